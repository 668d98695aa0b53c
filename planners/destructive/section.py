"""The `plan` section of a destructive degradation test."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from relplan.models.fields import LIST, MAX_LEVELS, WORD, NotNegative, PerStress, Units
from relplan.models.section import Section
from relplan.models.types import Record
from relplan.planners.levels import Chambers, Level, totals
from relplan.planners.section import DriftPlan, TimeOrShortest, UnitsOrFewest


class Cell(Section):
    """Units that are aged at one stress for one time, and then read."""

    key = "plan.levels"

    stress: PerStress | None = None
    """Their stress, a number. Unaged units need none."""
    units: Units
    """How many, from 1 to 1,000,000."""
    time: NotNegative | None = None
    """When they are pulled; 0 for unaged units. By default it is `plan.time`."""


def _from_level(value: Any) -> Any:
    return value.given() if isinstance(value, Level) else value


class DestructivePlan(DriftPlan):
    """Which plan to make, and with how many units and how much time."""

    only_for = {  # noqa: RUF012
        "high": ("optimum", "compromise"),
        "levels": ("custom",),
        "chambers": ("optimum", "custom"),
    }

    kind: Annotated[Literal["optimum", "compromise", "custom"], WORD] | None = None
    """`optimum`: unaged units and two levels, read at the end. `compromise` (the default): unaged
    units, and three levels read at three times, which can check the model. Or `custom`."""
    units: UnitsOrFewest | None = None
    """The number of units, unaged ones included, up to 1,000,000; or `fewest` for the target. It
    rescales `levels`."""
    time: TimeOrShortest | None = None
    """When the last units are pulled, a positive number, or `shortest` for the target. It rescales
    `levels`."""
    high: PerStress | None = None
    """The top level: a stress up to `stress.max`, which is the default."""
    levels: (
        Annotated[
            Sequence[Annotated[Cell, BeforeValidator(_from_level)]],
            Field(min_length=1, max_length=MAX_LEVELS),
            LIST,
        ]
        | None
    ) = None
    """A custom plan: a list of up to 100 `{stress, units, time}`. A time of 0 means unaged."""
    chambers: Chambers | None = None
    """Up to 8 chambers at set stresses, as a list of `{stress, capacity}`. The planner splits the
    units over them and the unaged ones."""

    @property
    def family(self) -> str:
        usual = "optimum" if self.chambers else "compromise"
        return self.kind or ("custom" if self.levels else usual)

    @classmethod
    def carried_over(cls, displaced: Mapping[str, Any], kept: Mapping[str, Any]) -> Record:
        return totals(displaced, in_turn=False, row=Cell)
