"""Nelder and Mead's search for a minimum. SciPy has it, but takes longer to load than a plan."""

import itertools
from collections.abc import Callable

import numpy as np

from relplan.models.types import Floats

FIRST_STEP = 0.1
CLOSE_POINTS = 1e-5
CLOSE_LOSSES = 1e-9
STEPS_FOR_EACH_VARIABLE = 120

Loss = Callable[[Floats], float]


def minimum(loss: Loss, grids: list[Floats], starts: int) -> Floats:
    """Searched from the lowest point in each of some bands of a grid."""
    if not grids:
        return np.empty(0)
    points = np.array(list(itertools.product(*grids)))
    bands = np.array_split(points, min(starts, len(points)))
    return min((_descend(loss, min(band, key=loss)) for band in bands), key=loss)


def _descend(loss: Loss, start: Floats) -> Floats:
    corners = start + FIRST_STEP * np.eye(len(start) + 1, len(start))
    losses = np.array([loss(corner) for corner in corners])
    for _ in range(STEPS_FOR_EACH_VARIABLE * len(start)):
        order = np.argsort(losses)
        corners = corners[order]
        losses = losses[order]
        if np.abs(corners - corners[0]).max() <= CLOSE_POINTS and np.ptp(losses) <= CLOSE_LOSSES:
            break
        if better := _in_place_of_worst(loss, corners, losses):
            losses[-1], corners[-1] = better
        else:
            corners = (corners + corners[0]) / 2
            losses[1:] = [loss(corner) for corner in corners[1:]]
    return np.asarray(corners[np.argmin(losses)])


def _in_place_of_worst(loss: Loss, corners: Floats, losses: Floats) -> tuple[float, Floats] | None:
    """A point on the line from the worst corner through the middle of the others."""
    middle = corners[:-1].mean(axis=0)

    def beyond(reach: float) -> tuple[float, Floats]:
        point = (1 + reach) * middle - reach * corners[-1]
        return loss(point), point

    mirrored = beyond(1)
    if mirrored[0] < losses[0]:
        return min(mirrored, beyond(2), key=lambda trial: trial[0])
    if mirrored[0] < losses[-2]:
        return mirrored
    if mirrored[0] < losses[-1]:
        return outside if (outside := beyond(0.5))[0] <= mirrored[0] else None
    return inside if (inside := beyond(-0.5))[0] < losses[-1] else None
