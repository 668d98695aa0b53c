"""The `review` section: where a test under way stands, and the options that the lab has fixed."""

from typing import Annotated, Any

from pydantic import AliasChoices, Field, model_serializer

from relplan.models.fields import NUMERIC, PerStress, Positive, Units
from relplan.models.section import Section


class Addition(Section):
    """New units beside those that run on. What is left out is searched for."""

    key = "review.add"

    stress: PerStress | None = None
    """Their stress: a number, or a list for several stresses."""
    units: Units | None = None
    """How many, from 1 to 1,000,000."""
    time: Positive | None = None
    """How long they run, a positive number. By default it is until the test ends."""


class StepUp(Section):
    """A level's survivors moved to a higher stress. What is left out is searched for."""

    key = "review.step_to"

    from_: PerStress | None = Field(default=None, validation_alias=AliasChoices("from", "from_"))
    """The stress at which they run now. In Python it is `from_`."""
    to: PerStress | None = None
    """The stress at which they go on."""

    @model_serializer(mode="wrap")
    def _as_keyword(self, dump: Any) -> Any:
        return {key.rstrip("_"): value for key, value in dump(self).items()}


class Review(Section):
    """What `review` needs beside the data."""

    key = "review"

    now: Positive | None = None
    """The time since the test began, a positive number. By default it is the data's latest."""
    extend_to: Positive | None = None
    """The time at which a longer test would end, a positive number. By default it is searched."""
    add: Addition | None = None
    """New units to put on test now, as `{stress: 105, units: 20, time: 500}`."""
    step_to: StepUp | None = None
    """A level whose survivors go to a higher stress now, as `{from: 85, to: 105}`."""
    uncertainty: Annotated[float, Field(ge=0.01, le=10), NUMERIC] | None = None
    """A multiplier, from 0.01 to 10, of how far the planning values may be off. By default 1."""
