"""Every distribution is one law in all its parts: its record, its kernels and its referee."""

from typing import get_args

import numpy as np
import pytest
from scipy import integrate, stats

from relplan.models.compiled import kernel
from relplan.models.distributions import BY_NAME, DISTRIBUTIONS, LifeName
from relplan.models.lanes import load, store
from relplan.models.life.model import LifeModel
from relplan.models.tails import at_cumulative_hazard, density_terms, log_terms
from relplan.studies.independent_fits import _law_of

SCIPY = {"weibull": stats.gumbel_l, "lognormal": stats.norm}
Z = np.array([-6.0, -3.0, -1.0, -0.2, 0.0, 0.7, 1.5, 2.5])
each = pytest.mark.parametrize("ours", DISTRIBUTIONS.values(), ids=str)


@kernel
def compiled_terms(family, given, out):
    z = load(given, 0, 0)
    for row, value in enumerate(log_terms(family, z) + density_terms(family, z)):
        store(out, row, 0, value)
    store(out, 8, 0, at_cumulative_hazard(family, load(given, 1, 0)))


def slope(function, z, step=1e-4):
    return (function(z + step) - function(z - step)) / (2 * step)


def test_a_study_can_name_exactly_the_distributions_that_exist():
    assert set(get_args(LifeName)) == set(BY_NAME)


@each
def test_the_record_and_the_referee_agree_with_scipy(ours):
    law = SCIPY[ours.name]
    assert ours.spread == pytest.approx(law.std())
    assert ours.density(Z) == pytest.approx(law.pdf(Z))
    assert ours.cumulative_hazard(Z) == pytest.approx(-law.logsf(Z))
    assert _law_of(LifeModel(ours, 0.0, 1.0)).cumulative_hazard(Z) == pytest.approx(-law.logsf(Z))
    assert ours.at_cumulative_hazard(list(-law.logsf(Z))) == pytest.approx(Z)
    by_z = slope(lambda z: law.logpdf(z) - law.logsf(z), Z)
    assert ours.log_hazard_slope(Z) == pytest.approx(by_z, rel=1e-6)
    mean = law.expect(lambda z: np.exp(0.4 * z), lb=-50, ub=50)
    assert np.exp(0.4 * ours.at_mean(0.4)) == pytest.approx(mean)


@each
def test_the_information_is_the_mean_square_of_the_log_hazards_gradient(ours):
    def products(z):
        by_location = ours.log_hazard_slope(z)
        by_sigma = 1 + z * by_location
        return np.array([by_location**2, by_location * by_sigma, by_sigma**2]) * ours.density(z)

    expected = integrate.quad_vec(products, -36, 0.7)[0]
    assert ours.censored_information(np.array([0.7]))[:, 0] == pytest.approx(expected)


@each
def test_the_kernels_agree_with_scipy(ours):
    law, out = SCIPY[ours.name], np.empty((9, 8))
    compiled_terms(ours.family, np.array([Z, -law.logsf(Z)]), out)
    density = [law.logpdf(Z), slope(law.logpdf, Z), -slope(lambda z: slope(law.logpdf, z), Z)]
    expected = [*density, law.logsf(Z), law.pdf(Z) / law.sf(Z), *density, Z]
    assert out == pytest.approx(np.array(expected), abs=1e-6)
