"""The `plan` section of a qualification test."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from relplan.models.errors import InputError
from relplan.models.fields import (
    LIST,
    MAX_UNITS,
    NUMERIC,
    WORD,
    NotNegative,
    PerStress,
    Positive,
    Reading,
    Units,
)
from relplan.models.section import Section
from relplan.planners.section import PlanSection, TimeOrShortest, UnitsOrFewest


def _in_lots(value: Any) -> Any:
    lots = isinstance(value, str) and re.fullmatch(r"(\d{1,7}) *[xX×*] *(\d{1,7})", value.strip())
    return int(lots[1]) * int(lots[2]) if lots else value


class Pilot(Section):
    """The readings from which an early test first estimates the slope and sigma."""

    key = "plan.pilot"

    times: Annotated[Sequence[NotNegative], Field(min_length=2, max_length=1000), LIST]
    """When fresh units are read: a list of two times or more."""
    units: Units
    """How many fresh units are read at each of those times, a whole number."""

    def model_post_init(self, context: Any, /) -> None:
        if len(set(self.times)) < 2 or not 3 <= self.units * len(self.times) <= MAX_UNITS:
            raise InputError(
                "plan.pilot needs two different times, and from 3 to 1,000,000 readings in all, "
                "to estimate a slope and sigma.",
                keys=["plan.pilot"],
            )


class QualificationPlan(PlanSection):
    """The test, with whichever of `units` and `time` is known. The planner finds the rest."""

    alternatives = ((("margin",), ("limit",)),)
    only_for = {  # noqa: RUF012
        **dict.fromkeys(("margin", "limit", "pilot"), ("early",)),
        **dict.fromkeys(("accept", "reject"), ("sequential",)),
        "allowed": ("early", "attribute", "exponential"),
    }

    kind: Annotated[Literal["early", "attribute", "exponential", "sequential"], WORD] | None = None
    """`early`, `attribute`, `exponential` or `sequential`. By default it follows the model."""
    units: Annotated[UnitsOrFewest, BeforeValidator(_in_lots)] | None = None
    """The number of units, up to 1,000,000; lots, as `3 x 77`; or `fewest` (the default)."""
    allowed: Annotated[int, Field(ge=0, le=MAX_UNITS), NUMERIC] | None = None
    """How many units may fail, from 0. By default it is 0, or what `target.power` needs."""
    time: TimeOrShortest | None = None
    """Each unit's time in the chamber: a positive number, or `shortest` for the given units."""
    high: PerStress | None = None
    """The stress of the test, up to `stress.max`, which is the default."""
    margin: (
        Annotated[float, Field(ge=-100, le=100), NUMERIC]
        | Annotated[Literal["corrected"], WORD]
        | None
    ) = None
    """By how many sigmas to tighten an early limit, or `corrected` to allow for the pilot."""
    limit: Reading | None = None
    """An early test's limit, as a reading, if the lab has set one already."""
    pilot: Pilot | None = None
    """A pilot that estimates slope and sigma first, as `{times: [1, 2, 3], units: 5}`."""
    accept: Annotated[Sequence[Positive], Field(min_length=1, max_length=5000), LIST] | None = None
    """A given sequential plan: the total time on test, or the trials, at which it accepts with 0,
    1, 2, ... failures. One more failure than the list covers rejects."""
    reject: Annotated[Sequence[NotNegative], Field(min_length=1, max_length=5000), LIST] | None = (
        None
    )
    """As many entries: it rejects if that failure comes by this time or trial. 0 is never."""
