"""Every replicate in hand: its data, its estimates, and a user's functions in place of ours."""

import itertools
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import relplan
from relplan.experiments import own_analysis
from support import example, study

WALD = "target.interval=wald"
FITTED = [
    ("three_ovens", WALD, "plan.units=20", "target.life=500"),
    ("three_ovens", "target.interval=likelihood", "plan.units=20", "target.life=500"),
    ("three_ovens", "target.interval=likelihood", "target.time=5000"),
    ("three_ovens", WALD, "target.time=5000", "truth.weak={share:0.1,factor:0.1}"),
    ("inspections", WALD, "truth.stress_error=3"),
    ("stepped_life", WALD),
    ("life_test", WALD, "plan.stop_at=5"),
    ("life_test", WALD, "plan.stop_at=5", "plan.inspections=6"),
    ("two_suppliers", "target.interval=likelihood"),
    ("sudden_death", "target.interval=calibrated"),
    ("step_stress", "target.interval=likelihood"),
    ("step_stress", WALD, "truth.process=gamma"),
    ("adhesive_bond", "target.interval=likelihood"),
]


def one_test(drawn, number):
    return drawn[drawn["replicate"] == number].drop(columns="replicate")


def assert_recomputed(result, rows):
    checks = result.checks
    error = np.log(rows["estimate"] / rows["truth"])
    bounded = rows.dropna(subset="lower")
    confidence = result.study.target.confidence
    ours = {
        "no_fit": (rows["estimate"].isna() & rows["lower"].isna()).mean(),
        "bias": error.mean(),
        "variance": error.var(),
        "precision": math.exp(
            np.quantile(error.abs().fillna(math.inf), confidence, method="inverted_cdf")
        ),
        "coverage": bounded["truth"].between(bounded["lower"], bounded["upper"]).mean(),
        "acceptance": rows["passes"].mean(),
    }
    for name in ours.keys() & checks.keys():
        assert ours[name] == pytest.approx(float(checks[name]), rel=1e-5, abs=1e-7), name


@pytest.mark.parametrize("settings", FITTED, ids=" ".join)
def test_estimates_give_the_checks_and_are_those_of_the_drawn_tests(settings):
    stated = study(*settings, "run.replicates=400")
    result = relplan.validate(stated)
    rows = result.estimates()
    assert " ".join(rows) == "replicate truth estimate lower upper passes failures"
    assert_recomputed(result, rows)
    drawn = relplan.draw(stated, 400)
    if "status" in drawn and stated.test != "sudden_death":
        assert drawn.groupby("replicate")["status"].sum().tolist() == rows["failures"].tolist()
    row = rows.dropna(subset="estimate").iloc[-1]
    fit = relplan.fit(one_test(drawn, row["replicate"]), stated).fit
    theirs = fit.get("ratio") or fit.get("failed_share") or fit["life"]
    for name in ("estimate",) if "calibrated" in settings[1] else ("estimate", "lower", "upper"):
        assert math.log(row[name]) == pytest.approx(math.log(theirs[name]), abs=3e-3), name


def test_bootstrap_bounds_agree_with_the_checks_and_with_the_exact_law():
    """For exponential lives stopped at the r-th failure, the bound is the chi-squared one."""
    stated = {
        "test": "life",
        "model": {"distribution": "exponential", "scale": 1000},
        "target": {"life": 50, "confidence": 0.8, "interval": "bootstrap"},
        "plan": {"units": 10, "stop_at": 4},
        "run": {"replicates": 400},
    }
    result = relplan.validate(stated)
    rows = result.estimates()
    assert_recomputed(result, rows)
    for name, share in ("lower", 0.9), ("upper", 0.1):
        exact = math.log(8 / stats.chi2.ppf(share, 8))
        assert np.log(rows[name] / rows["estimate"]).mean() == pytest.approx(exact, abs=0.03)


