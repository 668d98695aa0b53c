"""The expected duration, time on test and failures of levels that stop at a time or a failure."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from relplan.models.life.model import LifeModel
from relplan.models.types import Floats

POINTS = 2000


class Batch(NamedTuple):
    stress: Floats
    units: int
    stop_at: int
    looks: Floats
    """Its inspections, or only its end."""


def time_and_failures(model: LifeModel, batch: Batch, inspected: bool) -> tuple[float, float]:
    """A unit is on test while it works and fewer than `stop_at` of the others have failed."""
    edges, points = _steps(model, [batch], inspected)
    running = _fewer_than(batch.stop_at, batch.units - 1, failed := _share(model, batch, points))
    on_test = np.diff(edges) @ ((1 - failed) * running)
    return float(batch.units * on_test), float(
        batch.units * np.diff(_share(model, batch, edges)) @ running
    )


def last_end(model: LifeModel, batches: Sequence[Batch], inspected: bool) -> float:
    edges, points = _steps(model, batches, inspected)
    stopped = [1 - _fewer_than(b.stop_at, b.units, _share(model, b, points)) for b in batches]
    return float(np.diff(edges) @ (1 - np.prod(stopped, axis=0)))


def _steps(model: LifeModel, batches: Sequence[Batch], inspected: bool) -> tuple[Floats, Floats]:
    """Steps in time, and the point in each at which its state is known."""
    if inspected:
        edges = np.unique(np.concatenate([[0.0], *(batch.looks for batch in batches)]))
        return edges, edges[:-1]
    lives = []
    for batch in batches:
        last = min(
            -math.log1p(-batch.stop_at / (batch.units + 1)) * (1 + 40 / math.sqrt(batch.stop_at)),
            60.0,
        )
        first_z, last_z = model.distribution.at_cumulative_hazard([1e-7 / batch.units, last])
        z = np.linspace(first_z, last_z, POINTS)
        lives.append(
            np.minimum(
                np.exp(np.minimum(model.location(batch.stress) + model.sigma * z, 690)),
                batch.looks[-1],
            )
        )
    edges = np.unique(np.concatenate([[0.0], *lives]))
    return edges, (edges[1:] + edges[:-1]) / 2


def _share(model: LifeModel, batch: Batch, time: Floats) -> Floats:
    return np.where(time > 0, model.share_failing(batch.stress, np.maximum(time, 1e-300)), 0.0)


def _fewer_than(failures: int, units: int, share: Floats) -> Floats:
    return (
        np.ones_like(share)
        if failures > units
        else np.asarray(special.bdtr(failures - 1, units, share))
    )
