"""The one fitter of the joint likelihood, for a lab's readings and simulated ones alike."""

import math
from typing import NamedTuple

import numpy as np

from relplan.models.compiled import Outcome, jitable, kernel
from relplan.models.degradation.joint import (
    FILTER_ROWS,
    FIRST_SLOPE,
    LOG_DRIFT,
    PARAMETERS,
    SIGMA,
    SPREAD,
    Histories,
)
from relplan.models.degradation.likelihood import Estimand
from relplan.models.degradation.newton import MOST_POINTS, Search, descend, given_life, log_life_at
from relplan.models.lanes import WIDTH
from relplan.models.types import Flags, Floats


class Maxima(NamedTuple):
    """An entry for each test. Without a maximum, `log_likelihood` is the highest that was seen."""

    outcome: Floats
    log_likelihood: Floats
    parameters: Floats
    root: Floats
    """root' root is the covariance of the parameters, from the observed information."""
    log_life: Floats
    standard_error: Floats
    given: Floats
    """The highest log likelihood at each of the lives asked for."""


def reach_of(histories: Histories, parameters: Floats, variance: Floats) -> Floats:
    """A natural size for each parameter: for sigma and the error, what alone gives the increments
    this `variance`."""
    clock = histories.mean(parameters) if histories.scaled else histories.summed(histories.span)
    sigma = math.sqrt(np.mean(variance / clock))
    return np.array([1.0, 1.0, 1.0, sigma, 1.0, math.sqrt(np.mean(variance) / 2)])


def refit(
    histories: Histories,
    data: Floats,
    start: Floats,
    reach: Floats,
    free: Flags,
    estimand: Estimand,
    log_lives: Floats,
) -> Maxima:
    """Fit each line of `data`. Parameters that are not `free` stay as in `start`."""
    vector = (PARAMETERS,)
    square = (PARAMETERS,) * 2
    longest = int(np.diff(histories.first).max())
    scratch: list[tuple[int, ...]] = [
        vector,
        square,
        (1, PARAMETERS),
        vector,
        square,
        (PARAMETERS, WIDTH),
    ]
    scratch += [(1, MOST_POINTS), (len(histories.x), WIDTH), (FILTER_ROWS * longest, WIDTH)]
    search = Search(histories, estimand, reach, *map(_aligned, scratch))
    shapes = [(), (), (PARAMETERS,), (free.sum(), PARAMETERS), (), (), log_lives.shape]
    maxima = Maxima(*(np.full((len(data), *shape), math.nan) for shape in shapes))
    basis = np.diag(reach)[free] / math.sqrt(histories.units @ np.diff(histories.first))
    _refit(search, data, start, basis, log_lives, maxima)
    return maxima


def _aligned(shape: tuple[int, ...]) -> Floats:
    """Eight numbers that straddle two cache lines take much longer to store and load."""
    room = np.zeros(math.prod(shape) + WIDTH)
    return room[-room.ctypes.data // room.itemsize % WIDTH :][: math.prod(shape)].reshape(shape)


@kernel
def _refit(
    search: Search, data: Floats, start: Floats, basis: Floats, log_lives: Floats, out: Maxima
) -> None:
    free = basis.shape[0]
    point = search.point
    for i in range(data.shape[0]):
        _begin(search, start, basis)
        outcome, value = descend(search, data[i], free, math.nan)
        out.outcome[i] = outcome.value
        out.log_likelihood[i] = -value
        if outcome != Outcome.FITTED:
            continue
        for k in range(PARAMETERS):
            out.parameters[i, k] = point[k]
            for j in range(free):
                out.root[i, j, k] = search.basis[j, k]
        out.log_life[i] = log_life_at(search, point[LOG_DRIFT], point[SIGMA], point[SPREAD])
        out.standard_error[i] = _standard_error(search, free, out.log_life[i])
        for j in range(log_lives.size):
            _begin(search, out.parameters[i], basis[1:])
            _tilt(search, out.root[i], log_lives[j])
            out.given[i, j] = -descend(search, data[i], free - 1, log_lives[j])[1]


@jitable
def _begin(search: Search, start: Floats, basis: Floats) -> None:
    for k in range(PARAMETERS):
        search.point[k] = start[k]
        for j in range(basis.shape[0]):
            search.basis[j, k] = basis[j, k]


@jitable
def _tilt(search: Search, root: Floats, log_life: float) -> None:
    """Start with sigma, and the drift among the levels, which the data know best, as fitted."""
    point = search.point
    sigma = search.point[SIGMA]
    log_drift = point[LOG_DRIFT]
    for _ in range(3):
        log_drift, true_sigma = given_life(search, log_life, point[SIGMA], point[SPREAD])
        point[SIGMA] *= sigma / true_sigma if true_sigma else 1.0
    for k in range(FIRST_SLOPE, SIGMA):
        covariance = variance = 0.0
        for j in range(root.shape[0]):
            covariance += root[j, k] * root[j, LOG_DRIFT]
            variance += root[j, LOG_DRIFT] ** 2
        point[k] += (log_drift - point[LOG_DRIFT]) * covariance / variance


@jitable
def _standard_error(search: Search, free: int, log_life: float) -> float:
    log_drift, sigma, spread = search.point[LOG_DRIFT], search.point[SIGMA], search.point[SPREAD]
    step = 1e-7
    unit = search.reach[SIGMA]
    variance = 0.0
    by_drift = log_life_at(search, log_drift + step, sigma, spread) - log_life
    by_sigma = (log_life_at(search, log_drift, sigma + step * unit, spread) - log_life) / unit
    by_spread = log_life_at(search, log_drift, sigma, spread + step) - log_life
    for j in range(free):
        way = search.basis[j]
        variance += (
            by_drift * way[LOG_DRIFT] + by_sigma * way[SIGMA] + by_spread * way[SPREAD]
        ) ** 2
    return math.sqrt(variance) / step
