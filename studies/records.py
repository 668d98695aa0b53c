"""result.json, down to its fields. `relplan schema result` is made from these types."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from relplan.labdata.records import DataRecord
from relplan.models.records import Parameters, RatioTestRecord, Shows, StressValue, Value
from relplan.models.types import Record
from relplan.planners.records import CurvePoint, PlanRecord
from relplan.simulate.records import (
    CheckRecord,
    ImprovementRecord,
    IntervalRecord,
    Remedy,
    ReviewRecord,
    SensitivityRecord,
    ValidationRecord,
    Verdict,
)

FORMAT = 1


class TargetRecord(TypedDict):
    """The target, with the `quantile` and `life` that its other keys come to."""

    quantile: float
    confidence: float
    life: NotRequired[float]
    precision: NotRequired[float]
    power: NotRequired[float]
    reliability: NotRequired[float]
    mttf: NotRequired[float]
    failure_rate: NotRequired[float | str]
    time: NotRequired[float]
    ratio: NotRequired[float]


class RunRecord(TypedDict):
    replicates: int
    seed: int
    report: bool


class StudyRecord(TypedDict):
    """The keys of a study that reports read. In the schema, the whole study stands in its place."""

    test: str
    title: NotRequired[str]
    target: TargetRecord
    run: RunRecord


class LabelsRecord(TypedDict):
    """The units of stress and time."""

    stress: list[str]
    time: str | None
    laws: NotRequired[list[str]]


class ProductRecord(Parameters):
    """A product, with the life that the target names."""

    life: Value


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


class Crossings(TypedDict):
    """The units that were read beyond the threshold, and the chance of so many under the fit."""

    observed: int
    expected: float
    p_value: float


class OutcomeRecord(TypedDict):
    """Whether the product passes: by its lower bound, or by a count. Null if that is open."""

    passes: bool | None
    lower_bound: NotRequired[Value]
    failures: NotRequired[int]
    allowed: NotRequired[int]
    limit: NotRequired[Value]
    obstacles: NotRequired[list[str]]
    decision: NotRequired[Literal["accept", "reject", "continue"]]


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


class SimulationRecord(TypedDict):
    """What was simulated."""

    replicates: int
    seed: int
    optimiser_failures: int


class RefereeRecord(TypedDict):
    """Simulated tests refitted by an independent library."""

    name: str
    compared: int
    not_fitted: int
    referee_failed: int
    largest_disagreement: Value
    by_figure: dict[str, float]


class BeforeRecord(ValidationRecord):
    """The plan that `improve` started from."""

    study: StudyRecord
    plan: PlanRecord


class ResultRecord(TypedDict):
    """A result of relplan. A figure that is absent or unbounded is null."""

    format: int
    version: str
    command: str
    study: StudyRecord
    labels: LabelsRecord
    target: NotRequired[TargetRecord]
    warnings: list[str]
    verdict: Verdict | None
    data: NotRequired[DataRecord]
    fit: NotRequired[FitRecord]
    model: NotRequired[ProductRecord | None]
    truth: NotRequired[ProductRecord | None]
    plan: NotRequired[PlanRecord]
    checks: NotRequired[dict[str, CheckRecord]]
    reason: NotRequired[str]
    advice: NotRequired[list[str]]
    remedy: NotRequired[Remedy | None]
    interval: NotRequired[IntervalRecord | None]
    operating_characteristic: NotRequired[list[CurvePoint]]
    simulation: NotRequired[SimulationRecord]
    referee: NotRequired[RefereeRecord]
    improvement: NotRequired[ImprovementRecord]
    before: NotRequired[BeforeRecord]
    sensitivity: NotRequired[SensitivityRecord]
    review: NotRequired[ReviewRecord]


class JobSummary(TypedDict):
    """What a sweep keeps of a result."""

    verdict: Verdict | None
    plan: NotRequired[PlanRecord]
    checks: NotRequired[dict[str, CheckRecord]]


class JobRecord(JobSummary):
    """One job of a sweep: its figures, or its `error`."""

    settings: Record
    folder: str | None
    error: str | None
    labels: NotRequired[LabelsRecord]
    warnings: NotRequired[list[str]]
    before: NotRequired[JobSummary | None]
    ranking: NotRequired[list[str] | None]


class SweepRecord(TypedDict):
    """summary.json. Its `study` is the first job's."""

    format: int
    version: str
    command: str
    study: StudyRecord
    swept: list[str]
    jobs: list[JobRecord]


def target_of(record: ResultRecord) -> TargetRecord:
    """Results of release 1.0.0 have it only in their study, which then needed no resolving."""
    return record.get("target") or record["study"]["target"]
