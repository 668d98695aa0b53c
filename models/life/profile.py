"""The profile likelihood of a life quantile, or of a slope, as signed roots.

The signed root of the likelihood ratio is sign(estimate - value) sqrt(2 (l_max - l_profile)).
"""

import math
from typing import Any, NamedTuple

from relplan.models.compiled import inlined, jitable
from relplan.models.life.likelihood import LOWER, UPPER, X1, X2, Coefficients, Specification
from relplan.models.life.newton import (
    CLOSE_ENOUGH,
    Maximum,
    lowered,
    moved,
    newton_raphson,
    newton_step,
)
from relplan.models.types import Floats

HIGHEST_START = 3.0


class Hypothesis(NamedTuple):
    """The log life in use at the standard quantile `z` is `value`; or else the slope in x1 is.

    Either fixes the ratio of one coefficient to a, which a step keeps if that one is not free.
    """

    of_slope: bool
    z: float
    value: float


@jitable
def constrained(
    spec: Specification, rows: Floats, n: int, maximum: Maximum, hypothesis: Hypothesis
) -> tuple[float, Coefficients]:
    """The signed root, which is positive below the estimate, and the line that is best under the
    hypothesis. Its a is 0 if the best sigma is infinite."""
    c0, _, c2, a = maximum.line
    held = held_to(spec, hypothesis)
    if hypothesis.of_slope:
        start = lowered(held, rows, n, (c0, -a * hypothesis.value, c2, a))
    else:
        start = _start_through(held, rows, n, maximum.line, hypothesis.value)
    best = newton_raphson(held, rows, n, start, CLOSE_ENOUGH)
    if best.line[3] < 0.0:
        free = (held.free[0], held.free[1], held.free[2], 0.0)
        held = Specification(held.family, held.z_quantile, free, held.steps)
        best = newton_raphson(held, rows, n, (0.0, 0.0, 0.0, 0.0), CLOSE_ENOUGH)
    drop = maximum.log_likelihood - best.log_likelihood
    size = math.inf if math.isnan(drop) else math.sqrt(2.0 * max(drop, 0.0))
    root = math.copysign(size, -departure(spec, maximum.line, hypothesis))
    return root, at_own_quantile(spec, best.line, hypothesis)


@inlined
def held_to(spec: Specification, hypothesis: Hypothesis) -> Specification:
    """The specification of the constrained fit."""
    free0, free1, free2, free_a = spec.free
    if hypothesis.of_slope:
        return Specification(spec.family, spec.z_quantile, (free0, 0.0, free2, free_a), spec.steps)
    return Specification(spec.family, hypothesis.z, (0.0, free1, free2, free_a), spec.steps)


@inlined
def at_own_quantile(spec: Specification, line: Any, hypothesis: Hypothesis) -> Any:
    """A line of `held_to`, as the same product under `spec`."""
    shift = 0.0 if hypothesis.of_slope else hypothesis.z - spec.z_quantile
    return line[0] + shift, line[1], line[2], line[3]


@inlined
def departure(spec: Specification, line: Any, hypothesis: Hypothesis) -> Any:
    """The hypothesis less the line's estimate, in sigmas."""
    if hypothesis.of_slope:
        return line[1] + line[3] * hypothesis.value
    return line[0] + line[3] * hypothesis.value + (spec.z_quantile - hypothesis.z)


@inlined
def quadratic_start(
    spec: Specification, line: Any, information: Any, hypothesis: Hypothesis
) -> Any:
    """The constrained maximum of the quadratic approximation at `line`, as a line of `held_to`.
    For numbers and for lanes alike."""
    zero = 0.0 * line[3]
    if hypothesis.of_slope:
        normal = (zero, zero + 1.0, zero, line[1] + line[3] * hypothesis.value)
    else:
        normal = (zero + 1.0, zero, zero, line[0] + line[3] * hypothesis.value)
    way, variance = newton_step(normal, information, spec.free)
    length = -departure(spec, line, hypothesis) / variance
    c0, c1, c2, a = moved(line, way, length / max(1.0, -1.5 * length * way[3]))
    if hypothesis.of_slope:
        return c0, -a * hypothesis.value, c2, a
    return -a * hypothesis.value, c1, c2, a


@inlined
def _start_through(
    spec: Specification, rows: Floats, n: int, line: Coefficients, log_life: float
) -> Coefficients:
    """`line` moved to a given quantile, with sigma widened until no row lies far in a tail."""
    _, c1, c2, a = line
    c0 = -a * log_life
    farthest = 0.0
    for i in range(n):
        offset = c0 + c1 * rows[X1, i] + c2 * rows[X2, i]
        if rows[LOWER, i] > -math.inf:
            farthest = max(farthest, offset + a * rows[LOWER, i])
        if rows[UPPER, i] < math.inf:
            farthest = max(farthest, -0.25 * (offset + a * rows[UPPER, i]))
    room = HIGHEST_START + abs(spec.z_quantile)
    shrink = room / farthest if farthest > room and spec.free[3] > 0.0 else 1.0
    return shrink * c0, shrink * c1, shrink * c2, shrink * a
