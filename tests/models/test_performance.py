import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import het_breuschpagan

import relplan
from support import SHARED, fitted, needs_shared

TIME = np.repeat([1.0, 2, 3, 4, 5], 30)
NOISE = np.random.default_rng(4).normal(size=len(TIME))
SETTINGS = ("test=qualification", "model.distribution=normal", "model.threshold=2")


@needs_shared
def test_crack_fit_is_the_papers():
    fit = fitted(
        SHARED / "data" / "fatigue_cracks.csv",
        "test=qualification",
        "model.threshold=1.6",
        "model.window=[0.07,null]",
    ).fit
    assert [fit[k] for k in ("intercept", "slope", "sigma", "readings")] == pytest.approx(
        [-0.158842, 4.746812, 0.093744, 115], abs=1e-6
    )


def test_fit_agrees_with_statsmodels():
    value, design = 10 - TIME + 0.3 * NOISE, np.column_stack([np.ones(len(TIME)), TIME])
    result, theirs = fitted({"time": TIME, "value": value}, *SETTINGS), OLS(value, design).fit()
    fit = result.fit
    assert [fit["intercept"], fit["slope"], fit["log_likelihood"]] == pytest.approx(
        [*theirs.params, theirs.llf]
    )
    assert fit["se"]["slope"] == pytest.approx(theirs.bse[1] * np.sqrt(148 / 150))
    assert fit["tests"]["constant_sigma"]["p_value"] == pytest.approx(
        het_breuschpagan(theirs.resid, design)[1]
    )
    assert not result.warnings


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (10 - TIME + 0.1 * TIME * NOISE, "constant sigma"),
        (10 - 0.2 * TIME**2 + 0.2 * NOISE, "straight line"),
    ],
)
def test_data_that_contradict_the_model_get_a_warning(value, words):
    assert words in " ".join(fitted({"time": TIME, "value": value}, *SETTINGS).warnings)


def test_a_line_through_two_ages_has_the_noncentral_t_bound():
    """At the age of a cell, the hypothesis is about that cell's mean and the pooled sigma."""
    generator = np.random.default_rng(3)
    time = np.repeat([0.0, 10.0], 6)
    value = 0.5 * time + generator.standard_normal(12)
    pooled = np.sqrt((value[:6].var(ddof=1) + value[6:].var(ddof=1)) / 2)
    factor = stats.nct.ppf(0.9, 10, stats.norm.ppf(0.9) * np.sqrt(6)) / np.sqrt(6)
    threshold = value[6:].mean() + factor * pooled
    model = {"distribution": "normal", "threshold": threshold}
    target = {"quantile": 0.1, "confidence": 0.9, "interval": "bootstrap"}
    study = {"test": "qualification", "model": model, "target": target}
    fit = relplan.fit({"time": time, "value": value}, study).fit
    assert fit["shows"]["life"] == pytest.approx(10, rel=0.01)
