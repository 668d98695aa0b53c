"""What simulation adds to result.json."""

from typing import Literal, NotRequired, Required, TypeAlias

from typing_extensions import TypedDict

from relplan.models.records import StressValue, Value
from relplan.planners.records import PlanRecord

Verdict: TypeAlias = Literal["adopt", "revise", "undecided"]
CheckVerdict: TypeAlias = Literal["holds", "fails", "undecided"]
Action: TypeAlias = Literal["stop", "continue", "step", "extend", "add"]
"""From the least trouble for a lab to the most."""


class MeasureRecord(TypedDict):
    """A simulated figure with its Monte Carlo error."""

    simulated: Value
    mc_error: Value


class Misses(TypedDict):
    """The shares of intervals that lie wholly above and wholly below the truth."""

    too_high: MeasureRecord
    too_low: MeasureRecord


class FasterDegradation(MeasureRecord):
    """The buyer's risk if a product just misses its life by wearing `pace` times as fast."""

    pace: float


class BorderlineRecord(MeasureRecord):
    """How often a product with exactly the required life passes. `name` says what sets it apart."""

    name: str


class UnlikeUnits(MeasureRecord):
    """The buyer's risk if the units' rates of wear differ by this `drift_spread`."""

    drift_spread: float


class RivalWorldRecord(TypedDict):
    """The plan's checks in a world that its pilot prefers to the model."""

    name: str
    checks: dict[str, MeasureRecord]


class RangeCost(MeasureRecord):
    """The check's figure if the range of `key` were settled at its middle."""

    key: str


class RangeEnd(MeasureRecord):
    """The buyer's risk if a value that the analysis holds is at the worse end of its range."""

    key: str
    value: float


class CheckDetails(TypedDict, total=False):
    misses: Misses
    percentiles: dict[str, MeasureRecord]
    misses_deadline: MeasureRecord
    faster_wear: FasterDegradation
    borderline: list[BorderlineRecord]
    unlike_units: UnlikeUnits
    rivals: list[RivalWorldRecord]
    at_middles: MeasureRecord
    """With ranges, the figure for the one product that has their middles."""
    settled: list[RangeCost]
    """The range that costs most comes first."""
    worse_ends: list[RangeEnd]
    conforming: float
    """With ranges, the share of products that meet the requirement. The check is of those."""
    overall: MeasureRecord
    """The chance of passing among all the products of the ranges."""


class CheckRecord(CheckDetails, total=False):
    """A claim and, after a simulation, what happened and the limits that it had to keep."""

    claimed: Required[Value]
    simulated: Value
    mc_error: Value
    verdict: CheckVerdict
    at_least: Value
    at_most: Value
    decisive: bool


class IntervalRecord(TypedDict):
    """How bounds are set, and their critical values in standard errors."""

    method: str
    critical: dict[str, float]


class Remedy(TypedDict):
    """The one command to run next on the same study, with its `key=value` settings."""

    command: str
    settings: list[str]


class Ground(TypedDict):
    """A sentence or two of `reason`. The first is the verdict itself."""

    code: str
    text: str


class ValidationRecord(TypedDict):
    checks: dict[str, CheckRecord]
    verdict: Verdict
    reason: str
    grounds: NotRequired[list[Ground]]
    advice: list[str]
    remedy: NotRequired[Remedy | None]
    interval: IntervalRecord | None


class ImprovementRecord(TypedDict):
    """What `improve` changed. If no plan of this size will do, `enough` is one that would."""

    redesigned: bool
    recalibrated: bool
    enough: PlanRecord | None


class WorldRecord(TypedDict):
    """The plan where one planning value is wrong."""

    factor: str
    assumed: StressValue | str | dict[str, StressValue | str]
    value: StressValue | str | dict[str, StressValue | str]
    life: Value
    harm: Value
    verdict: Verdict
    checks: dict[str, CheckRecord]


class PilotChance(TypedDict):
    """The chance of meeting the target, over products drawn from a pilot's fit."""

    aim: str
    chance: float
    mc_error: Value
    draws: int
    conforming: NotRequired[float]


class FactorRecord(TypedDict):
    """A planning value in a lab's words, and what it means to move it."""

    name: str
    meaning: str


class SensitivityRecord(TypedDict):
    """The worlds tried, the most harmful first."""

    ranked_by: str
    ranking: list[str]
    replicates: int
    worlds: list[WorldRecord]
    factors: NotRequired[dict[str, FactorRecord]]
    pilot: NotRequired[PilotChance]
    summary: NotRequired[str]


class LevelProgress(TypedDict):
    """A level's failures so far, beside those that the plan expected by now."""

    stress: StressValue
    units: int
    failures: int
    expected_failures: float


class OptionDetails(TypedDict, total=False):
    stress: StressValue
    units: int
    time: float
    from_stress: StressValue
    cost: Value


class OptionRecord(OptionDetails):
    """A way to go on. `variance` is by formula at the fitted values; the rest is simulated."""

    action: Action
    description: str
    variance: Value
    precision: Value
    chance: float
    mc_error: Value
    end: float


class ReviewRecord(TypedDict):
    """A test under way. `from_guess` is the share of what is known that the planning values
    give."""

    now: float
    levels: list[LevelProgress]
    on_course: bool
    p_value: float
    from_guess: float
    life: Value
    aim: str
    options: list[OptionRecord]
    recommended: Action
    replicates: int
    advice: str
    standing: NotRequired[str]
    way_on: NotRequired[str]
    """It and `standing` are the two parts of `advice`."""
