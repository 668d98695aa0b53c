"""The `model` section of a degradation test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field

from relplan.models.acceleration import SLOPE_FORMS, SLOPE_NAMES, all_slopes, with_named_slopes
from relplan.models.assumptions import Diffusion, SlopeSection, ThresholdSection, Truth
from relplan.models.degradation.model import DegradationProcess
from relplan.models.degradation.world import DegradationWorld
from relplan.models.errors import InputError, required
from relplan.models.fields import (
    FRACTION,
    NUMERIC,
    WORD,
    Number,
    PerStress,
    Positive,
    Reading,
    as_list,
)
from relplan.models.product import check_computable
from relplan.models.stress import Axis, StressScale
from relplan.models.types import Point

Direction: TypeAlias = Annotated[Literal["rises", "falls"], WORD]
TimePower: TypeAlias = Annotated[float, Field(ge=0.05, le=10), NUMERIC]
Estimated: TypeAlias = Annotated[Literal["estimate"], WORD]
KnownSlope: TypeAlias = Annotated[
    Sequence[Annotated[Literal["slope"], WORD]],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else as_list(value)),
]
VARIANCES = ("drift_spread", "measurement_error")


class DegradationModel(ThresholdSection, SlopeSection):
    """`threshold`, and one of: `sigma` with `drift_use` and `drift_max`; `sigma` and `slope` with
    one of those or `intercept`; or `data`. `activation_energy` and `exponent` stand for `slope`."""

    alternatives = (
        (
            ("drift_use", "drift_max"),
            *(
                (place, *slope)
                for place in ("intercept", "drift_use", "drift_max", "data")
                for slope in SLOPE_FORMS
            ),
        ),
        (("sigma",), ("data",)),
    )
    world_keys = ("time_power", "bend", "diffusion", *VARIANCES, *SLOPE_NAMES)
    fitted_keys = ("slope", *SLOPE_NAMES)

    drift_use: Reading | None = None
    """The mean change in a unit of time^`time_power` at use; negative for readings that fall."""
    drift_max: Reading | None = None
    """The same at `at_stress`: of the same sign, and larger in size."""
    at_stress: PerStress | None = None
    """The stress at which `drift_max` holds. By default it is the study file's `stress.max`."""
    intercept: Number | None = None
    """The number in ln |drift| = intercept + slope x."""
    slope: PerStress | None = None
    """A number for each stress. For `arrhenius` it is minus the activation energy in eV."""
    known: KnownSlope | None = None
    """`[slope]` if the analysis takes the slopes as given and does not estimate them."""
    sigma: Positive | None = None
    """The standard deviation of the change in a unit of time^`time_power`, a positive number."""
    diffusion: Diffusion | None = None
    """`constant`, the same at every stress; or `scaled`, a variance that grows as the drift does,
    `sigma` being the value in use. By default a plan takes `constant`, and a fit tests it."""
    drift_spread: Annotated[float, Field(ge=0, le=3), FRACTION] | Estimated | None = None
    """The standard deviation of the drift from unit to unit, as a share of its mean, from 0 to 3;
    with data, also `estimate`. By default a plan takes 0, and a fit tests that."""
    measurement_error: Annotated[Reading, Field(ge=0)] | Estimated | None = None
    """The standard deviation of the gauge's error in a reading, 0 or more; with data, also
    `estimate`. By default a plan takes 0, and a fit tests that."""
    transform: Annotated[Literal["log"], WORD] | None = None
    """`log` for readings that decay or grow exponentially. The drifts, `sigma` and
    `measurement_error` are then those of the log of the reading."""
    start: Reading | None = None
    """The reading at time 0, a number. By default it is 0, or the mean at time 0 in `data`."""
    direction: Direction | None = None
    """`rises` or `falls`. By default it follows the sign of the drifts, or the data."""
    time_power: TimePower | Estimated = 1.0
    """The c of the time scale t^c, from 0.05 to 10; with `data`, also `estimate`."""

    @classmethod
    def displaced(cls, earlier: Mapping[str, Any], later: Mapping[str, Any]) -> list[str]:
        """A pilot replaces guessed variances too, but not a 0, which chooses the model."""
        piloted = "data" in later and "sigma" in earlier
        guessed = [name for name in VARIANCES if earlier.get(name) not in (None, 0, "estimate")]
        replaced = [name for name in guessed if piloted and name not in later]
        return super().displaced(earlier, later) + replaced

    @property
    def is_guess(self) -> bool:
        """Whether it describes a whole product, which a finished test is meant to replace."""
        return bool(self.given().keys() & {"intercept", "drift_use", "drift_max"})

    def resolve(self, scale: StressScale) -> DegradationProcess:
        check_stresses(scale.axes)
        power, spread, error = map(self._number, ("time_power", *VARIANCES))
        sigma = required(self.sigma, "model.sigma", "the diffusion's standard deviation")
        start = self.start or 0.0
        self.check_transform(start)
        threshold = self.reachable_threshold(start, (self.drift_use or self.drift_max or 0) < 0)
        intercept, slope = self._log_drift(scale)
        model = DegradationProcess(
            intercept, slope, sigma, threshold, start, power, scale, spread, error
        )
        for stress in (scale.use, scale.max):
            check_computable(
                -3 * float(model.log_drift(stress)), ["model.slope"], "the drifts or model.slope"
            )
        return replace(model, scaled=self.diffusion == "scaled", logarithmic=bool(self.transform))

    def true_model(
        self, truth: Truth, assumed: DegradationProcess, end: float
    ) -> DegradationProcess:
        """A named slope turns about use if the drift is stated only there, or else the top."""
        scale = assumed.scale
        world = self.in_truth(truth).resolve(scale)
        if truth.given().keys() & SLOPE_NAMES:
            held = scale.use if self.drift_use and not self.drift_max else self._top(scale)
            world = with_named(world, truth.given(), held, "truth")
        return with_true_process(world, truth, assumed, end)

    def check_transform(self, start: float) -> None:
        if self.transform and not min(start, 1 if self.threshold is None else self.threshold) > 0:
            raise InputError(
                "model.transform=log needs model.start and model.threshold above 0. Give them as "
                "readings, such as 100 and 70.",
                keys=["model.transform"],
            )

    def reachable_threshold(self, start: float, falling: bool) -> float:
        threshold = required(self.threshold, "model.threshold", "the reading that means failure")
        falls = self.direction == "falls" if self.direction else falling
        if threshold == start or (threshold < start) != falls:
            raise InputError(
                f"model.threshold ({threshold:g}) is already crossed: readings start at {start:g} "
                f"and {'fall' if falls else 'rise'}. Correct it, model.start or model.direction.",
                keys=["model.threshold"],
            )
        return threshold

    def as_fitted(self, model: DegradationProcess) -> Self:
        """A term that the pilot did not demand stays open for the finished test to show."""
        stated = ("intercept", "slope", "sigma", "start", "direction", "time_power", "diffusion")
        values = {k: v for k, v in model.record().items() if k in (*stated, *VARIANCES)}
        return self.stating(**{k: 0.0 for k in VARIANCES if k in self.given()} | values)

    def wear_slopes(self, axes: Sequence[Axis]) -> tuple[float | None, ...]:
        """Those of the log drift that are given, by either name."""
        return tuple(slope and -slope for slope in self.stated_slopes(axes, -1))

    def _number(self, name: str) -> float:
        if (value := getattr(self, name)) == "estimate":
            raise InputError(
                f"model.{name}=estimate needs model.data. Give a number instead.",
                keys=[f"model.{name}"],
            )
        return float(value or 0.0)

    def _top(self, scale: StressScale) -> Point:
        top = scale.max if self.at_stress is None else self.at_stress
        return scale.above_use(top, "model.at_stress")

    def _log_drift(self, scale: StressScale) -> tuple[float, Point]:
        drifts = [drift for drift in (self.drift_use, self.drift_max) if drift is not None]
        if drifts and (
            min(drifts) * max(drifts) <= 0 or (drifts[0] < 0 and self.direction == "rises")
        ):
            raise InputError(
                "model.drift_use and model.drift_max must both be positive, for readings that "
                "rise, or both negative, for readings that fall.",
                keys=["model.drift_use"],
            )
        if self.intercept is None and not self.given().keys() & set(self.fitted_keys):
            slope = self._slope_between_drifts(scale)
        else:
            slope = all_slopes(scale.axes, self.wear_slopes(scale.axes), " (or model.slope)")
        if not drifts:
            meaning = "the log drift at x = 0 (or set model.drift_use or model.drift_max)"
            return required(self.intercept, "model.intercept", meaning), slope
        x = scale.x(scale.use if self.drift_use else self._top(scale))
        return math.log(abs(drifts[0])) - float(x @ slope), slope

    def _slope_between_drifts(self, scale: StressScale) -> Point:
        at_use = required(self.drift_use, "model.drift_use", "the drift in use (or set model.data)")
        if len(scale.axes) > 1:
            raise InputError(
                "Two drifts cannot fix two slopes. Give one drift, with model.activation_energy "
                "and model.exponent, or model.slope.",
                keys=["model.activation_energy"],
            )
        at_top = required(self.drift_max, "model.drift_max", "the drift at the highest stress")
        x_use, x_top = scale.x([scale.use, self._top(scale)])[:, 0]
        return (math.log(at_top / at_use) / float(x_top - x_use),)


