"""The `plan` of result.json, for each kind of test."""

from typing import NotRequired, TypeAlias

from typing_extensions import TypedDict

from relplan.models.records import StressValue, Value


class LevelRecord(TypedDict):
    """A level, a group or a step. Its `time` is always a duration."""

    stress: StressValue
    units: NotRequired[int]
    time: float
    position: NotRequired[StressValue]
    expected_failures: NotRequired[float]
    share: NotRequired[float]
    inspections: NotRequired[list[float]]


class AltPlanRecord(TypedDict):
    """An accelerated life test. `variance_factor` and shares are before units are rounded."""

    kind: str
    schedule: str
    units: int
    time: float
    levels: list[LevelRecord]
    variance_factor: Value
    variance_if_watched: NotRequired[Value]


class SchemeRecord(TypedDict):
    """A sudden-death scheme, with its expected clocks."""

    kind: str
    groups: int
    group_size: int
    stop_at: int
    units: int
    positions: int
    failures: int
    duration: Value
    total_time: Value
    cost: NotRequired[Value]
    deadline: float | None


class RivalRecord(SchemeRecord):
    """Another scheme, and the shape at which each of its clocks equals the plan's."""

    precision: Value
    break_even_shape: dict[str, Value]


class ChoiceChange(TypedDict):
    """A shape beyond which another scheme is best."""

    shape: float
    then: SchemeRecord | None


class SuddenDeathPlanRecord(SchemeRecord, total=False):
    """A sudden-death test."""

    rivals: list[RivalRecord]
    choice_changes: list[ChoiceChange]


class CriterionRecord(TypedDict):
    """A degradation plan beside the best under each criterion."""

    levels: list[LevelRecord]
    variance: Value
    determinant: Value
    quantile_efficiency: Value
    d_efficiency: Value


class DegradationPlanRecord(TypedDict):
    """A degradation test."""

    kind: str
    criterion: str | None
    units: int
    time: float
    readings: list[float]
    levels: list[LevelRecord]
    criteria: NotRequired[dict[str, CriterionRecord]]


class CurvePoint(TypedDict):
    """The chance of passing at a true life."""

    life: float
    claimed: float
    simulated: NotRequired[Value]
    mc_error: NotRequired[Value]


class PilotRecord(TypedDict):
    """The readings from which an early test estimates its slope and sigma."""

    times: list[float]
    units: int


class CorrectedLimit(TypedDict):
    """The early limit that allows for the pilot's errors."""

    margin: float | None
    limit: Value
    acceptance: float
    false_acceptance: float


class QualificationPlanRecord(TypedDict):
    """A qualification test."""

    kind: str
    units: int
    allowed: int
    time: float
    margin: NotRequired[float]
    pilot: NotRequired[PilotRecord]
    limit: Value
    total_time: float
    sigmas_inside: NotRequired[Value]
    corrected: NotRequired[CorrectedLimit]
    operating_characteristic: NotRequired[list[CurvePoint]]


PlanRecord: TypeAlias = (
    AltPlanRecord | SuddenDeathPlanRecord | DegradationPlanRecord | QualificationPlanRecord
)
