"""The maximum likelihood estimate of a life model by safeguarded Newton steps."""

import math
from typing import Any, NamedTuple

from relplan.models.compiled import Outcome, inlined, jitable
from relplan.models.life.existence import has_maximum
from relplan.models.life.likelihood import (
    LOWER,
    UPPER,
    X1,
    X2,
    Coefficients,
    Specification,
    Triangle,
    evaluate,
)
from relplan.models.types import Floats

MAX_EVALUATIONS = 1000
CLOSE_ENOUGH = 1e-9
"""The squared distance from the maximum, in standard errors, from which one last step is taken."""
SMALLEST_PIVOT = 1e-13
SMALLEST_PRECISION = 1e-7
_UNKNOWN = (math.nan,) * 10


class Maximum(NamedTuple):
    """The maximum likelihood estimate, with the observed information there."""

    outcome: Outcome
    line: Coefficients
    log_likelihood: float
    information: Triangle


@inlined
def maximise(
    spec: Specification, rows: Floats, n: int, start: Coefficients, tableau: Floats
) -> Maximum:
    if has_maximum(rows, n, spec.free, tableau):
        maximum = newton_raphson(spec, rows, n, start)
        if maximum.outcome == Outcome.STALLED:
            maximum = newton_raphson(spec, rows, n, lowered(spec, rows, n, start))
        # With open-ended rows alone, the maximum can lie where 1 / sigma is zero or negative.
        if maximum.line[3] > SMALLEST_PRECISION or maximum.outcome == Outcome.STALLED:
            return maximum
    return Maximum(Outcome.NO_MAXIMUM, start, math.nan, _UNKNOWN)


@jitable
def newton_raphson(spec: Specification, rows: Floats, n: int, start: Coefficients) -> Maximum:
    """Take Newton steps from `start`, halving any that would go downhill."""
    line = trial = start
    step, length, log_likelihood = (0.0, 0.0, 0.0, 0.0), 1.0, -math.inf
    for _ in range(MAX_EVALUATIONS):
        value, gradient, information = evaluate(spec, rows, n, trial)
        if value > log_likelihood - 1e-7 - 1e-12 * abs(
            log_likelihood
        ):  # Allows for rounding, and refuses NaN.
            line, log_likelihood, length = trial, value, 1.0
            step, gain = newton_step(gradient, information, spec.free)
            if gain < CLOSE_ENOUGH:
                top = moved(line, step, 1.0)
                return Maximum(Outcome.FITTED, top, log_likelihood + gain / 2, information)
        else:
            length *= 0.5
        trial = moved(line, step, length)
    return Maximum(Outcome.STALLED, line, math.nan, _UNKNOWN)


@jitable
def lowered(spec: Specification, rows: Floats, n: int, line: Coefficients) -> Coefficients:
    """`line` moved until no z is above 0. Far up the exponential, a step gains only 1 in z."""
    c0, c1, c2, a = line
    highest = -math.inf
    for i in range(n):
        y = rows[LOWER, i] if rows[LOWER, i] > -math.inf else rows[UPPER, i]
        highest = max(highest, c0 + c1 * rows[X1, i] + c2 * rows[X2, i] + a * y)
    return c0 - highest - spec.z_quantile, c1, c2, a


@inlined
def moved(line: Any, step: Any, length: Any) -> Any:
    scale = 1.0 + length * step[3]
    return (
        scale * line[0] + length * step[0],
        scale * line[1] + length * step[1],
        scale * line[2] + length * step[2],
        scale * line[3],
    )


@inlined
def newton_step(gradient: Any, information: Any, free: Coefficients) -> tuple[Any, Any]:
    """The step, and twice the gain that it promises. For numbers and for lanes alike."""
    g0, g1, g2, ga = gradient
    h00, h01, h02, h0a, h11, h12, h1a, h22, h2a, haa = information
    va = _reciprocal(haa, haa, free[3])
    m00, m01, m02 = h00 - h0a * h0a * va, h01 - h0a * h1a * va, h02 - h0a * h2a * va
    m11, m12, m22 = h11 - h1a * h1a * va, h12 - h1a * h2a * va, h22 - h2a * h2a * va
    g0, g1, g2 = g0 - h0a * ga * va, g1 - h1a * ga * va, g2 - h2a * ga * va
    v2 = _reciprocal(m22, h22, free[2])
    m00, m01, m11 = m00 - m02 * m02 * v2, m01 - m02 * m12 * v2, m11 - m12 * m12 * v2
    g0, g1 = g0 - m02 * g2 * v2, g1 - m12 * g2 * v2
    v1 = _reciprocal(m11, h11, free[1])
    g0 = g0 - m01 * g1 * v1
    v0 = _reciprocal(m00 - m01 * m01 * v1, h00, free[0])
    d0 = g0 * v0
    d1 = (g1 - m01 * d0) * v1
    d2 = (g2 - m02 * d0 - m12 * d1) * v2
    da = (ga - h0a * d0 - h1a * d1 - h2a * d2) * va
    return (d0, d1, d2, da), g0 * d0 + g1 * g1 * v1 + g2 * g2 * v2 + ga * ga * va


@inlined
def _reciprocal(pivot: Any, diagonal: Any, free: float) -> Any:
    """The floor keeps a step uphill on a ridge so flat that its curvature is lost to rounding."""
    return free / max(1e-150, max(SMALLEST_PIVOT * diagonal, pivot))


@inlined
def delta_variance(gradient: Any, information: Any, free: Coefficients) -> Any:
    """Of a function of the fit with this gradient in the step, by the delta method."""
    return newton_step(gradient, information, free)[1]
