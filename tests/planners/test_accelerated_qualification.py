"""Qualifications at a stress, against FIT or reliability, and sequential ones."""

import math

import numpy as np
import pytest
from scipy import stats

import relplan
from support import agrees, planned, study, validated

STANDARD = (
    "plan.accept=[2670,4320,4500]",
    "plan.reject=[0,0,360]",
    "model.scale=3000",
    "target.power=null",
    "target.confidence=0.8",
)
SWING = ("stress.law=coffin_manson", "stress.use=76", "stress.max=205", "model.exponent=4")
QUICK = ("run.replicates=10000", "run.workers=1")


@pytest.mark.parametrize(
    ("name", "settings", "factor"),
    [
        ("htol", (), 77.645),
        ("htol", ("model.slope=0.7",), 77.645),
        ("htol", (*SWING, "model.activation_energy=null"), 52.937),
        ("damp_heat", (), 136.71),
        ("thermal_cycling", (), 3.1178),
        ("r95c90", ("stress.max=125", "plan.high=105"), 18.203),
    ],
)
def test_acceleration_factors_are_the_published_ones(name, settings, factor):
    assert planned(name, *settings).plan["acceleration_factor"] == pytest.approx(factor, rel=4e-5)


@pytest.mark.parametrize(("allowed", "rate"), [(0, 51.086), (1, 112.75)])
def test_without_a_requirement_the_plan_says_what_it_shows(allowed, rate):
    shows = planned("htol", f"plan.allowed={allowed}").plan["shows"]
    assert shows["fit_rate"] == pytest.approx(rate, rel=5e-5)


def test_a_rate_in_fit_sets_the_units_in_any_unit_of_time():
    needs = math.ceil(-math.log(0.4) * 1e7 / 77.645 / 1008)
    asked = ("target.failure_rate=100 FIT", "plan.units=fewest")
    for times in ("plan.time=1008",), ("time_unit=weeks", "plan.time=6"):
        assert planned("htol", *asked, *times).plan["units"] == needs


def test_a_wrong_activation_energy_shows_in_the_buyers_risk():
    result = validated("r95c90", "truth.activation_energy=0.6", *QUICK)
    assert result.plan["time"] == pytest.approx(13_971.5, abs=0.05)
    assert result.plan["rests_on"][0]["false_acceptance"] == pytest.approx(0.366, abs=5e-4)
    assert agrees(result.checks["false_acceptance"], 0.366, 5e-4)
    assert result.verdict == "revise"
    assert "36.6 % if the activation energy is 0.6 eV" in " ".join(str(planned("r95c90")).split())


def test_improve_adds_no_units_against_a_wrong_activation_energy():
    wrong = ("truth.activation_energy=0.6", "improve.add_units=true")
    result = relplan.improve(study("r95c90", *wrong, *QUICK))
    assert (result.verdict, result.plan["units"]) == ("revise", 12)
    assert "put them in the model" in result.to_dict()["advice"][0]


@pytest.mark.parametrize("name", ["htol", "damp_heat"])
def test_sensitivity_moves_the_values_under_the_engineers_names(name):
    result = relplan.sensitivity(study(name, "run.replicates=200", "run.workers=1"))
    names = {"activation_energy", "shape", "distribution", *["exponent"] * (name == "damp_heat")}
    assert set(result.to_dict()["sensitivity"]["ranking"]) == names


@pytest.mark.parametrize("name", ["htol", "r95c90"])
def test_counts_drawn_for_many_units_keep_the_risk(name):
    check = validated(name, "plan.units=100000", "plan.allowed=3", *QUICK).checks[
        "false_acceptance"
    ]
    assert agrees(check, 0.4 if name == "htol" else 0.1)


def test_a_reliability_typed_as_a_quantile_is_warned_of():
    assert "target.reliability=0.95" in planned("r95c90", "target.quantile=0.95").warnings[0]


def test_a_standard_sequential_plan_has_its_published_risks_and_times():
    result = planned("sequential", *STANDARD)
    risks = 1 - result.checks["acceptance"].claimed, result.checks["false_acceptance"].claimed
    assert risks == pytest.approx((0.1825, 0.1926), abs=5e-5)
    length = result.plan["length"]
    assert (length["mean"], length["mean_if_borderline"]) == pytest.approx((3431, 2582), abs=0.5)


def one_sequence(plan, next_failure):
    """Whether it accepts, and its length, by the table that the lab is given."""
    at = 0
    for accept, reject in zip(plan["accept"], [*plan["reject"][1:], math.inf], strict=True):
        at += next_failure()
        if at > accept or at <= reject:
            break
    return at > accept, min(at, accept)


@pytest.mark.parametrize("trials", [False, True])
def test_a_planned_sequence_keeps_both_risks_when_run_by_its_table(trials):
    as_trials = ("target.reliability=0.9", "target.life=100", "model.distribution=weibull")
    settings = (*as_trials, "model.p_use=0.02", "plan.units=null") if trials else ()
    result, random = planned("sequential", *settings), np.random.default_rng(1)
    plan, draw = result.plan, random.geometric if trials else random.exponential
    good, bad = (
        np.array([one_sequence(plan, lambda p=product: draw(p)) for _ in range(10_000)])
        for product in ((0.02, 0.1) if trials else (2000, 1000))
    )
    power, risk = (result.checks[name].claimed for name in ("acceptance", "false_acceptance"))
    assert power >= 0.9
    assert risk <= 0.1
    for values, claim in (
        (good[:, 0], power),
        (bad[:, 0], risk),
        (good[:, 1], plan["length"]["mean"]),
    ):
        assert abs(values.mean() - claim) < 4 * stats.sem(values)
    assert np.mean(good[:, 1] <= plan["length"]["percentile_90"]) > 0.888
    assert np.mean(good[:, 1] < plan["length"]["percentile_90"]) < 0.912


def test_the_sequential_test_is_much_shorter_than_the_fixed_one():
    result = validated("sequential", *QUICK)
    plan, checks = result.plan, result.checks
    assert plan["fixed"] == {"total_time": pytest.approx(20_128, abs=0.5), "allowed": 14}
    assert plan["length"]["mean"] <= 12_300
    assert plan["length"]["longest"] <= 1.5 * 20_128
    assert [checks[name].claimed for name in ("acceptance", "false_acceptance")] == pytest.approx(
        [0.9, 0.1], abs=0.003
    )
    assert all(agrees(check, check.claimed) for check in checks.values())
