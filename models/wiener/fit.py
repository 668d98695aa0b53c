"""Maximum likelihood for a lab's degradation readings, through the simulator's likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from relplan.models.compiled import Outcome, kernel
from relplan.models.errors import InputError
from relplan.models.product import Fitted, NoMaximumError
from relplan.models.stress import StressScale
from relplan.models.types import Floats
from relplan.models.wiener.data import Increments
from relplan.models.wiener.likelihood import (
    Estimand,
    SufficientStatistics,
    WienerMaximum,
    log_likelihood_at,
    maximise,
)
from relplan.models.wiener.model import WienerModel
from relplan.models.wiener.profile import highest_given

MAX_LEVELS = 200
TIME_POWERS = (0.05, 10.0)


@dataclass(frozen=True, eq=False)
class Wear:
    """The increments, counted towards the threshold, with x = 0 at use."""

    increments: Increments
    x: Floats
    sign: float

    def sums(self, power: float) -> tuple[SufficientStatistics, float]:
        """The likelihood's sums at a time power, and the constant that the spans contribute."""
        parts, wear, order = self.increments, self.sign * self.increments.change, np.argsort(self.x)
        if len(parts.part_of) == len(wear):  # No stress changes between readings: the quick way.
            spans = parts.spans(power)
            matrix = np.diag(np.bincount(parts.part_level, spans))
            at_levels = np.bincount(parts.part_level, wear)
        else:
            exposure = parts.exposure(power)
            spans = exposure.sum(axis=1)
            matrix = (exposure.T @ (exposure / spans[:, None])).toarray()
            at_levels = exposure.T @ (wear / spans)
        in_order = np.ascontiguousarray(matrix[np.ix_(order, order)], dtype=float)
        squares, count = float(wear @ (wear / spans)), float(len(wear))
        sums = SufficientStatistics(
            self.x[order], in_order, at_levels[order].astype(float), squares, count
        )
        return sums, -0.5 * float(np.log(spans).sum())

    def best(self, power: float) -> tuple[WienerMaximum, float]:
        sums, constant = self.sums(power)
        maximum = _maximise(sums)
        fitted = maximum.outcome == Outcome.FITTED
        return maximum, log_likelihood_at(
            maximum, sums.increments
        ) + constant if fitted else -math.inf

    def score(self, parameters: Floats) -> Floats:
        """The gradient of the log likelihood in (d0, d1, ln sigma, time power)."""
        d0, d1, log_sigma, power = parameters
        parts = self.increments
        x = self.x[parts.part_level]
        drift = np.exp(d0 + d1 * x)
        span = parts.spans(power)
        growth = _power_log(parts.end, power) - _power_log(parts.begin, power)
        mean, by_slope, by_power, spans, growths = (
            np.bincount(parts.part_of, values)
            for values in (drift * span, drift * span * x, drift * growth, span, growth)
        )
        residual = self.sign * parts.change - mean
        pull = residual / (spans * math.exp(2 * log_sigma))
        excess = residual * pull - 1
        of_power = pull @ by_power + excess @ (growths / spans) / 2
        return np.array([pull @ mean, pull @ by_slope, excess.sum(), of_power])


@dataclass(frozen=True, eq=False)
class WienerFit(Fitted[WienerModel]):
    wear: Wear
    quantile: float
    power_estimated: bool

    @property
    def log_life(self) -> float:
        return self.model.log_life(self.quantile)

    @property
    def standard_error(self) -> float:
        by_drift, by_sigma = self.model.log_life_gradient(self.quantile)
        x_use = float(self.model.scale.x(self.model.scale.use).sum())
        by_power = -self.log_life / self.model.time_power
        gradient = np.array([by_drift, by_drift * x_use, by_sigma, by_power])
        return math.sqrt(gradient @ self.covariance @ gradient)

    def signed_root(self, log_life: float) -> float:
        def log_likelihood(power: float) -> float:
            sums, constant = self.wear.sums(power)
            estimand = Estimand(self.quantile, self.model.distance, power)
            return _highest_given(sums, _maximise(sums), estimand, log_life) + constant

        power = self.model.time_power
        if self.power_estimated:
            reach = math.exp(min(6 * math.sqrt(self.covariance[3, 3]) / power, 2))
            power = _peak(log_likelihood, power / reach, power * reach)
        drop = max(self.log_likelihood - log_likelihood(power), 0.0)
        return math.copysign(math.sqrt(2 * drop), self.log_life - log_life)