def test_a_test_without_failures_has_the_counts_bound():
    stated = {
        "test": "life",
        "model": {"distribution": "exponential", "scale": 1000},
        "target": {"life": 20, "confidence": 0.9, "interval": "wald"},
        "plan": {"units": 10, "time": 100},
        "run": {"replicates": 400},
    }
    result = relplan.validate(stated)
    rows = result.estimates()
    assert_recomputed(result, rows)
    (bound,) = rows["lower"][rows["failures"] == 0].unique()
    assert bound == pytest.approx(1000 / math.log(10) * -math.log(0.9))


@pytest.mark.parametrize(
    "settings",
    [
        ("r95c90", "model.p_use=0.02"),
        ("r95c90", "model.p_use=0.02", "plan.units=300", "plan.allowed=5"),
        ("htol", "model.scale=3e7", "target.mttf=1.9e7", "truth.weak={share:0.01,factor:0.01}"),
        ("sequential",),
        ("early_qualification",),
    ],
    ids=" ".join,
)
def test_a_qualifications_units_agree_with_its_decisions(settings):
    stated = study(*settings, "run.replicates=200")
    result = relplan.validate(stated)
    rows, drawn = result.estimates(), relplan.draw(stated, 200)
    assert rows["passes"].mean() == result.checks["acceptance"].simulated
    if "status" in drawn:
        counts = drawn.groupby("replicate")["status"].sum()
    else:
        counts = (drawn["value"] > result.plan["limit"]).groupby(drawn["replicate"]).sum()
    assert counts.tolist() == rows["failures"].tolist()
    if "accept" not in result.plan:
        assert (rows["failures"] <= result.plan["allowed"]).tolist() == rows["passes"].tolist()
    for _, row in rows.drop_duplicates("passes").iterrows():
        outcome = relplan.fit(one_test(drawn, row["replicate"]), stated).fit["outcome"]
        assert bool(outcome["passes"]) == row["passes"]


def test_a_test_does_not_depend_on_how_many_are_drawn():
    few, many = (relplan.draw(example("set_ovens"), count) for count in (2, 10_001))
    pd.testing.assert_frame_equal(few, many[: len(few)])
    assert many["replicate"].iloc[-1] == 10_001


