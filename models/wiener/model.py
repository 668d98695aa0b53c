"""A product that wears as a Wiener process, and fails when the wear reaches a threshold."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from relplan.models.errors import InputError
from relplan.models.product import unbounded_exp
from relplan.models.records import Parameters
from relplan.models.stress import StressScale
from relplan.models.types import Floats
from relplan.models.wiener.passage import log_passage_quantile, share_passed
from relplan.models.wording import number

_DRIFT_SCORES = np.linspace(-7, 7, 701)


@dataclass(frozen=True)
class WienerModel:
    """Wear has the drift exp(intercept + slope x) and the diffusion sigma^2, in time^time_power.

    Wear counts from `start` towards `threshold`, so it is positive whichever way readings move.
    """

    intercept: float
    slope: float
    sigma: float
    threshold: float
    start: float = 0.0
    time_power: float = 1.0
    scale: StressScale = field(default_factory=StressScale)
    bend: float = 0.0
    measurement_error: float = 0.0
    drift_spread: float = 0.0

    @property
    def distance(self) -> float:
        return abs(self.threshold - self.start)

    @property
    def sign(self) -> float:
        return math.copysign(1.0, self.threshold - self.start)

    def log_drift(self, stress: ArrayLike) -> Floats:
        straight: Floats = self.intercept + self.slope * self.scale.x(stress).sum(axis=-1)
        if not self.bend:
            return straight
        position = self.scale.position(stress)[..., 0]
        return np.asarray(straight - 4 * self.bend * self.time_power * position * (1 - position))

    @property
    def log_drift_at_use(self) -> float:
        return float(self.log_drift(self.scale.use))

    @property
    def passage_shape(self) -> float:
        return self.distance * math.exp(self.log_drift_at_use) / self.sigma**2

    def log_life(self, quantile: float) -> float:
        log_quantile = log_passage_quantile(quantile, self.passage_shape)[0]
        if self.drift_spread:
            log_quantile = self._mixed_log_quantile(quantile, log_quantile)
        return (math.log(self.distance) - self.log_drift_at_use + log_quantile) / self.time_power

    def log_life_gradient(self, quantile: float) -> tuple[float, float]:
        """In the log drift at use and in log sigma."""
        elasticity = log_passage_quantile(quantile, self.passage_shape)[1]
        return (elasticity - 1) / self.time_power, -2 * elasticity / self.time_power

    def life(self, quantile: float) -> float:
        return unbounded_exp(self.log_life(quantile))

    def with_life(self, quantile: float, life: float) -> Self:
        def log_life(shift: float) -> float:
            return replace(self, intercept=self.intercept + shift).log_life(quantile)

        if not log_life(60) < math.log(life) < log_life(-60):
            raise InputError(
                f"No drift gives target.life = {number(life)}: even with none, scatter alone ends "
                f"life by {number(unbounded_exp(log_life(-60)))}. Check target.life and "
                "model.sigma."
            )
        shift = optimize.brentq(lambda s: log_life(s) - math.log(life), -60, 60, xtol=1e-12)
        return replace(self, intercept=self.intercept + shift)

    def with_time_power(self, power: float, end: float) -> Self:
        """Another time scale, with the same mean and variance of wear by `end` at each stress."""
        shift = (self.time_power - power) * math.log(end)
        sigma = self.sigma * math.exp(shift / 2)
        return replace(self, time_power=power, intercept=self.intercept + shift, sigma=sigma)

    def shifted(self, change: Floats) -> Self:
        return replace(
            self,
            intercept=self.intercept + float(change[0]),
            slope=self.slope + float(change[1]),
            sigma=self.sigma * math.exp(change[2]),
            time_power=max(self.time_power + float(change[3]), 1e-3),
        )

    def record(self) -> Parameters:
        stressed = bool(self.scale.axes)
        record: Parameters = {
            "intercept": self.intercept,
            "slope": self.slope if stressed else None,
            "drift_use": self.sign * unbounded_exp(self.log_drift_at_use),
            "drift_max": self.sign * unbounded_exp(float(self.log_drift(self.scale.max))),
            "sigma": self.sigma,
            "time_power": self.time_power,
            "start": self.start,
            "threshold": self.threshold,
            "direction": "rises" if self.sign > 0 else "falls",
        }
        for name in "bend", "measurement_error", "drift_spread":
            if value := getattr(self, name):
                record[name] = value
        return record

    def _mixed_log_quantile(self, quantile: float, near: float) -> float:
        """The quantile over units whose drifts are lognormal about the mean drift."""
        factors = np.exp(self.drift_spread * _DRIFT_SCORES - self.drift_spread**2 / 2)
        weights, shape = np.exp(-(_DRIFT_SCORES**2) / 2), self.passage_shape

        def excess(log_time: float) -> float:
            shares = [share_passed(math.exp(log_time) * f, shape * f) for f in factors]
            return float(np.average(shares, weights=weights)) - quantile

        reach = 1 + 8 * self.drift_spread + self.drift_spread**2
        return float(optimize.brentq(excess, near - reach, near + reach, xtol=1e-10))
