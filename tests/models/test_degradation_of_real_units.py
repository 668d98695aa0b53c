"""Wear in units that differ, read with an imperfect gauge."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import relplan
from relplan import InputError
from relplan.models.degradation.choice import choose
from relplan.models.degradation.data import Increments, Readings
from relplan.models.degradation.model import DegradationProcess
from relplan.models.degradation.sample import DegradationSample, Form
from relplan.models.stress import Axis, StressScale
from relplan.simulate.streams import Draws, Purpose
from relplan.studies.independent_degradation_fits import textbook_log_life
from support import SHARED, design, fitted, needs_shared, rows_of, scenario, study

LASERS = (SHARED / "data" / "gaas_laser.csv", "test=degradation", "model.threshold=10")
PAPER = ("model.drift_spread=0", "model.measurement_error=0", "model.diffusion=constant")
BOTH = ("model.drift_spread=estimate", "model.measurement_error=estimate")
SETTINGS = ("test=degradation", "stress.law=power", "stress.use=0.5", "model.threshold=70")
TIMES = np.array([0, 30, 100, 180, 400, 700.0])
LOADS = np.repeat([1.0, 2.0, 3.0], 6)


def paths(spread=0.25, error=0.0, start_spread=0.0):
    """Simulated readings of 18 units at three stresses."""
    normal, span = np.random.default_rng(3).normal, np.diff(TIMES)
    drift = 0.005 * LOADS**1.5 * normal(1, spread, 18)
    wear = np.outer(drift, span) + 0.02 * np.sqrt(span) * normal(size=(18, 5))
    value = np.pad((wear.cumsum(axis=1) + normal(0, error, (18, 5))), ((0, 0), (1, 0)))
    value[:, 0] += normal(0, error * bool(start_spread), 18)
    return {
        "unit": np.repeat(range(18), 6),
        "load": LOADS.repeat(6),
        "time": np.tile(TIMES, 18),
        "value": (value + normal(50, start_spread, (18, 1))).ravel(),
    }


def log_likelihood(data, drift, slope, sigma, spread, error, own_start=False):
    """By SciPy's normal law, on the changes since the first reading."""
    value, time, total = data["value"].reshape(18, 6), TIMES[1:], 0.0
    for load in 1, 2, 3:
        mean, own = drift * (load / 0.5) ** slope * time, value[load == LOADS]
        covariance = sigma**2 * np.minimum.outer(time, time) + spread**2 * np.outer(mean, mean)
        covariance += error**2 * (np.eye(5) + own_start)
        total += stats.multivariate_normal.logpdf(own[:, 1:] - own[:, :1], mean, covariance).sum()
    return total


@needs_shared
@pytest.mark.parametrize("row", rows_of(SHARED / "data" / "wear_fits.csv"))
def test_fit_agrees_with_the_reference(row):
    usual = {"drift_spread": "0", "measurement_error": "0", "time_power": "1"}
    settings = [f"model.{k}={v if row[k] == v else 'estimate'}" for k, v in usual.items()]
    settings += [f"model.{key}={row[key]}" for key in ("threshold", "diffusion")]
    settings += ["stress.use=50"] * (row["activation_energy"] != "0")
    fit = fitted(SHARED / "data" / f"{row['dataset']}.csv", "test=degradation", *settings).fit
    assert fit["log_likelihood"] == pytest.approx(float(row["loglik"]), abs=1e-4)
    assert fit["life"]["estimate"] == pytest.approx(float(row["b10"]), rel=1e-5)
    for name in "drift_use", "activation_energy", "sigma", *usual:
        assert fit.get(name, 0) == pytest.approx(float(row[name]), rel=1e-4)


@needs_shared
def test_lasers_differ_as_a_mixed_model_finds_and_do_not_pass():
    from statsmodels.regression.mixed_linear_model import MixedLM

    fit = fitted(*LASERS, "target.life=4000").fit
    steps = np.diff([float(r["current_increase_pct"]) for r in rows_of(LASERS[0])])
    steps = np.delete(steps, np.s_[16::17])
    theirs = MixedLM(steps, np.ones(240), np.repeat(range(15), 16)).fit(reml=False)
    assert fit["log_likelihood"] == pytest.approx(theirs.llf, abs=1e-4)
    assert fit["drift_spread"] == pytest.approx(theirs.cov_re[0, 0] ** 0.5 / steps.mean(), rel=2e-3)
    assert (fit["measurement_error"], fit["outcome"]["passes"]) == (0, False)


