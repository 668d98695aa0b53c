"""A life test of one product or two, which ends at a time or at a failure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from relplan.models.findings import Finding
from relplan.models.life.model import Anchor
from relplan.models.stress import Axis, StressScale
from relplan.models.types import Floats, Record
from relplan.models.wording import counted
from relplan.planners.alt.clocks import time_and_failures
from relplan.planners.alt.criterion import Criterion, Inspections, Layout
from relplan.planners.alt.design import OFTEN_NO_FAILURE, AltDesign, often_no_failure
from relplan.planners.records import LifePlanRecord

PRODUCTS = StressScale((Axis("exponential"),), (0.0,), (1.0,))
"""A comparison's "stress" is 0 for the first product and 1 for the second."""


@dataclass(frozen=True)
class PlainDesign(AltDesign):
    """Each product is a level. Its time is infinite if only failures end the test."""

    stop_at: int | None = None

    @property
    def time(self) -> float | None:
        return time if (time := float(self.layout.time[0])) < math.inf else None

    @property
    def stops(self) -> list[int]:
        return [min(self.stop_at or units, units) for units in self.units]

    @property
    def smallest_size(self) -> int:
        return len(self.layout.share) * (1 if self.known.shape else 2)

    def resized(self, size: int) -> Self:
        """With as many units of each product, and the same share of them run to failure."""
        size, least = size + size % len(self.units), 1 if self.known.shape else 2
        stop_at = self.stop_at and max(round(self.stop_at * size / self.size), least)
        return replace(self, size=size, stop_at=stop_at)

    @property
    def fixed_duration(self) -> float | None:
        return None if self.stop_at else self.time

    @cached_property
    def as_observed(self) -> Layout:
        """A large test reaches its last failure when that share has failed."""
        whole, model = super().as_observed, self.model
        z = model.distribution.at_cumulative_hazard(
            -np.log1p(-np.minimum(np.divide(self.stops, self.units), 1 - 1e-15))
        )
        ends = np.minimum(
            np.exp(np.minimum(model.location(whole.stress) + model.sigma * z, 690)), whole.time
        )
        if self.inspections is None:
            return replace(whole, time=ends)
        return replace(
            whole,
            time=np.array(
                [self.looks(i)[np.searchsorted(self.looks(i), end)] for i, end in enumerate(ends)]
            ),
        )

    @property
    def criterion(self) -> Criterion:
        """A count of inspections keeps its times when a failure ends the test sooner."""
        looks = self.inspections and self.stop_at and Inspections(tuple(self.looks(0).tolist()))
        return replace(super().criterion, inspections=looks) if looks else super().criterion

    def looks(self, level: int) -> Floats:
        """Both products are inspected together."""
        return super().looks(0)

    @property
    def lead(self) -> float:
        return (
            abs(self.model.slope[0]) / math.sqrt(self.variance)
            if self.target.ratio
            else super().lead
        )

    @property
    def expected_failures(self) -> Floats:
        inspected = self.inspections is not None
        return np.array(
            [time_and_failures(self.model, batch, inspected)[1] for batch in self.batches]
        )

    @property
    def anchor(self) -> Anchor:
        end = min(float(self.as_observed.time[0]), self.model.life(0.9))
        return Anchor(end, self.model.scale.max)

    def record(self) -> LifePlanRecord:
        record: LifePlanRecord = {
            "kind": self.kind,
            "units": self.size,
            "time": self.time,
            "stop_at": self.stop_at,
            "groups": [
                {"units": n, "expected_failures": float(r)}
                for n, r in zip(self.units, self.expected_failures, strict=True)
            ],
            "variance_factor": self.criterion(self.as_observed),
            **self.extras(),
        }
        if self.inspections:
            record["inspections"] = self.looks(0).tolist()
        return record

    def settings(self) -> Record:
        settings = {
            "units": self.size,
            "time": self.time,
            "stop_at": self.stop_at,
            "budget": self.budget,
        }
        return settings | (self.inspections.settings() if self.inspections else {})

    def level_findings(self) -> Iterator[Finding]:
        shares = self.model.share_failing(self.layout.stress, self.layout.time)
        for units, share in zip(self.units, shares, strict=True):
            if (chance := (1 - share) ** units) > OFTEN_NO_FAILURE:
                yield often_no_failure(chance, f"among {counted(units, 'unit')}")
