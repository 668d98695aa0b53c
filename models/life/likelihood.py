"""The one likelihood of life data, for simulated tests and a lab's files alike.

A row is (x1, x2, lower, upper, weight): `weight` units at the covariates x whose log life lies
between the bounds. Equal bounds mark an exact failure, and an infinite bound an open end. The
covariates are 0 at use.

A `Line` (c0, c1, c2, a) standardises a log life y to z = z_q + u, u = c0 + c1 x1 + c2 x2 + a y.
The log likelihood is concave in it, sigma is 1 / a, and the log life quantile at use is -c0 / a.

Derivatives are taken for the step u -> u + d0 + d1 x1 + d2 x2 + da u. Using u in place of y keeps
the Hessian well conditioned when the failures lie almost on a line and sigma is tiny.
"""

import math
from typing import NamedTuple, TypeAlias

from relplan.models.compiled import inlined
from relplan.models.tails import Family, log_density, log_survival
from relplan.models.types import Floats

X1, X2, LOWER, UPPER, WEIGHT = range(5)
ROW_WIDTH = 5

Line: TypeAlias = tuple[float, float, float, float]
Terms: TypeAlias = tuple[float, float, float, float, float, float]
"""One unit's log likelihood, its derivatives in (d0, da), and minus its second derivatives."""
Triangle: TypeAlias = tuple[float, float, float, float, float, float, float, float, float, float]
"""A symmetric 4 x 4 matrix: its upper triangle, row by row."""


class Problem(NamedTuple):
    """What stays the same from one data set to the next."""

    family: Family
    z_quantile: float
    free: Line
    """1 for each coefficient that is estimated, 0 for one that is held."""


@inlined
def put_row(rows: Floats, i: int, x1: float, x2: float, lower: float, upper: float, n: float) -> int:
    """Write row `i` and return the next free index. A row of no units is not kept."""
    rows[i, X1], rows[i, X2] = x1, x2
    rows[i, LOWER], rows[i, UPPER], rows[i, WEIGHT] = lower, upper, n
    return i + 1 if n > 0 else i


@inlined
def evaluate(problem: Problem, rows: Floats, n: int, line: Line) -> tuple[float, Line, Triangle]:
    """The log likelihood of the first `n` rows, its gradient and the observed information."""
    c0, c1, c2, a = line
    total = exact = g0 = g1 = g2 = ga = 0.0
    h00 = h01 = h02 = h0a = h11 = h12 = h1a = h22 = h2a = haa = 0.0
    for i in range(n):
        x1, x2, weight = rows[i, X1], rows[i, X2], rows[i, WEIGHT]
        lower, upper = rows[i, LOWER], rows[i, UPPER]
        value, d, du, h, hu, huu = _unit_terms(problem, c0 + c1 * x1 + c2 * x2, a, lower, upper)
        d, h, hu = weight * d, weight * h, weight * hu
        total += weight * value
        exact += weight if lower == upper else 0.0
        g0, g1, g2, ga = g0 + d, g1 + d * x1, g2 + d * x2, ga + weight * du
        h00, h01, h02 = h00 + h, h01 + h * x1, h02 + h * x2
        h11, h12, h22 = h11 + h * x1 * x1, h12 + h * x1 * x2, h22 + h * x2 * x2
        h0a, h1a, h2a, haa = h0a + hu, h1a + hu * x1, h2a + hu * x2, haa + weight * huu
    if exact > 0.0:  # Each exact failure's density carries a factor 1 / sigma.
        total, ga, haa = total + exact * math.log(a), ga + exact, haa + exact
    return total, (g0, g1, g2, ga), (h00, h01, h02, h0a, h11, h12, h1a, h22, h2a, haa)


@inlined
def _unit_terms(problem: Problem, offset: float, a: float, lower: float, upper: float) -> Terms:
    u = offset + a * lower
    if lower == upper:
        value, d, h = log_density(problem.family, problem.z_quantile + u)
    elif upper == math.inf:
        value, d, h = log_survival(problem.family, problem.z_quantile + u)
    else:
        return _interval_terms(problem, u, offset + a * upper, lower == -math.inf)
    return value, d, d * u, h, h * u, h * u * u


@inlined
def _interval_terms(problem: Problem, low: float, high: float, open_below: bool) -> Terms:
    family, z_q = problem.family, problem.z_quantile
    entered = 0.0 if open_below else log_survival(family, z_q + low)[0]
    value = entered + math.log(-math.expm1(log_survival(family, z_q + high)[0] - entered))
    low = 0.0 if open_below else low
    r_low, s_low = (0.0, 0.0) if open_below else _edge(family, z_q + low, value)
    r_high, s_high = _edge(family, z_q + high, value)
    d, du = r_high - r_low, r_high * high - r_low * low
    hu = d * du - (s_high * high - s_low * low)
    huu = du * du - (s_high * high * high - s_low * low * low)
    return value, d, du, d * d - (s_high - s_low), hu, huu


@inlined
def _edge(family: Family, z: float, log_probability: float) -> tuple[float, float]:
    """The density and its derivative at an interval's end, over the interval's probability."""
    value, slope, _ = log_density(family, z)
    ratio = math.exp(value - log_probability)
    return ratio, ratio * slope if ratio > 0.0 else 0.0  # Far out, the slope is infinite.
