"""The `model` section of a qualification test: performance over time, or a life distribution."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field

from relplan.models.assumptions import AnyDistribution, ThresholdSection
from relplan.models.distributions import DISTRIBUTIONS, WEIBULL
from relplan.models.errors import InputError, required
from relplan.models.fields import LIST, NotNegative, Number, Positive, Share, Spread, Text
from relplan.models.life.model import LifeModel
from relplan.models.life.section import SPREAD_FORMS
from relplan.models.performance.model import PerformanceModel
from relplan.models.wiener.section import Direction


class QualificationModel(ThresholdSection):
    """Performance has a `threshold`, with `intercept`, `slope` and `sigma` or `data`. A life has
    `shape` or `sigma`, and `scale`, `p_use` or `data`; a pass-or-fail test may need none."""

    alternatives = (SPREAD_FORMS, (("intercept", "slope"), ("scale",), ("p_use", "at"), ("data",)))
    world_keys = ("distribution",)
    fitted_keys = ("sigma", "shape")

    distribution: AnyDistribution | None = None
    """For performance `lognormal` (default) or `normal`; for a life `weibull` (default),
    `lognormal` or `exponential`."""
    intercept: Number | None = None
    """The mean of performance, or of its log, at time 0: a number."""
    slope: Number | None = None
    """How fast that mean moves, a number."""
    sigma: Positive | None = None
    """The standard deviation about that mean, or the scale of log life: a positive number."""
    direction: Direction | None = None
    """`rises` or `falls`. By default it is towards the threshold."""
    window: (
        Annotated[Sequence[NotNegative | None], Field(min_length=2, max_length=2), LIST] | None
    ) = None
    """The first and last time of the readings in `data` to fit, such as `[0.07, null]`."""
    shape: Spread | None = None
    """The Weibull shape, from 0.001 to 1,000."""
    scale: Positive | None = None
    """The assumed product's characteristic life, median (lognormal) or mean (exponential)."""
    p_use: Share | None = None
    """The share of the assumed product that fails by time `at`, between 0 and 1."""
    at: Positive | None = None
    """The time to which `p_use` refers, a positive number. By default it is `target.life`."""
    mode: Text | None = None
    """The one failure mode to fit, as the data name it. Failures by others count as survivors."""

    @property
    def is_performance(self) -> bool:
        stated = (self.threshold, self.slope, self.intercept, self.window)
        return self.distribution == "normal" or any(value is not None for value in stated)

    @property
    def stated_sigma(self) -> float | None:
        if self.distribution != "exponential":
            return 1 / self.shape if self.shape else self.sigma
        if (self.shape or self.sigma or 1) != 1:
            raise InputError("An exponential life has shape 1. Remove model.shape and model.sigma.")
        return 1.0

    def performance_distribution(self) -> str:
        name = self.distribution or "lognormal"
        if name not in ("lognormal", "normal"):
            raise InputError("With model.threshold, model.distribution is lognormal or normal.")
        if name == "lognormal" and self.threshold is not None and self.threshold <= 0:
            raise InputError(
                "model.threshold must be positive for lognormal performance. Correct it, or set "
                "model.distribution=normal."
            )
        return name

    def performance(self) -> PerformanceModel:
        name = self.performance_distribution()
        threshold = required(self.threshold, "model.threshold", "the reading that means failure")
        intercept = required(self.intercept, "model.intercept", "the mean at time 0")
        slope = required(self.slope, "model.slope", "the change of the mean in a unit of time")
        sigma = required(self.sigma, "model.sigma", "the standard deviation about the mean")
        room = (math.log(threshold) if name == "lognormal" else threshold) - intercept
        sign = {"rises": 1.0, "falls": -1.0, None: math.copysign(1.0, room)}[self.direction]
        if slope * sign <= 0 or room * sign <= 0:
            raise InputError(
                f"model.slope ({slope:g}) leads away from model.threshold ({threshold:g}), so no "
                "unit would wear out. Check the slope's sign, the intercept and the threshold."
            )
        return PerformanceModel(name, intercept, slope, sigma, threshold, sign)

    def lifetime(self, quantile: float, life: float) -> LifeModel:
        """With no product stated, one that has just the required life; with no shape, shape 1."""
        distribution = DISTRIBUTIONS.get(self.distribution or "", WEIBULL)
        if self.stated_sigma is None and (self.scale or self.at not in (None, life)):
            raise InputError("model.scale and model.at need model.shape or model.sigma as well.")
        if not 1e-3 <= (sigma := self.stated_sigma or 1.0) <= 1e3:
            raise InputError("model.sigma must be from 0.001 to 1,000 for a life.")
        model = LifeModel(distribution, math.log(self.scale or 1.0), sigma)
        return model if self.scale else model.with_life(self.p_use or quantile, self.at or life)

    def as_fitted(self, model: PerformanceModel | LifeModel) -> Self:
        if isinstance(model, LifeModel):
            return self.stating(scale=math.exp(model.intercept), sigma=model.sigma)
        return self.stating(intercept=model.intercept, slope=model.slope, sigma=model.sigma)
