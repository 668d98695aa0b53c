"""The eight-lane functions against NumPy and SciPy."""

import numba
import numpy as np
import pytest
from scipy import special

from relplan.models.elementary import exp, expm1, log, mills_ratio, normal_at_log_hazard, quick_exp
from relplan.models.lanes import WIDTH, load, store


def on_lanes(function, values):
    @numba.njit
    def apply(matrix):
        for i in range(0, matrix.shape[1], WIDTH):
            store(matrix, 0, i, function(load(matrix, 0, i)))

    matrix = values[None, :].copy()
    apply(matrix)
    return matrix[0]


@pytest.mark.parametrize(
    ("ours", "theirs", "values"),
    [
        (exp, np.exp, np.linspace(-700, 700, 8000)),
        (expm1, np.expm1, -np.geomspace(1e-200, 50, 8000)),
        (log, np.log, np.geomspace(1e-300, 1e300, 8000)),
        (log, np.log, np.linspace(0.5, 2, 8000)),
        (
            mills_ratio,
            lambda z: np.sqrt(np.pi / 2) * special.erfcx(z / np.sqrt(2)),
            np.geomspace(1e-9, 1e6, 8000),
        ),
    ],
)
def test_agrees_with_the_c_library(ours, theirs, values):
    np.testing.assert_allclose(on_lanes(ours, values), theirs(values), rtol=1e-13)


def test_the_quick_exponential_has_nine_digits():
    values = np.linspace(-700, 700, 8000)
    np.testing.assert_allclose(on_lanes(quick_exp, values), np.exp(values), rtol=1e-9)


def test_normal_quantile_agrees_with_scipy_in_both_tails():
    log_hazard = np.linspace(-56, 4, 8000)
    expected = -special.ndtri_exp(-np.exp(log_hazard))
    np.testing.assert_allclose(on_lanes(normal_at_log_hazard, log_hazard), expected, atol=1e-9)
