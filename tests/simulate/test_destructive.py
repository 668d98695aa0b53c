"""Simulated destructive tests against the formula, and against fits that share no code."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from relplan.simulate.streams import Draws, Purpose
from relplan.simulate.table import ESTIMATE, ROOT_AT_LIFE
from support import agrees, scenario, validated

BONDS = ("adhesive_bond", "target.confidence=0.95")
REFERENCE = "plan.levels=[{units:18,time:0},{stress:55,units:56},{stress:70,units:14}]"
VARIANTS = [
    (),
    ("plan.kind=optimum", "model.known=[slope]"),
    ("model.threshold=45%",),
    ("model.distribution=normal", "model.sigma=8", "model.drift_use=-0.7", "model.threshold=45%"),
    ("model.drift_use=0.015", "model.threshold=190", "model.time_power=0.8"),
]


def test_the_reference_plan_gives_the_reference_figures():
    checks = validated(*BONDS, "plan.units=88", REFERENCE, "run.replicates=100000").checks
    assert agrees(checks["bias"], 0.038, 0.001)
    assert agrees(checks["variance"], 0.1090, 0.0005)
    assert agrees(checks["precision"], 1.92, 0.005)


@pytest.mark.parametrize("settings", VARIANTS)
def test_many_units_keep_the_claims_and_agree_with_least_squares(settings):
    large = ("plan.units=5000", "run.replicates=20000", "run.referee=2")
    result = validated(*BONDS, *settings, *large)
    variance = result.checks["variance"]
    assert agrees(variance, variance.claimed)
    assert agrees(result.checks["coverage"], 0.95)
    referee = result.to_dict()["referee"]
    assert referee["compared"] == 2
    assert max(referee["by_figure"].values()) < 1e-5


@pytest.mark.parametrize("units", [11, 12, 13, 60])
def test_the_squares_within_cells_are_chi_square(units):
    simulated = scenario(*BONDS, f"plan.units={units}")
    logs = np.log(simulated.readings(Draws(1, Purpose.VALIDATION, 0, 4000)))
    cells = np.split(logs, np.cumsum(simulated.design.units)[:-1], axis=1)
    squares = sum(cell.var(axis=1) * cell.shape[1] for cell in cells) / 0.158**2
    assert stats.kstest(squares, stats.chi2(units - 10).cdf).pvalue > 0.001


def test_likelihood_roots_agree_with_a_general_optimiser():
    simulated = scenario(*BONDS, "plan.units=20", "target.life=200", "target.interval=likelihood")
    table = simulated.table(Draws(1, Purpose.VALIDATION, 0, 4))
    simplex = {"method": "Nelder-Mead", "options": {"xatol": 1e-5, "fatol": 1e-9}}
    for number, row in enumerate(table):
        stress, time, value = simulated.data(Draws(1, Purpose.VALIDATION, number, 1))
        x = 11604.518 * (1 / 298.15 - 1 / (stress[:, 0] + 273.15))

        def loss(p, log_life, x=x, time=time, value=value):
            start, energy, sigma = p[0], p[1], np.exp(p[2])
            room = start + sigma * special.ndtri(0.01) - np.log(40)
            mean = start - room * np.exp(energy * x - log_life / 2) * np.sqrt(time)
            return (((np.log(value) - mean) / sigma) ** 2 / 2 + p[2]).sum()

        free = optimize.minimize(lambda p: loss(p, p[3]), [4.47, 0.64, -1.8, 6.6], **simplex)
        held = optimize.minimize(loss, [4.47, 0.5, -1.8], (np.log(200),), **simplex)
        assert row[ESTIMATE] + simulated.true_log_life == pytest.approx(free.x[3], abs=1e-3)
        assert abs(row[ROOT_AT_LIFE]) == pytest.approx(np.sqrt(2 * (held.fun - free.fun)), abs=1e-3)


def test_tests_without_an_estimate_are_counted_as_plain_draws_count_them():
    """With three cells, the estimate exists just if both aged means fall and the start has room."""
    levels = "plan.levels=[{units:3,time:0},{stress:35,units:4},{stress:70,units:3}]"
    result = validated(*BONDS, "plan.units=10", "model.sigma=0.25", levels, "run.replicates=20000")
    generator = np.random.default_rng(1)
    drifts = 0.015 * np.exp(0.64 * 11604.518 * (1 / 298.15 - 1 / np.array([308.15, 343.15])))
    cells = [
        generator.normal(np.log(87.4) - 4 * drift, 0.25, (200_000, units))
        for drift, units in zip([0, *drifts], [3, 4, 3], strict=True)
    ]
    start, low, top = (cell.mean(axis=1) for cell in cells)
    sigma = np.sqrt(sum(cell.var(axis=1) * cell.shape[1] for cell in cells) / 10)
    exists = (low < start) & (top < start) & (start + sigma * special.ndtri(0.01) > np.log(40))
    assert agrees(result.checks["no_fit"], 1 - exists.mean(), 0.002)
    assert result.to_dict()["simulation"]["optimiser_failures"] == 0


@pytest.mark.parametrize("wrong", ["truth.bend=0.3", "truth.time_power=0.65"])
def test_a_wrong_model_biases_the_estimate(wrong):
    bias = validated(*BONDS, "plan.units=2000", wrong, "run.replicates=2000").checks["bias"]
    assert abs(bias.simulated) > 0.2


def test_the_bootstrap_keeps_its_risk_with_twenty_units():
    small = scenario("adhesive_bond", "plan.units=20", "target.life=200")
    draws = Draws(1, Purpose.FALSE_ACCEPTANCE, 0, 2000)

    def risk(interval, borderline):
        margin = borderline.with_target(interval=interval).run(draws)["margin"]
        return np.mean(margin > special.ndtri(0.9))

    worst = max(small.borderline().values(), key=lambda each: risk("wald", each))
    assert risk("bootstrap", worst) < 0.1 + 3 * np.sqrt(0.09 / 2000) < risk("wald", worst)
