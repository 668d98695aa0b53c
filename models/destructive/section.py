"""The `model` section of a destructive degradation test."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

from relplan.models.acceleration import SLOPE_NAMES
from relplan.models.assumptions import Truth
from relplan.models.destructive.model import AgeingProduct, AgeingWorld
from relplan.models.drift import (
    DRIFT_FORMS,
    Direction,
    DriftSection,
    TimePower,
    ToEstimate,
    true_time_power,
)
from relplan.models.errors import InputError, required
from relplan.models.fields import WORD, Positive, Reading
from relplan.models.stress import Axis, StressScale


class DestructiveModel(DriftSection):
    """`threshold`, and `data` or else `start` and `sigma` with: `drift_use` and `drift_max`; or
    a slope with one of those or `intercept`."""

    alternatives = (DRIFT_FORMS, (("sigma", "start"), ("data",)))
    world_keys = ("time_power", "bend", *SLOPE_NAMES)
    ranged_keys = (*DriftSection.ranged_keys, "start")

    threshold: Reading | None = None
    """The reading at which a unit has failed: a number, or a per cent of the start, as `50%`."""
    reading_unit: Literal["%"] | None = None
    """`%` if `threshold` is a per cent of the start, which one typed as `50%` implies."""
    distribution: Annotated[Literal["lognormal", "normal"], WORD] = "lognormal"
    """`lognormal` if the log of the reading drifts and scatters; `normal` if the reading does."""
    start: Reading | None = None
    """The median reading of unaged units, a number. A fit always estimates it."""
    sigma: Positive | None = None
    """The standard deviation from unit to unit, of the reading or its log: a positive number."""
    direction: Direction | None = None
    """`rises` or `falls`. By default it is towards the threshold."""
    time_power: TimePower | ToEstimate = 1.0
    """The c of the time scale t^c, from 0.05 to 10; with data, also `estimate`."""

    @property
    def is_relative(self) -> bool:
        return bool(self.reading_unit) and self.threshold is not None

    @property
    def way_to_failure(self) -> float | None:
        if self.start is None or self.threshold is None:
            return None
        product = self.starting_at(self.start, StressScale(), None)
        return product.sign * product.room(0.5)

    def resolve(self, scale: StressScale) -> AgeingProduct:
        check_one_stress(scale.axes)
        power = self.stated_number("time_power")
        sigma = required(self.sigma, "model.sigma", "the standard deviation from unit to unit")
        start = required(self.start, "model.start", "the reading of an unaged unit")
        required(self.threshold, "model.threshold", "the reading that means failure")
        drift = self.drift_use or self.drift_max
        product = self.starting_at(start, scale, None if drift is None else drift < 0)
        intercept, slope = self.log_drift_line(scale, power)
        product = replace(product, intercept=intercept, slope=slope, sigma=sigma, time_power=power)
        product.check_computable()
        return product

    def starting_at(self, start: float, scale: StressScale, falls: bool | None) -> AgeingProduct:
        """With any drift. Without `falls` or `direction`, readings move towards the threshold."""
        if start <= 0 and (self.distribution == "lognormal" or self.is_relative):
            remedy = (
                "Give model.threshold as a reading"
                if self.distribution == "normal"
                else "Correct it, or set model.distribution=normal"
            )
            raise InputError(
                f"The start is {start:g}, and must be positive for lognormal readings or a "
                f"threshold in per cent. {remedy}.",
                keys=["model.start", "model.distribution"],
            )
        if self.threshold is None:  # Then no life is reported, and any value serves.
            limit = start
        else:
            self._check_threshold(self.threshold)
            limit = self.threshold / 100 if self.is_relative else self.threshold
            threshold = limit * start if self.is_relative else limit
            falls = threshold < start if falls is None else falls
            self.check_reachable(threshold, start, falls)
        sign = -1.0 if (self.direction == "falls" if self.direction else falls) else 1.0
        slope = (0.0,) * len(scale.axes)
        return AgeingProduct(
            0.0, slope, 1.0, self.distribution, start, limit, sign, 1.0, scale, self.is_relative
        )

    def _check_threshold(self, threshold: float) -> None:
        if threshold <= 0 and self.distribution == "lognormal":
            raise InputError(
                "model.threshold must be positive for lognormal readings. Correct it, or set "
                "model.distribution=normal.",
                keys=["model.threshold", "model.distribution"],
            )

    def true_model(self, truth: Truth, assumed: AgeingProduct, end: float) -> AgeingProduct:
        if truth.distribution:
            raise InputError(
                "truth.distribution does not apply to a destructive test, whose drifts and sigma "
                "are in the units of its own distribution. Remove it.",
                keys=["truth.distribution"],
            )
        world = self.turned(self.in_truth(truth).resolve(assumed.scale), truth)
        timed = world.with_time_power(true_time_power(truth, world), end)
        return AgeingWorld.around(timed).but(bend=truth.bend or 0.0)

    def as_fitted(self, model: AgeingProduct) -> Self:
        stated = ("intercept", "slope", "sigma", "start", "direction", "time_power")
        return self.stating(**{k: v for k, v in model.record().items() if k in stated})


def check_one_stress(axes: Sequence[Axis]) -> None:
    if len(axes) > 1:
        raise InputError(
            f"stress.law has {len(axes)} stresses, and a destructive test takes one. Keep the one "
            "that the test varies.",
            keys=["stress.law"],
        )
