"""An accelerated life test with whole units, and what the formula claims for it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from relplan.models.fields import MAX_UNITS
from relplan.models.findings import Finding
from relplan.models.life.model import Anchor
from relplan.models.stress import as_point, plain
from relplan.models.types import Floats, Integers, Point, Record
from relplan.models.wording import listed, number, percent, twelve_digits
from relplan.planners.alt.chambers import chamber_layout
from relplan.planners.alt.clocks import Batch, last_end, time_and_failures
from relplan.planners.alt.criterion import (
    MIN_FAILURES,
    Criterion,
    Inspections,
    Layout,
    failure_floors,
)
from relplan.planners.counting import whole_units
from relplan.planners.levels import Chamber, StressRange
from relplan.planners.life_design import LifeDesign, estimated_quantile
from relplan.planners.records import AltPlanRecord, LevelRecord, LifeExtras, LifePlanRecord

OFTEN_NO_FAILURE = 0.15
TO_CHECK_THE_LAW = 3.0
"""The expected failures with which a middle level can show that the stress law bends."""


def often_no_failure(chance: float, where: str) -> Finding:
    text = f"{percent(chance, 2)} of such tests will see no failure {where}."
    return Finding("often_no_failure", text, keys=("plan.time", "plan.units"))


@dataclass(frozen=True)
class AltDesign(LifeDesign):
    """Levels at constant stress. A plain life test is one such level without stress."""

    kind: str
    layout: Layout
    shared: bool = False
    inspections: Inspections | None = None
    steps: tuple[float, ...] | None = None
    min_share: float = 0.0
    min_failures: float = MIN_FAILURES
    planned_for: Callable[[int], "AltDesign"] | None = field(default=None, compare=False)
    """The planner's own design for another number of units."""
    chambers: tuple[Chamber, ...] = ()
    """The lab's set chambers, if the levels are some of those."""

    @property
    def settable(self) -> StressRange:
        return StressRange(self.model.scale, self.steps)

    @cached_property
    def units(self) -> list[int]:
        return whole_units(list(self.layout.share), self.size)

    @property
    def smallest_size(self) -> int:
        return (
            min(len(self.layout.share), len(self.model.slope) + 1)
            if self.chambers
            else len(self.layout.share)
        )

    @property
    def largest_size(self) -> int:
        return min(sum(c.capacity or MAX_UNITS for c in self.chambers) or MAX_UNITS, MAX_UNITS)

    def resized(self, size: int) -> Self:
        """Set chambers have their units split anew."""
        if size == self.size or not self.chambers:
            return replace(self, size=size)
        return replace(
            self,
            size=size,
            layout=chamber_layout(
                self.criterion, self.chambers, size, float(self.layout.time.max()), self.min_share
            ),
        )

    @property
    def criterion(self) -> Criterion:
        return Criterion(
            self.model,
            estimated_quantile(self.model, self.target),
            self.inspections,
            self.known,
            bool(self.target.ratio),
        )

    @property
    def stops(self) -> list[int]:
        """The failure at which each level stops, if its time has not run out."""
        return self.units

    @property
    def batches(self) -> list[Batch]:
        levels = zip(self.layout.stress, self.units, self.stops, strict=True)
        return [Batch(stress, n, stop, self.looks(i)) for i, (stress, n, stop) in enumerate(levels)]

    def variance_at(self, quantile: float) -> float:
        return (
            replace(self.criterion, quantile=quantile)(self.as_observed)
            * self.model.sigma**2
            / self.size
        )

    @property
    def as_observed(self) -> Layout:
        """With whole units, and the times until which a large test would watch them."""
        return replace(self.layout, share=np.array(self.units) / self.size)

    @cached_property
    def clocks(self) -> dict[str, float]:
        if not self.prices.is_set and self.fixed_duration:
            return {}
        inspected = self.inspections is not None
        on_test, failures = np.sum(
            [time_and_failures(self.model, b, inspected) for b in self.batches], axis=0
        ).tolist()
        duration = self.fixed_duration or last_end(self.model, self.batches, inspected)
        return self.with_cost(duration, on_test, failures)

    @property
    def fixed_duration(self) -> float | None:
        """None if failures end the test."""
        return twelve_digits(self.layout.time.sum() if self.shared else self.layout.time.max())

    def with_cost(self, duration: Any, total_time: Any, failures: Any) -> dict[str, Any]:
        clocks = super().with_cost(self.fixed_duration or duration, total_time, failures)
        return {k: v for k, v in clocks.items() if k != "duration" or not self.fixed_duration}

    @property
    def anchor(self) -> Anchor:
        """The longest time, and the level at which life is shortest."""
        top = self.layout.stress[np.argmin(self.model.location(self.layout.stress))]
        return Anchor(float(self.layout.time.max()), as_point(top))

    @property
    def expected_failures(self) -> Floats:
        return self.model.share_failing(self.layout.stress, self.layout.time) * self.units

    @property
    def keeps_floor(self) -> bool:
        floors = failure_floors(
            self.min_failures, len(self.units), self.kind in ("ratio", "standard")
        )
        return bool((self.expected_failures >= floors * (1 - 1e-6)).all())

    @property
    def middle_levels(self) -> Integers:
        """Those beyond the levels that the slopes need, which are there to check the law."""
        order = np.argsort(-self.model.location(self.layout.stress), kind="stable")
        return order[: 0 if self.known.slope else -1][len(self.model.slope) :]

    def looks(self, level: int) -> Floats:
        """When a level's units are looked at. If they are watched, this is only its end."""
        end = float(self.layout.time[level])
        if self.inspections is None:
            return np.array([end])
        return self.inspections.times(self.model, self.layout.stress[level], end)

    def record(self) -> AltPlanRecord | LifePlanRecord:
        record: AltPlanRecord = {
            "kind": self.kind,
            "schedule": "shared" if self.shared else "parallel",
            "units": self.size,
            "time": self.fixed_duration or math.nan,
            "levels": [self._level_record(i) for i in range(len(self.units))],
            "variance_factor": self.criterion(self.layout),
        }
        if self.chambers:
            record["empty_chambers"] = [plain(stress) for stress in self._empty_chambers()]
        return {**record, **self.extras()}

    def extras(self) -> LifeExtras:
        extras = LifeExtras()
        if self.inspections:
            extras["variance_if_watched"] = replace(self, inspections=None).variance
        if "cost" in self.clocks:
            extras["cost"] = self.clocks["cost"]
        return extras

    def _empty_chambers(self) -> list[Point]:
        used = [as_point(stress) for stress in self.layout.stress]
        stresses = [as_point(stress) for stress in self.settable.stresses(self.chambers)]
        return list((Counter(stresses) - Counter(used)).elements())

    def settings(self) -> Record:
        levels = [self._level(i) for i in range(len(self.units))]
        settings: Record = {
            "kind": "custom",
            "schedule": "shared" if self.shared else "parallel",
            "levels": levels,
        }
        if self.min_failures != MIN_FAILURES:
            settings["min_failures"] = self.min_failures
        if self.chambers:
            settings |= {
                "chambers": [c.model_dump(exclude_none=True) for c in self.chambers],
                "min_share": self.min_share or None,
            }
        if self.budget:  # With units and time both set, it is only a limit.
            settings |= {"budget": self.budget, "units": self.size, "time": self.fixed_duration}
        return settings | (self.inspections.settings() if self.inspections else {})

    def findings(self) -> list[Finding]:
        found = [*super().findings(), *self.settable.findings(), *self.level_findings()]
        when = self.inspections.when if self.inspections else 0
        if isinstance(when, tuple) and when[-1] > self.layout.time.max() * (1 + 1e-9):
            text = "The times in plan.inspections after the end of the test are not used."
            found.append(Finding("looks_after_end", text, keys=("plan.inspections",)))
        return found

    def level_findings(self) -> Iterator[Finding]:
        expected = self.expected_failures
        none = (1 - expected / self.units) ** np.array(self.units)
        for stress, chance in zip(self.layout.stress, none, strict=True):
            if chance > OFTEN_NO_FAILURE and (len(none) == 1 or not self.known.slope):
                yield often_no_failure(chance, f"at {self.model.scale.text(stress)}")
        if self.kind != "custom" and not self.chambers and not self.keeps_floor:
            yield Finding(
                "below_failure_floor",
                f"No useful {self.kind} plan of this size lets every level expect "
                f"{self.min_failures:g} failures (the floor, plan.min_failures). This is the best "
                f"plan without that floor, and one level expects only {number(expected.min(), 2)}.",
                keys=("plan.min_failures",),
            )
        if empty := self._empty_chambers() if self.chambers else []:
            where = listed(self.model.scale.text(stress) for stress in empty)
            chambers = "chambers" if len(empty) > 1 else "chamber"
            yield Finding(
                "empty_chamber",
                f"Leave the {chambers} at {where} empty: the units tell more in the others.",
                keys=("plan.chambers",),
            )
        if self.chambers and not self.known.slope and not len(self.middle_levels):
            yield Finding(
                "law_unchecked",
                "With no level to spare, this test cannot check the stress law.",
                keys=("plan.chambers",),
            )
        if len(middle := expected[self.middle_levels]) and middle.sum() < TO_CHECK_THE_LAW:
            yield Finding(
                "law_unchecked",
                f"The middle level expects only {number(middle.sum(), 2)} failures, so this test "
                "cannot check the stress law.",
            )

    def _level(self, i: int) -> LevelRecord:
        stress, time = self.layout.stress[i], float(self.layout.time[i])
        return {
            "stress": plain(as_point(stress)),
            "units": self.units[i],
            "time": twelve_digits(time),
        }

    def _level_record(self, i: int) -> LevelRecord:
        position, record = self.model.scale.position(self.layout.stress), self._level(i)
        record["expected_failures"] = float(self.expected_failures[i])
        record["position"] = plain(position[i] / position.max(axis=0) + 0.0)
        record["acceleration_factor"] = float(self.model.acceleration_factor(self.layout.stress[i]))
        record["share"] = float(self.layout.share[i])
        if self.inspections:
            record["inspections"] = self.looks(i).tolist()
        return record
