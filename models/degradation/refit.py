"""The one fitter of the joint likelihood, for a lab's readings and simulated ones alike."""

import math
from typing import NamedTuple

import numpy as np

from relplan.models.compiled import Outcome, inlined, jitable, kernel
from relplan.models.degradation.bfgs import IDENTITY, bfgs, score_once
from relplan.models.degradation.joint import (
    FIRST_SLOPE,
    LOG_DRIFT,
    PARAMETERS,
    SIGMA,
    SPREAD,
    Histories,
)
from relplan.models.degradation.likelihood import Estimand
from relplan.models.degradation.newton import (
    MOST_POINTS,
    Search,
    descend,
    drift_if_mean,
    given_life,
    log_life_at,
)
from relplan.models.lanes import WIDTH, aligned, lanes, last, load, loops_are_short, store
from relplan.models.types import Flags, Floats

CLOSE_FOR_NEWTON = 1e-4
CLOSE_IN_VALUE = 1e-7
"""Squared Newton decrements at which BFGS ends: before Newton's method, and in a profile."""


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
    """The profile log likelihood at each of the lives asked for."""
    constrained: Floats
    """The parameters there."""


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
    maxima = new_maxima(len(data), free, len(log_lives))
    search = new_search(histories, estimand, reach)
    _refit(search, data, start, axes_of(histories, reach, free), log_lives, maxima)
    return maxima


def new_search(histories: Histories, estimand: Estimand, reach: Floats) -> Search:
    rows = int(np.minimum(histories.units, np.diff(histories.first) + 1).max())
    point, step, slope, gradient = aligned(4, WIDTH)
    basis, hessian, points, inverse = aligned(4, WIDTH, WIDTH)
    return Search(
        histories,
        estimand,
        reach,
        point,
        basis,
        step[None],
        slope,
        hessian,
        points,
        values=aligned(1, MOST_POINTS),
        drift=aligned(len(histories.x), WIDTH),
        states=aligned(rows, 2 * WIDTH),
        inverse=inverse,
        gradient=gradient,
    )


def new_maxima(tests: int, free: Flags, lives: int) -> Maxima:
    vector = (PARAMETERS,)
    shapes = [(), (), vector, (free.sum(), *vector), (), (), (lives,), (lives, *vector)]
    return Maxima(*(np.full((tests, *shape), math.nan) for shape in shapes))


def axes_of(histories: Histories, reach: Floats, free: Flags) -> Floats:
    """A first basis, with a row for each free parameter."""
    return np.diag(reach)[free] / math.sqrt(histories.units @ np.diff(histories.first))


@kernel
def _refit(
    search: Search, data: Floats, start: Floats, axes: Floats, log_lives: Floats, out: Maxima
) -> None:
    loops_are_short()
    for i in range(data.shape[0]):
        refit_one(search, data[i], start, axes, None, log_lives, out, i)


@inlined
def refit_one(
    search: Search,
    data: Floats,
    start: Floats,
    axes: Floats,
    guess: Floats | None,
    log_lives: Floats,
    out: Maxima,
    i: int,
) -> None:
    """Fill entry i of `out`. Newton's method always has the last word on the maximum.

    `guess` is a root of the covariance that the estimates are expected to have. None leaves BFGS
    out of the compilation.
    """
    free = axes.shape[0]
    is_close = False
    if guess is not None:
        _begin(search, start, guess)
        score_once(search, data, free)
        is_close = not math.isnan(bfgs(search, data, free, math.nan, CLOSE_FOR_NEWTON))
    if not is_close:
        _begin(search, start, axes)
    outcome, value = descend(search, data, free, math.nan, 0.0 if is_close else math.inf)
    out.outcome[i] = outcome.value
    out.log_likelihood[i] = -value
    if outcome != Outcome.FITTED:
        return
    best = out.parameters[i]
    root = out.root[i]
    for k in range(PARAMETERS):
        best[k] = search.point[k]
        for j in range(free):
            root[j, k] = search.basis[j, k]
    log_life, error = _life_and_error(search, free)
    out.log_life[i] = log_life
    out.standard_error[i] = error
    for j in range(log_lives.size):
        is_found = False
        if guess is not None:
            distance = (log_lives[j] - log_life) / error
            _begin_given(search, best, root, log_lives[j], distance)
            value = bfgs(search, data, free, log_lives[j], CLOSE_IN_VALUE)
            # A profile much steeper than its quadratic may have ended on a lesser peak.
            is_found = value + out.log_likelihood[i] < distance * distance + 0.5
        if not is_found:
            _begin(search, best, axes[1:])
            _tilt(search, root, log_lives[j])
            value = descend(search, data, free - 1, log_lives[j], math.inf)[1]
        out.given[i, j] = -value
        _keep_given(search, log_lives[j], out.constrained[i, j])


