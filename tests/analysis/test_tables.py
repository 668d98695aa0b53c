"""A fit's bounds, percentiles, shares and mean, against lifelines and exact formulas."""

import math

import numpy as np
import pandas as pd
import pytest
from lifelines import LogNormalFitter, WeibullAFTFitter, WeibullFitter
from scipy import special, stats

import relplan
from support import fitted, study

Z = stats.norm.isf(0.025)


def ends(row):
    return [row["estimate"], row["lower"], row["upper"]]


def around(log_value, error):
    return np.exp(log_value + error * np.array([0, -Z, Z]))


def two_stress_lives():
    heat, volts = np.repeat([[80, 120, 120], [20, 10, 20]], 30, axis=1)
    x = pd.DataFrame(
        {"heat": 11604.518 * (1 / (heat + 273.15) - 1 / 313.15), "v": np.log(volts / 5)}
    )
    lives = np.exp(13 + 0.6 * x.heat - 1.5 * x.v) * np.random.default_rng(4).weibull(2, 90)
    seen = {"time": np.minimum(lives, 5000), "status": (lives < 5000).astype(int)}
    return pd.DataFrame({"temperature": heat, "voltage": volts, **seen}), x.assign(**seen)


TWO = ("stress.law=[arrhenius,power]", "stress.use=[40,5]", "columns.stress=[temperature,voltage]")


def test_two_stresses_agree_with_lifelines():
    data, centred = two_stress_lives()
    fit, theirs = fitted(data, *TWO).fit, WeibullAFTFitter().fit(centred, "time", "status")
    limits = theirs.summary[["coef", "coef lower 95%", "coef upper 95%"]]
    for name, expected in {
        "activation_energy": limits.loc["lambda_", "heat"],
        "exponent": -limits.loc["lambda_", "v"].iloc[[0, 2, 1]],
        "slope_2": limits.loc["lambda_", "v"],
        "shape": np.exp(limits.loc["rho_", "Intercept"]),
    }.items():
        assert ends(fit["parameters"][name]) == pytest.approx(list(expected), rel=2e-3)

    keys = [("lambda_", "Intercept"), ("rho_", "Intercept")]
    (location, log_shape), covariance = (
        theirs.params_[keys],
        theirs.variance_matrix_.loc[keys, keys],
    )
    sigma = math.exp(-log_shape)

    def error(*gradient):
        return math.sqrt(gradient @ covariance.to_numpy() @ gradient)

    for row in fit["tables"]["percentiles"]:
        rise = sigma * math.log(-math.log1p(-row["at"]))
        assert ends(row) == pytest.approx(around(location + rise, error(1, -rise)), rel=5e-3)
    for row in fit["tables"]["failed_shares"]:
        z = (math.log(row["at"]) - location) / sigma
        assert ends(row) == pytest.approx(-np.expm1(-around(z, error(-1 / sigma, z))), rel=5e-3)
    mean = around(location + math.lgamma(1 + sigma), error(1, -sigma * special.digamma(1 + sigma)))
    assert ends(fit["tables"]["mean"]) == pytest.approx(mean, rel=5e-3)


def test_complete_lognormal_lives_have_the_normal_samples_bounds():
    logs = np.random.default_rng(1).normal(5, 0.7, n := 25)
    fit = fitted({"time": np.exp(logs), "status": [1] * n}, "model.distribution=lognormal").fit
    mu, s = logs.mean(), logs.std()
    assert ends(fit["parameters"]["scale"]) == pytest.approx(around(mu, s / n**0.5))
    assert ends(fit["parameters"]["sigma"]) == pytest.approx(around(math.log(s), (2 * n) ** -0.5))
    mean = around(mu + s**2 / 2, math.sqrt(s**2 / n + s**4 / (2 * n)))
    assert ends(fit["tables"]["mean"]) == pytest.approx(mean)


def test_held_values_have_no_bounds_and_add_no_error():
    data = {
        "temperature": [125] * 6,
        "time": [90, 200, 410, 700, 1e3, 1e3],
        "status": [1] * 4 + [0] * 2,
    }
    held = ("stress.use=55", "model.distribution=exponential", "model.activation_energy=0.7")
    fit = fitted(data, *held).fit
    assert ends(fit["parameters"]["shape"]) == [pytest.approx(1), None, None]
    assert ends(fit["parameters"]["activation_energy"]) == [pytest.approx(0.7), None, None]
    log_factor = 0.7 * 11604.518 * (1 / 328.15 - 1 / 398.15)
    assert ends(fit["tables"]["mean"]) == pytest.approx(around(math.log(850) + log_factor, 0.5))


@pytest.mark.parametrize(
    ("law", "fitter", "mine", "theirs"),
    [
        ("weibull", WeibullFitter, "shape", "rho_"),
        ("lognormal", LogNormalFitter, "sigma", "sigma_"),
    ],
)
def test_inspections_agree_with_lifelines(law, fitter, mine, theirs):
    lower, upper = np.repeat([[0, 1, 2, 4], [1, 2, 4, np.inf]], [3, 8, 14, 15], axis=1)
    fit = fitted({"time_lower": lower, "time_upper": upper}, f"model.distribution={law}").fit
    other = fitter().fit_interval_censoring(np.maximum(lower, 1e-9), upper)
    found = fit["parameters"][mine]
    expected = list(other.summary.loc[theirs, ["coef", "se(coef)"]])
    assert [found["estimate"], found["se"]] == pytest.approx(expected, rel=2e-3)
    for row in fit["tables"]["failed_shares"]:
        assert row["estimate"] == pytest.approx(1 - other.predict(row["at"]), rel=5e-3)


@pytest.mark.parametrize("name", ["stepped_life", "step_stress"])
def test_the_table_holds_the_life_that_the_fitter_bounds_in_its_own_way(name, tmp_path):
    relplan.validate(study(name, "run.replicates=1", "run.save_replicate=1")).save(tmp_path)
    fit = relplan.fit(tmp_path / "replicate.csv", study(name)).fit
    (row,) = (row for row in fit["tables"]["percentiles"] if row["at"] == 0.1)
    assert ends(row) == pytest.approx(ends(fit["life"]), rel=1e-3)


def test_without_use_conditions_there_are_parameters_but_no_lives():
    fit = fitted(two_stress_lives()[0], TWO[0], TWO[2]).fit
    assert ("activation_energy" in fit["parameters"], "tables" in fit) == (True, False)
