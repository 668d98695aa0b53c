"""A step-stress life test: all units go through the levels in turn."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from relplan.models.findings import Finding
from relplan.models.life.history import History, variance_from
from relplan.models.life.model import Anchor
from relplan.models.stress import as_point
from relplan.models.types import Floats, Point, Record
from relplan.models.wording import twelve_digits
from relplan.planners.alt.criterion import Inspections
from relplan.planners.alt.design import OFTEN_NO_FAILURE, often_no_failure
from relplan.planners.levels import StressRange
from relplan.planners.life_design import LifeDesign, estimated_quantile
from relplan.planners.records import AltPlanRecord, LevelRecord

POINTS = 2000


@dataclass(frozen=True)
class StepDesign(LifeDesign):
    kind: str
    stress: Point
    time: Point
    """Each step's duration."""
    inspections: Inspections | None = None
    steps: Point | None = None

    @property
    def settable(self) -> StressRange:
        return StressRange(self.model.scale, self.steps)

    @cached_property
    def history(self) -> History:
        return History(np.array(self.stress)[:, None], as_point(np.cumsum(self.time)[:-1]))

    @property
    def duration(self) -> float:
        return twelve_digits(sum(self.time))

    @cached_property
    def looks(self) -> Floats:
        """The inspections or, if units are watched, only the end."""
        return (
            self.inspections.times(self.model, self.stress[:1], self.duration)
            if self.inspections
            else np.array([self.duration])
        )

    @property
    def smallest_size(self) -> int:
        return 3

    def variance_at(self, quantile: float) -> float:
        information = self.history.information(
            self.model, 0.0, self.looks, self.inspections is not None
        )
        return variance_from(information * self.size, self.model, quantile, self.known)

    @property
    def anchor(self) -> Anchor:
        return Anchor(self.duration, (max(self.stress),))

    @property
    def expected_failures(self) -> Floats:
        return (
            np.diff(self.history.share_failing(self.model, np.cumsum(self.time)), prepend=0)
            * self.size
        )

    @cached_property
    def clocks(self) -> dict[str, float]:
        if not self.prices.is_set:
            return {}
        ends = (
            np.array([0, *self.looks])
            if self.inspections
            else np.linspace(0, self.duration, POINTS)
        )
        known_at = ends[:-1] if self.inspections else (ends[1:] + ends[:-1]) / 2
        on_test = self.size * float(
            np.diff(ends) @ (1 - self.history.share_failing(self.model, known_at))
        )
        return self.with_cost(self.duration, on_test, float(self.expected_failures.sum()))

    def with_cost(self, duration: Any, total_time: Any, failures: Any) -> dict[str, Any]:
        clocks = super().with_cost(self.duration, total_time, failures)
        return {name: value for name, value in clocks.items() if name != "duration"}

    def record(self) -> AltPlanRecord:
        model, position = self.model, self.model.scale.position(self.history.stress)[:, 0]
        levels: list[LevelRecord] = [
            {
                "stress": stress,
                "time": time,
                "expected_failures": float(failures),
                "position": float(place / position.max()) + 0.0,
                "acceleration_factor": float(model.acceleration_factor([stress])),
            }
            for stress, time, failures, place in zip(
                self.stress, self.time, self.expected_failures, position, strict=True
            )
        ]
        factor = (
            self.variance_at(estimated_quantile(model, self.target)) * self.size / model.sigma**2
        )
        record: AltPlanRecord = {
            "kind": self.kind,
            "schedule": "step",
            "units": self.size,
            "time": self.duration,
            "levels": levels,
            "variance_factor": factor,
        }
        if self.inspections:
            record["variance_if_watched"] = replace(self, inspections=None).variance
            for step, level in enumerate(levels):
                level["inspections"] = self.looks[self.history.step_at(self.looks) == step].tolist()
        return {**record, "cost": self.clocks["cost"]} if self.clocks else record

    def settings(self) -> Record:
        levels = [
            {"stress": stress, "time": time}
            for stress, time in zip(self.stress, self.time, strict=True)
        ]
        settings = {"kind": "custom", "schedule": "step", "units": self.size, "levels": levels}
        limit = {"budget": self.budget, "time": self.duration} if self.budget else {}
        return settings | limit | (self.inspections.settings() if self.inspections else {})

    def findings(self) -> list[Finding]:
        chances = (1 - self.expected_failures / self.size) ** self.size
        idle = [
            often_no_failure(chance, f"at {self.model.scale.text([stress])}")
            for stress, chance in zip(self.stress, chances, strict=True)
            if chance > OFTEN_NO_FAILURE and not self.known.slope
        ]
        return [*super().findings(), *self.settable.findings(), *idle]
