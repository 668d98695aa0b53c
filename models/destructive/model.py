"""A product whose readings drift with stress and a power of time, each unit being read once.

It is the model of Escobar, Meeker, Kugler and Kramer (2003). At any one stress, it is the early
qualification's straight line in t^time_power.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relplan.models.drift import Drifting
from relplan.models.errors import InputError
from relplan.models.performance.cells import Failure
from relplan.models.performance.model import PerformanceModel
from relplan.models.product import unbounded_exp
from relplan.models.records import Parameters
from relplan.models.stress import StressScale
from relplan.models.types import Floats, Point
from relplan.models.wording import percent
from relplan.models.world import World

LOG_DRIFT, SLOPE, LOG_SIGMA, TIME_POWER, START = range(5)
"""The order of the parameters. The start is that of the normal scale, signed as a severity."""


@dataclass(frozen=True)
class AgeingProduct(Drifting):
    """A reading, or its log, is that of `start`, + sign x drift x t^time_power + sigma z."""

    sigma: float
    distribution: str
    start: float
    limit: float
    """The reading at which a unit has failed or, if `relative`, that over `start`."""
    sign: float
    """1 if readings rise, and -1 if they fall."""
    time_power: float = 1.0
    scale: StressScale = field(default_factory=StressScale)
    relative: bool = False

    @property
    def threshold(self) -> float:
        return self.limit * self.start if self.relative else self.limit

    @cached_property
    def line(self) -> PerformanceModel:
        """In use, against t^time_power."""
        start = math.log(self.start) if self.distribution == "lognormal" else self.start
        drift = self.sign * unbounded_exp(self.log_drift_at_use)
        return PerformanceModel(
            self.distribution, start, drift, self.sigma, self.threshold, self.sign
        )

    @property
    def failure(self) -> Failure:
        if not self.relative:
            return Failure(float(self.line.severity(self.limit)))
        if self.distribution == "lognormal":
            return Failure(self.sign * math.log(self.limit), 1.0)
        return Failure(0.0, self.limit)

    def wear(self, stress: ArrayLike, time: ArrayLike) -> Floats:
        """What the mean severity has gained."""
        return np.asarray(np.exp(self.log_drift(stress)) * np.power(time, self.time_power))

    def mean_severity(self, stress: ArrayLike, time: ArrayLike) -> Floats:
        return np.asarray(self.line.mean_severity(0.0) + self.wear(stress, time))

    def room(self, quantile: float) -> float:
        """The wear at which this share has failed; not above 0 if it has from the start."""
        line = self.line
        distance = line.severity(self.threshold) - line.mean_severity(0.0)
        return float(distance + self.sigma * special.ndtri(quantile))

    def log_life(self, quantile: float) -> float:
        """NaN if that share is beyond the threshold from the start."""
        if not (room := self.room(quantile)) > 0:
            return math.nan
        return (math.log(room) - self.log_drift_at_use) / self.time_power

    def life(self, quantile: float) -> float:
        return unbounded_exp(self.log_life(quantile)) if self.room(quantile) > 0 else 0.0

    def score_at(self, time: float) -> float:
        """The normal score of the share that has failed in use by then."""
        wear = unbounded_exp(self.log_drift_at_use + self.time_power * math.log(time))
        return (wear - self.room(0.5)) / self.sigma

    def share_failed(self, time: float) -> float:
        return float(special.ndtr(self.score_at(time) if time else -self.room(0.5) / self.sigma))

    def check_has_life(self, quantile: float, section: str = "model") -> None:
        if not self.room(quantile) > 0:
            raise InputError(
                f"With {section}.sigma={self.sigma:g}, "
                f"{percent(self.share_failed(0.0))} of the units are beyond "
                "model.threshold before they are aged, so there is no life by which only "
                f"{percent(quantile, 6)} have failed. Check sigma, the start and the threshold.",
                keys=[f"{section}.sigma", "model.threshold"],
            )

    def with_life(self, quantile: float, life: float) -> Self:
        self.check_has_life(quantile)
        shift = self.time_power * (self.log_life(quantile) - math.log(life))
        return replace(self, intercept=self.intercept + shift)

    def used_at(self, stress: Point) -> Self:
        return replace(self, scale=self.scale.used_at(stress))

    def with_time_power(self, power: float, end: float) -> Self:
        """Another time scale, with the same wear by `end` at each stress."""
        shift = (self.time_power - power) * math.log(end)
        return replace(self, time_power=power, intercept=self.intercept + shift)

    def shifted(self, change: Floats) -> Self:
        start = self.line.reading(self.line.mean_severity(0.0) + change[START])
        return replace(
            self,
            intercept=self.intercept + float(change[LOG_DRIFT]),
            slope=tuple(slope + float(change[SLOPE]) for slope in self.slope),
            sigma=self.sigma * math.exp(np.clip(change[LOG_SIGMA], -5, 5)),
            time_power=max(self.time_power + float(change[TIME_POWER]), 1e-3),
            start=float(start),
        )

    def mean_gradient(self, stress: Floats, time: Floats) -> Floats:
        """Of the mean severity in each cell, with the log drift taken in use."""
        wear = self.wear(stress, time)
        gradient = np.zeros((len(time), 5))
        gradient[:, LOG_DRIFT] = wear
        gradient[:, SLOPE] = wear * (self.scale.x(stress) - self.scale.x(self.scale.use)).sum(-1)
        gradient[:, TIME_POWER] = special.xlogy(wear, time)
        gradient[:, START] = 1.0
        return gradient

    def information(self, stress: Floats, time: Floats) -> Floats:
        """One unit's Fisher information in each cell."""
        gradient = self.mean_gradient(stress, time)
        information: Floats = gradient[:, :, None] * gradient[:, None] / self.sigma**2
        information[:, LOG_SIGMA, LOG_SIGMA] = 2.0
        return information

    def log_life_gradient(self, quantile: float) -> Floats:
        """By the parameters of `mean_gradient`."""
        room = self.room(quantile)
        gradient = np.zeros(5)
        gradient[LOG_DRIFT] = -1.0
        gradient[LOG_SIGMA] = self.sigma * special.ndtri(quantile) / room
        gradient[TIME_POWER] = -self.log_life(quantile)
        gradient[START] = (self.failure.share - 1) / room
        if self.scale.profile:  # Its equivalent stress moves with the slope and the power.
            x_use, x_centre = self.scale.x([self.scale.use, self.scale.centre]).sum(-1)
            gradient[SLOPE] = x_use - x_centre
            gradient[TIME_POWER] += (x_use - x_centre) * self.life_slope[0]
        return gradient / self.time_power

    def record(self) -> Parameters:
        return {
            "distribution": self.distribution,
            **self.drift_record(),
            "sigma": self.sigma,
            "time_power": self.time_power,
            "start": self.start,
            "threshold": self.threshold,
            "direction": "rises" if self.sign > 0 else "falls",
        }


@dataclass(frozen=True)
class AgeingWorld(World[AgeingProduct], AgeingProduct):
    family = AgeingProduct

    bend: float = 0.0
    """What log life gains over the straight law halfway between use and the highest stress."""

    def log_drift(self, stress: ArrayLike) -> Any:
        return super().log_drift(stress) + self.bent(self.bend, stress)

    def record(self) -> Parameters:
        return {**super().record(), "bend": self.bend}
