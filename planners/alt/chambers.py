"""Levels in chambers that run at set stresses."""

import math
from collections.abc import Sequence

import numpy as np

from relplan.models.errors import InputError
from relplan.models.fields import MAX_UNITS
from relplan.models.life.information import estimand_gradient, fisher_information
from relplan.models.types import Floats, Integers
from relplan.planners.allocation import Allocation
from relplan.planners.alt.criterion import Criterion, Layout
from relplan.planners.levels import Chamber, StressRange


def chamber_layout(
    criterion: Criterion, chambers: Sequence[Chamber], units: int, time: float, min_share: float
) -> Layout:
    """The best split of the units, without the chambers that it leaves empty."""
    model, count = criterion.model, len(chambers)
    stress = np.array(StressRange(model.scale).stresses(chambers))
    every = Layout(stress, np.ones(count), np.full(count, time))
    information = fisher_information(
        model.scale.position(stress), criterion.information(every), criterion.known
    )
    gradient = estimand_gradient(
        information.shape[1], model.distribution.quantile(criterion.quantile), criterion.known
    )
    split = Allocation(
        information, gradient, capacities(chambers), least_units(chambers, units, min_share)
    ).best(units)
    return in_chambers(stress, split, time)


def capacities(chambers: Sequence[Chamber]) -> Integers:
    return np.array([chamber.capacity or MAX_UNITS for chamber in chambers])


def least_units(chambers: Sequence[Chamber], units: int, min_share: float) -> Integers:
    return np.minimum(math.ceil(min_share * units - 1e-9), capacities(chambers))


def in_chambers(stress: Floats, split: Integers, time: float) -> Layout:
    used = split > 0
    return Layout(stress[used], split[used] / split.sum(), np.full(used.sum(), time))


def units_by_chamber(
    chambers: Sequence[Chamber], stress: Floats, layout: Layout, units: Sequence[int]
) -> Integers:
    """`stress` has the chambers' stresses. The fullest level of a stress goes in its largest
    chamber."""
    split, room = np.zeros(len(chambers), np.int64), capacities(chambers)
    for level in np.argsort(units, kind="stable")[::-1]:
        suits = (
            np.isclose(stress, layout.stress[level]).all(axis=1)
            & (split == 0)
            & (room >= units[level])
        )
        if not suits.any():
            raise InputError(
                f"plan.levels.{level} fits none of plan.chambers. Keep to their stresses and "
                "capacities.",
                keys=[f"plan.levels.{level}", "plan.chambers"],
            )
        split[np.argmax(suits * room)] = units[level]
    return split
