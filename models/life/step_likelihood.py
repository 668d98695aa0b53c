"""The life likelihood when stresses change in steps, under cumulative exposure (Nelson 1980).

After its usual fields, a row has the time spent at each level by its lower bound, then the same by
its upper one; x1 is the level at its end. The slope is -c1 / a, as at constant stress, and turns
those times into a log time in use. Near a given slope, that is the constant-stress likelihood with
x1 as the mean level, weighted by exposure. That covariate depends on the slope, so the log
likelihood is concave only for a fixed slope.
"""

import math
from typing import Any, TypeAlias

from relplan.models.compiled import inlined
from relplan.models.elementary import log
from relplan.models.lanes import WIDTH, Lanes, count, lanes, load, total, where
from relplan.models.life.likelihood import (
    SPENT,
    Coefficients,
    Specification,
    Terms,
    Triangle,
    load_rows,
    unit_terms,
)
from relplan.models.tails import density_terms
from relplan.models.types import Floats

STEEPEST = 60.0
InUse: TypeAlias = tuple[Lanes, Lanes, Lanes]
"""The log of the time in use; and the mean and variance of the level, weighted by exposure."""


@inlined
def evaluate_steps(
    spec: Specification, steps: Floats, rows: Floats, n: int, line: Coefficients
) -> tuple[float, Coefficients, Triangle]:
    """As `likelihood.evaluate`. The second row of `steps` gets each level's rate of exposure."""
    c0, c1, _, a = line
    sigma = 1.0 / a
    tilt = c1 * sigma
    for k in range(steps.shape[1]):
        steps[1, k] = math.exp(tilt * steps[0, k])
    log_likelihood = failures = lags = spreads = curves = lanes(0.0)
    g0 = g1 = ga = h00 = h01 = h0a = h11 = h1a = haa = lanes(0.0)
    for i in range(0, n, WIDTH):
        x1, _, lower, upper, weight = load_rows(rows, i, n)
        exact = where(lower < upper, 0.0, weight)
        low, x, spread = _in_use(steps, rows, SPENT, i, lower > -math.inf)
        if count(lower < upper) == 0:  # Eight exact failures, as most rows are.
            u = c0 + a * low
            value, d, h = density_terms(spec.family, spec.z_quantile + u)
            du, hu, huu = d * u, h * u, h * u * u
            by_d, by_h, by_hu, by_slope, curve = d * x, h * x, hu * x, h * x * x, d * spread
        else:
            terms, shift, stretch, curve = _censored(
                spec, steps, rows, i, n, line, (low, x, spread)
            )
            value, d, du, h, hu, huu = terms
            by_d = d * shift + du * stretch
            by_h = h * shift + hu * stretch
            by_hu = hu * shift + huu * stretch
            by_slope = by_h * shift + by_hu * stretch
        # A failure's density in the lab's time has the rate of exposure at its end as a factor.
        log_likelihood += weight * value + where(
            exact > 0.0, exact * (lower - low + tilt * x1), 0.0
        )
        failures += exact
        lags += exact * (x1 - x)
        spreads += exact * spread
        curves += weight * curve
        g0 += weight * d
        g1 += weight * by_d
        ga += weight * du
        h00 += weight * h
        h01 += weight * by_h
        h0a += weight * hu
        h11 += weight * by_slope
        h1a += weight * by_hu
        haa += weight * huu
    r = total(failures)
    g1 += sigma * lags
    h1a += sigma * lags
    h11 += sigma * (sigma * spreads - curves)
    information = (
        total(h00), total(h01), 0.0, total(h0a), total(h11), 0.0, total(h1a), 0.0, 0.0,
        total(haa) + r,
    )  # fmt: skip
    is_possible = a > 0.0 and abs(tilt) < STEEPEST
    return (
        total(log_likelihood) + r * math.log(a) if is_possible else -math.inf,
        (total(g0), total(g1), 0.0, total(ga) + r),
        information,
    )


@inlined
def _censored(
    spec: Specification,
    steps: Floats,
    rows: Floats,
    i: int,
    n: int,
    line: Coefficients,
    at_lower: InUse,
) -> tuple[Terms, Any, Any, Any]:
    """The terms of rows of any kind. A slope moves an interval's two ends as a shift and a stretch
    of u together would: these follow, and then the effect of its second derivative."""
    c0, _, _, a = line
    _, _, lower, upper, _ = load_rows(rows, i, n)
    between = (lower < upper) & (upper < math.inf)
    low, x, spread = high, x_high, spread_high = at_lower
    if count(between) > 0:
        high, x_high, spread_high = _in_use(steps, rows, SPENT + steps.shape[1], i, between)
    start = where(lower > -math.inf, low, -math.inf)
    end = where(upper < math.inf, where(between, high, low), math.inf)
    terms = unit_terms(spec, lanes(c0), a, start, end)
    u_high = c0 + a * high
    per_u = where(between & (lower > -math.inf), 1.0 / (a * (high - low)), 0.0)
    stretch = (x_high - x) * per_u
    bend = (spread_high - spread) * per_u
    shift = where(between, x_high, x) - stretch * u_high
    curve = terms[1] * (where(between, spread_high, spread) - bend * u_high) + terms[2] * bend
    return terms, shift, stretch, curve


@inlined
def _in_use(steps: Floats, rows: Floats, field: int, i: int, wanted: Lanes) -> InUse:
    exposure = first = second = lanes(0.0)
    for k in range(steps.shape[1]):
        part = where(wanted, load(rows, field + k, i), 1.0) * steps[1, k]
        exposure += part
        first += part * steps[0, k]
        second += part * steps[0, k] ** 2
    inverse = 1.0 / exposure
    mean = first * inverse
    return log(exposure), mean, second * inverse - mean * mean
