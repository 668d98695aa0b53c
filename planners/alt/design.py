"""An accelerated life test with whole units, and what the formula claims for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relplan.models.life.model import Anchor, LifeModel
from relplan.models.stress import as_point, plain
from relplan.models.types import Floats, Integers, Record
from relplan.models.wording import number, percent, twelve_digits
from relplan.planners.alt.criterion import (
    MIN_FAILURES,
    Criterion,
    Inspections,
    Layout,
    failure_floors,
)
from relplan.planners.counting import whole_units
from relplan.planners.design import EstimatingDesign
from relplan.planners.levels import Chamber
from relplan.planners.records import AltPlanRecord, LevelRecord

OFTEN_NO_FAILURE = 0.15
TO_CHECK_THE_LAW = 3.0
"""The expected failures with which a middle level can show that the stress law bends."""


@dataclass(frozen=True)
class AltDesign(EstimatingDesign[LifeModel]):
    kind: str
    layout: Layout
    shared: bool = False
    inspections: Inspections | None = None
    steps: tuple[float, ...] | None = None
    min_share: float = 0.0
    min_failures: float = MIN_FAILURES
    planned_for: Callable[[int], "AltDesign"] | None = field(default=None, compare=False)
    """The planner's own design for another number of units."""

    @property
    def chamber(self) -> Chamber:
        return Chamber(self.model.scale, self.steps)

    @cached_property
    def units(self) -> list[int]:
        return whole_units(list(self.layout.share), self.size)

    @property
    def smallest_size(self) -> int:
        return len(self.layout.share)

    @property
    def criterion(self) -> Criterion:
        return Criterion(self.model, self.target.quantile, self.inspections)

    @cached_property
    def variance(self) -> float:
        whole = replace(self.layout, share=np.array(self.units) / self.size)
        return self.criterion(whole) * self.model.sigma**2 / self.size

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
        return order[len(self.model.slope) : -1]

    def looks(self, level: int) -> Floats:
        """When a level's units are looked at. If they are watched, this is only its end."""
        end = float(self.layout.time[level])
        if self.inspections is None:
            return np.array([end])
        return self.inspections.times(self.model, self.layout.stress[level], end)

    def record(self) -> AltPlanRecord:
        time = self.layout.time
        record: AltPlanRecord = {
            "kind": self.kind,
            "schedule": "shared" if self.shared else "parallel",
            "units": self.size,
            "time": twelve_digits(time.sum() if self.shared else time.max()),
            "levels": [self._level_record(i) for i in range(len(time))],
            "variance_factor": self.criterion(self.layout),
        }
        if self.inspections:
            record["variance_if_watched"] = replace(self, inspections=None).variance
        return record

    def settings(self) -> Record:
        levels = [self._level(i) for i in range(len(self.units))]
        settings: Record = {
            "kind": "custom",
            "schedule": "shared" if self.shared else "parallel",
            "levels": levels,
        }
        if self.min_failures != MIN_FAILURES:
            settings["min_failures"] = self.min_failures
        if self.inspections:
            when = self.inspections.when
            settings |= {
                "inspections": when if isinstance(when, int) else list(when),
                "spacing": self.inspections.spacing,
            }
        return settings

    def warnings(self) -> list[str]:
        notes = [*super().warnings(), *self.chamber.warnings()]
        none = (1 - self.expected_failures / self.units) ** np.array(self.units)
        notes += [
            f"{percent(chance, 2)} of such tests will see no failure at "
            f"{self.model.scale.text(stress)}."
            for stress, chance in zip(self.layout.stress, none, strict=True)
            if chance > OFTEN_NO_FAILURE
        ]
        notes += self._too_few_failures()
        when = self.inspections.when if self.inspections else 0
        if not isinstance(when, int) and when[-1] > self.layout.time.max() * (1 + 1e-9):
            notes.append("The times in plan.inspections after the end of the test are not used.")
        return notes

    def _too_few_failures(self) -> Iterator[str]:
        expected = self.expected_failures
        if self.kind != "custom" and not self.keeps_floor:
            yield (
                f"No useful {self.kind} plan of this size lets every level expect "
                f"{self.min_failures:g} "
                "failures (the floor, plan.min_failures). This is the best plan without that "
                "floor, "
                f"and one level expects only {number(expected.min(), 2)}."
            )
        if len(middle := expected[self.middle_levels]) and middle.sum() < TO_CHECK_THE_LAW:
            yield (
                f"The middle level expects only {number(middle.sum(), 2)} failures, so this test "
                "cannot check the stress law."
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
        record["share"] = float(self.layout.share[i])
        if self.inspections:
            record["inspections"] = self.looks(i).tolist()
        return record
