"""Step-stress life tests in simulation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relplan.models.life.data import LifeData, all_levels
from relplan.models.stress import as_point
from relplan.models.types import Floats
from relplan.planners.alt.steps import StepDesign
from relplan.simulate import layouts
from relplan.simulate.kinds.alt import StressedScenario
from relplan.simulate.kinds.cohorts import Cohort, Coordinates
from relplan.simulate.kinds.life_kernel import LINE
from relplan.simulate.layouts import PARTS
from relplan.simulate.scenario import SearchSpace, Vector
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE


@dataclass(frozen=True)
class StepScenario(StressedScenario[StepDesign]):
    against_no_fit = "Give the steps that expect few failures more time or stress, or add units."

    @property
    def unit(self) -> float:
        return 1.0

    @cached_property
    def work(self) -> float:
        return 10 * (float(self.design.expected_failures.sum()) + 20)

    def table(self, draws: Draws) -> Floats:
        return self._run_steps(draws)[0]

    def data(self, draws: Draws) -> LifeData:
        data = self._frame.lives(self._run_steps(replace(draws, count=1))[1])
        return data.through([self.design.history], np.zeros(len(data.count), np.int64))

    def refitted_lives(self, draws: Draws, stress: Floats) -> Floats:
        table = self.table(draws)
        line = table[~np.isnan(table[:, ESTIMATE]), LINE : LINE + 4]
        u = line[:, :1] + line[:, 1:2] @ self._frame.covariates(stress).T
        return np.asarray(self.true_log_life - u / line[:, 3:])

    def search_space(self) -> SearchSpace:
        """A vector is the lowest step's position, then the steps' parts of the time."""
        design, steps = self.design, len(self.design.stress)
        if steps == 1 or (np.diff(design.stress) <= 0).any():
            return SearchSpace([], [], lambda _: None)
        scale, settable = design.model.scale, layouts.with_round_settings(design.settable)
        reach, least = (
            scale.position(design.stress[-1:]),
            layouts.floors(design.time, PARTS, layouts.MIDDLE_TIME),
        )

        def build(vector: Vector) -> StepDesign | None:
            low, *parts = vector
            if not 0 <= low < PARTS or not layouts.keeps(parts, least):
                return None
            lower = scale.at(np.linspace(low / PARTS, 1, steps)[:-1, None] * reach)
            stress = (*(settable.setting(level)[0] for level in lower), design.stress[-1])
            new = replace(
                design,
                kind="custom",
                stress=stress,
                time=as_point(np.array(parts) * design.duration / PARTS),
            )
            return new if (np.diff(stress) > 0).all() and new.variance < 1e100 else None

        own = round(PARTS * max(float(scale.position(design.stress[:1])[0] / reach[0]), 0))
        starts = [(own, *layouts.in_parts(design.time, least))]
        starts += [
            (round(low * PARTS), *layouts.fill(least, PARTS, 0.85)) for low in layouts.LOW_STARTS
        ]
        return SearchSpace(starts, layouts.moves(1, (steps, 2)), build)

    @cached_property
    def _frame(self) -> Coordinates:
        design = self.design
        return Coordinates(
            design.model,
            design.known,
            design.target.quantile,
            all_levels([design.history]),
            self.true_log_life,
            stepped=True,
        )

    def _run_steps(self, draws: Draws) -> tuple[Floats, Floats]:
        design, world, frame = self.design, self.world, self._frame
        assumed_sigma = np.array(
            [world.sigma * world.distribution.spread / design.model.distribution.spread]
        )
        location = self.true_log_life - assumed_sigma * design.model.distribution.quantile(
            design.target.quantile
        )
        lines = frame.lines(location, np.array([world.slope * world.scale.span]), assumed_sigma)
        worlds = frame.worlds(world.location(frame.levels)[None], np.array([world.sigma]), lines)
        cohort, inspected = (
            Cohort(design.history, design.size, 0.0, design.looks),
            design.inspections is not None,
        )
        return frame.run(
            [cohort],
            inspected,
            None,
            (world.distribution.family, worlds),
            (self._question, self._hypotheses),
            draws,
        )
