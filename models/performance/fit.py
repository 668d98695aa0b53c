"""Maximum likelihood for readings about a line, and tests of that line."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from relplan.models.life.diagnostics import RatioTest
from relplan.models.performance.cell_fit import CellFit
from relplan.models.performance.cells import CellSample, Failure, Specimens
from relplan.models.performance.model import PerformanceModel
from relplan.models.product import NoMaximumError
from relplan.models.stress import StressScale
from relplan.models.types import Floats


def fit_lines(time: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Least squares for each row of `values`: intercept, slope, and sigma by maximum likelihood."""
    centred = time - time.mean()
    mean = values.mean(axis=-1)
    slope = (values * centred).sum(axis=-1) / (centred @ centred)
    residual = values - mean[..., None] - slope[..., None] * centred
    return mean - slope * time.mean(), slope, np.sqrt(np.square(residual).mean(axis=-1))


@dataclass(frozen=True, eq=False)
class PerformanceFit(CellFit[PerformanceModel]):
    time: Floats
    value: Floats
    quantile: float

    @property
    def standard_error(self) -> float:
        model = self.model
        life = self.model.life(self.quantile)
        by_sigma = model.sign * model.sigma * special.ndtri(self.quantile)
        gradient = np.array([-1.0, -life, by_sigma]) / (model.slope * life)
        return math.sqrt(gradient @ self.covariance @ gradient)

    @cached_property
    def sample(self) -> CellSample:
        """The line is the case without a stress, and with a time power of 1."""
        model = self.model
        severities = Specimens(np.empty((len(self.time), 0)), self.time, model.severity(self.value))
        return CellSample.of(severities, StressScale(), Failure(model.severity(model.threshold)))


def fit_performance(
    time: Floats, value: Floats, distribution: str, threshold: float, quantile: float
) -> PerformanceFit:
    """Pool the readings, as if each came from another unit."""
    if len(time) < 3 or np.ptp(time) == 0:
        raise NoMaximumError(
            "The likelihood has no maximum: a line with scatter needs three readings or more, at "
            "two times or more. Add readings, or widen model.window."
        )
    normal = np.log(value) if distribution == "lognormal" else value
    intercept, slope, sigma = map(float, fit_lines(time, normal))
    if sigma <= 1e-12 * np.abs(normal).max() or slope == 0:
        raise NoMaximumError(
            "The likelihood has no maximum that gives a life: the readings have no scatter, or "
            "no trend. Check the column of values."
        )
    model = PerformanceModel(distribution, intercept, slope, sigma, threshold, np.sign(slope))
    count = len(time)
    centre = time.mean()
    spread = time.var()
    covariance = np.diag([0.0, 0.0, 0.5 / count])
    covariance[:2, :2] = np.array([[spread + centre**2, -centre], [-centre, 1]]) / (count * spread)
    covariance[:2, :2] *= sigma**2
    jacobian = float(normal.sum()) if distribution == "lognormal" else 0.0
    log_likelihood = -count * (math.log(2 * math.pi * sigma**2) + 1) / 2 - jacobian
    return PerformanceFit(model, covariance, log_likelihood, time, value, quantile)


def line_tests(fit: PerformanceFit) -> dict[str, RatioTest]:
    """Score tests of `straight_line` (against a parabola) and `constant_sigma` (against a trend).

    Each is n R^2 of a regression on the residuals; the second is the Breusch-Pagan test,
    as Koenker (1981) studentised it.
    """
    residual = fit.model.severity(fit.value) - fit.model.mean_severity(fit.time)
    time = (fit.time - fit.time.mean()) / fit.time.std()
    tests = {"constant_sigma": _correlation_test(residual**2, time)}
    if len(np.unique(time)) > 2:
        tests["straight_line"] = _correlation_test(residual, time**2 - (time**3).mean() * time)
    return tests


def _correlation_test(first: Floats, second: Floats) -> RatioTest:
    varies = np.ptp(first) > 1e-12 * np.abs(first).max()
    return RatioTest(len(first) * float(np.corrcoef(first, second)[0, 1]) ** 2 if varies else 0, 1)
