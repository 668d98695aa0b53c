"""What the scenarios with lives share: the kernel's set-up, and reading its rows."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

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
from relplan.models.life.model import LifeModel
from relplan.models.types import Floats, Integers
from relplan.planners.life_design import LifeDesign
from relplan.simulate.kinds.life_draws import Batches, Clock, new_sample
from relplan.simulate.kinds.life_kernel import (
    AT_TIME,
    AT_TIME_ERROR,
    COLUMNS,
    DURATION,
    FAILURES,
    LINE,
    TOTAL_TIME,
    Question,
    Scratch,
    run_tests,
)
from relplan.simulate.scenario import FittingScenario
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE

L = TypeVar("L", bound=LifeDesign)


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
class LifeScenario(FittingScenario[L, LifeModel]):
    @property
    @abstractmethod
    def schedule(self) -> Schedule: ...

    @property
    def known_sigma(self) -> float | None:
        return self.design.model.sigma if self.design.known.shape else None

    @property
    def _free_slopes(self) -> int:
        return 0 if self.design.known.slope else len(self.world.slope)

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
        table, position = (
            self.table(draws),
            self.world.scale.position(stress)[:, : self._free_slopes],
        )
        line = table[~np.isnan(table[:, ESTIMATE]), LINE : LINE + 4]
        u = line[:, :1] + line[:, 1 : 1 + position.shape[1]] @ position.T
        return np.asarray(self._origin(stress) - self.unit * u / line[:, 3:])

    def errors(self, table: Floats) -> tuple[Floats, Floats]:
        if not (time := self.design.target.time):
            return super().errors(table)
        z, distribution = table[:, AT_TIME], self.design.model.distribution
        error = np.log(
            np.maximum(distribution.share_failing(z), 1e-300) / self.world.share_failed(time)
        )
        return error, (self._true_z - z) / table[:, AT_TIME_ERROR]

    @cached_property
    def _true_z(self) -> float:
        """Where the assumed distribution has the share that truly fails by the target's time."""
        share = self.world.share_failed(self.design.target.time or math.nan)
        return self.design.model.distribution.quantile(min(max(share, 1e-300), 1 - 1e-16))

    @cached_property
    def _question(self) -> Question:
        time = math.log(self.design.target.time or math.nan)
        return Question(bool(self.design.target.ratio), (time - self.true_log_life) / self.unit)

    @cached_property
    def _hypotheses(self) -> Floats | None:
        """Where the kernel profiles the likelihood: at the truth, and at any requirement."""
        rows = np.array([(self._specification[0].z_quantile, value) for value in self.profile_at])
        if rows.size and self.design.target.time:
            rows[0] = self._true_z, self._question.log_time
        return rows if rows.size else None

    def own_columns(self, table: Floats) -> dict[str, Floats]:
        return (
            self.design.with_cost(table[:, DURATION], table[:, TOTAL_TIME], table[:, FAILURES])
            if self._is_clocked
            else {}
        )

    @cached_property
    def _is_clocked(self) -> bool:
        return bool(self.design.clocks)

    def _run(self, draws: Draws) -> tuple[Floats, Sample, Scratch]:
        batches, (spec, start) = self._batches, self._specification
        sample = new_sample(batches)
        most = len(sample.seen) + len(batches.units)
        scratch = Scratch(new_rows(most), np.zeros(len(batches.units), np.int64), new_tableau(most))
        rigs = np.empty((self.schedule.rigs or 0, WIDTH))
        clock = Clock(self.unit, self._time_at_zero, rigs) if self._is_clocked else None
        out = np.empty((COLUMNS, -(-draws.count // WIDTH) * WIDTH))
        run_tests(
            batches,
            clock,
            spec,
            start,
            self._question,
            self._hypotheses,
            draws.key,
            draws.first,
            sample,
            scratch,
            out,
        )
        return out[:, : draws.count].T, sample, scratch

    @cached_property
    def _time_at_zero(self) -> Floats:
        return np.exp(self._origin(self.schedule.stress))

    def _origin(self, stress: Floats) -> Floats:
        """The log time that the kernel counts from. A known slope turns every time into one in
        use."""
        model = self.design.model
        gain = model.location(model.scale.use) - model.location(stress)
        return np.asarray(self.true_log_life - gain * self.design.known.slope)

    @cached_property
    def _specification(self) -> tuple[Specification, Coefficients]:
        """The refit assumes the plan's distribution, and starts from the truth."""
        distribution, world, free = self.design.model.distribution, self.world, self._free_slopes
        slopes = np.zeros(2)
        slopes[:free] = (-np.array(world.slope) * world.scale.span / world.sigma)[:free]
        a = (
            world.sigma / self.known_sigma
            if self.known_sigma
            else distribution.spread / world.distribution.spread
        )
        estimated = (1.0, float(free > 0), float(free > 1), float(not self.known_sigma))
        spec = Specification(
            distribution.family, distribution.quantile(self.design.target.quantile), estimated
        )
        return spec, (0.0, a * float(slopes[0]), a * float(slopes[1]), a)

    @cached_property
    def _batches(self) -> Batches:
        world, (stress, units, stop_at, looks, inspected, _) = self.world, self.schedule
        x, origin = np.zeros((len(units), 2)), np.log(self._time_at_zero)
        x[:, : self._free_slopes] = world.scale.position(stress)[:, : self._free_slopes]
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
