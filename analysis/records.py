"""The `fit` of result.json."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from relplan.models.records import Parameters, RatioTestRecord, Shows, StressValue, Value


class Bounds(TypedDict):
    """The ends of a two-sided interval."""

    lower: Value
    upper: Value


class LifeEstimate(Bounds):
    """The life that the target names, and the `interval` that gave its bounds."""

    estimate: Value
    interval: NotRequired[str]
    se_log: NotRequired[Value]


class ShareEstimate(Bounds):
    """The share failed in use by `target.time`."""

    estimate: Value


class RatioEstimate(Bounds):
    """The life of the second of `products` over that of the first, and the test of 1."""

    estimate: Value
    products: list[str]
    interval: str
    se_log: Value
    p_value: Value
    differs: bool


class StandardErrors(TypedDict):
    """From the observed information; null for a parameter that was held."""

    intercept: Value
    slope: StressValue
    log_sigma: Value
    time_power: NotRequired[Value]
    drift_spread: NotRequired[Value]
    measurement_error: NotRequired[Value]


class RivalFit(TypedDict):
    """The same data under another distribution."""

    log_likelihood: float
    life: Value


class DegradationRival(RivalFit):
    """The same readings under one form of the model. A 0 was held, or estimated as 0."""

    diffusion: str
    drift_spread: float
    measurement_error: float
    estimated: list[str]
    used: bool


class LifeAtStress(TypedDict):
    """The life that the target names, in use or at a tested stress."""

    stress: StressValue
    life: Value
    acceleration_factor: Value
    last_reading: float
    extrapolation: Value
    """That life over the time of the last reading."""


class HighestUse(TypedDict):
    """The highest use stress with the required life, up to the top level; null if there is none.

    At `stress` the product passes. `by_bound` leaves aside what could withhold a pass.
    """

    stress: Value
    by_bound: Value
    estimate: Value


class Crossings(TypedDict):
    """The units that were read beyond the threshold, and the chance of so many under the fit."""

    observed: int
    expected: float
    p_value: float


class RuleRecord(TypedDict, total=False):
    """What a qualification's own rule counted."""

    failures: int
    allowed: int
    limit: Value
    decision: Literal["accept", "reject", "continue"]


class OutcomeRecord(RuleRecord):
    """Whether the product passes: by its lower bound, or by a count. Null if that is open."""

    passes: bool | None
    lower_bound: NotRequired[Value]
    obstacles: NotRequired[list[str]]


class AsRun(TypedDict):
    """A qualification as it was run: its units, and their shortest, longest and total time."""

    units: int
    shortest: float
    longest: float
    total_time: float


class TableRow(Bounds):
    """An estimate with its Wald bounds, `at` a share failed or a time."""

    at: float
    estimate: Value


class ParameterBounds(Bounds):
    """An estimate with its Wald bounds. They and `se` are null for a parameter that was held."""

    estimate: Value
    se: NotRequired[Value]


class LifeTables(TypedDict):
    """Life in use, in full: its percentiles, the share failed at some times, and its mean."""

    percentiles: list[TableRow]
    failed_shares: list[TableRow]
    mean: NotRequired[ParameterBounds]


class FitRecord(Parameters, total=False):
    """The maximum likelihood fit of a pilot or a finished test."""

    life: LifeEstimate
    bounds: dict[str, Bounds]
    outcome: OutcomeRecord
    shows: Shows
    scale_lower: Value
    failed_share: ShareEstimate
    ratio: RatioEstimate
    held: list[str]
    as_run: AsRun
    parameters: dict[str, ParameterBounds]
    tables: LifeTables
    at_stress: StressValue
    log_likelihood: float
    se: StandardErrors
    units: int
    failures: int
    increments: int
    readings: int
    distributions: dict[str, RivalFit]
    tests: dict[str, RatioTestRecord]
    models: list[DegradationRival]
    term_tests: dict[str, RatioTestRecord]
    in_use: LifeAtStress
    levels: list[LifeAtStress]
    crossings: Crossings
    highest_use: HighestUse
