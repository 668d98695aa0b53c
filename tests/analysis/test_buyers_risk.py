"""Quick runs of the experiment `buyers_risk`: data drawn by NumPy alone, put through `fit`."""

import math

import numpy as np
import pytest

import relplan
from relplan.experiments.named.risks import Trial, measured
from relplan.experiments.named.running import experiments
from support import SHARED, needs_shared, study, validated

TRIALS = experiments()["buyers_risk"]["trials"]
QUICK = {
    "flatter line, calibrated": 50,
    "five units under a plan for sixty": 20,
    "ten units and no plan": 120,
    "nine unlike units and no plan": 40,
    "planned wear, with a spread that the plan does not assume": 40,
    "following a review": 40,
    "known shape and often no failure": 120,
}


def trial_of(name, *settings):
    given = TRIALS[name]
    return Trial(**given | {"study": relplan.load_study(given["study"], *settings)})


@pytest.mark.parametrize("name", QUICK)
def test_a_borderline_product_passes_no_more_often_than_stated(name):
    assert measured(trial_of(name, "run.replicates=10000"), QUICK[name])["holds"]


def test_a_critical_value_below_the_normal_quantile_is_warned_of_and_overspends():
    lax = "target.critical={lower:1.4,upper:1.9,acceptance:0.54}"
    result = trial_of("flatter line, calibrated", lax, "run.replicates=10000").validated.record
    assert result["checks"]["false_acceptance"]["simulated"] > 0.29
    assert result["verdict"] == "revise"
    assert "lax_critical" in [finding["code"] for finding in result["findings"]]


@needs_shared
def test_the_worst_borderline_product_is_named_and_calibrated_for():
    path = SHARED / "studies" / "alt_borderline.yaml"
    wald = relplan.validate(relplan.load_study(path, "target.interval=wald")).to_dict()
    tried = {one["name"]: one for one in wald["checks"]["false_acceptance"]["borderline"]}
    for name, risk in ("all its lives scaled alike", 0.006), ("68 % of the slope", 0.094):
        assert tried[name]["simulated"] == pytest.approx(risk, abs=4 * tried[name]["mc_error"])
    assert next(iter(tried)) in wald["reason"]
    assert relplan.validate(path).to_dict()["interval"]["critical"]["acceptance"] > 1.2815


def test_a_test_without_failures_counts_as_fit_counts_it():
    """The chance of no failure, which is all that can pass here, is exp(-22 (300 / 4000)^2)."""
    result = trial_of("known shape and often no failure", "run.rehearse=60").study
    result = relplan.validate(result)
    acceptance = result.checks["acceptance"]
    expected = math.exp(-22 * (300 / 4000) ** 2)
    assert acceptance.simulated == pytest.approx(expected, abs=4 * acceptance.mc_error)
    assert (result.checks["no_fit"].simulated, result.verdict) == (0, "adopt")
    assert result.to_dict()["rehearsal"]["passes"] == pytest.approx(expected, abs=0.13)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("life_test", ("target.life=350", "target.interval=likelihood")),
        ("two_suppliers", ("plan.units=30",)),
        ("success_run", ("model.scale=3000",)),
    ],
)
def test_a_rehearsal_passes_no_test_that_validate_did_not(name, settings):
    result = validated(name, *settings, "run.replicates=40", "run.rehearse=40")
    passes = result.to_dict()["rehearsal"]["passes"]
    assert 0 <= result.checks["acceptance"].simulated - passes <= 0.1
    assert passes > 0


def test_a_rehearsal_shows_how_often_a_wrong_model_would_be_noticed():
    settings = ("plan.units=300", "truth.bend=-3", "run.replicates=20", "run.rehearse=20")
    assert (
        validated("three_ovens", *settings).to_dict()["rehearsal"]["findings"]["straight_law"] > 0.5
    )


def test_a_plan_is_judged_under_what_its_pilot_prefers():
    result = validated("motor_insulation", "run.replicates=20000").to_dict()
    rivals = result["checks"]["false_acceptance"]["rivals"]
    recast = validated("motor_insulation", "run.replicates=20000", "truth.distribution=weibull")
    assert recast.checks["precision"].simulated in [
        pytest.approx(rival["checks"]["precision"]["simulated"]) for rival in rivals
    ]
    assert all(rival["name"] in result["reason"] for rival in rivals)


def test_a_plan_whose_risk_fails_under_the_pilots_distribution_is_sent_there():
    lives = 1000 * np.random.default_rng(1).weibull(2, 150)
    plan = {
        "test": "life",
        "model": {"distribution": "lognormal", "data": {"hours": lives, "failed": [1] * 150}},
        "target": {"quantile": 0.01, "life": 100, "power": 0.8, "interval": "likelihood"},
        "plan": {"units": 200, "time": 3000},
        "run": {"replicates": 4000},
    }
    result = relplan.validate(plan).to_dict()
    assert result["checks"]["false_acceptance"]["simulated"] < 0.0625
    assert result["verdict"] == "revise"
    assert "model.distribution=weibull" in result["remedy"]["settings"]


@pytest.mark.parametrize("interval", ["calibrated", "bootstrap"])
def test_without_a_power_honest_bounds_are_held_only_to_the_floor(interval):
    settings = ("target.life=330", f"target.interval={interval}", "run.replicates=4000")
    acceptance = relplan.validate(study("life_test", *settings)).to_dict()["checks"]["acceptance"]
    assert acceptance["at_least"] == 0.5
