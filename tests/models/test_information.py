import numpy as np
import pytest

from relplan.models.distributions import LOGNORMAL, WEIBULL
from relplan.models.life.information import inspected_information


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [(WEIBULL, (0.632, -0.16448, 0.821)), (LOGNORMAL, (0.818, -0.3989, 1.0))],
)
def test_information_at_zero_is_as_tabled(distribution, expected):
    assert distribution.censored_information(np.array(0.0)) == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize("distribution", [WEIBULL, LOGNORMAL])
@pytest.mark.parametrize("end", [-4.0, 0.3, 2.5])
def test_dense_inspections_tell_as_much_as_watching(distribution, end):
    dense = inspected_information(distribution, np.linspace(-25, end, 20_000))
    assert dense == pytest.approx(distribution.censored_information(np.array(end)), rel=1e-4)
