"""Newton's method on the joint likelihood, with or without a given life.

Derivatives are finite differences, eight points at a time. They are taken along a basis in which
the last Hessian was the identity, so that no correlation between parameters costs them digits. At
the end, that basis is a root of the covariance.
"""

import math
from typing import Any, NamedTuple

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
from relplan.models.degradation.passage import log_spread_quantiles
from relplan.models.elementary import exp
from relplan.models.lanes import WIDTH, Lanes, lanes, load, loops_are_short, store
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
    states: Floats
    inverse: Floats
    """For `bfgs`: the inverse Hessian along the basis, above two rows of scratch."""
    gradient: Floats
    """Of log life, at the maximum."""


@jitable
def descend(
    search: Search, data: Floats, free: int, log_life: float, before: float
) -> tuple[Outcome, float]:
    """Move `search.point` to the maximum, at `log_life` unless that is NaN; with its loss.
    `before` is the squared Newton decrement before the last step to here, or else infinite."""
    loops_are_short()
    value = math.inf
    gain = math.inf
    saddle_step = SADDLE_STEP
    is_definite = True
    point = search.point
    reach = search.reach
    length = 0.0
    first, second, third = point[0], point[1], point[2]
    for _ in range(MAX_ITERATIONS):
        for j in range(free):
            _reset_direction(search.basis, j, reach, is_definite)
        # Far from the maximum, a rougher Hessian will do, which takes fewer points.
        is_exact = before < 0.01
        pairs = free * (free - 1) // 2
        count = 1 + 2 * free + (2 * pairs if is_exact else pairs)
        evaluate(search, data, search.basis, STENCILS[free], free, count, log_life)
        value = search.values[0, 0]
        gain, is_definite = _newton_step(search, free, saddle_step, is_exact)
        drift_variance = _drift_variance(search.basis, free)
        scatter = abs(point[SIGMA]) / reach[SIGMA] + abs(point[ERROR]) / reach[ERROR]
        is_sane = gain < math.inf and scatter > 1e-7 and abs(point[SPREAD]) < UNDETERMINED
        if not is_sane or (gain < 1e-5 and drift_variance > UNDETERMINED**2):
            return Outcome.NO_MAXIMUM, value
        if is_exact and gain * (1.0 + drift_variance) < 4e-6:
            _advance(search, 1.0)
            return Outcome.FITTED, value - 0.5 * gain
        _shorten(search.step, 0, reach, LONGEST_STEP)
        # Once full steps have the gain falling fast, the next needs no trial.
        is_near = length == 1.0 and is_definite and gain < 0.05 * min(before, 1.0)
        length = 1.0 if is_near else _best_length(search, data, value, log_life)
        before = gain
        _advance(search, length)
        is_lost_in_rounding = not length and gain * (1.0 + drift_variance) < 1e-4
        if is_exact and is_lost_in_rounding:
            return Outcome.FITTED, value
        saddle_step = min(saddle_step * (4.0 if length >= 1.0 else max(length, 0.1)), SADDLE_STEP)
    if abs(point[0] - first) + abs(point[1] - second) + abs(point[2] - third) > DIVERGED:
        return Outcome.NO_MAXIMUM, value
    # Variances that few readings cannot tell apart leave a curved ridge that is all but level.
    return Outcome.FITTED if gain < 1e-3 else Outcome.STALLED, value


@inlined
def _best_length(search: Search, data: Floats, value: float, log_life: float) -> float:
    """Of the step, or 0 if none beats the `value` here."""
    evaluate(search, data, search.step, LENGTHS, 1, WIDTH, log_life)
    length = 0.0
    for i in range(WIDTH):
        if search.values[0, i] < value:
            value = search.values[0, i]
            length = LENGTHS[0, i]
    return length


@inlined
def log_life_at(search: Search, log_drift: Any, sigma: Lanes, spread: Lanes) -> Any:
    estimand = search.estimand
    in_use = sigma if search.histories.scaled else sigma * exp(-0.5 * log_drift)
    scatter = in_use * (1.0 / math.sqrt(estimand.distance))
    lives = log_spread_quantiles(estimand.quantile, scatter, spread)
    return (math.log(estimand.distance) - log_drift + lives) * (1.0 / estimand.time_power)


@inlined
def drift_if_mean(estimand: Estimand, log_life: float) -> float:
    """The log drift at which this is the mean life."""
    return math.log(estimand.distance) - estimand.time_power * log_life


@inlined
def given_life(search: Search, log_life: float, sigma: Lanes, spread: Lanes) -> tuple[Any, Any]:
    """The log drift and sigma with that life. Here `sigma` stands for the scatter of life, as it
    would be if the life were the mean: unlike a true sigma, any value of it allows any life."""
    as_if = drift_if_mean(search.estimand, log_life)
    log_lives = log_life_at(search, lanes(as_if), sigma, spread)
    shift = search.estimand.time_power * (log_lives - log_life)
    return as_if + shift, sigma if search.histories.scaled else sigma * exp(0.5 * shift)


@jitable
def evaluate(
    search: Search, data: Floats, ways: Floats, mix: Floats, free: int, count: int, log_life: float
) -> None:
    """The loss at the point plus each of `count` mixtures of some `ways`, into `search.values`."""
    loops_are_short()
    points = search.points
    for column in range(0, count, WIDTH):
        for k, value in enumerate(_mixed(search.point, ways, mix, free, column)):
            store(points, k, 0, value)
        if not math.isnan(log_life):
            held = given_life(search, log_life, load(points, SIGMA, 0), load(points, SPREAD, 0))
            store(points, LOG_DRIFT, 0, held[0])
            store(points, SIGMA, 0, held[1])
        losses = loss(search.histories, data, points, search.drift, search.states)
        store(search.values, 0, column, losses)


@inlined
def _mixed(point: Floats, ways: Floats, mix: Floats, free: int, column: int) -> Any:
    """The parameters are written out, so that they stay in registers."""
    p0, p1, p2 = lanes(point[0]), lanes(point[1]), lanes(point[2])
    p3, p4, p5 = lanes(point[3]), lanes(point[4]), lanes(point[5])
    for j in range(free):
        weight = load(mix, j, column)
        p0, p1, p2 = p0 + weight * ways[j, 0], p1 + weight * ways[j, 1], p2 + weight * ways[j, 2]
        p3, p4, p5 = p3 + weight * ways[j, 3], p4 + weight * ways[j, 4], p5 + weight * ways[j, 5]
    return p0, p1, p2, p3, p4, p5


@inlined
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
    unit = 1.0 / lower[j, j]
    slope[j] *= unit
    for k in range(PARAMETERS):
        basis[j, k] *= unit
    return pivot


@inlined
def _advance(search: Search, length: float) -> None:
    for k in range(PARAMETERS):
        search.point[k] += length * search.step[0, k]


@inlined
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


@inlined
def _shorten(ways: Floats, j: int, reach: Floats, longest: float) -> None:
    excess = 1.0
    for k in range(PARAMETERS):
        if abs(ways[j, k]) > excess * longest * reach[k]:
            excess = abs(ways[j, k]) / (longest * reach[k])
    for k in range(PARAMETERS if excess > 1.0 else 0):
        ways[j, k] /= excess


@inlined
def _drift_variance(basis: Floats, free: int) -> float:
    variance = 0.0
    for j in range(free):
        for k in range(SIGMA):
            variance += basis[j, k] * basis[j, k]
    return variance
