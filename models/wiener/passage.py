"""When a Wiener process first crosses its threshold: the inverse Gaussian law.

Time is counted in mean lives (distance / drift), which leaves one parameter, the `shape`
distance x drift / sigma^2. With a = sqrt(shape) (r - 1/r), r the root of that time, and
b = sqrt(a^2 + 4 shape), the distribution function is Phi(a) + phi(a) R(b), R being Mills' ratio.
Unlike the textbook form, with its exp(2 shape), this cannot overflow.
"""

import math

from relplan.models.compiled import inlined, jitable
from relplan.models.tails import mills_ratio, normal_density, normal_quantile, normal_survival


def share_passed(time: float, shape: float) -> float:
    root = math.sqrt(time)
    a = math.sqrt(shape) * (root - 1 / root)
    return normal_survival(-a) + normal_density(a) * mills_ratio(math.sqrt(a * a + 4 * shape))


@jitable
def log_passage_quantile(quantile: float, shape: float) -> tuple[float, float]:
    """The log of the quantile in mean lives, and its derivative in log shape."""
    low, high = normal_quantile(quantile / 2), normal_quantile(quantile)
    a = max(high - 0.5 / math.sqrt(shape + 1.0), 0.5 * (low + high))
    for _ in range(100):
        b, gap = _gap(a, shape)
        density = normal_density(a)
        excess = normal_survival(-a) + density * mills_ratio(b) - quantile
        low, high = (low, a) if excess > 0.0 else (a, high)
        step = excess * b / (density * gap)
        if abs(step) < 1e-8 * abs(a) + 1e-14:  # Newton's next error is this one's square.
            a -= step
            break
        a = a - step if low < a - step < high else 0.5 * (low + high)
    b, gap = _gap(a, shape)
    a_by_shape = 2.0 * (1.0 - b * mills_ratio(b)) / gap
    elasticity = 2.0 * shape * a_by_shape / b - a / b
    return math.log(4.0 * shape) - 2.0 * math.log(gap), elasticity


@inlined
def _gap(a: float, shape: float) -> tuple[float, float]:
    """b, and b - a without cancellation."""
    b = math.sqrt(a * a + 4.0 * shape)
    return b, b - a if a < 0.0 else 4.0 * shape / (a + b)
