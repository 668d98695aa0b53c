"""Newton's method on the joint likelihood, with or without a given life.

Derivatives are finite differences, eight points at a time. They are taken along a basis in which
the last Hessian was the identity, so that no correlation between parameters costs them digits. At
the end, that basis is a root of the covariance.
"""

import math
from typing import NamedTuple

import numpy as np

from relplan.models.compiled import Outcome, inlined, jitable
from relplan.models.degradation.joint import (
    ERROR,
    LOG_DRIFT,
    PARAMETERS,
    SIGMA,
    SPREAD,
    Histories,
    loss,
)
from relplan.models.degradation.likelihood import Estimand
from relplan.models.degradation.passage import log_spread_quantile
from relplan.models.lanes import WIDTH, lanes, load, store
from relplan.models.types import Floats

MAX_ITERATIONS = 150
DIFFERENCE = 2e-3
"""In standard errors."""
LONGEST_BASIS, LONGEST_STEP = 5.0, 1.0
"""In `Search.reach`."""
UNDETERMINED = 100.0
"""A log drift with this standard error, or a spread of this size, is not identified."""
SADDLE_STEP = 0.3
"""The least step along negative curvature. A standard deviation of 0 is a stationary point."""
DIVERGED = 3.0
"""Log drifts that have moved this far without converging are taken to diverge."""
FLAT = 1e-4
"""A curvature along the basis that cannot be told from none."""
MOST_POINTS = 6 * WIDTH
LENGTHS = np.array([[2.0, 1.4, 1.0, 0.7, 0.4, 0.15, 0.03, 0.002]])


def _stencil(free: int) -> Floats:
    """The centre; both ways along each direction; each pair forwards; and each pair backwards."""
    unit = np.eye(PARAMETERS)
    pairs = [unit[i] + unit[j] for j in range(free) for i in range(j)]
    singles = [sign * way for way in unit[:free] for sign in (1, -1)]
    points = np.transpose([0 * unit[0], *singles, *pairs, *(-way for way in pairs)])
    return np.pad(DIFFERENCE * points, ((0, 0), (0, MOST_POINTS - points.shape[1])))


STENCILS = np.ascontiguousarray([_stencil(free) for free in range(PARAMETERS + 1)])


class Search(NamedTuple):
    """A problem, and room to work on it."""

    histories: Histories
    estimand: Estimand
    reach: Floats
    """For each parameter, a change over which the likelihood is far from quadratic."""
    point: Floats
    basis: Floats
    """A row for each free direction."""
    step: Floats
    slope: Floats
    hessian: Floats
    points: Floats
    values: Floats
    drift: Floats
    gains: Floats


@jitable
def descend(search: Search, data: Floats, free: int, log_life: float) -> tuple[Outcome, float]:
    """Move `search.point` to the maximum, at `log_life` unless that is NaN; with its loss."""
    value = math.inf
    gain = math.inf
    saddle_step = SADDLE_STEP
    is_definite = True
    point = search.point
    reach = search.reach
    length = 0.0
    before = math.inf
    first, second, third = point[0], point[1], point[2]
    for _ in range(MAX_ITERATIONS):
        for j in range(free):
            _reset_direction(search.basis, j, reach, is_definite)
        # Far from the maximum, a rougher Hessian will do, which takes fewer points.
        is_exact = before < 0.01
        pairs = free * (free - 1) // 2
        count = 1 + 2 * free + pairs * (1 + is_exact)
        _evaluate(search, data, search.basis, STENCILS[free], free, count, log_life)
        value = search.values[0, 0]
        gain, is_definite = _newton_step(search, free, saddle_step, is_exact)
        drift_variance = _drift_variance(search.basis, free)
        scatter = abs(point[SIGMA]) / reach[SIGMA] + abs(point[ERROR]) / reach[ERROR]
        is_sane = gain < math.inf and scatter > 1e-7 and abs(point[SPREAD]) < UNDETERMINED
        if not is_sane or (gain < 1e-5 and drift_variance > UNDETERMINED**2):
            return Outcome.NO_MAXIMUM, value
        if is_exact and gain * (1.0 + drift_variance) < 1e-6:
            _advance(search, 1.0)
            return Outcome.FITTED, value - 0.5 * gain
        _shorten(search.step, 0, reach, LONGEST_STEP)
        # Once full steps have the gain falling fast, the next needs no trial.
        is_near = length == 1.0 and is_definite and gain < 0.05 * min(before, 1.0)
        length = 1.0 if is_near else _best_length(search, data, value, log_life)
        before = gain
        _advance(search, length)
        if (
            is_exact and not length and gain * (1.0 + drift_variance) < 1e-4
        ):  # Rounding hides the rest.
            return Outcome.FITTED, value
        saddle_step = min(saddle_step * (4.0 if length >= 1.0 else max(length, 0.1)), SADDLE_STEP)
    if abs(point[0] - first) + abs(point[1] - second) + abs(point[2] - third) > DIVERGED:
        return Outcome.NO_MAXIMUM, value
    # Variances that few readings cannot tell apart leave a curved ridge that is all but level.
    return Outcome.FITTED if gain < 1e-3 else Outcome.STALLED, value


@inlined
def _best_length(search: Search, data: Floats, value: float, log_life: float) -> float:
    """Of the step, or 0 if none beats the `value` here."""
    _evaluate(search, data, search.step, LENGTHS, 1, WIDTH, log_life)
    length = 0.0
    for i in range(WIDTH):
        if search.values[0, i] < value:
            value = search.values[0, i]
            length = LENGTHS[0, i]
    return length


