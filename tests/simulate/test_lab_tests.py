"""Plain life tests, comparisons, known values and rigs, against independent laws and fitters."""

import heapq
import math

import numpy as np
import pytest
from scipy import stats

from relplan.simulate.streams import Draws, Purpose
from support import agrees, scenario, validated

ONE_CORE = "run.workers=1"
ROOMY = "plan.chambers=[{stress:85},{stress:105},{stress:125}]"
NO_AIM = "target.power=null"


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("set_ovens", (ROOMY,)),
        ("set_ovens", (ROOMY, "model.known=[shape]", "plan.inspections=every 250")),
        ("three_ovens", ("model.known=[slope]", "plan.time=100")),
        ("three_ovens", ("model.distribution=exponential",)),
        ("life_test", ("target.time=400",)),
        ("life_test", ("plan.stop_at=200", "plan.time=null")),
        ("life_test", ("model.distribution=lognormal", "plan.time=1500", "plan.inspections=4")),
        ("two_suppliers", (NO_AIM, "plan.time=500")),
        ("two_suppliers", (NO_AIM, "model.distribution=lognormal", "plan.stop_at=150")),
        ("sudden_death", ("plan.group_size=10", "plan.kind=simultaneous", "target.time=200")),
    ],
)
def test_with_many_units_the_variance_is_as_claimed(name, settings):
    checks = validated(name, *settings, "plan.units=2000", "run.replicates=3000", ONE_CORE).checks
    assert agrees(checks["variance"], checks["variance"].claimed)
    assert agrees(checks["coverage"], checks["coverage"].claimed)


@pytest.mark.parametrize(("shape", "each"), [(1, 229), (2, 58), (2, 4)])
def test_a_comparison_with_a_known_shape_follows_the_f_law(shape, each):
    known = (f"model.shape={shape}", "model.known=[shape]", "target.ratio=1.3", "plan.time=null")
    settings = (*known, f"plan.units={4 * each}", f"plan.stop_at={each}")
    errors = scenario("two_suppliers", *settings).run(Draws(1, Purpose.VALIDATION, 0, 5000))[
        "error"
    ]
    law = stats.f(2 * each, 2 * each)
    assert stats.kstest(np.exp(shape * errors), law.cdf).pvalue > 0.001
    checks = validated("two_suppliers", *settings, "run.replicates=5000", ONE_CORE).checks
    critical = math.exp(stats.norm.isf(0.025) * math.sqrt(2 / each))
    assert agrees(checks["acceptance"], law.sf(critical / 1.3**shape))
    assert agrees(checks["false_acceptance"], 2 * law.sf(critical))


@pytest.mark.parametrize(("shape", "failures"), [(1, 458), (2, 116)])
def test_a_comparison_takes_the_failures_that_the_f_law_needs(shape, failures):
    known = (f"model.shape={shape}", "model.known=[shape]", "target.ratio=1.3", "plan.time=null")
    assert scenario("two_suppliers", *known).design.size == failures


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("life_test", ("plan.stop_at=5",)),
        ("life_test", ("model.distribution=lognormal", "plan.time=1500", "plan.inspections=4")),
        ("two_suppliers", ()),
        ("two_suppliers", ("model.known=[shape]",)),
        ("set_ovens", ("model.known=[slope]",)),
        ("set_ovens", ("model.known=[shape]",)),
        ("three_ovens", ("model.known=[slope,shape]",)),
    ],
)
def test_lifelines_agrees_with_the_refits(name, settings):
    result = validated(name, *settings, "run.replicates=10", "run.referee=1", ONE_CORE)
    referee = result.to_dict()["referee"]
    assert referee["compared"] == 1
    assert max(referee["by_figure"].values()) < 1e-3


def end_on_rigs(stops, rigs):
    """Each group is loaded on the rig that is free first."""
    free = [0.0] * rigs
    for stop in stops:
        heapq.heapreplace(free, free[0] + stop)
    return max(free)


@pytest.mark.parametrize(("rigs", "stop_at", "shape"), [(2, 1, 2), (3, 2, 0.8), (5, 1, 4)])
def test_reloaded_rigs_agree_with_an_event_by_event_simulation(rigs, stop_at, shape):
    settings = (f"plan.rigs={rigs}", f"plan.stop_at={stop_at}", f"model.shape={shape}")
    settings += ("plan.groups=7",)
    lives = 1000 * np.random.default_rng(1).weibull(shape, (5000, 7, 4))
    ends = [end_on_rigs(stops, rigs) for stops in np.sort(lives)[..., stop_at - 1].tolist()]
    rig_test = scenario("sudden_death", *settings)
    assert abs(rig_test.design.clocks["duration"] - np.mean(ends)) < 4 * stats.sem(ends)
    simulated = rig_test.run(Draws(1, Purpose.VALIDATION, 0, 5000))["duration"]
    assert stats.ks_2samp(simulated, ends).pvalue > 0.001
