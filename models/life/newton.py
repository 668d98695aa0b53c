"""Safeguarded Newton steps to the maximum of the life likelihood, and its profile."""

import math
from typing import NamedTuple

from relplan.models.compiled import Outcome, inlined, jitable
from relplan.models.life.existence import has_maximum
from relplan.models.life.likelihood import LOWER, UPPER, X1, X2, Line, Problem, Triangle, evaluate
from relplan.models.types import Floats

MAX_EVALUATIONS = 1000
CLOSE_ENOUGH = 1e-9
"""The squared distance from the maximum, in standard errors, from which one last step is taken."""
SMALLEST_PIVOT = 1e-13
SMALLEST_PRECISION = 1e-7
HIGHEST_START = 3.0


class Summit(NamedTuple):
    outcome: Outcome
    line: Line
    log_likelihood: float
    log_life: float
    standard_error: float


@inlined
def maximise(problem: Problem, rows: Floats, n: int, start: Line, tableau: Floats) -> Summit:
    if has_maximum(rows, n, problem.free, tableau):
        summit = climb(problem, rows, n, start)
        if summit.outcome == Outcome.STALLED:
            summit = climb(problem, rows, n, _lowered(problem, rows, n, start))
        # With open-ended rows alone, the top can lie where 1 / sigma is zero or negative.
        if summit.line[3] > SMALLEST_PRECISION or summit.outcome == Outcome.STALLED:
            return summit
    return Summit(Outcome.NO_MAXIMUM, start, math.nan, math.nan, math.nan)


@jitable
def climb(problem: Problem, rows: Floats, n: int, start: Line) -> Summit:
    """Take Newton steps from `start`, halving any that would go downhill."""
    line = trial = start
    step, length, height = (0.0, 0.0, 0.0, 0.0), 1.0, -math.inf
    for _ in range(MAX_EVALUATIONS):
        value, gradient, information = evaluate(problem, rows, n, trial)
        if value > height - 1e-7 - 1e-12 * abs(height):  # Allows for rounding, and refuses NaN.
            line, height, length = trial, value, 1.0
            step, gain, variance = _newton_step(gradient, information, problem.free)
            if gain < CLOSE_ENOUGH:
                top = _moved(line, step, 1.0)
                error = math.sqrt(variance) / top[3]
                return Summit(Outcome.FITTED, top, height + gain / 2, -top[0] / top[3], error)
        else:
            length *= 0.5
        trial = _moved(line, step, length)
    return Summit(Outcome.STALLED, line, math.nan, math.nan, math.nan)


@jitable
def signed_root(problem: Problem, rows: Floats, n: int, summit: Summit, log_life: float) -> float:
    """The signed root of the likelihood ratio against a log life: positive below the estimate."""
    _, free1, free2, free_a = problem.free
    held = Problem(problem.family, problem.z_quantile, (0.0, free1, free2, free_a))
    best = climb(held, rows, n, _start_through(problem, rows, n, summit.line, log_life))
    if best.line[3] < 0.0:  # The best positive sigma is then an infinite one.
        held = Problem(problem.family, problem.z_quantile, (0.0, free1, free2, 0.0))
        best = climb(held, rows, n, (0.0, 0.0, 0.0, 0.0))
    drop = summit.log_likelihood - best.log_likelihood
    drop = math.inf if math.isnan(drop) else max(drop, 0.0)
    return math.copysign(math.sqrt(2.0 * drop), summit.log_life - log_life)


@inlined
def _start_through(problem: Problem, rows: Floats, n: int, line: Line, log_life: float) -> Line:
    """`line` moved to a given quantile, with sigma widened until no row lies far in a tail."""
    _, c1, c2, a = line
    c0, farthest = -a * log_life, 0.0
    for i in range(n):
        offset = c0 + c1 * rows[X1, i] + c2 * rows[X2, i]
        if rows[LOWER, i] > -math.inf:
            farthest = max(farthest, offset + a * rows[LOWER, i])
        if rows[UPPER, i] < math.inf:
            farthest = max(farthest, -0.25 * (offset + a * rows[UPPER, i]))
    room = HIGHEST_START + abs(problem.z_quantile)
    shrink = room / farthest if farthest > room and problem.free[3] > 0.0 else 1.0
    return shrink * c0, shrink * c1, shrink * c2, shrink * a


@jitable
def _lowered(problem: Problem, rows: Floats, n: int, line: Line) -> Line:
    """`line` moved until no z is above 0. Far up the exponential, a step gains only 1 in z."""
    c0, c1, c2, a = line
    highest = -math.inf
    for i in range(n):
        y = rows[LOWER, i] if rows[LOWER, i] > -math.inf else rows[UPPER, i]
        highest = max(highest, c0 + c1 * rows[X1, i] + c2 * rows[X2, i] + a * y)
    return c0 - highest - problem.z_quantile, c1, c2, a


@inlined
def _moved(line: Line, step: Line, length: float) -> Line:
    scale = 1.0 + length * step[3]
    return (
        scale * line[0] + length * step[0],
        scale * line[1] + length * step[1],
        scale * line[2] + length * step[2],
        scale * line[3],
    )


@inlined
def _newton_step(gradient: Line, information: Triangle, free: Line) -> tuple[Line, float, float]:
    """The step, twice the gain that it promises, and the variance of c0, which is solved last."""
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
    g0 -= m01 * g1 * v1
    v0 = _reciprocal(m00 - m01 * m01 * v1, h00, free[0])
    d0 = g0 * v0
    d1 = (g1 - m01 * d0) * v1
    d2 = (g2 - m02 * d0 - m12 * d1) * v2
    da = (ga - h0a * d0 - h1a * d1 - h2a * d2) * va
    return (d0, d1, d2, da), g0 * d0 + g1 * g1 * v1 + g2 * g2 * v2 + ga * ga * va, v0


@inlined
def _reciprocal(pivot: float, diagonal: float, free: float) -> float:
    """The floor keeps a step uphill on a ridge so flat that its curvature is lost to rounding."""
    return 1.0 / max(pivot, SMALLEST_PIVOT * diagonal, 1e-150) if free > 0.0 else 0.0
