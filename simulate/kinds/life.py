"""What accelerated and sudden-death scenarios share: the kernel's set-up, and reading its rows."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relplan.models.distributions import DISTRIBUTIONS
from relplan.models.lanes import WIDTH
from relplan.models.life.data import LifeData
from relplan.models.life.eight_tests import Sample, unpack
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
from relplan.simulate.kinds.life_draws import Batches, Clock, new_sample
from relplan.simulate.kinds.life_kernel import (
    COLUMNS,
    DURATION,
    FAILURES,
    LINE,
    TOTAL_TIME,
    Question,
    Scratch,
    run_tests,
)
from relplan.simulate.scenario import D, FittingScenario, PlanningValue
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE

SPREADS = (2 / 3, 0.8, 1.25, 1.5)


class Schedule(NamedTuple):
    """Batches of like units that start and stop together: a test's levels, or its groups."""

    stress: Floats
    units: Integers
    stop_at: Integers
    looks: list[Floats]
    """Each batch's inspections, or only its end; a single entry serves for all."""
    inspected: bool = False
    rigs: int | None = None
    """How many batches can run at once, if not all."""


@dataclass(frozen=True)
class LifeScenario(FittingScenario[D, LifeModel]):
    @property
    @abstractmethod
    def schedule(self) -> Schedule: ...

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
        batches = self._batches
        failing = batches.units * -np.expm1(-batches.look_hazard.max(axis=1))
        return float((np.minimum(failing, batches.stop_at) + batches.looks + 8).sum())

    def table(self, draws: Draws) -> Floats:
        return self._run(draws)[0]

    def data(self, draws: Draws) -> LifeData:
        """What the lab would see in the first of these replicates."""
        _, sample, scratch = self._run(replace(draws, count=1))
        rows = scratch.rows[:, : unpack(sample, 0, scratch.rows, scratch.ends)]
        batch = np.repeat(np.arange(len(scratch.ends)), np.diff(scratch.ends, prepend=0))
        lower, upper = self._time_at_zero[batch] * np.exp(self.unit * rows[LOWER : UPPER + 1])
        return LifeData(self.schedule.stress[batch], lower, upper, rows[WEIGHT])

    def refitted_lives(self, draws: Draws, stress: Floats) -> Floats:
        """Each fitted replicate's estimate of log life at each stress."""
        table, position = self.table(draws), self.world.scale.position(stress)
        line = table[~np.isnan(table[:, ESTIMATE]), LINE : LINE + 4]
        u = line[:, :1] + line[:, 1 : 1 + position.shape[1]] @ position.T
        return np.asarray(self.true_log_life - self.unit * u / line[:, 3:])

    def own_columns(self, table: Floats) -> dict[str, Floats]:
        return (
            self.design.with_cost(table[:, DURATION], table[:, TOTAL_TIME], table[:, FAILURES])
            if self._is_clocked
            else {}
        )

    @cached_property
    def _is_clocked(self) -> bool:
        return "total_time" in self.design.claims()

    def _run(self, draws: Draws) -> tuple[Floats, Sample, Scratch]:
        batches, (spec, start) = self._batches, self._specification
        sample = new_sample(batches)
        most = len(sample.seen) + len(batches.units)
        scratch = Scratch(new_rows(most), np.zeros(len(batches.units), np.int64), new_tableau(most))
        rigs = np.empty((self.schedule.rigs or 0, WIDTH))
        clock = Clock(self.unit, self._time_at_zero, rigs) if self._is_clocked else None
        profile_at = (
            np.array([(spec.z_quantile, y) for y in self.profile_at])
            if self.profile_at.size
            else None
        )
        out = np.empty((COLUMNS, -(-draws.count // WIDTH) * WIDTH))
        run_tests(
            batches,
            clock,
            spec,
            start,
            Question(False, math.nan),
            profile_at,
            draws.key,
            draws.first,
            sample,
            scratch,
            out,
        )
        return out[:, : draws.count].T, sample, scratch

    @cached_property
    def _time_at_zero(self) -> Floats:
        """The lab's time in each batch at which the kernel's log time is 0."""
        return np.full(len(self.schedule.units), math.exp(self.true_log_life))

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

    @cached_property
    def _batches(self) -> Batches:
        world, (stress, units, stop_at, looks, inspected, _) = self.world, self.schedule
        x, origin = np.zeros((len(units), 2)), np.log(self._time_at_zero)
        x[:, : stress.shape[1]] = world.scale.position(stress)
        location, widest = (world.location(stress) - origin) / self.unit, max(map(len, looks))
        times = np.array(
            [
                np.pad(row, (0, widest - len(row)), "edge") if len(row) < widest else row
                for row in looks
            ]
        )
        y = (np.log(times) - origin[:, None]) / self.unit
        hazard = world.distribution.cumulative_hazard(y - location[:, None])
        counts = np.array([len(row) for row in looks]) if inspected else np.zeros(len(units), int)
        return Batches(world.distribution.family, x, location, units, stop_at, counts, y, hazard)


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
