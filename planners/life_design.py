"""What the plans that fit lives share: what is known, and what is estimated."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from relplan.models.errors import InputError
from relplan.models.life.model import NOTHING_KNOWN, Anchor, Known, LifeModel
from relplan.models.wording import listed, number, percent
from relplan.planners.design import EstimatingDesign
from relplan.planners.target import Target

SLOPE_ERROR = 0.1


def estimated_quantile(model: LifeModel, target: Target) -> float:
    """The best plan for a share failed is the best for the quantile that it is."""
    if not target.time:
        return target.quantile
    if not 1e-100 < (share := model.share_failed(target.time)) < 1 - 1e-12:
        raise InputError(
            f"By target.time ({number(target.time)}), {'all' if share > 0.5 else 'none'} of the "
            "assumed product has failed, so there is no share to estimate. Check its unit.",
            keys=["target.time"],
        )
    return share


def variance_of_estimate(model: LifeModel, target: Target, at: Callable[[float], float]) -> float:
    """Of the log of the life or the share failed, from that of the log of any quantile."""
    quantile, distribution = estimated_quantile(model, target), model.distribution
    if not target.time:
        return at(quantile)
    by_log_life = distribution.density(distribution.quantile(quantile)) / quantile / model.sigma
    return float(by_log_life**2 * at(quantile))


@dataclass(frozen=True)
class LifeDesign(EstimatingDesign[LifeModel]):
    known: Known = field(default=NOTHING_KNOWN, kw_only=True)

    @abstractmethod
    def variance_at(self, quantile: float) -> float:
        """Of the log of that quantile of life in use."""

    @property
    @abstractmethod
    def anchor(self) -> Anchor:
        """Where another distribution or shape would keep the shares failing."""

    @cached_property
    def variance(self) -> float:
        return variance_of_estimate(self.model, self.target, self.variance_at)

    @property
    def lead(self) -> float:
        gap = self.log_life - math.log(self.target.life or math.nan)
        return gap / math.sqrt(
            self.variance_at(self.target.quantile) if self.target.time else self.variance
        )

    def rests_on(self) -> str:
        model, parts = self.model, []
        if self.known.slope:
            error = float(model.acceleration_factor(self.anchor.stress)) ** SLOPE_ERROR
            parts.append(
                f"the slope: if that is {percent(SLOPE_ERROR)} off, life in use is off by a factor "
                f"of up to {number(error, 3)}, which no bound shows"
            )
        if self.known.shape:
            parts.insert(
                0,
                f"the shape of {number(1 / model.sigma)}"
                if model.distribution.has_shape
                else f"the sigma of {number(model.sigma)}",
            )
        return f"These figures take as known {listed(parts)}." if parts else ""
