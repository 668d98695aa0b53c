"""Levels in chambers that run at set stresses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from relplan.models.errors import InputError
from relplan.models.fields import MAX_UNITS
from relplan.models.types import Integers
from relplan.planners.layout import LaidOutDesign
from relplan.planners.levels import Chamber


def capacities(chambers: Sequence[Chamber]) -> Integers:
    return np.array([chamber.capacity or MAX_UNITS for chamber in chambers])


def least_units(chambers: Sequence[Chamber], units: int, min_share: float) -> Integers:
    return np.minimum(math.ceil(min_share * units - 1e-9), capacities(chambers))


def units_by_chamber(design: LaidOutDesign[Any]) -> Integers:
    """The fullest level of a stress goes in its largest chamber."""
    stress = np.array(design.chamber_stresses)
    room = capacities(design.chambers)
    split = np.zeros(len(room), np.int64)
    for level in np.argsort(design.units, kind="stable")[::-1]:
        units = design.units[level]
        at_stress = np.isclose(stress, design.layout.stress[level]).all(axis=1)
        suits = at_stress & (split == 0) & (room >= units)
        if not suits.any():
            raise InputError(
                f"plan.levels.{level} fits none of plan.chambers. Keep to their stresses and "
                "capacities.",
                keys=[f"plan.levels.{level}", "plan.chambers"],
            )
        split[np.argmax(suits * room)] = units
    return split
