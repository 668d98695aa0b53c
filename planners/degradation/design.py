"""A degradation test, and what the formula claims for it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relplan.models.life.information import variance_along
from relplan.models.stress import as_point
from relplan.models.types import Flags, Floats, Point, Record
from relplan.models.wiener.model import WienerModel
from relplan.models.wording import twelve_digits
from relplan.planners.counting import whole_units
from relplan.planners.design import EstimatingDesign
from relplan.planners.levels import StressRange, looks_until
from relplan.planners.records import DegradationPlanRecord, LevelRecord

FEWEST_UNITS = 3


@dataclass(frozen=True, eq=False)
class StressProfile:
    """What some units go through: a stress until each of `ends`, and their readings."""

    units: int
    stress: Floats
    ends: Floats
    readings: Floats

    def exposure(self, time_power: float) -> Floats:
        """The transformed time between each two readings (rows) that is spent in each step."""
        begins = np.concatenate([[0.0], self.ends[:-1]])
        clock = np.clip(np.concatenate([[0.0], self.readings])[:, None], begins, self.ends)
        return np.asarray(np.diff(clock**time_power, axis=0))

    def mean_wear(self, model: WienerModel) -> Floats:
        """Between each two readings."""
        return self.exposure(model.time_power) @ np.exp(model.log_drift(self.stress[:, None]))

    def rows(self) -> tuple[Floats, Floats, Flags]:
        """Each reading or change of stress from time 0 on: when, the stress until then, if read."""
        changes = [end for end in self.ends if not np.isclose(end, self.readings, 1e-9, 0).any()]
        time = np.sort([0.0, *self.readings, *changes])
        step = np.searchsorted(self.ends * (1 + 1e-9), time)
        return time, self.stress[step], ~np.isin(time, changes)


@dataclass(frozen=True)
class DegradationDesign(EstimatingDesign[WienerModel]):
    """Without `shares`, the levels are steps that all units go through. With them, groups."""

    stress: Point
    time: Point
    readings: int | Point
    shares: Point = ()
    steps: Point | None = None
    criterion: str | None = None

    @property
    def settable(self) -> StressRange:
        return StressRange(self.model.scale, self.steps)

    @property
    def smallest_size(self) -> int:
        """Two drifts and sigma need three increments or more."""
        increments = sum(len(profile.readings) for profile in self.profiles)
        return max(len(self.shares), 1) + (increments < 3)

    @property
    def least_chosen(self) -> int:
        return max(self.smallest_size, FEWEST_UNITS)

    @property
    def duration(self) -> float:
        return twelve_digits(max(self.time) if self.shares else sum(self.time))

    @cached_property
    def profiles(self) -> list[StressProfile]:
        stress, time = np.array(self.stress), np.array(self.time)
        if not self.shares:
            return [self._profile(self.size, stress, np.array(as_point(time.cumsum())))]
        units = whole_units(self.shares, self.size)
        return [self._profile(n, stress[i : i + 1], time[i : i + 1]) for i, n in enumerate(units)]

    @property
    def increments(self) -> int:
        return sum(profile.units * len(profile.readings) for profile in self.profiles)

    @cached_property
    def drift_information(self) -> Floats:
        """The Fisher information on the log drift at use, and on its rise to the top stress."""
        information = np.zeros((2, 2))
        for profile in self.profiles:
            stress, exposure = profile.stress[:, None], profile.exposure(self.model.time_power)
            wear = exposure * np.exp(self.model.log_drift(stress)) / self.model.sigma
            gradient = np.array([wear.sum(axis=1), wear @ self.model.scale.position(stress)[:, 0]])
            information += profile.units * (gradient / exposure.sum(axis=1)) @ gradient.T
        return information

    @cached_property
    def variance(self) -> float:
        by_drift, by_sigma = self.model.log_life_gradient(self.target.quantile)
        of_drift = variance_along(self.drift_information, np.array([by_drift, 0.0]))
        return of_drift + by_sigma**2 / (2 * self.increments)

    @property
    def determinant(self) -> float:
        """Of the covariance of the two drift parameters and sigma."""
        of_drift = float(np.linalg.det(self.drift_information))
        return self.model.sigma**2 / (2 * self.increments * of_drift) if of_drift > 0 else math.inf

    def claims(self) -> dict[str, float]:
        return {**super().claims(), "determinant": self.determinant}

    def record(self) -> DegradationPlanRecord:
        readings = np.unique(np.concatenate([profile.readings for profile in self.profiles]))
        return {
            "kind": "step" if self.criterion else "custom",
            "criterion": self.criterion,
            "units": self.size,
            "time": self.duration,
            "readings": readings.tolist(),
            "levels": [
                {**level, "position": float(self.model.scale.position([stress])[0]) + 0.0}
                for level, stress in zip(self.levels(), self.stress, strict=True)
            ],
        }

    def settings(self) -> Record:
        readings = self.readings if isinstance(self.readings, int) else list(self.readings)
        units = {} if self.shares else {"units": self.size}
        return {"kind": "custom", **units, "readings": readings, "levels": self.levels()}

    def levels(self) -> list[LevelRecord]:
        return [
            {"stress": stress, "units": self.profiles[i].units, "time": time}
            if self.shares
            else {"stress": stress, "time": time}
            for i, (stress, time) in enumerate(zip(self.stress, self.time, strict=True))
        ]

    def warnings(self) -> list[str]:
        notes = [*super().warnings(), *self.settable.warnings()]
        if self.size < FEWEST_UNITS:
            notes.append(
                f"With fewer than three units ({self.size}), the test cannot show whether units "
                "differ, and its life may hold for these alone. Use three or more."
            )
        if not isinstance(self.readings, int) and self.readings[-1] > self.duration * (1 + 1e-9):
            notes.append("The times in plan.readings after the end of the test are not used.")
        if max(c.mean_wear(self.model).sum() for c in self.profiles) > self.model.distance:
            notes.append(
                "The mean degradation passes model.threshold before the test ends. The plan "
                "assumes that such units keep wearing in the same way and can still be read."
            )
        return notes

    def _profile(self, units: int, stress: Floats, ends: Floats) -> StressProfile:
        return StressProfile(units, stress, ends, reading_times(self.readings, float(ends[-1])))


def reading_times(readings: int | Point, end: float) -> Floats:
    if isinstance(readings, int):
        return np.array(as_point(end * np.arange(1, readings + 1) / readings))
    return np.array(looks_until(readings, end))
