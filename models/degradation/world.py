"""Wear that the model's Wiener process cannot describe."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from relplan.models.degradation.model import DegradationProcess
from relplan.models.degradation.passage import share_passed
from relplan.models.records import Parameters
from relplan.models.types import Floats
from relplan.models.world import World

_DRIFT_SCORES = np.linspace(-7, 7, 701)


@dataclass(frozen=True)
class DegradationWorld(World[DegradationProcess], DegradationProcess):
    family = DegradationProcess

    bend: float = 0.0
    """What log life gains over the straight law halfway between use and the highest stress."""
    hidden_spread: float = 0.0
    """Of a lognormal drift, where the refits take units to be alike."""
    hidden_error: float = 0.0
    """In every reading and the start, where the refits take readings to be exact."""

    def log_drift(self, stress: ArrayLike) -> Floats:
        return super().log_drift(stress) + self.bent(self.bend, stress)

    def log_passage(self, quantile: float) -> float:
        near = super().log_passage(quantile)
        if not self.hidden_spread:
            return near
        factors = np.exp(self.hidden_spread * _DRIFT_SCORES - self.hidden_spread**2 / 2)
        weights = np.exp(-(_DRIFT_SCORES**2) / 2)
        shape = self.passage_shape

        def excess(log_time: float) -> float:
            shares = [share_passed(math.exp(log_time) * f, shape * f) for f in factors]
            return float(np.average(shares, weights=weights)) - quantile

        reach = 1 + 8 * self.hidden_spread + self.hidden_spread**2
        return float(scipy.optimize.brentq(excess, near - reach, near + reach, xtol=1e-10))

    def record(self) -> Parameters:
        record = super().record()
        if self.bend:
            record["bend"] = self.bend
        if error := self.measurement_error or self.hidden_error:
            record["measurement_error"] = error
        if spread := self.drift_spread or self.hidden_spread:
            record["drift_spread"] = spread
        return record
