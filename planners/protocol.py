"""What the lab does: arms of units, each with its history of stress, its looks and its stop.

A protocol says nothing of the product or of the analysis. A planner makes one from a `Layout`, and
`as_run.py` reads one from a lab's data.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relplan.models.life.data import all_levels
from relplan.models.life.history import History
from relplan.models.types import Floats


@dataclass(frozen=True, eq=False)
class Arm:
    """Units that start together, and go through the same stresses."""

    history: History
    units: int
    looks: Floats
    """Its inspections or readings, in rising order. The last is its end, which may be infinite."""
    stop_at: int | None = None
    """The failure at which it stops, if that comes before its end (type II censoring)."""
    start: float = 0.0
    """When it is put on test. Its other times count from then."""

    @property
    def stress(self) -> Floats:
        """At its start."""
        return np.asarray(self.history.stress[0])

    @property
    def end(self) -> float:
        return float(self.looks[-1])

    @property
    def step_ends(self) -> Floats:
        return np.array([*self.history.changes, self.end])

    @property
    def most_failures(self) -> int:
        return min(self.stop_at or self.units, self.units)


@dataclass(frozen=True, eq=False)
class Protocol:
    arms: tuple[Arm, ...]
    inspected: bool = False
    """Whether units are seen only at their looks, and not watched throughout."""
    repeats: int = 1
    """How many like groups each arm stands for, as in sudden death."""
    rigs: int | None = None
    """How many groups can run at once, if not all."""

    @property
    def units(self) -> int:
        return self.repeats * sum(arm.units for arm in self.arms)

    @property
    def levels(self) -> Floats:
        """The distinct stresses, in rising order."""
        return all_levels(arm.history for arm in self.arms)

    @property
    def is_stepped(self) -> bool:
        return any(arm.history.changes for arm in self.arms)


def constant(stress: ArrayLike) -> History:
    return History(np.array([stress], dtype=float))
