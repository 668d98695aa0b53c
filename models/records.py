"""A product as result.json holds it. Each layer types its own part of that file in `records`."""

from typing import Literal, TypeAlias

from typing_extensions import TypedDict

Value: TypeAlias = float | None
"""A figure, or null where it is absent or unbounded."""
StressValue: TypeAlias = float | list[float] | None
"""A number for one stress, a list for several, and null for none."""


class SecondModeRecord(TypedDict, total=False):
    """The life by a second mechanism alone."""

    distribution: str
    intercept: float
    slope: StressValue
    activation_energy: StressValue
    exponent: StressValue
    sigma: float
    shape: float
    scale: Value


class WeakRecord(TypedDict):
    share: float
    factor: float


class Parameters(TypedDict, total=False):
    """A product, under the names of the study's `model` and `truth` keys."""

    distribution: str
    intercept: float
    slope: StressValue
    activation_energy: StressValue
    exponent: StressValue
    acceleration_factor: Value
    sigma: float
    shape: float
    scale: Value
    bend: float
    drift_use: Value
    drift_max: Value
    time_power: float
    start: float
    threshold: Value
    direction: str
    measurement_error: float
    drift_spread: float
    diffusion: str
    transform: str
    second_mode: SecondModeRecord
    weak: WeakRecord
    stress_error: StressValue
    process: str


class RatioTestRecord(TypedDict):
    """A likelihood-ratio or score test of an assumption."""

    statistic: Value
    degrees_of_freedom: int
    p_value: Value


class Shows(TypedDict):
    """One-sided bounds in use at the target's confidence; null where they are undefined."""

    life: Value
    reliability: Value
    mttf: Value
    fit_rate: Value


class FindingRecord(TypedDict):
    """Something to know about a study or its data. `effect` says what it does to a pass."""

    code: str
    effect: Literal["note", "warning", "blocks", "must_also_pass"]
    text: str
