"""What a count of failures shows when the shape or the acceleration is known only as a range."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy
from scipy import special

from relplan.models.life.count_bound import share_shown, shown_by
from relplan.models.life.data import LifeData
from relplan.models.range_belief import RangeBelief
from relplan.models.records import Shows
from relplan.models.stress import as_point
from relplan.models.types import Floats

MOST_TIMES = 300
"""At one stress. More are rounded down to so many, which can only show less."""
FARTHEST_LOG = 200.0


@dataclass(frozen=True, eq=False)
class PricedCount:
    """The chance of so few failures is Poisson, as in `worst_product`, and averaged over the
    ranges. Times are in the chamber, at each row's stress or else at that of the `belief`."""

    data: LifeData
    belief: RangeBelief

    def shows(
        self, confidence: float, time: float | None, time_unit: str | None, mean: bool
    ) -> Shows:
        quantile = self.belief.quantile
        risk = 1 - confidence
        oldest = math.log(self.data.lower.max() * self.belief.centre.pace)
        log_life = scipy.optimize.brentq(
            lambda log_life: self._so_few(math.exp(log_life), quantile) - risk,
            oldest - FARTHEST_LOG,
            oldest + FARTHEST_LOG,
            xtol=1e-13,
        )
        worst = self.belief.centre.with_life(quantile, math.exp(log_life))
        shows = shown_by(worst, quantile, time, time_unit, mean)
        if time:
            shows["reliability"] = 1 - share_shown(partial(self._so_few, time), risk)
        return shows

    def _so_few(self, life: float, quantile: float) -> float:
        products, weights = self.belief.nodes
        products = products.with_life(quantile, life)
        expected = np.zeros(len(products))
        for pace, times, counts in self._levels:
            z = products.standardised(np.outer(times, pace))
            expected += counts @ products.like.distribution.cumulative_hazard(z)
        return float(weights @ special.gammaincc(self.data.failures + 1, expected))

    @cached_property
    def _levels(self) -> list[tuple[Floats, Floats, Floats]]:
        """At each stress: every product's acceleration, and the times with their counts."""
        ran = self.data.rows(self.data.lower > 0)
        levels, index = ran.levels
        return [
            (self._paces(stress), *_gathered(ran.lower[index == i], ran.count[index == i]))
            for i, stress in enumerate(levels)
        ]

    def _paces(self, stress: Floats) -> Floats:
        belief = self.belief
        assumed = belief.acceleration
        if stress.size and any(assumed.slope):
            there = replace(assumed, scale=replace(assumed.scale, max=as_point(stress)))
            centre = replace(belief.centre, pace=there.factor)
            belief = replace(belief, centre=centre, acceleration=there)
        return belief.nodes[0].field("pace")


def _gathered(times: Floats, counts: Floats) -> tuple[Floats, Floats]:
    kept = np.unique(times)
    if len(kept) > MOST_TIMES:
        kept = np.unique(np.quantile(kept, np.linspace(0, 1, MOST_TIMES), method="lower"))
    index = np.searchsorted(kept, times, side="right") - 1
    return kept, np.bincount(index, counts, len(kept)).astype(float)
