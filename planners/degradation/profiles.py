"""What the units of a degradation test go through, and when they are read."""

import functools
import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import special

from relplan.models.degradation.information import unit_information
from relplan.models.degradation.model import DegradationProcess
from relplan.models.stress import as_point
from relplan.models.types import Flags, Floats, Point
from relplan.planners.levels import looks_until

ReadingTimes: TypeAlias = int | Point | str
"""A count of readings, their times, or `every 250`."""


@dataclass(frozen=True)
class StressProfile:
    """A stress until each of `ends`, and the times of the readings."""

    stress: tuple[Point, ...]
    ends: Point
    readings: Point

    def exposure(self, time_power: float) -> Floats:
        return exposure(np.array(self.ends), np.array(self.readings), time_power)

    def mean_wear(self, model: DegradationProcess) -> Floats:
        """Between each two readings."""
        return self.exposure(model.time_power) @ np.exp(model.log_drift(self.stress))

    def share_beyond(self, model: DegradationProcess) -> float:
        """The chance that the last reading lies beyond the threshold."""
        mean = self.mean_wear(model).sum(keepdims=True)
        variance = model.covariance(mean, np.array(self.ends[-1:]) ** model.time_power)
        return float(special.ndtr((mean[0] - model.distance) / math.sqrt(variance[0, 0])))

    def rows(self) -> tuple[Floats, Floats, Flags]:
        """Each reading or change of stress from time 0 on: when, the stress until then, if read."""
        changes = [end for end in self.ends if not np.isclose(end, self.readings, 1e-9, 0).any()]
        time = np.sort([0.0, *self.readings, *changes])
        step = np.searchsorted(np.array(self.ends) * (1 + 1e-9), time)
        return time, np.array(self.stress)[step], ~np.isin(time, changes)


@functools.lru_cache(maxsize=256)
def information_of(profile: StressProfile, model: DegradationProcess, known_slope: bool) -> Floats:
    """One unit's. With many readings it is slow, and searches for a size ask for it often."""
    stress = np.array(profile.stress)
    return unit_information(model, profile.exposure(model.time_power), stress, known_slope)


def exposure(ends: Floats, readings: Floats, time_power: float) -> Floats:
    """The transformed time between each two readings (rows) that is spent in each step."""
    begins = np.concatenate([0 * ends[..., :1], ends[..., :-1]], axis=-1)
    clock = np.clip(np.append(0.0, readings)[:, None], begins[..., None, :], ends[..., None, :])
    return np.asarray(np.diff(clock**time_power, axis=-2))


def reading_times(readings: ReadingTimes, end: float) -> Point:
    if isinstance(readings, int):
        return as_point(end * np.arange(1, readings + 1) / readings)
    return tuple(looks_until(readings, end))
