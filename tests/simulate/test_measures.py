"""Monte Carlo errors against the scatter of many independent runs, on heavy-tailed values."""

import numpy as np
import pytest
from scipy import stats

from relplan.models.tails import Family
from relplan.simulate import measures
from relplan.simulate.checks import Judged
from relplan.simulate.measures import Measure
from relplan.simulate.streams import Draws, Purpose


@pytest.mark.parametrize(
    "measure",
    [
        measures.mean,
        lambda values: measures.variance(values, 50),
        lambda values: measures.precision(values / 5, 0.95),
        lambda values: measures.share_above(values, 2),
        lambda values: measures.determinant(values.reshape(-1, 2)),
    ],
)
def test_error_is_the_scatter_of_repeated_runs(measure):
    runs = [measure(values) for values in np.random.default_rng(1).laplace(size=(400, 4000))]
    assert np.mean([run.error for run in runs]) == pytest.approx(
        np.std([run.value for run in runs]), rel=0.15
    )


def test_a_test_without_a_fit_is_a_miss():
    errors = np.array([0.1] * 900 + [np.nan] * 100)
    assert measures.precision(errors, 0.95).value == np.inf
    assert measures.precision(errors, 0.8).value == pytest.approx(np.exp(0.1))


def test_one_wild_estimate_does_not_hide_a_variance_that_fails():
    values = np.append(np.random.default_rng(1).normal(0, 2, 10_000), 1e4)
    assert Judged(1.0, measures.variance(values, 8), (-np.inf, 1.21), True).verdict == "fails"


@pytest.mark.parametrize(
    ("value", "verdict"), [(0.5, "holds"), (0.99, "undecided"), (1.01, "undecided"), (1.1, "fails")]
)
def test_check_is_undecided_where_the_error_straddles_the_tolerance(value, verdict):
    assert Judged(0.9, Measure.around(value, 0.01), (-np.inf, 1.0), True).verdict == verdict


@pytest.mark.parametrize(
    ("family", "law"), [(Family.NORMAL, stats.norm), (Family.EXTREME_VALUE, stats.gumbel_l)]
)
def test_draws_follow_their_law_and_are_uncorrelated(family, law):
    streams = [
        (1, Purpose.VALIDATION, 0),
        (2, Purpose.VALIDATION, 0),
        (1, Purpose.SEARCH, 0),
        (1, Purpose.VALIDATION, 10_000),
    ]
    values = np.hstack(
        [Draws(*stream, 10_000).standard(family, part, 5) for stream in streams for part in (0, 1)]
    )
    assert stats.kstest(values.ravel(), law.cdf).pvalue > 1e-3
    shifted = np.hstack([values[1:], values[:-1]])
    assert np.abs(np.corrcoef(shifted.T) - np.eye(80)).max() < 4.8 / np.sqrt(10_000)
