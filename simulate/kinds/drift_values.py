"""The planning values of a drift under stress, and the worlds in which each is wrong."""

import math
from typing import Any

from relplan.models.drift import Drifting, with_named
from relplan.models.errors import InputError
from relplan.models.types import Point
from relplan.simulate.kinds.life_values import slope_factors
from relplan.simulate.scenario import PlanningValue

BENDS = (-0.2, -0.1, 0.1, 0.2)


def drift_factors(
    world: Any, assumed: Drifting, top: Point, one_free_slope: bool
) -> dict[str, PlanningValue]:
    """One slope that is estimated moves with the drift in use, and is then tried only by name."""
    return {
        "drift_use": drift_value(world, assumed, world.scale.use, top),
        "drift_max": drift_value(world, assumed, top, world.scale.use),
        **slope_factors(
            world.named_slopes(),
            lambda given: with_named(world, given, top, "sensitivity"),
            "drift_use" if one_free_slope else "",
        ),
    }


def time_powers(power: float) -> list[float]:
    return [min(max(power * ratio, 0.05), 10) for ratio in (0.8, 0.9, 1.1, 1.25)]


def drift_value(world: Any, assumed: Drifting, stress: Point, held: Point) -> PlanningValue:
    """The drift at one stress, with that at another held. The slopes keep their ratio."""
    drift = world.sign * math.exp(world.log_drift(stress))
    rise = float((world.scale.x(stress) - world.scale.x(held)) @ world.slope)
    # A world without a slope has no ratio to keep.
    way = world.slope if rise else assumed.slope
    along = float((world.scale.x(stress) - world.scale.x(held)) @ way)

    def world_at(value: float) -> Any:
        if value / drift <= 0:
            raise InputError("The drifts in sensitivity must have the same sign as the model's.")
        tilt = math.log(value / drift) / along
        slope = tuple(old + tilt * w for old, w in zip(world.slope, way, strict=True))
        return world.with_slopes(slope, held)

    return PlanningValue(drift, [drift * ratio for ratio in (0.5, 0.7, 1.4, 2.0)], world_at)
