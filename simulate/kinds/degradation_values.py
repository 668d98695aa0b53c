"""The planning values of a model of wear, and the worlds in which each is wrong."""

import math
from dataclasses import dataclass, replace

from relplan.models.assumptions import Truth
from relplan.models.degradation.model import DegradationProcess
from relplan.models.degradation.section import with_true_process
from relplan.models.degradation.world import DegradationWorld
from relplan.planners.degradation.design import DegradationDesign
from relplan.simulate.kinds.drift_values import BENDS, drift_factors, time_powers
from relplan.simulate.kinds.life_values import SPREADS
from relplan.simulate.scenario import PlanningValue


@dataclass(frozen=True)
class DegradationValues:
    design: DegradationDesign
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
        powers = time_powers(world.time_power)
        now, other = ("scaled", "constant") if world.scaled else ("constant", "scaled")
        return {
            **drift_factors(self.world, assumed, top, self.design.drifts == 2),
            "sigma": PlanningValue(
                world.sigma,
                [world.sigma * r for r in SPREADS],
                lambda sigma: replace(world, sigma=sigma),
            ),
            "bend": self._of("bend", world.bend, [world.bend + b for b in BENDS]),
            "time_power": self._of("time_power", world.time_power, powers),
            "measurement_error": self._of("measurement_error", error, errors),
            "drift_spread": self._of("drift_spread", spread, spreads),
            **({"diffusion": self._of("diffusion", now, [other])} if any(assumed.terms) else {}),
        }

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
