"""Goodness of fit for censored lives: is the probability plot a straight line?

The standardised residuals z are refitted as F(g(z)), where g is a rising broken line with knots
among the failures. This is the spline model of Royston and Parmar (2002) with linear pieces, which
keeps g monotone and lets each piece's slope say where the line bends. The likelihood ratio against
a straight g holds for any censoring. The stress slopes stay at their estimates, which can only
lower it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from relplan.models.distributions import Distribution
from relplan.models.life.data import LifeData
from relplan.models.life.diagnostics import RatioTest
from relplan.models.life.fit import LifeFit
from relplan.models.types import Flags, Floats

_KNOTS = {50: (0.08, 0.3, 0.65), 20: (0.2, 0.6), 10: (1 / 3,)}
"""From so many failures on, the shares of them that lie below each knot."""
_MOST_ROWS = 20_000
_TINY = 1e-300


class Bends(NamedTuple):
    test: RatioTest
    slopes: Floats
    """Of the broken line's pieces, from the shortest lives on. The fitted model's is 1."""


def goodness_of_fit(fit: LifeFit) -> Bends | None:
    """None with too few failures to tell."""
    data = _residuals(fit)
    if not len(knots := _knots(data)):
        return None
    distribution = fit.model.distribution
    straight = _BrokenLine.of(data, distribution, knots[:0]).maximum(np.zeros(2))
    start = np.append(straight.x[0], np.full(len(knots) + 1, straight.x[1]))
    broken = _BrokenLine.of(data, distribution, knots).maximum(start)
    gain = (straight.fun - broken.fun) * data.failures
    return Bends(RatioTest(max(2 * float(gain), 0.0), len(knots)), np.exp(broken.x[1:]))


def _residuals(fit: LifeFit) -> LifeData:
    """With z in place of the times, so that `lower` may be minus infinity."""
    data, model = fit.data, fit.model
    if len(data.count) > _MOST_ROWS:
        data = data.rows(
            np.random.default_rng(0).choice(len(data.count), _MOST_ROWS, replace=False)
        )
    data = _unrounded(data)
    stress: Floats = data.stress
    if data.histories:
        data = data.in_use(model)
        stress = np.array(model.scale.use)
    with np.errstate(divide="ignore"):
        lower, upper = (model.standardised(stress, time) for time in (data.lower, data.upper))
    return LifeData(data.stress[:, :0], lower, upper, data.count)


def _unrounded(data: LifeData) -> LifeData:
    """Failure times that mostly tie were rounded, and their heaps are no feature of the product."""
    times = np.unique(data.lower[data.exact])
    if len(times) < 2 or len(times) > 0.8 * data.count[data.exact].sum():
        return data
    half_step = np.diff(times).min() / 2 * data.exact
    lower = np.maximum(data.lower - half_step, 0)
    return replace(data, lower=lower, upper=data.upper + half_step)


def _knots(data: LifeData) -> Floats:
    """Midway between two failures, where no knot can favour either."""
    shares = next((own for least, own in _KNOTS.items() if data.failures >= least), ())
    places, index = np.unique(data.upper[data.failed], return_inverse=True)
    if not shares or len(places) < 3:
        return np.empty(0)
    below = np.cumsum(np.bincount(index, data.count[data.failed])) / data.failures
    gaps = np.unique(np.minimum(np.searchsorted(below, shares), len(places) - 2))
    return np.asarray((places[gaps] + places[gaps + 1]) / 2)


@dataclass(frozen=True)
class _BrokenLine:
    """Its parameters are g(0), and the log of each piece's slope."""

    distribution: Distribution
    exact: Floats
    """For each exact failure, how much of the way from 0 lies within each piece."""
    lower: Floats
    upper: Floats
    """The same for the ends of the other rows; a failure has an `upper`."""
    opens: Flags
    """Whether a row's lower end is time 0."""
    failed: Flags
    exact_weights: Floats
    weights: Floats
    in_piece: Floats
    """The weight of the exact failures within each piece."""

    @classmethod
    def of(cls, data: LifeData, distribution: Distribution, knots: Floats) -> "_BrokenLine":
        edges = np.array([-np.inf, *knots, np.inf])

        def pieces(z: Floats) -> Floats:
            z = np.where(np.isfinite(z), z, 0.0)[:, None]
            return np.asarray(np.clip(z, edges[:-1], edges[1:]) - np.clip(0, edges[:-1], edges[1:]))

        exact, rest = data.rows(data.exact), data.rows(~data.exact)
        exact_weights = exact.count / data.failures
        return cls(
            distribution,
            pieces(exact.lower),
            pieces(rest.lower),
            pieces(rest.upper),
            np.isinf(rest.lower),
            rest.failed,
            exact_weights,
            rest.count / data.failures,
            np.bincount(np.searchsorted(knots, exact.lower), exact_weights, len(knots) + 1).astype(
                float
            ),
        )

    def maximum(self, start: Floats) -> "scipy.optimize.OptimizeResult":
        bounds = [(None, None), *[(-8.0, 8.0)] * (len(start) - 1)]
        return scipy.optimize.minimize(self._loss, start, jac=True, bounds=bounds, tol=1e-9)

    def _loss(self, parameters: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood for each failure, and its gradient."""
        law = self.distribution
        origin = parameters[0]
        slopes = np.exp(parameters[1:])
        at, low, high = (origin + z @ slopes for z in (self.exact, self.lower, self.upper))
        at, low, high = (_within_reach(law, z) for z in (at, low, high))
        density = np.maximum(law.density(at), _TINY)
        hazard = density * np.exp(law.cumulative_hazard(at))
        before = np.where(self.opens, 0.0, law.cumulative_hazard(low))
        by_end = np.where(self.failed, law.cumulative_hazard(high), np.inf)
        mass = np.maximum(np.exp(-before) * -np.expm1(before - by_end), _TINY)
        log_likelihood = (
            self.exact_weights @ np.log(density)
            + self.in_piece @ parameters[1:]
            + self.weights @ np.log(mass)
        )
        d_at = self.exact_weights * (law.log_hazard_slope(at) - hazard)
        d_low = -self.weights * np.where(self.opens, 0.0, law.density(low)) / mass
        d_high = self.weights * np.where(self.failed, law.density(high), 0.0) / mass
        d_slopes = d_at @ self.exact + d_low @ self.lower + d_high @ self.upper
        d_origin = d_at.sum() + d_low.sum() + d_high.sum()
        return -float(log_likelihood), -np.append(d_origin, d_slopes * slopes + self.in_piece)


def _within_reach(distribution: Distribution, z: Floats) -> Floats:
    """Beyond these cumulative hazards, a chance would underflow."""
    lowest, highest = distribution.at_cumulative_hazard(np.array([1e-200, 400.0]))
    return np.clip(z, float(lowest), float(highest))
