"""The `plan` section of a degradation test."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from relplan.models.fields import WORD, Every, Looks, PerStress
from relplan.models.types import Record
from relplan.planners.levels import Chambers, Levels, totals
from relplan.planners.section import DriftPlan, TimeOrShortest, UnitsOrFewest


class DegradationPlan(DriftPlan):
    """Which plan to make, and with how many units, readings and how much time."""

    only_for = {  # noqa: RUF012
        "criterion": ("step",),
        "high": ("step", "constant"),
        "levels": ("custom",),
        "chambers": ("constant", "custom"),
    }

    kind: Annotated[Literal["step", "constant", "custom"], WORD] | None = None
    """`step`, the best steps for all units; `constant`, the best groups at constant stress; or
    `custom`. The default is `step`, or `constant` with two stresses or `chambers`."""
    criterion: Annotated[Literal["d_optimal", "quantile"], WORD] | None = None
    """What is best: `d_optimal` for the parameters, or `quantile` (the default) for the life."""
    units: UnitsOrFewest | None = None
    """The number of units, up to 1,000,000, or `fewest` for the target. It rescales groups."""
    time: TimeOrShortest | None = None
    """How long the test runs, a positive number, or `shortest` for the target. It rescales
    `levels`."""
    readings: Looks | Every | None = None
    """The readings after time 0: a count up to 1,000, equally spaced; a list of times; or
    `every 250`. The end is always read. Left out, `budget` chooses the count."""
    high: PerStress | None = None
    """The top level: a stress up to `stress.max`, which is the default."""
    levels: Levels | None = None
    """A custom plan: steps in turn, as a list of `{stress, time}`; or groups at constant stress,
    as a list of `{stress, units, time}`."""
    chambers: Chambers | None = None
    """Up to 8 chambers at set stresses, as a list of `{stress, capacity}`. The planner splits the
    units over them."""

    @property
    def family(self) -> str:
        return self.kind or ("custom" if self.levels else "constant" if self.chambers else "step")

    @property
    def asks_for_steps(self) -> bool:
        return bool(self.kind == "step" or self.criterion)

    @classmethod
    def carried_over(cls, displaced: Mapping[str, Any], kept: Mapping[str, Any]) -> Record:
        return totals(displaced, in_turn=False)
