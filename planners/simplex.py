"""The simplex search of Nelder and Mead (1965).

SciPy has it, but importing scipy.optimize takes 0.16 s, which most short runs otherwise avoid.
"""

import itertools
from collections.abc import Callable

import numpy as np

from relplan.models.types import Floats

FIRST_STEP = 0.1
CLOSE_POINTS = 1e-5
CLOSE_LOSSES = 1e-9
ITERATIONS_FOR_EACH_VARIABLE = 120

Loss = Callable[[Floats], float]


def minimum(loss: Loss, grids: list[Floats], starts: int) -> Floats:
    """Searched from the lowest point in each of some bands of a grid."""
    if not grids:
        return np.empty(0)
    points = np.array(list(itertools.product(*grids)))
    bands = np.array_split(points, min(starts, len(points)))
    return min((_descend(loss, min(band, key=loss)) for band in bands), key=loss)


def _descend(loss: Loss, start: Floats) -> Floats:
    vertices = start + FIRST_STEP * np.eye(len(start) + 1, len(start))
    losses = np.array([loss(vertex) for vertex in vertices])
    for _ in range(ITERATIONS_FOR_EACH_VARIABLE * len(start)):
        order = np.argsort(losses)
        vertices = vertices[order]
        losses = losses[order]
        if np.abs(vertices - vertices[0]).max() <= CLOSE_POINTS and np.ptp(losses) <= CLOSE_LOSSES:
            break
        if better := _in_place_of_worst(loss, vertices, losses):
            losses[-1], vertices[-1] = better
        else:
            vertices = (vertices + vertices[0]) / 2
            losses[1:] = [loss(vertex) for vertex in vertices[1:]]
    return np.asarray(vertices[np.argmin(losses)])


def _in_place_of_worst(loss: Loss, vertices: Floats, losses: Floats) -> tuple[float, Floats] | None:
    """Reflection, expansion or contraction of the worst vertex; None calls for a shrink."""
    centroid = vertices[:-1].mean(axis=0)

    def beyond(reach: float) -> tuple[float, Floats]:
        point = (1 + reach) * centroid - reach * vertices[-1]
        return loss(point), point

    reflected = beyond(1)
    if reflected[0] < losses[0]:
        return min(reflected, beyond(2), key=lambda trial: trial[0])
    if reflected[0] < losses[-2]:
        return reflected
    if reflected[0] < losses[-1]:
        return outside if (outside := beyond(0.5))[0] <= reflected[0] else None
    return inside if (inside := beyond(-0.5))[0] < losses[-1] else None
