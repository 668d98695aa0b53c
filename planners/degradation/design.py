"""A degradation test, and what the formula claims for it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from relplan.models.degradation.information import log_life_gradient
from relplan.models.degradation.model import DegradationProcess
from relplan.models.fields import MAX_UNITS
from relplan.models.findings import Finding
from relplan.models.life.information import variance_along
from relplan.models.stress import as_point, plain
from relplan.models.types import Floats, Integers, Point, Record
from relplan.models.wording import listed, number, percent, twelve_digits
from relplan.planners.allocation import Allocation
from relplan.planners.alt.chambers import capacities
from relplan.planners.counting import whole_units
from relplan.planners.degradation.profiles import (
    ReadingTimes,
    StressProfile,
    information_of,
    reading_times,
)
from relplan.planners.design import EstimatingDesign
from relplan.planners.levels import Chamber, StressRange
from relplan.planners.life_design import SLOPE_ERROR
from relplan.planners.records import DegradationPlanRecord, LevelRecord

FEWEST_UNITS = 3


@dataclass(frozen=True)
class DegradationDesign(EstimatingDesign[DegradationProcess]):
    """Without `shares`, the levels are steps that all units go through. With them, groups."""

    stress: tuple[Point, ...]
    time: Point
    readings: ReadingTimes
    shares: Point = ()
    steps: Point | None = None
    kind: str = "custom"
    criterion: str | None = None
    chambers: tuple[Chamber, ...] = ()
    """The lab's set chambers, if the groups are in some of those."""
    known_slope: bool = False

    @property
    def settable(self) -> StressRange:
        return StressRange(self.model.scale, self.steps)

    @property
    def top(self) -> Point:
        return self.stress[int(np.argmax(self.model.log_drift(self.stress)))]

    @property
    def drifts(self) -> int:
        """How many parameters of the drift are estimated."""
        return 1 if self.known_slope else 1 + len(self.model.slope)

    @property
    def smallest_size(self) -> int:
        """There must be more increments than drifts, or no scatter is left."""
        groups = min(len(self.shares), self.drifts) if self.chambers else len(self.shares)
        increments = sum(len(profile.readings) for profile in self.profiles[: groups or 1])
        return max(groups, 1) + (increments <= self.drifts)

    @property
    def least_chosen(self) -> int:
        return max(self.smallest_size, min(FEWEST_UNITS, self.largest_size))

    @property
    def largest_size(self) -> int:
        return min(int(capacities(self.chambers).sum()) or MAX_UNITS, MAX_UNITS)

    def resized(self, size: int) -> Self:
        """Set chambers have their units split anew."""
        if size == self.size or not self.chambers:
            return replace(self, size=size)
        stress = self.settable.stresses(self.chambers)
        return replace(self, size=size).best_split(stress, capacities(self.chambers), 0)

    def best_split(self, stress: list[Point], capacity: Integers, least: int) -> Self:
        """Groups at some of these stresses."""
        profiles = [self._profile((level,), (self.duration,)) for level in stress]
        information = np.array([information_of(p, self.model, self.known_slope) for p in profiles])
        allocation = Allocation(information, self.gradient, capacity, np.minimum(capacity, least))
        return self.in_groups(stress, allocation.best(self.size))

    def in_groups(self, stress: list[Point], units: Integers) -> Self:
        used = tuple(level for level, count in zip(stress, units, strict=True) if count)
        time = (self.duration,) * len(used)
        return replace(self, stress=used, time=time, shares=as_point(units[units > 0]))

    @property
    def duration(self) -> float:
        return twelve_digits(max(self.time) if self.shares else sum(self.time))

    @cached_property
    def units(self) -> list[int]:
        """Of each profile."""
        return whole_units(self.shares, self.size) if self.shares else [self.size]

    @cached_property
    def profiles(self) -> list[StressProfile]:
        if not self.shares:
            return [self._profile(self.stress, as_point(np.cumsum(self.time)))]
        return [self._profile((s,), (t,)) for s, t in zip(self.stress, self.time, strict=True)]

    @property
    def increments(self) -> int:
        return int(np.dot(self.units, [len(profile.readings) for profile in self.profiles]))

    @cached_property
    def information(self) -> Floats:
        each = [information_of(p, self.model, self.known_slope) for p in self.profiles]
        return np.tensordot(self.units, each, 1)

    @cached_property
    def gradient(self) -> Floats:
        return log_life_gradient(self.model, self.target.quantile, self.known_slope)

    @cached_property
    def variance(self) -> float:
        return variance_along(self.information, self.gradient)

    @property
    def determinant(self) -> float:
        """Of the covariance of the drift's parameters and sigma."""
        if not self.variance < math.inf:
            return math.inf
        return (
            math.exp(log_determinant(self.information, self.drifts)) / (2 * self.model.sigma) ** 2
        )

    @cached_property
    def clocks(self) -> dict[str, float]:
        if not self.prices.is_set:
            return {}
        shares = [profile.share_beyond(self.model) for profile in self.profiles]
        return {"cost": float(self.cost(np.dot(self.units, shares)))}

    def cost(self, failures: Any) -> Any:
        """A unit has failed if it ends beyond the threshold. Each is read at the start too."""
        on_test = np.dot(self.units, [profile.ends[-1] for profile in self.profiles])
        readings = self.increments + self.size
        return self.prices.of(failures, self.size - failures, on_test, self.duration, readings)

    def claims(self) -> dict[str, float]:
        return {**super().claims(), "determinant": self.determinant}

    def rests_on(self) -> str:
        error = number(self.model.acceleration_factor(self.top) ** SLOPE_ERROR, 3)
        return self.known_slope * (
            f"These figures take the slope as known: if that is {percent(SLOPE_ERROR)} off, life "
            f"in use is off by a factor of up to {error}, which no bound shows."
        )

    def record(self) -> DegradationPlanRecord:
        record: DegradationPlanRecord = {
            "kind": self.kind,
            "criterion": self.criterion,
            "units": self.size,
            "time": self.duration,
            "readings": sorted({time for profile in self.profiles for time in profile.readings}),
            "levels": self.levels(),
        }
        for level, stress in zip(record["levels"], self.stress, strict=True):
            level["position"] = plain((self.model.scale.position(stress) + 0.0).tolist())
            level["acceleration_factor"] = self.model.acceleration_factor(stress)
        if self.chambers:
            record["empty_chambers"] = [plain(stress) for stress in self._empty_chambers()]
        if self.clocks:
            record["cost"] = self.clocks["cost"]
        return record

    def settings(self) -> Record:
        readings = list(self.readings) if isinstance(self.readings, tuple) else self.readings
        units = {} if self.shares else {"units": self.size}
        settings: Record = {
            "kind": "custom",
            **units,
            "readings": readings,
            "levels": self.levels(),
        }
        if self.chambers:
            settings["chambers"] = [c.model_dump(exclude_none=True) for c in self.chambers]
        if self.budget:  # With units and time both set, it is only a limit.
            settings |= {"budget": self.budget, "units": self.size, "time": self.duration}
        return settings

    def levels(self) -> list[LevelRecord]:
        return [
            {"stress": plain(stress), "units": self.units[i], "time": time}
            if self.shares
            else {"stress": plain(stress), "time": time}
            for i, (stress, time) in enumerate(zip(self.stress, self.time, strict=True))
        ]

    def findings(self) -> list[Finding]:
        return [*super().findings(), *self.settable.findings(), *self._own_findings()]

    def _own_findings(self) -> Iterator[Finding]:
        if self.size < FEWEST_UNITS:
            yield Finding(
                "few_units",
                f"With fewer than three units ({self.size}), the test cannot show whether units "
                "differ, and its life may hold for these alone. Use three or more.",
                keys=("plan.units",),
            )
        if isinstance(self.readings, tuple) and self.readings[-1] > self.duration * (1 + 1e-9):
            yield Finding(
                "looks_after_end",
                "The times in plan.readings after the end of the test are not used.",
                keys=("plan.readings",),
            )
        if max(c.mean_wear(self.model).sum() for c in self.profiles) > self.model.distance:
            yield Finding(
                "read_beyond_threshold",
                "The mean degradation passes model.threshold before the test ends. The plan "
                "assumes that such units keep wearing in the same way and can still be read.",
                keys=("plan.time", "model.threshold"),
            )
        if empty := self._empty_chambers():
            where = listed(self.model.scale.text(stress) for stress in empty)
            yield Finding(
                "empty_chamber",
                f"Leave empty what plan.chambers has at {where}: units tell more in the others.",
                keys=("plan.chambers",),
            )

    def _empty_chambers(self) -> list[Point]:
        stresses = self.settable.stresses(self.chambers) if self.chambers else []
        return list((Counter(stresses) - Counter(self.stress)).elements())

    def _profile(self, stress: tuple[Point, ...], ends: Point) -> StressProfile:
        return StressProfile(stress, ends, reading_times(self.readings, ends[-1]))


def log_determinant(information: Floats, drifts: int) -> Any:
    """Of the covariance of the drift's parameters and the square of sigma."""
    rest = information[..., drifts + 1 :, drifts + 1 :]
    return np.linalg.slogdet(rest)[1] - np.linalg.slogdet(information)[1]