def test_estimates_are_saved_and_a_loaded_result_has_them(cli):
    settings = ("run.replicates=300", "run.save_estimates=true", "run.report=false", "run.out=out")
    assert cli("validate", example("three_ovens"), *settings).status == 0
    saved, loaded = pd.read_csv("out/estimates.csv"), relplan.load_result("out").estimates()
    assert saved["passes"].isna().all()
    pd.testing.assert_frame_equal(saved.drop(columns="passes"), loaded.drop(columns="passes"))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: relplan.draw(example("three_ovens"), 10**6), "limit of 20,000,000"),
        (lambda: relplan.draw(example("three_ovens"), 0.5), "whole number"),
        (lambda: relplan.plan(example("three_ovens")).estimates(), "Use validate"),
        (
            lambda: relplan.validate(
                study("life_test", "run={replicates:1e8,save_estimates:true}")
            ),
            "Estimates are kept for at most",
        ),
        (lambda: relplan.draw(example("life_test"), 1, lambda _: stats.norm(1, 1)), "as a life"),
        (lambda: relplan.draw(example("life_test"), 1, lambda _: 5), "it has no ppf"),
        (lambda: relplan.draw(example("life_test"), 1, stats.expon(9)), "must be a function"),
        (lambda: relplan.draw(example("stepped_life"), 1, stats.expon), "at constant stress"),
        (lambda: relplan.draw(study("life_test", "truth.shape=1"), 1, stats.expon), "truth.shape"),
        (lambda: relplan.validate(example("life_test"), analysis=lambda _: 5), "returned 5"),
        (lambda: relplan.validate(example("life_test"), analysis=lambda _: (2, 3, 1)), "not above"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(relplan.InputError, match=words):
        call()


def with_lifelines(table):
    from lifelines import WeibullAFTFitter

    x = 11604.518 * (1 / (table["temperature [°C]"] + 273.15) - 1 / (130 + 273.15))
    lives = pd.DataFrame({"x": x, "time": table["time [h]"] / 1000, "failed": table["status"]})
    fitted = WeibullAFTFitter().fit(lives, "time", "failed")
    intercept, log_shape = fitted.params_["lambda_", "Intercept"], fitted.params_["rho_"].item()
    rest = math.log(-math.log(0.99)) / math.exp(log_shape)
    gradient = pd.Series(
        {("lambda_", "Intercept"): 1, ("lambda_", "x"): 0, ("rho_", "Intercept"): -rest}
    )
    reach = stats.norm.ppf(0.975) * math.sqrt(gradient @ fitted.variance_matrix_ @ gradient)
    return 1000 * np.exp(intercept + rest + np.array([0, -reach, reach]))


def test_an_analysis_by_lifelines_gives_our_estimates_on_the_same_tests():
    stated = study("three_ovens", "plan.units=100", "run={replicates:6,workers:1}")
    ours, theirs = relplan.validate(stated), relplan.validate(stated, analysis=with_lifelines)
    pd.testing.assert_frame_equal(ours.estimates(), theirs.estimates(), rtol=2e-3)
    assert theirs.checks["bias"].simulated == pytest.approx(ours.checks["bias"].simulated, abs=1e-3)
    assert_recomputed(theirs, theirs.estimates())


def chi_squared(table):
    failures, total = table["status"].sum(), table["time"].sum()
    lower, upper = 2 * total / stats.chi2.ppf([0.95, 0.05], 2 * failures)
    return total / failures, lower, upper


EXPONENTIAL = {
    "test": "life",
    "model": {"distribution": "exponential", "scale": 1000},
    "target": {"mttf": 400, "confidence": 0.9},
    "plan": {"units": 10, "stop_at": 6},
    "run": {"replicates": 600, "workers": 1},
}


def test_an_exact_analysis_keeps_its_exact_risks_on_any_number_of_workers(monkeypatch):
    result = relplan.validate(EXPONENTIAL, analysis=chi_squared)
    power = stats.chi2.sf(stats.chi2.ppf(0.95, 12) * 0.4, 12)
    for name, exact in ("coverage", 0.9), ("false_acceptance", 0.05), ("acceptance", power):
        assert abs(result.checks[name].simulated - exact) < 4 * result.checks[name].mc_error
    assert_recomputed(result, result.estimates())
    monkeypatch.setattr(own_analysis, "SECONDS_ALONE", 0)
    run = {"replicates": 20, "workers": 2}
    total = lambda table: (table["time"].sum() / 6, 0, math.inf)  # noqa: E731
    shared = relplan.validate(EXPONENTIAL | {"run": run}, analysis=total).estimates()
    assert shared["estimate"].tolist() == pytest.approx(
        result.estimates()["estimate"][:20].tolist()
    )


def test_exceptions_are_counted_and_the_first_is_shown():
    calls = itertools.count(1)

    def fragile(table):
        return 1 / (next(calls) % 4), 0, 9, True

    result = relplan.validate(EXPONENTIAL | {"run": {"replicates": 8, "workers": 1}}, None, fragile)
    (warning,) = (text for text in result.warnings if "exception" in text)
    assert "on 4 of 16 tests" in warning
    assert "ZeroDivisionError: division by zero (replicate 4" in warning
    assert (result.checks["no_fit"].simulated, result.checks["acceptance"].simulated) == (
        0.25,
        0.75,
    )


def test_a_result_that_used_a_function_is_never_replayed_without_it(cli):
    stated = study("life_test", "run.replicates=200", "run.out=out")
    result = relplan.validate(stated, truth=lambda _: stats.gamma(3, scale=400))
    assert result.to_dict()["functions"] == {"truth": "<lambda>"}
    assert result.to_dict()["truth"] == {"life": pytest.approx(stats.gamma.ppf(0.1, 3, scale=400))}
    assert "alone does not give its figures" in Path("out/report.html").read_text("utf-8")
    for copy in relplan.load_result("out"), pickle.loads(pickle.dumps(result)):
        assert copy.checks == result.checks
        with pytest.raises(relplan.InputError, match="made with Python functions"):
            copy.estimates()
    assert "made with Python functions" in cli("validate", "out/result.json").err
    for truth in None, lambda _: stats.expon():
        with pytest.raises(relplan.InputError, match="holds the results of another"):
            relplan.validate(stated, truth)
