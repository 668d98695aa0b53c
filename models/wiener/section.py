"""The `model` section of a degradation test."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field

from relplan.models.assumptions import ThresholdSection, Truth
from relplan.models.errors import InputError, required
from relplan.models.fields import NUMERIC, WORD, Number, Positive, Reading
from relplan.models.product import check_computable
from relplan.models.stress import StressScale
from relplan.models.wiener.model import WienerModel

Direction: TypeAlias = Annotated[Literal["rises", "falls"], WORD]
TimePower: TypeAlias = Annotated[float, Field(ge=0.05, le=10), NUMERIC]


class DegradationModel(ThresholdSection):
    """`threshold`, and one of: `sigma` with `drift_use` and `drift_max`; `sigma` with `intercept`
    and `slope`; or `data`."""

    alternatives = (
        (("drift_use", "drift_max"), ("intercept", "slope"), ("data",)),
        (("sigma",), ("data",)),
    )
    world_keys = ("time_power", "bend", "measurement_error", "drift_spread")

    drift_use: Reading | None = None
    """The mean change in a unit of time^`time_power` at use; negative for readings that fall."""
    drift_max: Reading | None = None
    """The same at `at_stress`: of the same sign, and larger in size."""
    at_stress: Number | None = None
    """The stress at which `drift_max` holds. By default it is the study file's `stress.max`."""
    intercept: Number | None = None
    """The number in ln |drift| = intercept + slope x."""
    slope: Number | None = None
    """A number. For `arrhenius` it is minus the activation energy in eV."""
    sigma: Positive | None = None
    """The standard deviation of the change in a unit of time^`time_power`, a positive number."""
    start: Reading | None = None
    """The reading at time 0, a number. By default it is 0, or the mean at time 0 in `data`."""
    direction: Direction | None = None
    """`rises` or `falls`. By default it follows the sign of the drifts, or the data."""
    time_power: TimePower | Annotated[Literal["estimate"], WORD] = 1.0
    """The c of the time scale t^c, from 0.05 to 10; with `data`, also `estimate`."""

    def resolve(self, scale: StressScale) -> WienerModel:
        if len(scale.axes) != 1:
            raise InputError("A degradation test takes one stress. Give stress.law one entry.")
        if self.time_power == "estimate":
            raise InputError("model.time_power=estimate needs model.data. Give a number instead.")
        sigma = required(self.sigma, "model.sigma", "the diffusion's standard deviation")
        start = self.start or 0.0
        threshold = self.reachable_threshold(start, (self.drift_use or 0) < 0)
        intercept, slope = self._log_drift(scale)
        model = WienerModel(intercept, slope, sigma, threshold, start, self.time_power, scale)
        for stress in (scale.use, scale.max):
            check_computable(-3 * float(model.log_drift(stress)), "the drifts or model.slope")
        return model

    def reachable_threshold(self, start: float, falling: bool) -> float:
        threshold = required(self.threshold, "model.threshold", "the reading that means failure")
        falls = self.direction == "falls" if self.direction else falling
        if threshold == start or (threshold < start) != falls:
            raise InputError(
                f"model.threshold ({threshold:g}) is already crossed: readings start at {start:g} "
                f"and {'fall' if falls else 'rise'}. Correct it, model.start or model.direction."
            )
        return threshold

    def as_fitted(self, model: WienerModel) -> Self:
        stated = ("intercept", "slope", "sigma", "start", "direction", "time_power")
        return self.stating(**{k: v for k, v in model.record().items() if k in stated})

    def _log_drift(self, scale: StressScale) -> tuple[float, float]:
        if self.intercept is not None or self.slope is not None:
            intercept = required(self.intercept, "model.intercept", "the log drift at x = 0")
            return intercept, required(self.slope, "model.slope", "the log drift's slope in x")
        at_use = required(self.drift_use, "model.drift_use", "the drift in use (or set model.data)")
        at_top = required(self.drift_max, "model.drift_max", "the drift at the highest stress")
        if at_use * at_top <= 0 or (at_use < 0 and self.direction == "rises"):
            raise InputError(
                "model.drift_use and model.drift_max must both be positive, for readings that "
                "rise, or both negative, for readings that fall."
            )
        top = scale.max if self.at_stress is None else self.at_stress
        x_use, x_top = scale.x([scale.use, scale.above_use(top, "model.at_stress")])[:, 0]
        slope = math.log(at_top / at_use) / float(x_top - x_use)
        return math.log(abs(at_use)) - slope * float(x_use), slope


def check_drift_rises(model: WienerModel) -> None:
    if model.slope * model.scale.span[0] <= 0:
        raise InputError(
            "The drift does not grow with stress, so no test is accelerated. Make model.drift_max "
            "larger than model.drift_use, or check the sign of model.slope."
        )


def with_true_process(model: WienerModel, truth: Truth, end: float) -> WienerModel:
    """Apply the keys of `truth` that the model cannot state."""
    if not 0.05 <= (power := truth.time_power or model.time_power) <= 10:
        raise InputError("truth.time_power must be from 0.05 to 10.")
    return replace(
        model.with_time_power(power, end),
        bend=truth.bend or 0.0,
        measurement_error=truth.measurement_error or 0.0,
        drift_spread=truth.drift_spread or 0.0,
    )