def fit_wiener(
    increments: Increments,
    scale: StressScale,
    *,
    start: float,
    threshold: float,
    time_power: float | None,
    quantile: float = 0.5,
) -> WienerFit:
    """Fit the model, and the time power too if it is None."""
    wear = _wear(increments, scale, math.copysign(1.0, threshold - start))
    power = time_power or best_time_power(wear)
    maximum, log_likelihood = wear.best(power)
    if maximum.outcome != Outcome.FITTED:
        raise NoMaximumError(
            "The likelihood has no maximum: at some stress the readings do not move towards the "
            "threshold on average, or they have no scatter. Check model.threshold and the data."
        )
    x_use = float(scale.x(scale.use).sum())
    sigma = math.sqrt(maximum.variance)
    model = WienerModel(
        maximum.d0 - maximum.d1 * x_use, maximum.d1, sigma, threshold, start, power, scale
    )
    free = [True, bool(scale.axes), True, time_power is None]
    to_intercept = np.eye(4)
    to_intercept[0, 1] = -x_use
    covariance = _covariance(wear, np.array([maximum.d0, maximum.d1, math.log(sigma), power]), free)
    covariance = to_intercept @ covariance @ to_intercept.T
    return WienerFit(model, covariance, log_likelihood, wear, quantile, time_power is None)


def best_time_power(wear: Wear) -> float:
    grid = np.geomspace(*TIME_POWERS, 12)
    log_likelihoods = [wear.best(power)[1] for power in grid]
    best = int(np.argmax(log_likelihoods))
    if not math.isfinite(log_likelihoods[best]):
        return 1.0
    if best in (0, len(grid) - 1) or np.ptp(log_likelihoods) < 1e-6:
        raise NoMaximumError(
            "The readings do not determine model.time_power. Set it to a number, such as 1."
        )
    return _peak(lambda power: wear.best(power)[1], grid[best - 1], grid[best + 1])


def _peak(log_likelihood: Callable[[float], float], low: float, high: float) -> float:
    def loss(power: float) -> float:
        value = log_likelihood(power)
        return -value if math.isfinite(value) else 1e100

    return float(optimize.minimize_scalar(loss, bounds=(low, high), options={"xatol": 1e-9}).x)


def _wear(increments: Increments, scale: StressScale, sign: float) -> Wear:
    if scale.axes and len(increments.levels) == 1:
        raise NoMaximumError(
            "The slope needs a second stress level, and the readings have only one. Add another "
            "level, or fit the wear at this one with columns.stress=none."
        )
    if len(increments.levels) > MAX_LEVELS:
        raise InputError(
            f"The readings have {len(increments.levels):,} distinct stresses, and the limit is "
            f"{MAX_LEVELS}. Give the set points rather than the measured stresses."
        )
    x = (scale.x(increments.levels) - scale.x(scale.use)).sum(axis=1)
    return Wear(increments, x, sign)


def _covariance(wear: Wear, parameters: Floats, free: list[bool]) -> Floats:
    """The inverse of the observed information: central differences of the exact score."""
    steps = 1e-5 * np.diag([1, 1 / (np.abs(wear.x).max() or 1), 1, 0.1])
    rows = [
        (wear.score(parameters - step) - wear.score(parameters + step)) / (2 * step.sum())
        for step in steps[free]
    ]
    information = np.array(rows)[:, free]
    if np.linalg.eigvalsh(information + information.T)[0] <= 0:
        raise NoMaximumError(
            "The likelihood has no maximum: it is flat along some direction. Add readings at other "
            "times and stresses, or set model.time_power to a number."
        )
    covariance = np.zeros((4, 4))
    covariance[np.ix_(free, free)] = np.linalg.inv((information + information.T) / 2)
    return covariance


def _power_log(time: Floats, power: float) -> Floats:
    return np.asarray(time**power * np.log(np.where(time > 0, time, 1.0)))


@kernel
def _maximise(sums: SufficientStatistics) -> WienerMaximum:
    return maximise(sums)


@kernel
def _highest_given(
    sums: SufficientStatistics, maximum: WienerMaximum, estimand: Estimand, log_life: float
) -> float:
    return highest_given(sums, maximum, estimand, log_life)
