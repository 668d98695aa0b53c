"""The `plan` section of a degradation test."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from relplan.models.fields import WORD, Looks, Number, Positive
from relplan.models.types import Record
from relplan.planners.design import PlanSection, UnitsOrFewest
from relplan.planners.levels import Levels, totals


class DegradationPlan(PlanSection):
    """Which plan to make, and with how many units, readings and how much time."""

    only_for = {"criterion": ("step",), "high": ("step",), "levels": ("custom",)}  # noqa: RUF012

    kind: Annotated[Literal["step", "custom"], WORD] | None = None
    """`step` (the default), the best plan with two steps; or `custom`."""
    criterion: Annotated[Literal["d_optimal", "quantile"], WORD] | None = None
    """What is best: `d_optimal` for the parameters, or `quantile` (the default) for the life."""
    units: UnitsOrFewest | None = None
    """The number of units, up to 1,000,000, or `fewest` for the target. It rescales groups."""
    time: Positive | None = None
    """How long the test runs, a positive number. It rescales `levels`."""
    readings: Looks | None = None
    """The readings after time 0: a count up to 1,000, equally spaced, or a list of times. The end
    of the test is always read."""
    high: Number | None = None
    """The top step: a stress up to `stress.max`, which is the default."""
    levels: Levels | None = None
    """A custom plan: steps in turn, as a list of `{stress, time}`; or groups at constant stress,
    as a list of `{stress, units, time}`."""

    @property
    def family(self) -> str:
        return self.kind or ("custom" if self.levels else "step")

    @classmethod
    def carried_over(cls, displaced: Mapping[str, Any], kept: Mapping[str, Any]) -> Record:
        return totals(displaced, in_turn=False)
