"""Expected times of Weibull units, of scale 1, that run together until one of their failures.

The textbook's alternating sums lose every digit for large batches. These are trapezoid sums over
the log cumulative hazard, where the integrands are smooth and die away on both sides.
"""

import math

import numpy as np
from scipy import special

from relplan.models.types import Floats


def stop_and_total_time(failure: int, units: int, sigma: float) -> tuple[float, float]:
    """When a batch reaches its `failure`-th failure, and its units' time on test until then."""
    if failure == 1:
        stop = math.gamma(1 + sigma) / units**sigma
        return stop, units * stop
    hazard, weight = _stopping_hazard(failure, units, 6)
    stop = float(np.average(hazard**sigma, weights=weight))
    # Given the stop, the earlier failures are independent lives that ended before it.
    earlier = math.gamma(1 + sigma) * special.gammainc(1 + sigma, hazard) / -np.expm1(-hazard)
    earlier_mean = float(np.average(earlier, weights=weight))
    return stop, (failure - 1) * earlier_mean + (units - failure + 1) * stop


def last_stop(batches: int, failure: int, units: int, sigma: float) -> float:
    """When the last of several batches, started together, reaches its `failure`-th failure."""
    if failure == 1:
        return float(stop_and_total_time(batches, batches, sigma)[0] / units**sigma)
    hazard, weight = _stopping_hazard(failure, units, 30)
    stopped = special.betainc(failure, units - failure + 1, -np.expm1(-hazard))
    return float(np.average(hazard**sigma, weights=weight * stopped ** (batches - 1)))


def _stopping_hazard(failure: int, units: int, points_per_sd: int) -> tuple[Floats, Floats]:
    """A grid of cumulative hazards at the stop, and weights in proportion to their chances."""
    left = units - failure + 1
    mean = special.digamma(units + 1) - special.digamma(left)
    spread = math.sqrt(special.zeta(2, left) - special.zeta(2, units + 1)) / mean
    hazard = mean * np.exp(spread * np.arange(-30, 20, 1 / points_per_sd))
    log_weight = np.log(hazard) + (failure - 1) * np.log(-np.expm1(-hazard)) - left * hazard
    return hazard, np.exp(log_weight - log_weight.max())
