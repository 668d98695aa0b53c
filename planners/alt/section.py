"""The `plan` section of an accelerated life test."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from relplan.models.fields import (
    FRACTION,
    MAX_LEVELS,
    WORD,
    Looks,
    NotNegative,
    PerStress,
    Positive,
    as_list,
    as_number,
)
from relplan.models.types import Record
from relplan.planners.design import PlanSection, UnitsOrFewest
from relplan.planners.levels import Levels, totals

PLANNED = ("optimum", "compromise", "equal_failures", "ratio", "standard")


def _as_ratio(value: Any) -> Any:
    terms = value.split(":") if isinstance(value, str) else as_list(value)
    if not isinstance(terms, list) or not 2 <= len(terms) <= MAX_LEVELS:
        raise ValueError(f"it needs from 2 to {MAX_LEVELS} terms")
    terms = [as_number(term) for term in terms]
    if not all(isinstance(term, int | float) and 1e-6 <= term <= 1e6 for term in terms):
        raise ValueError("every term must be a positive number")
    return ":".join(f"{term:.12g}" for term in terms)


class AltPlan(PlanSection):
    """Which plan to make, and with how many units and how much time."""

    only_for = {  # noqa: RUF012
        "ratio": ("ratio",),
        "levels": ("custom",),
        "middle_share": ("compromise",),
        "min_share": PLANNED,
    }

    kind: (
        Annotated[
            Literal["optimum", "compromise", "equal_failures", "ratio", "standard", "custom"], WORD
        ]
        | None
    ) = None
    """`optimum`, `compromise` (the default), `equal_failures`, `ratio`, `standard` or `custom`."""
    units: UnitsOrFewest | None = None
    """The number of units, up to 1,000,000, or `fewest` for the target. It rescales `levels`."""
    time: Positive | None = None
    """How long the whole test may run, a positive number. It rescales `levels`."""
    schedule: Annotated[Literal["parallel", "shared"], WORD] = "parallel"
    """`parallel` (a chamber for each level) or `shared` (one chamber, the levels in turn)."""
    high: PerStress | Annotated[Literal["lowest"], WORD] | None = None
    """The top level: a stress up to `stress.max` (the default), or `lowest` for the target."""
    ratio: Annotated[str | Sequence[float], BeforeValidator(_as_ratio)] | None = None
    """The units at each level, from the lowest stress up, such as `4:2:1`."""
    middle_share: Annotated[float, Field(ge=0.01, le=0.8), FRACTION] | None = None
    """The share of units at a compromise plan's middle level, from 0.01 to 0.8; by default 0.2."""
    min_share: Annotated[float, Field(ge=0.001, le=0.25), FRACTION] | None = None
    """The least share of units that the planner may give a level, from 0.001 to 0.25. With two
    stresses it is 0.05 by default."""
    min_failures: NotNegative | None = None
    """The failures that the planner lets every level expect at least, 0 or more; by default 0.5,
    and half that for the middle of a ratio."""
    levels: Levels | None = None
    """A custom plan: a list of up to 100 `{stress, units, time}`."""
    inspections: Looks | None = None
    """When units are looked at: a list of times, or a count up to 1,000. A level's end is always a
    look. By default units are watched throughout."""
    spacing: Annotated[Literal["time", "log_time", "probability"], WORD] = "time"
    """How a count of inspections is spaced: equally in `time`, `log_time` or `probability`."""

    @property
    def family(self) -> str:
        return self.kind or ("custom" if self.levels else "ratio" if self.ratio else "compromise")

    @classmethod
    def carried_over(cls, displaced: Mapping[str, Any], kept: Mapping[str, Any]) -> Record:
        return totals(displaced, kept.get("schedule") == "shared")
