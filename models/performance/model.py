"""A product whose performance moves along a line, and has failed beyond a threshold (Jeong's model:
see docs/methods.md).
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from relplan.models.records import Parameters
from relplan.models.types import Floats


@dataclass(frozen=True)
class PerformanceModel:
    """At time t, a reading (or its log) is normal with the mean intercept + slope t.

    `severity` turns a reading into that normal scale, signed so that larger is always worse.
    """

    distribution: str
    intercept: float
    slope: float
    sigma: float
    threshold: float
    sign: float
    """1 if a unit fails above the threshold, and -1 if below."""
    pace: float = 1.0
    """How many times faster it ages on test than in use. Its own times are in use."""

    def severity(self, reading: Any) -> Any:
        return self.sign * (np.log(reading) if self.distribution == "lognormal" else reading)

    def reading(self, severity: Any) -> Any:
        value = self.sign * severity
        return np.exp(np.minimum(value, 700)) if self.distribution == "lognormal" else value

    def mean_severity(self, time: Any) -> Any:
        return self.sign * (self.intercept + self.slope * time)

    def share_failed(self, time: Any) -> Any:
        return special.ndtr((self.mean_severity(time) - self.severity(self.threshold)) / self.sigma)

    def life(self, quantile: float) -> float:
        """Negative if more than `quantile` is beyond the threshold from the start."""
        room = self.severity(self.threshold) + self.sigma * special.ndtri(quantile)
        return float((self.sign * room - self.intercept) / self.slope)

    def log_life(self, quantile: float) -> float:
        life = self.life(quantile)
        return math.log(life) if life > 0 else math.nan

    def with_life(self, quantile: float, life: float) -> Self:
        return replace(self, intercept=self.intercept + self.slope * (self.life(quantile) - life))

    def shifted(self, change: Floats) -> Self:
        slope = self.sign * max(self.sign * (self.slope + change[1]), 1e-6 * abs(self.slope))
        return replace(
            self,
            intercept=self.intercept + float(change[0]),
            slope=float(slope),
            sigma=self.sigma * math.exp(change[2]),
        )

    def record(self) -> Parameters:
        record: Parameters = {
            "distribution": self.distribution,
            "intercept": self.intercept,
            "slope": self.slope,
            "sigma": self.sigma,
            "threshold": self.threshold,
            "direction": "rises" if self.sign > 0 else "falls",
        }
        return record if self.pace == 1 else {**record, "acceleration_factor": self.pace}
