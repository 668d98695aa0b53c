"""The fast path for simulated tests of alike units, read exactly, under one stress.

An increment d over a span L of transformed time has the mean W . drift, where W holds the part of L
spent at each stress level, and the variance sigma^2 L. The data then enter only through
`SufficientStatistics`. The drift at a level is exp(d0 + d1 x), with x = 0 at use. Every
other model, and a lab's file, goes through `joint`.
"""

import math
from typing import NamedTuple

from relplan.models.compiled import Outcome, inlined, jitable
from relplan.models.degradation.passage import log_passage_quantile
from relplan.models.types import Floats

SCAN = 30
LOG_TWO_PI = math.log(2 * math.pi)


class SufficientStatistics(NamedTuple):
    x: Floats
    """The levels, distinct and rising."""
    exposure: Floats
    """The sum of W W' / L."""
    wear: Floats
    """The sum of d W / L."""
    squares: float
    """The sum of d^2 / L."""
    increments: float


class Estimand(NamedTuple):
    """The life to estimate."""

    quantile: float
    distance: float
    time_power: float


class DegradationMaximum(NamedTuple):
    outcome: Outcome
    d0: float
    d1: float
    variance: float


@inlined
def moments(
    sums: SufficientStatistics, d0: float, d1: float
) -> tuple[float, float, float, float, float, float, float]:
    """With v the drifts: sums of wear v (1, x, x^2), and of exposure v v' (1, x, x x', x^2)."""
    a0 = a1 = a2 = b0 = b1 = b11 = b2 = 0.0
    for j in range(sums.x.size):
        x = sums.x[j]
        drift = math.exp(d0 + d1 * sums.x[j])
        wear = sums.wear[j] * drift
        a0 += wear
        a1 += wear * x
        a2 += wear * x * x
        for k in range(sums.x.size):
            if sums.exposure[j, k] != 0.0:
                other = drift if k == j else math.exp(d0 + d1 * sums.x[k])
                term = sums.exposure[j, k] * drift * other
                b0 += term
                b1 += term * x
                b11 += term * x * sums.x[k]
                b2 += term * x * x
    return a0, a1, a2, b0, b1, b11, b2


@jitable
def maximise(sums: SufficientStatistics) -> DegradationMaximum:
    """The maximum likelihood estimate. Given the slope, the rest is least squares."""
    d1 = _best_slope(sums)
    d0 = _tame_intercept(sums, d1)
    a0, _, _, b0, _, _, _ = moments(sums, d0, d1)
    residual = sums.squares - a0 * a0 / b0
    if not (a0 > 0.0 and residual > 1e-14 * sums.squares):  # Also refuses the NaN of no slope.
        return DegradationMaximum(Outcome.NO_MAXIMUM, math.nan, math.nan, math.nan)
    return DegradationMaximum(
        Outcome.FITTED, d0 + math.log(a0 / b0), d1, residual / sums.increments
    )


@inlined
def _tame_intercept(sums: SufficientStatistics, d1: float) -> float:
    """The d0 that makes the largest drift 1, so that nothing overflows."""
    return -float(max(d1 * sums.x[0], d1 * sums.x[-1]))


@inlined
def _best_slope(sums: SufficientStatistics) -> float:
    if sums.x.size == 1:
        return 0.0
    if sums.x.size > 2:
        return _searched_slope(sums)
    # Two levels have a drift each, so this is least squares; the determinant cancels.
    low = sums.exposure[1, 1] * sums.wear[0] - sums.exposure[0, 1] * sums.wear[1]
    high = sums.exposure[0, 0] * sums.wear[1] - sums.exposure[0, 1] * sums.wear[0]
    return math.log(high / low) / (sums.x[1] - sums.x[0]) if low > 0.0 and high > 0.0 else math.nan


@jitable
def _explained(sums: SufficientStatistics, d1: float) -> tuple[float, float, float]:
    """The root of the squares that the best d0 explains, and two derivatives of its log in d1."""
    a0, a1, a2, b0, b1, b11, b2 = moments(sums, _tame_intercept(sums, d1), d1)
    curvature = a2 / a0 - (a1 / a0) ** 2 - (b11 + b2) / b0 + 2.0 * (b1 / b0) ** 2
    return a0 / math.sqrt(b0), a1 / a0 - b1 / b0, curvature


@inlined
def _scan_point(sums: SufficientStatistics, index: int) -> float:
    """Slopes that are dense near 0 and reach as far as one end level swamping its neighbour."""
    span = sums.x[-1] - sums.x[0]
    reach = 30.0 * span / min(sums.x[1] - sums.x[0], sums.x[-1] - sums.x[-2])
    return math.sinh(math.asinh(reach) * index / SCAN) / float(span)


@jitable
def _searched_slope(sums: SufficientStatistics) -> float:
    """The profile can have several peaks, or rise for ever: scan it, then polish the highest."""
    best, highest = 0, -math.inf
    for index in range(-SCAN, SCAN + 1):
        log_likelihood = _explained(sums, _scan_point(sums, index))[0]
        if log_likelihood > highest:
            best = index
            highest = log_likelihood
    below = sums.wear[0] / math.sqrt(sums.exposure[0, 0])
    above = sums.wear[-1] / math.sqrt(sums.exposure[-1, -1])
    if highest <= max(below, above, 0.0) * (1.0 + 1e-13):
        return math.nan
    low = _scan_point(sums, best - 1)
    d1 = _scan_point(sums, best)
    high = _scan_point(sums, best + 1)
    for _ in range(100):
        _, rise, curvature = _explained(sums, d1)
        low, high = (d1, high) if rise > 0.0 else (low, d1)
        step = -rise / curvature
        if abs(step) * (sums.x[-1] - sums.x[0]) < 1e-8:
            return d1 + step
        d1 = d1 + step if low < d1 + step < high else 0.5 * (low + high)
    return d1


@inlined
def life_estimate(
    sums: SufficientStatistics, maximum: DegradationMaximum, estimand: Estimand
) -> tuple[float, float]:
    """The log life at use, and its standard error from the observed information."""
    shape = estimand.distance * math.exp(maximum.d0) / maximum.variance
    log_quantile, elasticity = log_passage_quantile(estimand.quantile, shape)
    _, _, a2, b0, b1, b11, b2 = moments(sums, maximum.d0, maximum.d1)
    explained_by_slope = b1 * b1 / (b11 + b2 - a2) if sums.x.size > 1 else 0.0
    of_drift = (elasticity - 1.0) ** 2 * maximum.variance / (b0 - explained_by_slope)
    error = math.sqrt(of_drift + 2.0 * elasticity**2 / sums.increments) / estimand.time_power
    return (math.log(estimand.distance) - maximum.d0 + log_quantile) / estimand.time_power, error


@inlined
def log_likelihood_at(maximum: DegradationMaximum, increments: float) -> float:
    """At the maximum, without the constant that the spans contribute."""
    return -0.5 * increments * (LOG_TWO_PI + math.log(maximum.variance) + 1.0)