def check_stresses(axes: Sequence[Axis]) -> None:
    if len(axes) > 2:
        raise InputError(
            "stress.law has three stresses (as norris_landzberg does), and a degradation test "
            "takes two at most. Keep those that the test varies.",
            keys=["stress.law"],
        )


def check_drift_rises(model: DegradationProcess) -> None:
    if (np.array(model.slope) * model.scale.span <= 0).any():
        raise InputError(
            "The drift does not grow with stress, so no test is accelerated. Make model.drift_max "
            "larger than model.drift_use, or check the sign of model.slope.",
            keys=["model.drift_max"],
        )


def with_named(
    model: DegradationProcess, given: Mapping[str, Any], held: Point, section: str
) -> DegradationProcess:
    """With a section's activation energy or exponent, and the same drift at the stress `held`."""
    of_life = with_named_slopes(model.scale.axes, tuple(-s for s in model.slope), given, section)
    return model.with_slopes(tuple(-slope for slope in of_life), held)


def with_true_process(
    world: DegradationProcess, truth: Truth, assumed: DegradationProcess, end: float
) -> DegradationProcess:
    """Apply the keys of `truth` that mean more than a new value."""
    if not 0.05 <= (power := truth.time_power or world.time_power) <= 10:
        raise InputError("truth.time_power must be from 0.05 to 10.", keys=["truth.time_power"])
    fields = {
        "bend": "bend",
        "drift_spread": "drift_spread" if assumed.drift_spread else "hidden_spread",
        "measurement_error": "measurement_error" if assumed.measurement_error else "hidden_error",
    }
    values = {fields[key]: value for key, value in truth.given().items() if key in fields}
    scaled = truth.diffusion == "scaled" if truth.diffusion else world.scaled
    timed = DegradationWorld.around(world.with_time_power(power, end))
    return timed.but(scaled=scaled, **values)
