"""The classical tests, which count failures: pass-or-fail units, and total unit-hours."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy
from scipy import special

from relplan.models.belief import Products
from relplan.models.fields import MAX_UNITS
from relplan.models.life.data import LifeData
from relplan.models.life.model import LifeModel
from relplan.models.performance.model import PerformanceModel
from relplan.models.types import Floats
from relplan.planners.counting import smallest
from relplan.planners.qualification.design import (
    SLACK,
    P,
    QualificationDesign,
    at_most,
    share_at_risk,
)
from relplan.planners.qualification.tally import EARLIEST, Tally

COUNTS_TRIED_IN_TURN = 300
OVER_RANGES = (1000, 5)
"""The largest count tried, and those tried in turn, where each trial is a mean over products."""
ROUNDED_TIME = 0.002
"""The share by which a time that was typed to four digits can raise the risk."""


@dataclass(frozen=True)
class CountedDesign(QualificationDesign[P]):
    @abstractmethod
    def exact_time(self) -> float:
        """When these units and this count have exactly the stated risk, at the middles."""

    @property
    def most_allowed(self) -> int:
        return self.size - 1

    @property
    def is_sound(self) -> bool:
        return self.keeps_risk and self.within_limits

    @property
    def pass_shows_too_little(self) -> bool:
        return self.risk > self.target.risk * (1 + ROUNDED_TIME)

    def shortest(self) -> Self:
        time = self.exact_time()
        if self.is_priced and 0 < time < 1e100:
            time = self._priced_time(time)
        return replace(self, time=time * (1 + SLACK))

    def _priced_time(self, near: float) -> float:
        def excess(log_ratio: float) -> float:
            return replace(self, time=near * math.exp(log_ratio)).risk - self.target.risk

        reach = next((r for r in (1, 5, 100) if excess(r) < 0 < excess(-r)), None)
        if reach is None:
            return math.inf
        return near * math.exp(scipy.optimize.brentq(excess, -reach, reach, xtol=1e-13))

    def with_fewest_units(self) -> Self | None:
        """For this time and this count."""

        def enough(units: int) -> bool:
            plan = replace(self, size=units)
            return self.allowed <= plan.most_allowed and plan.keeps_risk

        size = smallest(enough, 1, MAX_UNITS, jitter=0)
        return None if size is None else replace(self, size=size)

    def at_stated_risk(self) -> Self | None:
        too_many = smallest(
            lambda c: not replace(self, allowed=c).keeps_risk, 0, self.most_allowed, jitter=0
        )
        if too_many == 0:
            return None
        return replace(self, allowed=self.most_allowed if too_many is None else too_many - 1)

    def two_risks(self, power: float) -> Self | None:
        """Units grow with the count allowed, so the first count that keeps both risks is best."""

        def settled(allowed: int) -> bool:
            plan = replace(self, allowed=allowed).with_fewest_units()
            return plan is None or plan.meets(power)

        most, jitter = OVER_RANGES if self.belief else (MAX_UNITS, COUNTS_TRIED_IN_TURN)
        allowed = smallest(settled, 0, most, near=1, jitter=jitter)
        return None if allowed is None else replace(self, allowed=allowed).with_fewest_units()

    def shortest_for(self, power: float) -> Self | None:
        """With these units, the shortest test that keeps both risks."""
        most = min(self.most_allowed, OVER_RANGES[0]) if self.belief else self.most_allowed
        allowed = smallest(lambda c: replace(self, allowed=c).shortest().meets(power), 0, most)
        # Allowing nearly all is not the best.
        if allowed is None and self.most_allowed < (100 if self.belief else 10_000):
            counts = range(self.most_allowed + 1)
            allowed = next(
                (c for c in counts if replace(self, allowed=c).shortest().meets(power)), None
            )
        return None if allowed is None else replace(self, allowed=allowed).shortest()


@dataclass(frozen=True)
class AttributeDesign(CountedDesign[LifeModel | PerformanceModel]):
    """A binomial demonstration test: each unit runs once, and either fails or survives."""

    @property
    def kind(self) -> str:
        return "attribute"

    def passing(self, product: LifeModel | PerformanceModel) -> float:
        return float(
            at_most(self.allowed, self.size, product.share_failed(self.time * product.pace))
        )

    def passing_each(self, products: Products) -> Floats:
        shares = products.shares_failed(self.time * products.field("pace"))
        return np.asarray(special.bdtr(self.allowed, self.size, shares))

    def exact_time(self) -> float:
        share = float(share_at_risk(self.allowed, self.size, self.target.risk))
        return self.boundary.life(share) / self.model.pace


@dataclass(frozen=True)
class ExponentialDesign(CountedDesign[LifeModel]):
    """A Poisson demonstration test: failed units are replaced, so only units x time matters."""

    @property
    def kind(self) -> str:
        return "exponential"

    @property
    def most_allowed(self) -> int:
        return MAX_UNITS

    def expected_failures(self, product: LifeModel) -> float:
        """For another shape than 1, this holds while few units fail."""
        z = product.standardised((), self.time * product.pace)
        return min(self.size * float(product.distribution.cumulative_hazard(z)), 1e300)

    def tally(self, data: LifeData) -> Tally:
        extent = float(data.count @ data.lower) / (self.size * self.use_time)
        decision = self.decision(data.failures, extent >= EARLIEST)
        return Tally(decision, data.failures, extent > 1 / EARLIEST)

    def cost_of(self, failures: Any) -> Any:
        return self.prices.of(failures, self.size, self.size * self.time, self.time)

    def passing(self, product: LifeModel) -> float:
        return float(special.gammaincc(self.allowed + 1, self.expected_failures(product)))

    def passing_each(self, products: Products) -> Floats:
        z = products.standardised(self.time * products.field("pace"))
        expected = self.size * self.model.distribution.cumulative_hazard(z)
        return np.asarray(special.gammaincc(self.allowed + 1, expected))

    def exact_time(self) -> float:
        expected = float(special.gammainccinv(self.allowed + 1, self.target.risk))
        return expected * math.exp(self.boundary.intercept) / (self.size * self.model.pace)
