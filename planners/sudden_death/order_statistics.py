"""Expected times of Weibull units, of scale 1, that run together until one of their failures.

The textbook's alternating sums lose every digit for large batches. These are trapezoid sums over
the log cumulative hazard, where the integrands are smooth and die away on both sides.
"""

import functools
import math

import numpy as np
from scipy import special

from relplan.models.types import Floats

ROUNDS_FOLLOWED = 32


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


def last_stop_on_rigs(batches: int, rigs: int, failure: int, units: int, sigma: float) -> float:
    """When the last batch ends, if each of some rigs takes the next as soon as its own stops."""
    mean = stop_and_total_time(failure, units, sigma)[0]
    if rigs == 1 or batches <= rigs:
        return batches * mean if rigs == 1 else last_stop(batches, failure, units, sigma)
    followed = min(batches, rigs * ROUNDS_FOLLOWED)  # By then, each batch adds the same.
    # First failures differ only in scale, so one table serves all sizes of batch.
    ends = _ends_on_rigs(
        2 ** math.ceil(math.log2(followed)), rigs, failure, 1 if failure == 1 else units, sigma
    )
    return float(mean * (ends[followed - 1] + (batches - followed) / rigs))


@functools.lru_cache(maxsize=256)
def _ends_on_rigs(batches: int, rigs: int, failure: int, units: int, sigma: float) -> Floats:
    """The mean last end after each batch, in mean stops. There is no closed form, so this sums
    over a fixed Latin hypercube."""
    points = int(np.clip(2e6 / batches / math.sqrt(rigs), 64, 8192))
    shares = special.betaincinv(failure, units - failure + 1, (np.arange(points) + 0.5) / points)
    stops = (-np.log1p(-shares)) ** sigma
    stops = stops / stops.mean()
    order = np.random.default_rng(0)
    free = np.zeros((rigs + 1, points))
    ends = np.empty(batches)
    free[-1] = np.inf
    for batch in range(batches):  # The first rig to be free is reloaded; clipping keeps the order.
        free[:-1] = np.clip(free[0] + order.permutation(stops), free[:-1], free[1:])
        ends[batch] = free[-2].mean()
    return ends


def _stopping_hazard(failure: int, units: int, points_per_sd: int) -> tuple[Floats, Floats]:
    """A grid of cumulative hazards at the stop, and weights in proportion to their chances."""
    left = units - failure + 1
    mean = special.digamma(units + 1) - special.digamma(left)
    spread = math.sqrt(special.zeta(2, left) - special.zeta(2, units + 1)) / mean
    hazard = mean * np.exp(spread * np.arange(-30, 20, 1 / points_per_sd))
    log_weight = np.log(hazard) + (failure - 1) * np.log(-np.expm1(-hazard)) - left * hazard
    return hazard, np.exp(log_weight - log_weight.max())
