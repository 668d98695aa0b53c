"""Qualifications in which failures come one after another: fixed total time, and sequential."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from relplan.models.life.model import LifeModel
from relplan.models.tails import Family
from relplan.models.types import Flags, Floats, Integers
from relplan.planners.qualification.sequential import SequentialDesign
from relplan.simulate.kinds.qualification import (
    COUNT,
    UNITS,
    AttributeScenario,
    QualificationScenario,
)
from relplan.simulate.scenario import Outcomes, SearchSpace
from relplan.simulate.streams import Draws


def failure_times(
    scenario: QualificationScenario[Any], draws: Draws, failures: int
) -> tuple[Floats, Integers]:
    """When the first failures come among positions whose units are replaced, and at which."""
    world = cast(LifeModel, scenario.world)
    units = scenario.design.size
    gaps = np.exp(draws.standard(Family.EXTREME_VALUE, UNITS, failures))
    if world.distribution.has_constant_rate(world.sigma):  # A Poisson process, on any position.
        return scenario.lives(np.log(gaps.cumsum(axis=1) / units)), np.empty(0, np.int64)
    # Only the positions that fail first can have one of the first failures.
    early = min(failures, units)
    hazards = (gaps[:, :early] / (units - np.arange(early))).cumsum(axis=1)
    clock = scenario.lives(world.distribution.at_cumulative_hazard(hazards))
    times = np.full((draws.count, failures), np.inf)
    places = np.zeros((draws.count, failures), np.int64)
    for turn in itertools.count(COUNT + 1):
        if not (clock < times[:, -1:]).any():
            break
        times = np.hstack([times, clock])
        places = np.hstack([places, np.broadcast_to(np.arange(early), clock.shape)])
        first = np.argsort(times, axis=1, kind="stable")[:, :failures]
        times = np.take_along_axis(times, first, 1)
        places = np.take_along_axis(places, first, 1)
        clock = clock + scenario.lives(draws.standard(world.distribution.family, turn, early))
    return times, places


def replaced_units(
    scenario: QualificationScenario[Any], draws: Draws, end: float
) -> Iterator[tuple[float, bool]]:
    """Each unit's time and whether it failed, if the test stops at `end` or its deciding
    failure."""
    design = scenario.design
    times, places = failure_times(scenario, replace(draws, count=1), design.allowed + 1)
    where = (
        places[0] if places.size else draws.generator().integers(design.size, size=times.shape[1])
    )
    end = min(end, float(times[0, -1]))
    loaded = np.zeros(design.size)
    for time, place in zip(times[0].tolist(), where.tolist(), strict=True):
        if time <= end * (1 + 1e-12):
            yield time - loaded[place], True
            loaded[place] = time
    yield from ((end - start, False) for start in loaded.tolist() if start < end)


def _work(scenario: QualificationScenario[Any]) -> float:
    failures = scenario.design.allowed + 1
    world = cast(LifeModel, scenario.world)
    return float(
        failures * (3 if world.sigma == 1 else 30 * max(failures / scenario.design.size, 1))
    )


@dataclass(frozen=True)
class ExponentialScenario(AttributeScenario):
    @property
    def work(self) -> float:
        return _work(self)

    def run(self, draws: Draws) -> Outcomes:
        deciding = failure_times(self, draws, self.design.allowed + 1)[0][:, -1]
        return self.columns(np.log(deciding / self.design.time), draws)

    def history(self, draws: Draws) -> Iterable[tuple[float, bool]]:
        return replaced_units(self, draws, self.design.time)


@dataclass(frozen=True)
class SequentialScenario(QualificationScenario[SequentialDesign]):
    can_calibrate = False

    @property
    def work(self) -> float:
        return _work(self)

    def run(self, draws: Draws) -> Outcomes:
        accepted, length, failures = self._ends(self._failures_at(draws))
        columns = {"margin": accepted - 0.5, **self.design.clocks_of(length, failures)}
        return {name: values.astype(np.float32) for name, values in columns.items()}

    def history(self, draws: Draws) -> Iterable[tuple[float, bool]]:
        design = self.design
        failing = self._failures_at(draws)
        length = float(self._ends(failing)[1][0])
        if not design.boundaries.trials:
            return replaced_units(self, draws, length / design.size)
        return ((design.time, trial in failing[0]) for trial in range(1, int(length) + 1))

    def search_space(self) -> SearchSpace:
        return SearchSpace([(0,)], [], lambda _: self.design.at_stated_risk())

    def _failures_at(self, draws: Draws) -> Floats:
        """In total time on test, or in trials."""
        design = self.design
        most = self.design.allowed + 1
        if not design.boundaries.trials:
            return failure_times(self, draws, most)[0] * design.size
        gaps = np.exp(draws.standard(Family.EXTREME_VALUE, UNITS, most))
        hazard = -math.log1p(-design.rate(cast(LifeModel, self.world)))
        return np.asarray(np.ceil(gaps / hazard).cumsum(axis=1))

    def _ends(self, failing: Floats) -> tuple[Flags, Floats, Integers]:
        """Whether each test accepts, when it ends, and with how many failures."""
        lines = self.design.boundaries
        accepts = failing > lines.accept
        rejects = failing <= [*lines.reject[1:], math.inf]
        step = (accepts | rejects).argmax(axis=1)
        tests = np.arange(len(step))
        accepted = accepts[tests, step]
        next_failure = failing[tests, step]
        return (
            accepted,
            np.where(accepted, np.take(lines.accept, step), next_failure),
            step + ~accepted,
        )
