"""Simulated figures with their Monte Carlo errors. None assumes that estimates are normal.

The measures are those of Morris, White and Crowther (2019).
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relplan.models.product import unbounded_exp
from relplan.models.types import Floats
from relplan.simulate.records import MeasureRecord

SLICE = 1 << 16
REACH = 2.0
"""A measure's range reaches this many Monte Carlo errors each way."""


@dataclass(frozen=True)
class Measure:
    """A Monte Carlo estimate, its standard error, and an interval of about 95 % around it."""

    value: float
    error: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, error: float) -> "Measure":
        return cls(value, error, value - REACH * error, value + REACH * error)

    @classmethod
    def between(cls, low: float, value: float, high: float) -> "Measure":
        return cls(value, (high - low) / (2 * REACH), low, high)

    @classmethod
    def of(cls, record: MeasureRecord) -> "Measure":
        value = record["simulated"]
        error = record["mc_error"]
        if value is None or error is None or math.isnan(value):
            return UNKNOWN
        return cls.around(value, error)

    def widened(self, other_error: float) -> "Measure":
        """With another, independent error."""
        error = math.hypot(self.error, other_error)
        more = REACH * (error - self.error)
        return Measure(self.value, error, self.low - more, self.high + more)

    def record(self) -> MeasureRecord:
        return {"simulated": self.value, "mc_error": self.error}


UNKNOWN = Measure(math.nan, math.nan, -math.inf, math.inf)


def share(hits: int, count: int) -> Measure:
    """With the interval of Agresti and Coull (1998), which has a width even without any hits."""
    if count == 0:
        return UNKNOWN
    centre = (hits + REACH**2 / 2) / (count + REACH**2)
    error = math.sqrt(centre * (1 - centre) / (count + REACH**2))
    return Measure(
        hits / count, error, max(centre - REACH * error, 0), min(centre + REACH * error, 1)
    )


def share_above(values: NDArray[Any], critical: float) -> Measure:
    return share(int(np.count_nonzero(values > critical)), len(values))


def pooled_measure(parts: Sequence[Measure], weights: Floats) -> Measure:
    """The weighted mean of independent measures. One that is unbounded leaves the mean so."""
    value, errors, low, high = np.array([astuple(part) for part in parts]).T
    centre = float(weights @ value)
    if not math.isfinite(centre):
        return Measure(centre, math.nan, float(low.min()), math.inf)
    error = math.hypot(*(weights * errors))
    below = math.hypot(*(weights * (value - low)))
    above = math.hypot(*(weights * (high - value)))
    return Measure(centre, error, centre - below, centre + above)


def mean(values: NDArray[Any]) -> Measure:
    if (sums := _moments(values, 2)) is None:
        return UNKNOWN
    centre, second = sums
    return Measure.around(centre, math.sqrt(second / (len(values) - 1)))


def variance(values: NDArray[Any], usual_reach: float) -> Measure:
    """One wild estimate can make the error as large as the variance, and hide a clear failure.

    Winsorising at `usual_reach` can only lower a variance, and so gives another lower limit.
    """
    whole = _plain_variance(values)
    if not whole.error > whole.value / 100:
        return whole
    clipped = _plain_variance(np.clip(values, -usual_reach, usual_reach))
    return Measure(whole.value, whole.error, max(whole.low, clipped.low), whole.high)


def _plain_variance(values: NDArray[Any]) -> Measure:
    if (sums := _moments(values, 2, 4)) is None:
        return UNKNOWN
    _, second, fourth = sums
    count = len(values)
    error = math.sqrt(max(fourth - second**2 * (count - 3) / (count - 1), 0.0) / count)
    return Measure.around(second * count / (count - 1), error)


def _moments(values: NDArray[Any], *powers: int) -> list[float] | None:
    """The mean, then even central moments; in slices, so that a long run makes no large copy."""
    if len(values) < 2 or not math.isfinite(centre := float(values.mean(dtype=float))):
        return None
    sums = np.zeros(len(powers))
    for start in range(0, len(values), SLICE):
        squares = np.square(values[start : start + SLICE].astype(float) - centre)
        sums += [(squares if power == 2 else np.square(squares)).sum() for power in powers]
    return [centre, *(sums / len(values)).tolist()]


def quantiles(values: NDArray[Any], shares: Sequence[float]) -> list[Measure]:
    """Sample quantiles, each with the distribution-free interval between two order statistics."""
    count = len(values)
    share = np.array(shares)[:, None]
    reach = REACH * np.sqrt(count * share * (1 - share))
    ranks = np.ceil(count * share + reach * [-1, 0, 1] - 1e-9).astype(int) - 1
    within = np.clip(ranks, 0, count - 1)
    ordered = np.partition(values, within.min())
    ordered[within.min() :].sort()
    found = np.where(ranks < count, ordered[within], np.inf)
    return [Measure.between(*row) for row in found.tolist()]


def precision(errors: NDArray[Any], confidence: float) -> Measure:
    """The factor within which a share of all tests fall. No fit is a miss by any factor."""
    sizes = np.abs(errors)
    (size,) = quantiles(np.fmin(sizes, np.inf, out=sizes), [confidence])
    return Measure.between(*map(unbounded_exp, (size.low, size.value, size.high)))


def determinant(parameters: NDArray[Any]) -> Measure:
    """The generalised variance: the determinant of the estimates' covariance.

    Its error comes from the influence function of its log, the squared Mahalanobis distance.
    """
    if len(parameters) <= 2 * parameters.shape[1] or not np.isfinite(parameters).all():
        return UNKNOWN
    centred = parameters - parameters.mean(axis=0, dtype=float)
    covariance = np.einsum("ni,nj->ij", centred, centred) / (len(centred) - 1)
    if (value := float(np.linalg.det(covariance))) <= 0:
        return UNKNOWN
    distances = np.einsum("ni,ij,nj->n", centred, np.linalg.inv(covariance), centred)
    spread = mean(distances).error
    reach = math.exp(REACH * spread)
    return Measure(value, value * spread, value / reach, value * reach)
