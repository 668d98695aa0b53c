"""What the plans of degradation and of destructive tests share."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from relplan.models.errors import InputError
from relplan.models.findings import Finding
from relplan.models.types import Point
from relplan.models.wording import listed, number, percent
from relplan.planners.design import SLOPE_ERROR
from relplan.planners.layout import LaidOutDesign

if TYPE_CHECKING:
    from relplan.models.degradation.model import DegradationProcess
    from relplan.models.destructive.model import AgeingProduct

P = TypeVar("P", bound="DegradationProcess | AgeingProduct")


@dataclass(frozen=True)
class DriftDesign(LaidOutDesign[P]):
    known_slope: bool = field(default=False, kw_only=True)

    @property
    @abstractmethod
    def top(self) -> Point:
        """The level at which the drift is fastest."""

    def rests_on(self) -> str:
        if not self.known_slope:
            return ""
        error = number(self.model.acceleration_factor(self.top) ** SLOPE_ERROR, 3)
        return (
            f"These figures take the slope as known: if that is {percent(SLOPE_ERROR)} off, life "
            f"in use is off by a factor of up to {error}, which no bound shows."
        )

    def check_high(self, high: object) -> None:
        if self.chambers and high is not None:
            raise InputError(
                "plan.chambers run at their own stresses. Remove plan.high.", keys=["plan.chambers"]
            )

    def empty_chamber_findings(self) -> Iterator[Finding]:
        if empty := self.empty_chambers:
            where = listed(self.scale.text(stress) for stress in empty)
            text = f"Leave empty what plan.chambers has at {where}: units tell more in the others."
            yield Finding("empty_chamber", text, keys=("plan.chambers",))
