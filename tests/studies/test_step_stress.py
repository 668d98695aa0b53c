"""Step-stress life tests against published fits, an exact optimum and independent arithmetic."""

import math

import numpy as np
import pytest
from scipy import optimize

import relplan
from relplan.simulate.streams import Draws, Purpose
from relplan.simulate.table import ESTIMATE
from support import SHARED, column, needs_shared, planned, scenario, study, validated

CUSTOM = "plan.levels=[{stress:90,time:120},{stress:105,time:40},{stress:120,time:23}]"


def in_steps(law, use, stresses, times):
    levels = [{"stress": s, "time": t} for s, t in zip(stresses, times, strict=True)]
    return {"stress": {"law": law, "use": use}, "plan": {"schedule": "step", "levels": levels}}


def test_the_best_two_steps_stand_beside_the_best_constant_plan():
    result = planned("stepped_life")
    assert column(result.plan, "stress") == pytest.approx([91.6, 120], abs=0.05)
    assert result.plan["levels"][0]["time"] == pytest.approx(165.0, abs=0.05)
    assert result.checks["variance"].claimed == pytest.approx(0.34711, abs=5e-6)
    constant = planned("stepped_life", "plan.schedule=parallel", "plan.kind=optimum")
    assert column(constant.plan, "units") == [212, 88]  # As published.
    assert result.plan["constant_stress"]["variance"] == constant.checks["variance"].claimed
    assert planned("stepped_life", CUSTOM).checks["variance"].claimed == pytest.approx(
        0.67782, abs=5e-6
    )


def test_exponential_lives_run_to_failure_have_the_exact_optimum():
    def variance(change):
        levels = [{"stress": 1, "time": change}, {"stress": 3, "time": 1e5}]
        return (
            relplan.plan(
                {
                    "test": "alt",
                    "stress": {"law": "exponential", "use": 0, "max": 3},
                    "model": {"distribution": "exponential", "intercept": 8, "slope": -1},
                    "plan": {"schedule": "step", "units": 100, "levels": levels},
                }
            )
            .checks["variance"]
            .claimed
        )

    beyond = 1 / (3 - 1)
    best = math.exp(8 - 1) * math.log((1 + 2 * beyond) / beyond)
    assert 100 * variance(best) == pytest.approx((1 + 2 * beyond) ** 2, rel=1e-6)
    assert variance(best * 0.99) > variance(best) < variance(best * 1.01)


@pytest.mark.parametrize(
    "overrides",
    [[], ["model.distribution=lognormal", "plan.inspections=8"], [CUSTOM, "model.known=[shape]"]],
)
def test_with_many_units_the_variance_is_the_claim(overrides):
    check = validated("stepped_life", "plan.units=5000", "run.replicates=3000", *overrides).checks[
        "variance"
    ]
    assert abs(check.simulated - check.claimed) < 4 * check.mc_error


@needs_shared
def test_published_fits():
    voltage = relplan.fit(
        SHARED / "data/step_voltage_alta.csv",
        in_steps("power", 2, range(2, 8), [250, 100, 20, 10, 10, None]),
    ).fit
    found = [
        voltage["shape"],
        -voltage["slope"],
        voltage["log_likelihood"],
        voltage["life"]["estimate"],
    ]
    assert found == pytest.approx([2.67829, 3.99847, -48.88882, 507.944], rel=3e-6)
    lights = relplan.fit(
        SHARED / "data/step_solar_lights.csv", in_steps("exponential", 0, [0, 1], [500, None])
    ).fit
    assert [lights["slope"], lights["shape"]] == pytest.approx([-2.43592, 1.18121], abs=1e-5)


def test_failures_in_one_step_have_no_maximum():
    lives = {"hours": [520, 540, 560, 600, 600], "status": [1, 1, 1, 0, 0]}
    with pytest.raises(relplan.InputError, match="no maximum: all failures are in one step"):
        relplan.fit(lives, in_steps("exponential", 0, [1, 2], [500, None]))


def highest_from_many_starts(data, design):
    """The log B-life at the maximum of a Weibull likelihood that is written out here."""
    spent, position = (
        design.history.time_in_steps(data.lower),
        design.model.scale.position(design.history.stress)[:, 0],
    )
    at_end, count, failed = position[design.history.step_at(data.lower)], data.count, data.failed

    def profile(free):
        rise, shape = free[0], math.exp(free[1])
        exposure = spent @ np.exp(-rise * (position - 1)) / design.duration
        rate = data.failures / (count @ exposure**shape)
        each = math.log(rate * shape) + (shape - 1) * np.log(exposure) - rise * (at_end - 1)
        life = math.log(-math.log1p(-design.target.quantile) / rate) / shape - rise
        return -(count * failed) @ each, life + math.log(design.duration)

    tried = [
        optimize.minimize(
            lambda free: profile(free)[0],
            [rise, 0],
            method="L-BFGS-B",
            bounds=[(-25, 25), (-3, 3)],
            tol=1e-13,
        )
        for rise in (-20, -8, -2, 4)
    ]
    return profile(min(tried, key=lambda found: found.fun).x)[1]


def test_no_other_start_finds_a_higher_maximum():
    small = scenario("stepped_life", "plan.units=60")
    for i in range(15):
        draws = Draws(1, Purpose.VALIDATION, i, 1)
        if not math.isnan(estimate := small.table(draws)[0, ESTIMATE]):
            theirs = highest_from_many_starts(small.data(draws), small.design)
            assert small.true_log_life + estimate == pytest.approx(theirs, abs=2e-3)


def test_a_simulated_test_reads_back_and_every_command_runs(tmp_path):
    quick = study("stepped_life", "run.replicates=2000", "plan.units=100")
    result = relplan.validate(
        study(
            "stepped_life",
            "run.replicates=2000",
            "run.save_replicate=1",
            "run.referee=1",
            f"run.out={tmp_path}",
        )
    )
    assert result.to_dict()["referee"]["largest_disagreement"] < 1e-4
    first = scenario("stepped_life")
    estimate = first.true_log_life + first.table(Draws(1, Purpose.VALIDATION, 0, 1))[0, ESTIMATE]
    life = relplan.fit(tmp_path / "replicate.csv", study("stepped_life")).fit["life"]["estimate"]
    assert math.log(life) == pytest.approx(estimate, abs=1e-5)
    assert relplan.improve(quick).plan["schedule"] == "step"
    assert relplan.sensitivity(quick).to_dict()["sensitivity"]["worlds"]
