"""What a pass of wear must survive. The readings are simulated with NumPy."""

import numpy as np

import relplan
from relplan.experiments.named.labs import WearingProduct

STRESS = {"law": "arrhenius", "use": 40, "max": 100}
READINGS = [200, 400, 600, 800, 1000]
PLANNED = {
    "test": "degradation",
    "stress": STRESS,
    "model": {"drift_use": 0.001, "activation_energy": 0.35, "sigma": 0.03, "threshold": 10},
    "target": {"quantile": 0.1, "confidence": 0.9},
    "plan": {"kind": "constant", "units": 12, "readings": 5, "time": 1000},
}
UNPLANNED = {"test": "degradation", "stress": STRESS, "model": {"threshold": 10}}


def readings(levels, spread, seed):
    product = WearingProduct(6000, 0.1, 40, 0.35, 10, 0.03, spread)
    return product.at_levels(levels, np.random.default_rng(seed))


def outcome(data, study, life, *settings):
    return relplan.fit(data, relplan.load_study(study, f"target.life={life}", *settings))


def test_without_a_plan_a_pass_must_hold_with_a_spread_unless_that_is_held():
    levels = [{"stress": stress, "units": 2, "readings": READINGS} for stress in (60, 100)]
    data = readings(levels, 0.15, 3)
    resampled = "target.interval=bootstrap"
    alike = outcome(data, UNPLANNED, 1, resampled).fit
    assert alike["drift_spread"] == 0
    life = 0.99 * alike["outcome"]["lower_bound"]
    free, held = (
        outcome(data, UNPLANNED, life, resampled, *more) for more in ([], ["model.drift_spread=0"])
    )
    assert (free.fit["outcome"]["passes"], held.fit["outcome"]["passes"]) == (None, True)
    assert "wear alike" in free.fit["outcome"]["obstacles"][0]


def test_under_a_plan_a_model_that_the_data_choose_can_only_lower_the_bound():
    plan = relplan.plan(PLANNED).plan
    levels = [level | {"readings": plan["readings"]} for level in plan["levels"]]
    chosen = 0
    for seed in range(6):
        data = readings(levels, 0.3, seed)
        free = outcome(data, PLANNED, 1000).fit
        held = outcome(data, PLANNED, 1000, "model.drift_spread=0", "model.diffusion=constant").fit
        chosen += free["drift_spread"] > 0
        assert free["outcome"]["lower_bound"] <= held["outcome"]["lower_bound"] * (1 + 1e-6)
    assert chosen >= 3


def test_a_plan_for_like_units_shows_its_risk_if_they_differ():
    stated = relplan.load_study(PLANNED, "target.life=6000", "run.replicates=10000")
    result = relplan.validate(stated).to_dict()
    risk = result["checks"]["false_acceptance"]
    unlike = risk["unlike_units"]
    assert unlike["simulated"] > risk["simulated"] + 4 * unlike["mc_error"]
    assert "differ by 15 %" in " ".join([result["reason"], *result["warnings"]])