@jitable
def log_life_at(search: Search, log_drift: float, sigma: float, spread: float) -> float:
    estimand = search.estimand
    in_use = sigma if search.histories.scaled else sigma * math.exp(-0.5 * log_drift)
    lives = log_spread_quantile(estimand.quantile, in_use / math.sqrt(estimand.distance), spread)
    return (math.log(estimand.distance) - log_drift + lives) / estimand.time_power


@jitable
def given_life(search: Search, log_life: float, sigma: float, spread: float) -> tuple[float, float]:
    """The log drift and sigma with that life. Here `sigma` stands for the scatter of life, as it
    would be if the life were the mean: unlike a true sigma, any value of it allows any life."""
    estimand = search.estimand
    as_if = math.log(estimand.distance) - estimand.time_power * log_life
    shift = estimand.time_power * (log_life_at(search, as_if, sigma, spread) - log_life)
    return as_if + shift, sigma if search.histories.scaled else sigma * math.exp(0.5 * shift)


@jitable
def _evaluate(
    search: Search, data: Floats, ways: Floats, mix: Floats, free: int, count: int, log_life: float
) -> None:
    """The loss at the point plus each of `count` mixtures of some `ways`."""
    points = search.points
    for column in range(0, count, WIDTH):
        for k in range(PARAMETERS):
            value = lanes(search.point[k])
            for j in range(free):
                value += load(mix, j, column) * ways[j, k]
            store(points, k, 0, value)
        for i in range(0 if math.isnan(log_life) else WIDTH):
            points[LOG_DRIFT, i], points[SIGMA, i] = given_life(
                search, log_life, points[SIGMA, i], points[SPREAD, i]
            )
        losses = loss(search.histories, data, points, 0, search.drift, search.gains)
        store(search.values, 0, column, losses)


@jitable
def _newton_step(
    search: Search, free: int, saddle_step: float, is_exact: bool
) -> tuple[float, bool]:
    """Whiten the basis and set the step. Returns the squared Newton decrement, and whether the
    Hessian was positive definite."""
    slope = search.slope
    basis = search.basis
    gain = 0.0
    is_definite = True
    for k in range(PARAMETERS):
        search.step[0, k] = 0.0
    _differences(search.values, free, is_exact, slope, search.hessian)
    for j in range(free):
        pivot = _whiten(search.hessian, slope, basis, j)
        length = (
            math.copysign(max(abs(slope[j]), saddle_step), slope[j]) if pivot < -FLAT else slope[j]
        )
        gain += length * length
        is_definite = is_definite and pivot >= -FLAT
        for k in range(PARAMETERS):
            search.step[0, k] -= length * basis[j, k]
    return gain, is_definite


@inlined
def _reset_direction(basis: Floats, j: int, reach: Floats, is_definite: bool) -> None:
    """After an indefinite Hessian, reset a direction to its own axis: its last nonzero entry."""
    if not is_definite:
        is_past_axis = False
        for k in range(PARAMETERS - 1, -1, -1):
            if is_past_axis:
                basis[j, k] = 0.0
            is_past_axis |= basis[j, k] != 0.0
    _shorten(basis, j, reach, LONGEST_BASIS)


@inlined
def _whiten(lower: Floats, slope: Floats, basis: Floats, j: int) -> float:
    """One row of Cholesky's method, applied to the slope and the basis too. Returns its pivot."""
    pivot = float(lower[j, j])
    for i in range(j):
        entry = lower[j, i]
        for k in range(i):
            entry -= lower[j, k] * lower[i, k]
        lower[j, i] = entry = entry / lower[i, i] if lower[i, i] ** 2 > FLAT else 0.0
        pivot -= entry * entry
        slope[j] = slope[j] - entry * slope[i]
        for k in range(PARAMETERS):
            basis[j, k] -= entry * basis[i, k]
    lower[j, j] = math.sqrt(max(abs(pivot), 1e-6))
    slope[j] /= lower[j, j]
    for k in range(PARAMETERS):
        basis[j, k] /= lower[j, j]
    return pivot


@inlined
def _advance(search: Search, length: float) -> None:
    for k in range(PARAMETERS):
        search.point[k] += length * search.step[0, k]


@jitable
def _differences(values: Floats, free: int, is_exact: bool, slope: Floats, lower: Floats) -> None:
    """The slope and the lower half of the Hessian, from the loss at the points of `_stencil`."""
    centre = values[0, 0]
    at = 1 + 2 * free
    pairs = free * (free - 1) // 2
    for j in range(free):
        ahead = values[0, 1 + 2 * j] - centre
        behind = values[0, 2 + 2 * j] - centre
        slope[j] = (ahead - behind) / (2 * DIFFERENCE)
        lower[j, j] = (ahead + behind) / DIFFERENCE**2
        for i in range(j):
            mixed = values[0, at] - values[0, 1 + 2 * i] - ahead
            if is_exact:
                mixed = 0.5 * (mixed + values[0, at + pairs] - values[0, 2 + 2 * i] - behind)
            lower[j, i] = mixed / DIFFERENCE**2
            at += 1


@jitable
def _shorten(ways: Floats, j: int, reach: Floats, longest: float) -> None:
    excess = 1.0
    for k in range(PARAMETERS):
        excess = max(excess, abs(ways[j, k]) / (longest * reach[k]))
    for k in range(PARAMETERS):
        ways[j, k] /= excess


@jitable
def _drift_variance(basis: Floats, free: int) -> float:
    variance = 0.0
    for j in range(free):
        for k in range(SIGMA):
            variance += basis[j, k] * basis[j, k]
    return variance
