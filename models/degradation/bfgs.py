"""The BFGS method on the joint likelihood (Nocedal and Wright 2006, chapter 6).

A simulated test comes with a good guess of its Hessian. Then an iteration needs only the gradient,
whose forward differences fit into one set of lanes, where one of Newton's needs four or five.
Wherever the likelihood is not plainly concave, this stops, and leaves the rest to `descend`.
"""

import math

import numpy as np

from relplan.models.compiled import inlined, jitable
from relplan.models.degradation.joint import PARAMETERS, SIGMA
from relplan.models.degradation.newton import LONGEST_STEP, Search, evaluate
from relplan.models.lanes import WIDTH, Lanes, lanes, last, load, loops_are_short, store, total
from relplan.models.types import Floats

MAX_ITERATIONS = 30
DIFFERENCE = 1e-5
"""In standard errors."""
IDENTITY = np.eye(WIDTH)
FORWARD = DIFFERENCE * IDENTITY
"""A step along each direction. The lanes beyond the last direction stay at the point."""
FIRST, SECOND = PARAMETERS, PARAMETERS + 1
"""The rows of scratch in `Search.inverse`."""


@inlined
def score_once(search: Search, data: Floats, free: int) -> None:
    """One step of Fisher scoring from the truth. It is taken in the variances, in which it would be
    exact for a single one, and the basis is scaled with their roots."""
    evaluate(search, data, search.basis, FORWARD, free, WIDTH, math.nan)
    values = load(search.values, 0, 0)
    for k in range(PARAMETERS):
        search.step[0, k] = search.point[k]
    _advance(search, free, (last(values) - values) * (1.0 / DIFFERENCE))
    for k in range(SIGMA, PARAMETERS):
        before = search.step[0, k]
        if before != 0.0:
            ratio = math.sqrt(max(2.0 * search.point[k] / before - 1.0, 0.25))
            search.point[k] = ratio * before
            for j in range(free):
                search.basis[j, k] *= ratio


@jitable
def bfgs(search: Search, data: Floats, free: int, log_life: float, close: float) -> float:
    """Move `search.point` towards the maximum, along a basis in which the Hessian is near the
    identity. Returns the least loss once the squared Newton decrement is below `close`, or NaN."""
    loops_are_short()
    inverse = search.inverse
    for j in range(free):
        store(inverse, j, 0, load(IDENTITY, j, 0))
    gradient = step = lanes(0.0)
    value = math.inf
    for iteration in range(MAX_ITERATIONS):
        evaluate(search, data, search.basis, FORWARD, free, WIDTH, log_life)
        values = load(search.values, 0, 0)
        if not last(values) < value:
            step *= 0.5
            _advance(search, free, -step)
            continue
        value = last(values)
        change = (values - value) * (1.0 / DIFFERENCE) - gradient
        gradient += change
        if iteration > 0 and not _update(inverse, free, step, change):
            break
        step = -_times(inverse, free, gradient)
        gain = -total(step * gradient)
        if not _advance(search, free, step):
            break
        if gain < close:
            return float(value - 0.5 * gain)
    return math.nan


@inlined
def _update(inverse: Floats, free: int, step: Lanes, change: Lanes) -> bool:
    """Meet the secant equation, unless the curvature along the step is not positive."""
    curvature = total(step * change)
    if not curvature > 0.0:
        return False
    scaled = step * (1.0 / curvature)
    guessed = _times(inverse, free, change)
    other = 0.5 * (curvature + total(guessed * change)) * scaled - guessed
    store(inverse, FIRST, 0, scaled)
    store(inverse, SECOND, 0, other)
    for j in range(free):
        correction = other * inverse[FIRST, j] + scaled * inverse[SECOND, j]
        store(inverse, j, 0, load(inverse, j, 0) + correction)
    return True


@inlined
def _times(inverse: Floats, free: int, vector: Lanes) -> Lanes:
    store(inverse, FIRST, 0, vector)
    product = lanes(0.0)
    for j in range(free):
        product += load(inverse, j, 0) * inverse[FIRST, j]
    return product  # type: ignore[no-any-return]


@inlined
def _advance(search: Search, free: int, step: Lanes) -> bool:
    """Says whether the step was short enough for a quadratic to be trusted over it."""
    store(search.inverse, FIRST, 0, step)
    move = lanes(0.0)
    for j in range(free):
        move += load(search.basis, j, 0) * search.inverse[FIRST, j]
    store(search.inverse, SECOND, 0, move)
    is_short = True
    for k in range(PARAMETERS):
        search.point[k] += search.inverse[SECOND, k]
        is_short &= abs(search.inverse[SECOND, k]) < LONGEST_STEP * search.reach[k]
    return is_short