@needs_shared
def test_the_papers_model_cannot_pass_the_lasers():
    outcome = fitted(*LASERS, "target.life=4000", *PAPER).fit["outcome"]
    crossed, contradicted = outcome["obstacles"]
    assert outcome["passes"] is None
    assert "3 units of 15 crossed" in crossed
    assert "contradict model.drift_spread" in contradicted


@needs_shared
def test_resistors_demand_spread_and_scaled_diffusion():
    settings = ("test=degradation", "model.threshold=5", "stress.use=50")
    file = SHARED / "data" / "carbon_film_resistors.csv"
    fit = fitted(file, *settings, "model.time_power=estimate").fit
    (used,) = (model for model in fit["models"] if model["used"])
    assert (used["diffusion"], used["estimated"]) == ("scaled", ["drift_spread"])
    assert fit["in_use"]["extrapolation"] == pytest.approx(3.662e6 / 8084, rel=1e-3)


@pytest.mark.parametrize(("spread", "error"), [(0, 0), (0.25, 0), (0, 0.6), (0.25, 0.6)])
def test_a_fit_takes_the_terms_that_are_there(spread, error):
    fit = fitted(paths(spread, error), *SETTINGS).fit
    assert (fit["drift_spread"] > 0, fit["measurement_error"] > 0) == (spread > 0, error > 0)
    assert fit["diffusion"] == "constant"


@pytest.mark.parametrize("start_spread", [0, 2])
def test_the_maximum_is_scipys_from_a_known_or_a_read_start(start_spread):
    data = paths(error=0.4, start_spread=start_spread)
    fit = fitted(data, *SETTINGS, *BOTH).fit
    names = ("drift_use", "exponent", "sigma", "drift_spread", "measurement_error")
    best = np.array([fit[name] for name in names])
    assert log_likelihood(data, *best, bool(start_spread)) == pytest.approx(fit["log_likelihood"])
    for change in 1e-4 * np.vstack([np.diag(best), -np.diag(best)]):
        assert log_likelihood(data, *best + change, bool(start_spread)) < fit["log_likelihood"]


def test_likelihood_bounds_on_life_and_share_lie_on_an_independent_profile():
    data, stated = paths(), ("model.measurement_error=0", "target.interval=likelihood")
    fit = fitted(data, *SETTINGS, *stated, "target.time=9000").fit
    frame = design("step_stress", "model.threshold=20").model

    def drop(share, life):
        def loss(p):
            def excess(log_drift):
                product = replace(frame, intercept=log_drift, sigma=p[1] / 50, drift_spread=p[2])
                return textbook_log_life(product, share) - math.log(life)

            drift = math.exp(optimize.brentq(excess, -9, -4))
            return -log_likelihood(data, drift, p[0], p[1] / 50, p[2], 0)

        best = optimize.minimize(loss, [1.5, 1, 0.25], method="Nelder-Mead", tol=1e-3)
        return 2 * (best.fun + fit["log_likelihood"])

    drops = drop(0.1, fit["life"]["lower"]), drop(fit["failed_share"]["upper"], 9000)
    assert drops == pytest.approx([3.841459] * 2, abs=1e-3)


def test_the_share_failed_by_a_bound_on_life_has_the_quantile_as_its_bound():
    life = fitted(paths(), *SETTINGS).fit["life"]
    for time, end in ("estimate", "estimate"), ("lower", "upper"), ("upper", "lower"):
        share = fitted(paths(), *SETTINGS, f"target.time={life[time]}").fit["failed_share"]
        assert share[end] == pytest.approx(0.1, rel=1e-5)


def test_life_agrees_with_finely_simulated_paths():
    model = design("step_stress", "model.sigma=0.04", "model.drift_spread=0.3").model
    generator, count, step = np.random.default_rng(1), 40_000, 50.0
    drift = 0.001 * generator.normal(1, 0.3, count)
    wear, survival = np.zeros(count), np.ones(count)
    for time in step * np.arange(1, 301):
        before, wear = wear, wear + generator.normal(drift * step, 0.04 * step**0.5)
        # A Brownian bridge may cross the threshold between two steps.
        room = np.maximum(10 - before, 0) * np.maximum(10 - wear, 0)
        survival *= -np.expm1(-2 * room / (0.04**2 * step))
        if time % 5000 == 0:
            share, error = 1 - survival.mean(), survival.std() / count**0.5
            assert model.share_failed(time) == pytest.approx(share, abs=4 * error)
            assert model.life(model.share_failed(time)) == pytest.approx(time)


