"""Bounds for a lab's data, by inverting the bootstrap test of `simulate/bootstrap.py`."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relplan.models.life.fit import LifeFit
from relplan.models.product import Constrained, Estimate, Fitted, unbounded_exp
from relplan.models.types import Floats
from relplan.simulate import bootstrap
from relplan.simulate.streams import Draws, Purpose

MOST_RESAMPLES = 9_999
WORK_PER_TEST = 1e6
"""The random numbers that one value's test may take, unless its risk needs more resamples."""
LARGE = 25_000
"""A test of this much work has a root so nearly normal that it is not resampled."""
TOLERANCE = 2e-3
"""Of a bound, in standard errors: well within its Monte Carlo error."""
SCORES = (-30.0, 7.0)
"""The normal scores of the shares that can be told from 0 and 1."""


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A `critical` value stands for the tail that it cuts off the normal law, and its side."""

    fit: Fitted[Any]
    resampler: bootstrap.Resampler
    quantile: float
    seed: int

    def life(self, critical: float, required: float | None = None) -> float:
        """It lies above a `required` life just when the test of that life is significant."""
        test = functools.partial(self.fit.at_life, self.quantile)
        bound = unbounded_exp(
            self._bound(self.fit.log_life, self.fit.standard_error, test, critical)
        )
        if required is None or (bound > required) == (shown := self.shows(required, critical)):
            return bound
        return required * (1 + 1e-6) if shown else required

    def shows(self, life: float, critical: float) -> bool:
        root, null = self.fit.at_life(self.quantile, math.log(life))
        if not root > 0 or root > critical + bootstrap.FAR:
            return root > 0
        return root > self._critical_root(null, critical)

    def failed_share(self, time: float, critical: float) -> float:
        """A bound is the share whose life has `time` as its bound."""

        def share_at(room: float) -> float:
            return float(special.ndtr(np.clip(-room, *SCORES)))

        def test(room: float) -> Constrained:
            return self.fit.at_life(share_at(room), math.log(time))

        shares = [self.fit.model.share_failed(time), self.fit.failed_share(time, 1.0) or math.nan]
        room, nearer = -np.clip(special.ndtri(shares), *SCORES)
        stride = room - nearer if room - nearer > 1e-3 else 0.25
        bound = share_at(self._bound(float(room), float(stride), test, critical))
        # An estimate beyond the `SCORES` still lies within its bounds.
        return max(bound, shares[0]) if critical > 0 else min(bound, shares[0])

    def ratio(self, fit: LifeFit, critical: float) -> float:
        slope = fit.first_slope()
        return unbounded_exp(self._bound(slope.value, slope.standard_error, fit.at_slope, critical))

    def equality(self, fit: LifeFit, tail: float) -> float:
        """The two-sided p-value of a ratio of 1."""
        root, null = fit.at_slope(0.0)
        if self.resampler.work > LARGE:
            return 2 * float(special.ndtr(-abs(root)))
        roots = math.copysign(1.0, root) * self._roots(null, tail)
        exceeding = np.count_nonzero(roots >= abs(root) - bootstrap.TIE)
        return min(2 * (1 + int(exceeding)) / (1 + len(roots)), 1.0)

    def _bound(
        self, value: float, stride: float, test: Callable[[float], Constrained], critical: float
    ) -> float:
        """The likelihood bound of a root that is shifted by what the resamples show."""
        side = math.copysign(1.0, critical)

        def shifted(hypothesis: float) -> float:
            root, null = test(hypothesis)
            if not math.isfinite(root):
                return root
            return max(side * root - self._critical_root(null, critical) + abs(critical), 0.0)

        return Estimate(value, stride, shifted).bound(critical, "likelihood", TOLERANCE)

    def _critical_root(self, null: Floats, critical: float) -> float:
        """The size that a root must exceed, for its p-value to be at most the tail."""
        if self.resampler.work > LARGE:
            return abs(critical)
        tail = float(special.ndtr(-abs(critical)))
        roots = math.copysign(1.0, critical) * self._roots(null, tail)
        rank = math.floor(tail * (1 + len(roots)) + 1e-6)
        if not rank:
            return math.inf
        return max(float(np.partition(roots, -rank)[-rank]) + bootstrap.TIE, 0.0)

    def _roots(self, null: Floats, tail: float) -> Floats:
        """Of the resamples that have a fit. All hypotheses share their random numbers."""
        affordable = min(int(WORK_PER_TEST / self.resampler.work), MOST_RESAMPLES)
        fewest = bootstrap.fewest_resamples(2 * tail)
        wanted = max((affordable + 1) // (fewest + 1), 1) * (fewest + 1) - 1
        stream = Draws(self.seed, Purpose.RESAMPLING, 0, 1).streams(0)
        return bootstrap.fitted_roots(self.resampler, null, stream, wanted)
