"""The `model` section of a qualification test: performance over time, or a life distribution."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field

from relplan.models.acceleration import SLOPE_NAMES, Acceleration, all_slopes, slopes_by_name
from relplan.models.assumptions import AnyDistribution, SlopeSection, ThresholdSection
from relplan.models.distributions import BY_NAME, WEIBULL, Distribution
from relplan.models.drift import Direction
from relplan.models.errors import InputError, required
from relplan.models.fields import (
    LIST,
    NUMERIC,
    NotNegative,
    Number,
    PerStress,
    Positive,
    Share,
    Spread,
    Text,
)
from relplan.models.life.model import LifeModel
from relplan.models.life.section import SPREAD_FORMS, spread_displaced, stated_sigma
from relplan.models.mechanisms import missing
from relplan.models.performance.model import PerformanceModel
from relplan.models.stress import StressScale, plain
from relplan.models.types import Record
from relplan.models.wording import listed, number

OF_PERFORMANCE = ("lognormal", "normal")


class QualificationModel(ThresholdSection, SlopeSection):
    """Performance has a `threshold`, with `intercept`, `slope` and `sigma` or `data`. A life has
    `shape` or `sigma`, and `scale`, `p_use` or `data`; a pass-or-fail test may need none. Both are
    stated as they are in use."""

    alternatives = (
        SPREAD_FORMS,
        (("intercept", "slope"), ("scale", "slope"), ("p_use", "at", "slope"), ("data",)),
        (SLOPE_NAMES, ("acceleration_factor",)),
    )
    world_keys = ("distribution", "acceleration_factor", *SLOPE_NAMES)
    fitted_keys = ("sigma", "shape")

    distribution: AnyDistribution | None = None
    """For performance `lognormal` (default) or `normal`; for a life `weibull` (default),
    `lognormal` or `exponential`."""
    intercept: Number | None = None
    """The mean of performance, or of its log, at time 0: a number."""
    slope: PerStress | None = None
    """How fast that mean moves, a number. For a life under stress, the slope of each law."""
    acceleration_factor: Annotated[float, Field(ge=1, le=1e30), NUMERIC] | None = None
    """Life in use over life on test, 1 or more, if it is known outright and not from a `stress`."""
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
        stated = (self.threshold, self.intercept, self.window)
        return self.distribution == "normal" or any(value is not None for value in stated)

    @property
    def held_fields(self) -> tuple[str, ...]:
        return ("sigma", "pace", "slope") if self.is_performance else ("sigma", "pace")

    def for_a_fit(self) -> Self:
        return self

    @property
    def names_a_life(self) -> bool:
        """Whether its distribution is one that only a life can have."""
        return self.distribution is not None and self.distribution not in OF_PERFORMANCE

    @property
    def life_distribution(self) -> Distribution:
        """Weibull, unless another distribution of life is named."""
        if self.distribution is None or self.distribution == "normal":
            return WEIBULL
        return BY_NAME[self.distribution]

    @classmethod
    def displaced(cls, earlier: Mapping[str, Any], later: Mapping[str, Any]) -> list[str]:
        dropped = super().displaced(earlier, later) + spread_displaced(later)
        if {**earlier, **later}.keys() & {"threshold", "intercept", "window"}:
            return dropped  # Performance has a slope of its own.
        others = [*SLOPE_NAMES, "acceleration_factor"]
        if "slope" in later:
            return dropped + others
        return [*dropped, "slope"] if later.keys() & others else dropped

    @property
    def stated_sigma(self) -> float | None:
        return stated_sigma(self.given())

    @property
    def law_slopes(self) -> Record:
        """The keys that give the stress laws' slopes. With performance, `slope` is its own."""
        names = SLOPE_NAMES if self.is_performance else ("slope", *SLOPE_NAMES)
        return {name: value for name, value in self.given().items() if name in names}

    def acceleration(self, scale: StressScale) -> Acceleration:
        """At `scale.max`. A scale without stresses is a test in use, or one with an outright
        factor."""
        keys = [f"model.{name}" for name in self.law_slopes]
        if self.law_slopes and not scale.axes:
            other = "; or model.threshold, for performance" if "slope" in self.law_slopes else ""
            raise InputError(
                f"{listed(keys)} needs a stress. Set stress.law, stress.use and stress.max{other}.",
                keys=[*keys, "stress.law"],
            )
        rivals = sorted(self.given().keys() & {*SLOPE_NAMES, "acceleration_factor"})
        if "slope" in self.law_slopes and rivals:
            raise InputError(
                f"model.slope and model.{rivals[0]} are alternatives. Keep only one way of stating "
                "this.",
                keys=["model.slope", f"model.{rivals[0]}"],
            )
        if self.acceleration_factor or not scale.axes:
            return Acceleration(scale, (0.0,) * len(scale.axes), self.acceleration_factor or 1.0)
        slopes = (
            self.stated_slopes(scale.axes)
            if "slope" in self.law_slopes
            else slopes_by_name(scale.axes, self.given(), "model")
        )
        found = Acceleration(
            scale, all_slopes(scale.axes, slopes, " (or model.acceleration_factor)")
        )
        if not 1 - 1e-9 <= found.factor < 1e30:
            fault = (
                "below 1: the test is milder than use"
                if found.factor < 1
                else "too large to be meant"
            )
            raise InputError(
                f"The acceleration factor from {scale.text(scale.use)} to {scale.text(scale.max)} "
                f"is {number(found.factor, 3)}, {fault}. Check the stresses and {listed(keys)}.",
                keys=keys,
            )
        return found

    def performance_distribution(self) -> str:
        name = self.distribution or "lognormal"
        if name not in OF_PERFORMANCE:
            raise InputError(
                "With model.threshold, model.distribution is lognormal or normal.",
                keys=["model.threshold"],
            )
        if name == "lognormal" and self.threshold is not None and self.threshold <= 0:
            raise InputError(
                "model.threshold must be positive for lognormal performance. Correct it, or set "
                "model.distribution=normal.",
                keys=["model.threshold"],
            )
        return name

    def performance(self) -> PerformanceModel:
        name = self.performance_distribution()
        threshold = required(self.threshold, "model.threshold", "the reading that means failure")
        intercept = required(self.intercept, "model.intercept", "the mean at time 0")
        slope = required(self.slope, "model.slope", "the change of the mean in a unit of time")
        if isinstance(slope, Sequence):
            raise InputError(
                "With model.threshold, model.slope is one number. For the stresses, set "
                "model.activation_energy and model.exponent.",
                keys=["model.threshold"],
            )
        sigma = required(self.sigma, "model.sigma", "the standard deviation about the mean")
        room = (math.log(threshold) if name == "lognormal" else threshold) - intercept
        sign = {"rises": 1.0, "falls": -1.0, None: math.copysign(1.0, room)}[self.direction]
        if slope * sign <= 0 or room * sign <= 0:
            raise InputError(
                f"model.slope ({slope:g}) leads away from model.threshold ({threshold:g}), so no "
                "unit would wear out. Check the slope's sign, the intercept and the threshold.",
                keys=["model.slope"],
            )
        return PerformanceModel(name, intercept, slope, sigma, threshold, sign)

    def lifetime(self, quantile: float, life: float) -> LifeModel:
        """With no product stated, one that has just the required life; with no shape, shape 1."""
        if self.stated_sigma is None and (self.scale or self.at not in (None, life)):
            key = "scale" if self.scale else "at"
            text = f"model.{key} needs the spread of life as well. Set model.shape or model.sigma."
            raise missing(key, text, "shape", offered="shape")
        if not 1e-3 <= (sigma := self.stated_sigma or 1.0) <= 1e3:
            raise InputError(
                "model.sigma must be from 0.001 to 1,000 for a life.", keys=["model.sigma"]
            )
        model = LifeModel(self.life_distribution, math.log(self.scale or 1.0), sigma)
        return model if self.scale else model.with_life(self.p_use or quantile, self.at or life)

    def as_fitted(self, model: PerformanceModel | LifeModel) -> Self:
        if isinstance(model, LifeModel):
            in_use = math.exp(float(model.location(model.scale.use)))
            return self.stating(
                scale=in_use,
                sigma=model.sigma,
                **({"slope": plain(model.slope)} if model.slope else {}),
            )
        return self.stating(intercept=model.intercept, slope=model.slope, sigma=model.sigma)