def test_readings_that_decay_exponentially_fit_as_their_logs_do():
    data = paths()
    light = data | {"value": 100 * np.exp((50 - data["value"]) / 50)}
    fit = fitted(light, *SETTINGS, f"model.threshold={100 * math.exp(-0.4)}", "model.transform=log")
    plain = fitted(data, *SETTINGS).fit
    assert fit.fit["bounds"]["likelihood"] == pytest.approx(plain["bounds"]["likelihood"], rel=1e-5)
    with pytest.raises(InputError, match="readings of 0 or less"):
        fitted(data | {"value": data["value"] - 50}, *SETTINGS, "model.transform=log")


def test_values_on_their_own_are_held_and_tested():
    held = fitted(
        paths(), *SETTINGS, "model.exponent=1", "model.drift_spread=0.2", "target.life=99"
    )
    assert (held.fit["exponent"], held.fit["drift_spread"]) == pytest.approx((1, 0.2))
    assert held.fit["held"] == ["slope", "drift_spread"]
    assert "contradict the stated slope" in " ".join(held.warnings)


def test_life_at_each_stress_follows_the_acceleration_under_scaled_diffusion():
    fit = fitted(paths(), *SETTINGS, "model.diffusion=scaled", "model.time_power=0.9").fit
    lives = [level["life"] * level["acceleration_factor"] for level in fit["levels"]]
    assert lives == pytest.approx([fit["life"]["estimate"]] * 3)


def columns(readings):
    stresses = {f"stress {i + 1}": column for i, column in enumerate(readings.stress.T)}
    return {"unit": readings.unit, "time": readings.time, "value": readings.value, **stresses}


@pytest.mark.parametrize("name", ["led_lumen", "battery_fade"])
def test_a_simulated_test_read_back_gives_the_simulators_fit(name):
    simulated, draws = scenario(name), Draws(1, Purpose.VALIDATION, 4, 1)
    _, error, standard_error, *_ = simulated.table(draws)[0]
    life = relplan.fit(columns(simulated.data(draws)), study(name)).fit["life"]
    assert math.log(life["estimate"]) == pytest.approx(simulated.true_log_life + error, abs=1e-5)
    assert life["se_log"] == pytest.approx(standard_error, rel=2e-3)


def test_a_term_that_only_the_data_show_is_bootstrapped():
    data = scenario("step_stress", "model.drift_spread=0.4", "model.sigma=0.01").data(
        Draws(1, Purpose.VALIDATION, 0, 1)
    )
    settings = ("model.sigma=0.01", "target.interval=calibrated", "run.replicates=5000")
    result = relplan.fit(columns(data), study("step_stress", *settings))
    bounds = result.fit["bounds"]
    assert "bootstrap bounds for the test as run" in " ".join(result.warnings)
    assert bounds["bootstrap"]["lower"] < 0.98 * bounds["wald"]["lower"]


def test_a_pilot_hands_on_the_terms_that_it_demands():
    lab = {"test": "degradation", "stress": {"law": "power", "use": 0.5, "max": 3}}
    plan = {"units": 12, "time": 700, "readings": 5}
    result = relplan.plan(lab | {"model": {"data": paths(), "threshold": 70}, "plan": plan})
    model = result.to_dict()["model"]
    assert model["drift_spread"] == result.fit["drift_spread"] > 0
    assert model["life"] == pytest.approx(result.fit["life"]["estimate"])


@pytest.mark.parametrize(("stated", "share_of_tail"), [(0.0, 0.5), (0.01, 1.0)])
def test_a_variance_of_zero_is_tested_against_the_half_and_half_mixture(stated, share_of_tail):
    """Self and Liang (1987): the tail is halved on the boundary, and only there."""
    data = paths(spread=0.07)
    readings = Readings(data["unit"], data["load"][:, None], data["time"], data["value"])
    scale = StressScale((Axis("power"),), (0.5,), (3.0,))
    frame = DegradationProcess(0.0, (0.0,), 1.0, 70.0, 50.0, scale=scale)
    sample = DegradationSample(Increments.of(readings), frame)
    test = choose(sample, Form((None,), drift_spread=stated), ["drift_spread"]).tests[
        "drift_spread"
    ]
    assert 0.5 < test["statistic"] < 20
    assert test["p_value"] == pytest.approx(share_of_tail * stats.chi2.sf(test["statistic"], 1))


@pytest.mark.parametrize("start_spread", [0, 2])
def test_a_labs_bootstrap_bounds_are_a_little_wider_than_the_likelihoods(start_spread):
    data = paths(error=0.4, start_spread=start_spread)
    likelihood, bootstrap = (
        fitted(data, *SETTINGS, *BOTH, f"target.interval={method}").fit["life"]
        for method in ("likelihood", "bootstrap")
    )
    reach = [math.log(life["estimate"] / life["lower"]) for life in (likelihood, bootstrap)]
    assert 1 < reach[1] / reach[0] < 1.4
