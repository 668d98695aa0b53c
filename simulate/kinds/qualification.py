"""Qualification tests in simulation: every unit's reading or life, then the pass rule."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from relplan.models.errors import InputError
from relplan.models.life.model import Anchor, LifeModel
from relplan.models.performance.fit import fit_lines
from relplan.models.performance.model import PerformanceModel
from relplan.models.tails import Family
from relplan.models.types import Floats
from relplan.planners.qualification.counted import CountedDesign
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.early import EarlyDesign
from relplan.planners.records import CurvePoint
from relplan.planners.target import Critical
from relplan.simulate import measures
from relplan.simulate.kinds.life_values import unstressed_factors
from relplan.simulate.runner import affordable
from relplan.simulate.scenario import Columns, PlanningValue, Scenario, SearchSpace, Vector
from relplan.simulate.streams import Draws, Purpose
from relplan.simulate.validation import Simulator

Q = TypeVar("Q", bound=QualificationDesign[Any])
UNITS, PILOT = 0, 1
CANDIDATES = 15


@dataclass(frozen=True)
class QualificationScenario(Scenario[Q, LifeModel | PerformanceModel]):
    """Its `margin` is above 0 for a test that passes."""

    def critical_values(self) -> tuple[float, float, float]:
        return math.nan, math.nan, 0.0

    def wearing_faster(self) -> Self | None:
        world, design = self.world, self.design
        if (
            not isinstance(world, PerformanceModel)
            or not self.conforms
            or design.time >= design.required_life
        ):
            return None
        pace = world.life(design.target.quantile) / design.required_life
        return replace(self, world=replace(world, slope=world.slope * pace))

    def factors(self) -> dict[str, PlanningValue]:
        world = self.world
        if isinstance(world, LifeModel):
            return unstressed_factors(world, Anchor(self.design.target.life or math.nan))
        values = {
            "intercept": [
                world.intercept + shift * world.sigma for shift in (-0.5, -0.25, 0.25, 0.5)
            ],
            "slope": [world.slope * ratio for ratio in (0.8, 0.9, 1.1, 1.2)],
            "sigma": [world.sigma * ratio for ratio in (0.8, 0.9, 1.1, 1.25)],
        }
        return {name: _performance_factor(world, name, tried) for name, tried in values.items()}

    def severity(self, draws: Draws, part: int, time: Any, units: int) -> Floats:
        assert isinstance(self.world, PerformanceModel)
        return np.asarray(
            self.world.mean_severity(time)
            + self.world.sigma * draws.standard(Family.NORMAL, part, units)
        )

    def pilot(self, draws: Draws) -> Floats:
        return np.empty((draws.count, 0))

    def readings(self, draws: Draws) -> Floats:
        """What the lab would read in the first of these replicates: any pilot, then the test."""
        assert isinstance(self.world, PerformanceModel)
        test = self.severity(draws, UNITS, self.design.time, self.design.size)
        return np.asarray(self.world.reading(np.append(self.pilot(draws)[0], test[0])))


def _performance_factor(world: PerformanceModel, name: str, values: list[float]) -> PlanningValue:
    def world_at(value: Any) -> PerformanceModel:
        if name == "slope" and value * world.sign <= 0:
            raise InputError("The slopes in sensitivity must have the same sign as the model's.")
        return replace(world, **{name: value})

    return PlanningValue(getattr(world, name), values, world_at)


@dataclass(frozen=True)
class EarlyScenario(QualificationScenario[EarlyDesign]):
    @property
    def work(self) -> float:
        return self.design.size + len(self.design.pilot_times)

    def run(self, draws: Draws) -> Columns:
        design = self.design
        slope, sigma = self.estimates(draws)
        deciding = design.size - 1 - design.allowed
        worst = np.partition(self.severity(draws, UNITS, design.time, design.size), deciding)[
            :, deciding
        ]
        return {"margin": ((design.worst_allowed(slope, sigma) - worst) / sigma).astype(np.float32)}

    def estimates(self, draws: Draws) -> tuple[Any, Any]:
        """The slope of severity and the sigma that set the limit: the pilot's, or the model's."""
        if self.design.pilot is None:
            return abs(self.design.model.slope), self.design.model.sigma
        return fit_lines(self.design.pilot_times, self.pilot(draws))[1:]

    def pilot(self, draws: Draws) -> Floats:
        return self.severity(draws, PILOT, self.design.pilot_times, len(self.design.pilot_times))

    def with_critical(self, critical: Critical, replicates: int) -> Self:
        if self.world == self.design.model:  # Then the formula is exact.
            return replace(self, design=self.design.corrected())
        margin = round((self.design.margin or 0.0) + (critical.acceptance or 0.0), 4)
        return replace(self, design=replace(self.design, margin=margin))

    def search_space(self) -> SearchSpace:
        """The count allowed. Its limit follows from the risk."""
        design = self.design
        spread = np.linspace(0, design.size - 1, CANDIDATES).round().astype(int).tolist()
        starts = [(allowed,) for allowed in (design.at_stated_risk().allowed, *spread)]
        return SearchSpace(starts, [], lambda vector: design.allowing(*vector))


@dataclass(frozen=True)
class CountedScenario(QualificationScenario[CountedDesign[Any]]):
    can_calibrate = False

    @property
    def work(self) -> float:
        return self.design.size + (
            8 * self.design.allowed if self.design.kind == "exponential" else 0
        )

    def run(self, draws: Draws) -> Columns:
        return {"margin": (self.design.allowed + 0.5 - self.failures(draws)).astype(np.float32)}

    def failures(self, draws: Draws) -> Floats:
        design = self.design
        if isinstance(self.world, PerformanceModel):
            readings = self.severity(draws, UNITS, design.time, design.size)
            return np.asarray((readings > self.world.severity(self.world.threshold)).sum(axis=1))
        # A position's clock runs on through the lives of the units that replace its failures.
        clock, failures = np.zeros((draws.count, design.size)), np.zeros(draws.count)
        for turn in range(self._turns):
            clock += self.lives(draws, turn)
            failed = (clock <= design.time).sum(axis=1)
            failures += failed
            if not failed[failures <= design.allowed].any():
                break
        return np.minimum(failures, design.allowed + 1)

    def history(self, draws: Draws) -> Iterator[tuple[float, bool]]:
        """Each unit's time, and whether it failed, in the first of these replicates."""
        left = np.full(self.design.size, self.design.time)
        for turn in range(self._turns):
            lives, running = self.lives(draws, turn)[0], left > 0
            yield from zip(
                np.minimum(lives, left)[running].tolist(),
                (lives <= left)[running].tolist(),
                strict=True,
            )
            left -= lives

    @property
    def _turns(self) -> int:
        return self.design.allowed + 1 if self.design.kind == "exponential" else 1

    def lives(self, draws: Draws, turn: int) -> Floats:
        assert isinstance(self.world, LifeModel)
        z = draws.standard(self.world.distribution.family, turn, self.design.size)
        return np.exp(np.minimum(self.world.intercept + self.world.sigma * z, 690))

    def search_space(self) -> SearchSpace:
        """The most failures that keep the risk, in the shortest time that does."""

        def build(vector: Vector) -> CountedDesign[Any] | None:
            plan = self.design.at_stated_risk()
            return plan.shortest() if plan and plan.can_stretch else plan

        return SearchSpace([(0,)], [], build)


def operating_characteristic(
    scenario: QualificationScenario[Any], simulator: Simulator
) -> list[CurvePoint]:
    """The chance of passing against the true life, by formula and by simulation."""
    design: QualificationDesign[Any] = scenario.design
    quantile, curve = design.target.quantile, design.curve()
    replicates = range(affordable(scenario, min(simulator.replicates, 20_000)))
    jobs = [
        (replace(scenario, world=scenario.world.with_life(quantile, p["life"])), replicates)
        for p in curve
    ]
    shares = (
        measures.share_above(c["margin"], 0.0)
        for c in simulator.runner.run_each(jobs, Purpose.CURVE)
    )
    return [{**p, **s.record()} for p, s in zip(curve, shares, strict=True)]
