"""The profile likelihood of a life quantile, or of a slope, as signed roots.

The signed root of the likelihood ratio is sign(estimate - value) sqrt(2 (l_max - l_profile)).
"""

import math

from relplan.models.compiled import inlined, jitable
from relplan.models.life.likelihood import LOWER, UPPER, X1, X2, Coefficients, Specification
from relplan.models.life.newton import CLOSE_ENOUGH, Maximum, lowered, newton_raphson
from relplan.models.types import Floats

HIGHEST_START = 3.0


@jitable
def signed_root(
    spec: Specification, rows: Floats, n: int, maximum: Maximum, z: float, log_life: float
) -> float:
    """Of the likelihood ratio against a log life at the quantile z: positive below the estimate."""
    (c0, _, _, a), (_, free1, free2, free_a) = maximum.line, spec.free
    held = Specification(spec.family, z, (0.0, free1, free2, free_a), spec.steps)
    best = newton_raphson(
        held, rows, n, _start_through(held, rows, n, maximum.line, log_life), CLOSE_ENOUGH
    )
    if best.line[3] < 0.0:  # The best positive sigma is then an infinite one.
        held = Specification(spec.family, z, (0.0, free1, free2, 0.0), spec.steps)
        best = newton_raphson(held, rows, n, (0.0, 0.0, 0.0, 0.0), CLOSE_ENOUGH)
    return _root_of_drop(maximum, best, (z - spec.z_quantile - c0) / a - log_life)


@jitable
def signed_root_of_slope(
    spec: Specification, rows: Floats, n: int, maximum: Maximum, slope: float
) -> float:
    """The same against a slope in x1, which is held by taking it out of the rows for a while."""
    c0, c1, c2, a = maximum.line
    free0, _, free2, free_a = spec.free
    held = Specification(spec.family, spec.z_quantile, (free0, 0.0, free2, free_a), spec.steps)
    _tilt(rows, n, -slope)
    best = newton_raphson(held, rows, n, lowered(held, rows, n, (c0, 0.0, c2, a)), CLOSE_ENOUGH)
    _tilt(rows, n, slope)
    return _root_of_drop(maximum, best, -c1 / a - slope)


@inlined
def _tilt(rows: Floats, n: int, slope: float) -> None:
    for i in range(n):
        rows[LOWER, i] += slope * rows[X1, i]
        rows[UPPER, i] += slope * rows[X1, i]


@inlined
def _root_of_drop(maximum: Maximum, best: Maximum, sign: float) -> float:
    drop = maximum.log_likelihood - best.log_likelihood
    return math.copysign(math.sqrt(2.0 * (math.inf if math.isnan(drop) else max(drop, 0.0))), sign)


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