@inlined
def _begin(search: Search, start: Floats, basis: Floats) -> None:
    for k in range(PARAMETERS):
        search.point[k] = start[k]
        for j in range(basis.shape[0]):
            search.basis[j, k] = basis[j, k]


@inlined
def _begin_given(
    search: Search, best: Floats, root: Floats, log_life: float, distance: float
) -> None:
    """At the constrained maximum of the quadratic approximation, `distance` standard errors away,
    with a root of the covariance given the life. Sigma is then as `given_life` takes it."""
    point = search.point
    basis = search.basis
    towards = search.gradient
    for k in range(PARAMETERS):
        shift = variance = 0.0
        for j in range(root.shape[0]):
            shift += towards[j] * root[j, k]
            variance += root[j, k] * root[j, k]
        point[k] = best[k] + distance * shift
        for j in range(root.shape[0]):
            basis[j, k] = root[j, k] - towards[j] * shift
        if k >= SIGMA:  # A standard deviation of 0 is stationary, even where it is no maximum.
            point[k] = math.copysign(max(abs(point[k]), 0.5 * math.sqrt(variance)), point[k])
    if not search.histories.scaled:
        ratio = math.exp(0.5 * (drift_if_mean(search.estimand, log_life) - point[LOG_DRIFT]))
        point[SIGMA] *= ratio
        for j in range(root.shape[0]):
            basis[j, SIGMA] = ratio * basis[j, SIGMA] - 0.5 * point[SIGMA] * basis[j, LOG_DRIFT]


@jitable
def _tilt(search: Search, root: Floats, log_life: float) -> None:
    """Start with sigma, and the drift among the levels, which the data know best, as fitted."""
    point = search.point
    sigma = point[SIGMA]
    log_drift = point[LOG_DRIFT]
    for _ in range(3):
        log_drift, true_sigma = _given_here(search, log_life)
        point[SIGMA] *= sigma / true_sigma if true_sigma else 1.0
    for k in range(FIRST_SLOPE, SIGMA):
        covariance = variance = 0.0
        for j in range(root.shape[0]):
            covariance += root[j, k] * root[j, LOG_DRIFT]
            variance += root[j, LOG_DRIFT] ** 2
        point[k] += (log_drift - point[LOG_DRIFT]) * covariance / variance


@inlined
def _given_here(search: Search, log_life: float) -> tuple[float, float]:
    point = search.point
    log_drift, sigma = given_life(search, log_life, lanes(point[SIGMA]), lanes(point[SPREAD]))
    return last(log_drift), last(sigma)


@inlined
def _keep_given(search: Search, log_life: float, parameters: Floats) -> None:
    for k in range(PARAMETERS):
        parameters[k] = search.point[k]
    parameters[LOG_DRIFT], parameters[SIGMA] = _given_here(search, log_life)


@inlined
def _life_and_error(search: Search, free: int) -> tuple[float, float]:
    """By the delta method. Leaves in `search.gradient` the unit vector, along the basis, in which
    the life grows fastest."""
    step = 1e-7
    unit = search.reach[SIGMA]
    log_lives = log_life_at(
        search,
        search.point[LOG_DRIFT] + step * load(IDENTITY, LOG_DRIFT, 0),
        search.point[SIGMA] + step * unit * load(IDENTITY, SIGMA, 0),
        search.point[SPREAD] + step * load(IDENTITY, SPREAD, 0),
    )
    store(search.values, 0, 0, (log_lives - last(log_lives)) * (1.0 / step))
    by = search.values[0]
    variance = 0.0
    for j in range(free):
        way = search.basis[j]
        along = by[LOG_DRIFT] * way[LOG_DRIFT] + by[SIGMA] * way[SIGMA] / unit
        search.gradient[j] = along + by[SPREAD] * way[SPREAD]
        variance += search.gradient[j] ** 2
    error = math.sqrt(variance)
    for j in range(free):
        search.gradient[j] /= error
    return last(log_lives), error
