"""The planning values of a model of wear, and the worlds in which each is wrong."""

import math
from dataclasses import dataclass, replace

from relplan.models.assumptions import Truth
from relplan.models.degradation.model import DegradationProcess
from relplan.models.degradation.section import with_named, with_true_process
from relplan.models.degradation.world import DegradationWorld
from relplan.models.errors import InputError
from relplan.models.types import Point
from relplan.planners.degradation.design import ReadingsDesign
from relplan.simulate.kinds.life_values import SPREADS, slope_factors
from relplan.simulate.scenario import PlanningValue


@dataclass(frozen=True)
class DegradationValues:
    design: ReadingsDesign
    world: DegradationProcess

    def factors(self, scatter: float) -> dict[str, PlanningValue]:
        """`scatter` is the usual standard deviation of an increment."""
        world = DegradationWorld.around(self.world)
        assumed = self.design.model
        top = self.design.top
        spread = world.drift_spread or world.hidden_spread
        error = world.measurement_error or world.hidden_error
        spreads = [min(s, 3) for s in _moved(spread, assumed.drift_spread, [0.1, 0.25])]
        if assumed.drift_spread:  # With too much, a late life does not exist.
            quantile = self.design.target.quantile
            spreads = [
                s for s in spreads if replace(world, drift_spread=s).life(quantile) < math.inf
            ]
        errors = _moved(error, assumed.measurement_error, [scatter / 4, scatter / 2])
        powers = [min(max(world.time_power * r, 0.05), 10) for r in (0.8, 0.9, 1.1, 1.25)]
        now, other = ("scaled", "constant") if world.scaled else ("constant", "scaled")
        return {
            "drift_use": self.drift(world.scale.use, top),
            "drift_max": self.drift(top, world.scale.use),
            **slope_factors(
                world.named_slopes(),
                lambda given: with_named(world, given, top, "sensitivity"),
                "drift_use" if self.design.drifts == 2 else "",
            ),
            "sigma": PlanningValue(
                world.sigma,
                [world.sigma * r for r in SPREADS],
                lambda sigma: replace(world, sigma=sigma),
            ),
            "bend": self._of("bend", world.bend, [world.bend + b for b in (-0.2, -0.1, 0.1, 0.2)]),
            "time_power": self._of("time_power", world.time_power, powers),
            "measurement_error": self._of("measurement_error", error, errors),
            "drift_spread": self._of("drift_spread", spread, spreads),
            **({"diffusion": self._of("diffusion", now, [other])} if any(assumed.terms) else {}),
        }

    def drift(self, stress: Point, held: Point) -> PlanningValue:
        """The drift at one stress, with that at another held. The slopes keep their ratio."""
        world = self.world
        drift = world.sign * math.exp(world.log_drift(stress))
        rise = float((world.scale.x(stress) - world.scale.x(held)) @ world.slope)
        # A world without a slope has no ratio to keep.
        way = world.slope if rise else self.design.model.slope
        along = float((world.scale.x(stress) - world.scale.x(held)) @ way)

        def world_at(value: float) -> DegradationProcess:
            if value / drift <= 0:
                raise InputError(
                    "The drifts in sensitivity must have the same sign as the model's."
                )
            tilt = math.log(value / drift) / along
            slope = tuple(old + tilt * w for old, w in zip(world.slope, way, strict=True))
            return world.with_slopes(slope, held)

        return PlanningValue(drift, [drift * ratio for ratio in (0.5, 0.7, 1.4, 2.0)], world_at)

    def _of(self, name: str, now: float | str, values: list[float] | list[str]) -> PlanningValue:
        def world_at(value: float | str) -> DegradationProcess:
            truth = Truth().changed(**{name: value})
            end = max(arm.end for arm in self.design.protocol.arms)
            return with_true_process(self.world, truth, self.design.model, end)

        return PlanningValue(now, values, world_at)


def _moved(now: float, assumed: float, added: list[float]) -> list[float]:
    if assumed:
        return [(now or assumed) * ratio for ratio in (0.5, 1.5, 2.0)]
    return [now + more for more in added]
