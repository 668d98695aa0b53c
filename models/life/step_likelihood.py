"""The life likelihood when stresses change in steps, under cumulative exposure (Nelson 1980).

After its usual fields, a row has the time spent at each level by its lower bound, then the same by
its upper one; x1 is the level at its end. The slope is -c1 / a, as at constant stress, and turns
those times into a log time in use. Near a given slope, that is the constant-stress likelihood with
x1 as the mean level, weighted by exposure. That covariate depends on the slope, so the log
likelihood is concave only for a fixed slope.
"""

import math

from relplan.models.compiled import inlined
from relplan.models.elementary import log
from relplan.models.lanes import WIDTH, Lanes, count, lanes, load, total, where
from relplan.models.life.likelihood import (
    SPENT,
    Coefficients,
    Specification,
    Triangle,
    load_rows,
    unit_terms,
)
from relplan.models.types import Floats

STEEPEST = 60.0


@inlined
def evaluate_steps(
    spec: Specification, steps: Floats, rows: Floats, n: int, line: Coefficients
) -> tuple[float, Coefficients, Triangle]:
    c0, c1, _, a = line
    sigma = 1.0 / a
    levels = steps.shape[1]
    for k in range(levels):
        steps[1, k] = math.exp(c1 * sigma * steps[0, k])
    log_likelihood = failures = g0 = g1 = ga = h00 = h01 = h0a = h11 = h1a = haa = lanes(0.0)
    for i in range(0, n, WIDTH):
        x1, _, lower, upper, weight = load_rows(rows, i, n)
        exact = where(lower < upper, 0.0, weight)
        between = (lower < upper) & (upper < math.inf)
        low, x, spread = high, x_high, spread_high = _in_use(
            steps, rows, SPENT, i, lower > -math.inf
        )
        if count(between) > 0:
            high, x_high, spread_high = _in_use(steps, rows, SPENT + levels, i, between)
        ends = (
            where(lower > -math.inf, low, -math.inf),
            where(upper < math.inf, where(between, high, low), math.inf),
        )
        value, d, du, h, hu, huu = unit_terms(spec, lanes(c0), a, ends[0], ends[1])
        # A slope moves an interval's two ends as a shift and a stretch together would.
        both = between & (lower > -math.inf)
        u_high = c0 + a * high
        per_u = where(both, 1.0 / (a * (high - low)), 0.0)
        stretch = (x_high - x) * per_u
        bend = (spread_high - spread) * per_u
        shift = where(between, x_high, x) - stretch * u_high
        curve = d * (where(between, spread_high, spread) - bend * u_high) + du * bend
        by_h = weight * (h * shift + hu * stretch)
        by_hu = weight * (hu * shift + huu * stretch)
        lag = exact * (x1 - x) * sigma
        log_likelihood = (
            log_likelihood
            + weight * value
            + where(exact > 0.0, exact * (lower - low + c1 * sigma * x1), 0.0)
        )
        failures += exact
        g0 += weight * d
        ga += weight * du
        g1 = g1 + weight * (d * shift + du * stretch) + lag
        h00 += weight * h
        h0a += weight * hu
        haa += weight * huu
        h01 += by_h
        h1a = h1a + by_hu + lag
        h11 = (
            h11 + by_h * shift + by_hu * stretch + sigma * (exact * sigma * spread - weight * curve)
        )
    r = total(failures)
    possible = a > 0.0 and abs(c1 * sigma) < STEEPEST
    information = (
        total(h00),
        total(h01),
        0.0,
        total(h0a),
        total(h11),
        0.0,
        total(h1a),
        0.0,
        0.0,
        total(haa) + r,
    )
    return (
        total(log_likelihood) + r * math.log(a) if possible else -math.inf,
        (total(g0), total(g1), 0.0, total(ga) + r),
        information,
    )


@inlined
def _in_use(
    steps: Floats, rows: Floats, field: int, i: int, wanted: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The log of the time in use; and the mean and variance of the level, weighted by exposure."""
    exposure = first = second = lanes(0.0)
    for k in range(steps.shape[1]):
        part = where(wanted, load(rows, field + k, i), 1.0) * steps[1, k]
        exposure += part
        first += part * steps[0, k]
        second += part * steps[0, k] ** 2
    inverse = 1.0 / exposure
    mean = first * inverse
    return log(exposure), mean, second * inverse - mean * mean
