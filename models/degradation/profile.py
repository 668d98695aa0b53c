"""The profile likelihood of a life, on the fast path.

Given the life, the passage shape fixes both the drift at use and sigma. That leaves two free
parameters, the log shape and the slope, which Fisher scoring finds.
"""

import functools
import math

import numpy as np

from relplan.models.compiled import inlined, jitable
from relplan.models.degradation.likelihood import (
    LOG_TWO_PI,
    DegradationMaximum,
    Estimand,
    SufficientStatistics,
    log_likelihood_at,
    moments,
)
from relplan.models.degradation.passage import log_passage_quantile
from relplan.models.types import Floats

MAX_EVALUATIONS = 300
LONGEST_STEP = 2.0
LEAST_LOG_SHAPE = -6.0
KNOTS_PER_UNIT = 16
KNOTS = 24 * KNOTS_PER_UNIT + 1


@functools.cache
def passage_table(quantile: float) -> Floats:
    """`log_passage_quantile` on a grid of log shapes: solving for it took most of a root's time."""
    log_shapes = LEAST_LOG_SHAPE + np.arange(KNOTS) / KNOTS_PER_UNIT
    return np.array([log_passage_quantile(quantile, math.exp(s)) for s in log_shapes])


@inlined
def _looked_up(passages: Floats, quantile: float, log_shape: float) -> tuple[float, float]:
    """By cubic Hermite interpolation, since the elasticity is the derivative."""
    place = (log_shape - LEAST_LOG_SHAPE) * KNOTS_PER_UNIT
    if not 0.0 <= place < passages.shape[0] - 1:
        return log_passage_quantile(quantile, math.exp(log_shape))
    knot = int(place)
    t = place - knot
    rise = passages[knot + 1, 0] - passages[knot, 0]
    first = passages[knot, 1] / KNOTS_PER_UNIT
    last = passages[knot + 1, 1] / KNOTS_PER_UNIT
    square = 3.0 * rise - 2.0 * first - last
    cube = first + last - 2.0 * rise
    value = passages[knot, 0] + t * (first + t * (square + t * cube))
    return value, (first + t * (2.0 * square + 3.0 * t * cube)) * KNOTS_PER_UNIT


@jitable
def signed_root(
    sums: SufficientStatistics,
    maximum: DegradationMaximum,
    estimand: Estimand,
    passages: Floats,
    estimate: float,
    log_life: float,
) -> float:
    """The signed root of the likelihood ratio against a log life: positive below the estimate."""
    drop = log_likelihood_at(maximum, sums.increments) - highest_given(
        sums, maximum, estimand, passages, log_life
    )
    return math.copysign(math.sqrt(2.0 * max(drop, 0.0)), estimate - log_life)


@jitable
def highest_given(
    sums: SufficientStatistics,
    maximum: DegradationMaximum,
    estimand: Estimand,
    passages: Floats,
    log_life: float,
) -> float:
    """The profile log likelihood at a log life."""
    log_shape, d1 = _start(sums, maximum, estimand, passages, log_life)
    log_likelihood = -math.inf
    by_shape = 0.0
    by_slope = 0.0
    length = 1.0
    for _ in range(MAX_EVALUATIONS):
        trial_shape = log_shape + length * by_shape
        trial_slope = d1 + length * by_slope
        value, next_shape, next_slope, gain = _score(
            sums, estimand, passages, log_life, trial_shape, trial_slope
        )
        if not value >= log_likelihood:
            length *= 0.5
            continue
        if gain < 1e-8 or value - log_likelihood < 1e-13:
            return value + min(gain, 1e-8) / 2
        log_shape = trial_shape
        d1 = trial_slope
        log_likelihood = value
        by_shape = next_shape
        by_slope = next_slope
        span = sums.x[-1] - sums.x[0]
        length = min(1.0, LONGEST_STEP / max(abs(by_shape), abs(by_slope) * span, 1e-300))
    return log_likelihood


@inlined
def _start(
    sums: SufficientStatistics,
    maximum: DegradationMaximum,
    estimand: Estimand,
    passages: Floats,
    log_life: float,
) -> tuple[float, float]:
    """Keep sigma and the drift among the levels, which the data know best, roughly as fitted."""
    log_distance = math.log(estimand.distance)
    log_shape = log_distance + maximum.d0 - math.log(maximum.variance)
    d0 = maximum.d0
    for _ in range(3):
        log_quantile = _looked_up(passages, estimand.quantile, log_shape + d0 - maximum.d0)[0]
        d0 = log_distance + log_quantile - estimand.time_power * log_life
    _, _, _, b0, b1, b11, _ = moments(sums, maximum.d0, maximum.d1)
    tilt = (maximum.d0 - d0) * b1 / b11 if sums.x.size > 1 and b0 > 0.0 else 0.0
    return log_shape + d0 - maximum.d0, maximum.d1 + tilt


@inlined
def _score(
    sums: SufficientStatistics,
    estimand: Estimand,
    passages: Floats,
    log_life: float,
    log_shape: float,
    d1: float,
) -> tuple[float, float, float, float]:
    """The log likelihood, the scoring step in log shape and slope, and twice its promised gain."""
    log_quantile, elasticity = _looked_up(passages, estimand.quantile, log_shape)
    d0 = math.log(estimand.distance) + log_quantile - estimand.time_power * log_life
    log_variance = math.log(estimand.distance) + d0 - log_shape
    precision = math.exp(-log_variance)
    n = sums.increments
    a0, a1, _, b0, b1, b11, _ = moments(sums, d0, d1)
    misfit = (sums.squares - 2.0 * a0 + b0) * precision
    g_shape = elasticity * (a0 - b0) * precision + 0.5 * (elasticity - 1.0) * (misfit - n)
    g_slope = (a1 - b1) * precision
    h_shape = elasticity**2 * b0 * precision + 0.5 * (elasticity - 1.0) ** 2 * max(n, misfit)
    h_both = elasticity * b1 * precision
    inverse = 1.0 / (b11 * precision) if sums.x.size > 1 and b11 > 0.0 else 0.0
    by_shape = (g_shape - h_both * g_slope * inverse) / (h_shape - h_both * h_both * inverse)
    by_slope = (g_slope - h_both * by_shape) * inverse
    value = -0.5 * (n * (LOG_TWO_PI + log_variance) + misfit)
    return value, by_shape, by_slope, g_shape * by_shape + g_slope * by_slope
