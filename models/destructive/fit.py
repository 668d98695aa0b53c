"""Maximum likelihood for a destructive test's readings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from relplan.models.destructive.model import LOG_DRIFT, SLOPE, TIME_POWER, AgeingProduct
from relplan.models.life.information import variance_along
from relplan.models.performance.cell_fit import CellFit
from relplan.models.performance.cells import POWERS, CellSample, Specimens
from relplan.models.performance.likelihood import fastest, has_trend
from relplan.models.product import Estimate, NoMaximumError
from relplan.models.types import Floats, Point


class Held(NamedTuple):
    """What a fit takes as given. None is estimated."""

    slope: float | None
    time_power: float | None


@dataclass(frozen=True, eq=False)
class DestructiveFit(CellFit[AgeingProduct]):
    """Its covariance is from the expected information, as in nonlinear least squares."""

    specimens: Specimens
    held: Held
    quantile: float

    @cached_property
    def sample(self) -> CellSample:
        return _sample(self.specimens, self.model, self.held)

    @property
    def standard_error(self) -> float:
        return self._error(self.model.log_life_gradient(self.quantile))

    def failed_share(self, time: float, critical: float, method: str = "wald") -> float:
        """Its bounds are set on the normal score."""
        model = self.model
        z = model.score_at(time)
        if not abs(z) < 8:  # The share is 0 or 1 to working precision, and has no gradient.
            z = math.copysign(8.0, z)
        share = float(special.ndtr(z))
        # A change of the parameters moves the score as far as it moves that share's life.
        by_log_life = model.time_power * model.room(share) / model.sigma
        error = by_log_life * self._error(model.log_life_gradient(share))

        def signed_root(other: float) -> float:
            return self.sample.constrained(other, math.log(time), z - other).root

        return float(special.ndtr(Estimate(z, error, signed_root).bound(-critical, method)))

    def used_at(self, stress: Point) -> Self:
        """The same fit, with another stress as its use."""
        return replace(self, model=self.model.used_at(stress))

    @property
    def residuals(self) -> Floats:
        stress, time, value = self.specimens
        return np.asarray(self.model.line.severity(value) - self.model.mean_severity(stress, time))

    def _error(self, gradient: Floats) -> float:
        by_intercept = gradient @ np.linalg.inv(_to_intercept(self.model))
        return math.sqrt(by_intercept @ self.covariance @ by_intercept)


def fit_destructive(
    specimens: Specimens, like: AgeingProduct, held: Held, quantile: float
) -> DestructiveFit:
    """`like` has the distribution, the direction, the threshold and the stress law."""
    sample = _sample(specimens, like, held)
    _check_cells(sample, held)
    path, power, loss = sample.free
    frame = sample.frame
    if not path.sigma > 1e-7 * math.sqrt(np.var(like.line.severity(specimens.value))):
        raise NoMaximumError(
            "The likelihood has no maximum: the readings have no scatter about the fit. Check the "
            "column of values."
        )
    if not has_trend(frame.cells, path):
        with_age = np.cov(specimens.time, like.line.severity(specimens.value))[0, 1]
        raise _without_trend(like, path.drift > 0 and with_age > 0)
    if held.time_power is None and not POWERS[0] * 1.001 < power < POWERS[-1] / 1.001:
        raise _without_power()
    slope = path.slope / frame.width
    at_top = math.log(path.drift) - path.slope * fastest(path.slope)
    model = replace(
        like,
        intercept=at_top - slope * frame.top - power * math.log(frame.longest),
        slope=(slope,) if like.scale.axes else (),
        sigma=path.sigma,
        start=float(like.line.reading(path.start)),
        time_power=power,
    )
    jacobian = float(np.log(specimens.value).sum()) if like.distribution == "lognormal" else 0.0
    log_likelihood = -loss - len(specimens.time) * math.log(2 * math.pi) / 2 - jacobian
    covariance = _covariance(specimens, model, held)
    return DestructiveFit(model, covariance, log_likelihood, specimens, held, quantile)


def _sample(specimens: Specimens, like: AgeingProduct, held: Held) -> CellSample:
    severities = specimens._replace(value=like.line.severity(specimens.value))
    return CellSample.of(severities, like.scale, like.failure, held.time_power, held.slope)


def _check_cells(sample: CellSample, held: Held) -> None:
    cells = sample.frame.cells
    if held.slope is None and len(cells.x) < 2:
        raise NoMaximumError(
            "The slope needs units that were aged at two stresses or more. Add them, or give "
            "model.activation_energy, model.exponent or model.slope.",
            keys=["model.activation_energy"],
        )
    parameters = 2 + held.count(None)
    if len(cells.units) < parameters or cells.units.sum() <= parameters:
        raise NoMaximumError(
            f"The likelihood has no single maximum: the mean has {parameters} parameters, and "
            "needs as many different stresses or ages, and one unit more. Add unaged units, or "
            "other ages."
        )


def _without_trend(like: AgeingProduct, at_one_end: bool) -> NoMaximumError:
    way = "rise" if like.sign > 0 else "fall"
    if at_one_end:
        return NoMaximumError(
            f"The likelihood has no maximum: the readings {way} with age at one stress only, so "
            "the slope has no estimate. Age the others for longer, or give "
            "model.activation_energy, model.exponent or model.slope."
        )
    return NoMaximumError(
        f"The likelihood has no maximum that gives a life: the readings do not {way} with age. "
        "Check model.threshold and model.direction, or age the units for longer."
    )


def _without_power() -> NoMaximumError:
    return NoMaximumError(
        "These readings do not fix the power of time. Set model.time_power to a number, or read "
        "units at more ages.",
        keys=["model.time_power"],
    )


def _covariance(specimens: Specimens, model: AgeingProduct, held: Held) -> Floats:
    stress, time, cell = specimens.cells()
    information = np.tensordot(np.bincount(cell), model.information(stress, time), 1)
    is_free = np.ones(len(information), bool)
    is_free[[SLOPE, TIME_POWER]] = held.slope is None, held.time_power is None
    free = np.ix_(is_free, is_free)
    if math.isinf(variance_along(information[free], np.ones(is_free.sum()))):
        raise _without_power() if held.time_power is None else _without_trend(model, True)
    covariance = np.zeros_like(information)
    covariance[free] = np.linalg.inv(information[free])
    return np.asarray(_to_intercept(model) @ covariance @ _to_intercept(model).T)


def _to_intercept(model: AgeingProduct) -> Floats:
    """The matrix that takes the log drift in use to that at x = 0."""
    matrix = np.eye(5)
    matrix[LOG_DRIFT, SLOPE] = -model.scale.x(model.scale.use).sum()
    return matrix
