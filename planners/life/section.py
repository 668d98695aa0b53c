"""The `plan` section of a plain life test or a comparison."""

from relplan.models.fields import Units
from relplan.planners.alt.section import InspectedPlan
from relplan.planners.section import TimeOrShortest, UnitsOrFewest


class LifeTestPlan(InspectedPlan):
    """The test ends at `time`, at failure `stop_at`, or at whichever comes first. With neither,
    every unit runs until it fails."""

    units: UnitsOrFewest | None = None
    """The number of units, up to 1,000,000, or `fewest` for the target. A comparison splits them
    equally between its two products."""
    time: TimeOrShortest | None = None
    """When the test ends, a positive number, or `shortest` for the target."""
    stop_at: Units | None = None
    """The failure at which the test ends, from 1; in a comparison, each product's own."""
