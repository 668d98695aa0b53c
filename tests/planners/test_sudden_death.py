import itertools
import math
from dataclasses import replace

import pytest
from scipy import integrate, stats

from relplan.planners.sudden_death.order_statistics import last_stop, stop_and_total_time
from relplan.planners.sudden_death.planner import break_even_shape
from relplan.planners.sudden_death.section import SCHEMES
from support import design, planned, reference


def scheme(kind, groups=6, size=4, *more):
    return design(
        "sudden_death",
        f"plan.kind={kind}",
        f"plan.groups={groups}",
        f"plan.group_size={size}",
        *more,
    )


@pytest.mark.parametrize("row", reference("sudden_death_costs"))
def test_clocks_and_costs_are_as_tabled(row):
    plan = scheme(
        row["scheme"],
        row["groups"],
        row["group_size"],
        f"model.shape={row['shape']}",
        f"model.scale={row['scale']}",
    )
    assert plan.clocks == pytest.approx({name: float(row[name]) for name in plan.clocks}, rel=1e-5)


@pytest.mark.parametrize("row", reference("sudden_death_break_even"))
def test_break_even_shape_is_as_tabled(row):
    plans = (scheme(kind, row["groups"], row["group_size"]) for kind in ("successive", "complete"))
    assert break_even_shape(*plans, "duration") == pytest.approx(
        float(row["break_even_shape"]), abs=0.001
    )


def test_cost_crossings_follow_the_formula():
    assert break_even_shape(
        scheme("successive", 6, 2), scheme("successive", 6, 6), "cost"
    ) == pytest.approx(2.830, abs=0.001)
    assert break_even_shape(scheme("simultaneous"), scheme("complete"), "cost") == pytest.approx(
        1.847, abs=0.001
    )


def test_claimed_variances_are_the_reference():
    assert [scheme(kind).variance for kind in SCHEMES] == pytest.approx(
        [0.08361, 0.08361, 0.0754, 0.2227], abs=6e-5
    )
    assert scheme("successive", 6, 4, "model.shape_known=true").variance == pytest.approx(1 / 24)


@pytest.mark.parametrize(
    ("failure", "units"), [(2, 3), (2, 10_000), (5000, 10_000), (10_000, 10_000)]
)
def test_order_statistics_of_exponential_lives_are_exact(failure, units):
    harmonic = math.fsum(1 / k for k in range(units - failure + 1, units + 1))
    assert stop_and_total_time(failure, units, 1.0) == pytest.approx((harmonic, failure), rel=1e-9)


@pytest.mark.parametrize("shape", [0.3, 20])
@pytest.mark.parametrize(
    ("batches", "failure", "units"),
    [(1, 40, 10_000), (1, 10_000, 10_000), (1000, 3, 10), (2500, 1, 4)],
)
def test_last_stop_agrees_with_quadrature(shape, batches, failure, units):
    def running(log_hazard):
        stopped = stats.binom.sf(failure - 1, units, -math.expm1(-math.exp(log_hazard)))
        return (1 - stopped**batches) * math.exp(log_hazard / shape) / shape

    expected = integrate.quad(running, -30, 5, limit=500, points=range(-8, 4), epsabs=0)[
        0
    ] + math.exp(-30 / shape)
    assert last_stop(batches, failure, units, 1 / shape) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "settings",
    [
        ("model.shape=2",),
        ("model.shape=0.9", "plan.minimise=duration"),
        ("plan.max_positions=5", "plan.stop_at=2"),
    ],
)
def test_best_is_the_best_of_all_plans_within_the_limits(settings):
    best = design(
        "sudden_death", "plan.kind=best", "plan.max_units=90", "target.precision=2.2", *settings
    )
    clock = best.asked.minimise or "cost"
    forms = itertools.product(SCHEMES, range(best.smallest_size, 91), range(best.stop_at, 91))
    plans = (replace(best, kind=k, size=g, group_size=m) for k, g, m in forms if g * m <= 90)
    least = min(
        p.clocks[clock]
        for p in plans
        if not p.breaches() and p.target.precision_at(p.variance) <= 2.2
    )
    assert best.clocks[clock] == pytest.approx(least)
    assert all(other.clocks[clock] >= least for other in best.runners_up)


def test_the_choice_changes_at_the_shapes_that_are_shown():
    common = ("sudden_death", "plan.kind=best", "target.precision=1.8", "plan.max_units=100")
    changes = planned(*common).plan["choice_changes"]
    assert len(changes) == 2
    for change in changes:
        inside, outside = sorted(
            (change["shape"] * r for r in (0.997, 1.003)), key=lambda shape: abs(shape - 2)
        )
        assert design(*common, f"model.shape={inside}").settings() == design(*common).settings()
        assert design(*common, f"model.shape={outside}").settings() != design(*common).settings()
