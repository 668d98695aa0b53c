"""What accelerated and sudden-death scenarios share: the kernel's set-up, and reading its rows."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relplan.models.distributions import DISTRIBUTIONS
from relplan.models.life.data import LifeData
from relplan.models.life.existence import new_tableau
from relplan.models.life.likelihood import (
    LOWER,
    UPPER,
    WEIGHT,
    Coefficients,
    Specification,
    new_rows,
)
from relplan.models.life.model import Anchor, LifeModel
from relplan.models.types import Floats, Integers
from relplan.simulate.kinds.life_kernel import COLUMNS, LINE, Batches, run_tests
from relplan.simulate.scenario import D, FittingScenario, PlanningValue
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE

SPREADS = (2 / 3, 0.8, 1.25, 1.5)


@dataclass(frozen=True)
class LifeScenario(FittingScenario[D, LifeModel]):
    @property
    @abstractmethod
    def batches(self) -> Batches: ...

    @property
    def known_sigma(self) -> float | None:
        return None

    @property
    def unit(self) -> float:
        return self.world.sigma

    @cached_property
    def true_log_life(self) -> float:
        return self.world.log_life(self.design.target.quantile)

    @cached_property
    def work(self) -> float:
        batches = self.batches
        failing = batches.units * -np.expm1(-batches.look_hazard.max(axis=1))
        return float((np.minimum(failing, batches.stop_at) + batches.looks + 8).sum())

    def table(self, draws: Draws) -> Floats:
        return self._run(draws)[0]

    def data(self, draws: Draws) -> LifeData:
        """What the lab would see in the last of these replicates."""
        rows, stresses = self._run(draws)[1], len(self.world.slope)
        lower, upper = np.exp(self.true_log_life + self.unit * rows[LOWER : UPPER + 1])
        return LifeData(self.world.scale.at(rows[:stresses].T), lower, upper, rows[WEIGHT])

    def refitted_lives(self, draws: Draws, stress: Floats) -> Floats:
        """Each fitted replicate's estimate of log life at each stress."""
        table, position = self.table(draws), self.world.scale.position(stress)
        line = table[~np.isnan(table[:, ESTIMATE]), LINE : LINE + 4]
        u = line[:, :1] + line[:, 1 : 1 + position.shape[1]] @ position.T
        return np.asarray(self.true_log_life - self.unit * u / line[:, 3:])

    def _run(self, draws: Draws) -> tuple[Floats, Floats]:
        batches = self.batches
        most = int((np.where(batches.looks > 0, batches.looks, batches.stop_at) + 1).sum())
        rows, table = new_rows(most), np.full((draws.count, COLUMNS), math.nan)
        spec, start = self._specification
        used = run_tests(
            batches,
            spec,
            start,
            self.profile_at,
            draws.key,
            draws.first,
            rows,
            new_tableau(most),
            table,
        )
        return table, rows[:, :used]

    @cached_property
    def _specification(self) -> tuple[Specification, Coefficients]:
        """The refit assumes the plan's distribution, and starts from the truth."""
        distribution, world = self.design.model.distribution, self.world
        slopes = np.zeros(2)
        slopes[: len(world.slope)] = -np.array(world.slope) * world.scale.span / world.sigma
        free = (
            1.0,
            float(len(world.slope) > 0),
            float(len(world.slope) > 1),
            float(not self.known_sigma),
        )
        a = (
            world.sigma / self.known_sigma
            if self.known_sigma
            else distribution.spread / world.distribution.spread
        )
        spec = Specification(
            distribution.family, distribution.quantile(self.design.target.quantile), free
        )
        return spec, (0.0, a * float(slopes[0]), a * float(slopes[1]), a)

    def make_batches(
        self,
        stress: Floats,
        units: Integers,
        stop_at: Integers,
        looks: list[Floats],
        *,
        inspected: bool,
        clocked: bool,
    ) -> Batches:
        world, x = self.world, np.zeros((len(units), 2))
        x[:, : stress.shape[1]] = world.scale.position(stress)
        location = (world.location(stress) - self.true_log_life) / self.unit
        widest = max(map(len, looks))
        times = np.array(
            [
                np.pad(row, (0, widest - len(row)), "edge") if len(row) < widest else row
                for row in looks
            ]
        )
        y = np.broadcast_to(
            (np.log(times) - self.true_log_life) / self.unit, (len(units), widest)
        ).copy()
        hazard = world.distribution.cumulative_hazard(y - location[:, None])
        counts = np.array([len(row) for row in looks]) if inspected else np.zeros(len(units), int)
        return Batches(
            world.distribution.family,
            x,
            location,
            units,
            stop_at,
            counts,
            y,
            hazard,
            self.unit if clocked else 0.0,
        )


def spread_factors(world: LifeModel, anchor: Anchor) -> dict[str, PlanningValue]:
    """Another sigma or distribution, with the same shares failing at the anchor."""
    others = [name for name in DISTRIBUTIONS if name != world.distribution.name]
    return {
        "sigma": PlanningValue(
            world.sigma,
            [world.sigma * ratio for ratio in SPREADS],
            lambda sigma: world.recast(anchor, world.distribution, sigma),
        ),
        "distribution": PlanningValue(
            world.distribution.name,
            others,
            lambda name: world.recast(anchor, DISTRIBUTIONS[name], None),
        ),
    }


def unstressed_factors(world: LifeModel, anchor: Anchor) -> dict[str, PlanningValue]:
    scale = math.exp(world.intercept)
    moved = PlanningValue(
        scale,
        [scale * ratio for ratio in SPREADS],
        lambda value: replace(world, intercept=math.log(value)),
    )
    return {"scale": moved, **spread_factors(world, anchor)}
