"""What the units of a degradation test go through, and when they are read."""

import functools
import math
from typing import TypeAlias

import numpy as np
from scipy import special

from relplan.models.degradation.information import unit_information
from relplan.models.degradation.model import DegradationProcess
from relplan.models.stress import as_point
from relplan.models.types import Flags, Floats, Point
from relplan.planners.levels import looks_until
from relplan.planners.protocol import Arm

ReadingTimes: TypeAlias = int | Point | str
"""A count of readings, their times, or `every 250`."""


def exposure_of(arm: Arm, time_power: float) -> Floats:
    return exposure(arm.step_ends, arm.looks, time_power)


def mean_wear(arm: Arm, model: DegradationProcess) -> Floats:
    """Between each two readings."""
    return exposure_of(arm, model.time_power) @ np.exp(model.log_drift(arm.history.stress))


def share_beyond(arm: Arm, model: DegradationProcess) -> float:
    """The chance that the last reading lies beyond the threshold."""
    mean = mean_wear(arm, model).sum(keepdims=True)
    variance = model.covariance(mean, arm.looks[-1:] ** model.time_power)
    return float(special.ndtr((mean[0] - model.distance) / math.sqrt(variance[0, 0])))


def sheet_rows(arm: Arm) -> tuple[Floats, Floats, Flags]:
    """Each reading or change of stress from time 0 on: when, the stress until then, if read."""
    unread = [t for t in arm.history.changes if not np.isclose(t, arm.looks, 1e-9, 0).any()]
    time = np.sort([0.0, *arm.looks, *unread])
    step = np.searchsorted(arm.step_ends * (1 + 1e-9), time)
    return time, arm.history.stress[step], ~np.isin(time, unread)


def information_of(arm: Arm, model: DegradationProcess, known_slope: bool) -> Floats:
    """One unit's. With many readings it is slow, and searches for a size ask for it often."""
    stress = tuple(map(tuple, arm.history.stress.tolist()))
    return _information(stress, arm.history.changes, tuple(arm.looks.tolist()), model, known_slope)


@functools.lru_cache(maxsize=256)
def _information(
    stress: tuple[Point, ...], changes: Point, looks: Point, model: DegradationProcess, known: bool
) -> Floats:
    spent = exposure(np.array([*changes, looks[-1]]), np.array(looks), model.time_power)
    return unit_information(model, spent, np.array(stress), known)


def exposure(ends: Floats, readings: Floats, time_power: float) -> Floats:
    """The transformed time between each two readings (rows) that is spent in each step."""
    begins = np.concatenate([0 * ends[..., :1], ends[..., :-1]], axis=-1)
    clock = np.clip(np.append(0.0, readings)[:, None], begins[..., None, :], ends[..., None, :])
    return np.asarray(np.diff(clock**time_power, axis=-2))


def reading_times(readings: ReadingTimes, end: float) -> Point:
    if isinstance(readings, int):
        return as_point(end * np.arange(1, readings + 1) / readings)
    return tuple(looks_until(readings, end))
