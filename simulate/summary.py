"""What a run's replicates come to. A long run is measured in stretches, where each is simulated.

A figure is then the weighted mean of the stretches' figures. That is exact for shares and means.
For a quantile it adds a bias of about one rank in a stretch, so stretches are made long enough to
keep that to a twentieth of the Monte Carlo error.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from relplan.models.types import Floats
from relplan.simulate.checks import Measured, measure
from relplan.simulate.measures import Measure, pooled_measure
from relplan.simulate.runner import Runner, check_affordable
from relplan.simulate.scenario import Outcomes, Scenario
from relplan.simulate.streams import BLOCK, Draws, Purpose

KEPT_WHOLE = 1_000_000
LONGEST_STRETCH = 2_000_000
KEPT_FOR_FIGURES = 20_000


class Summary(NamedTuple):
    seen: Measured
    stalled: int
    """The replicates in which the optimiser missed a maximum that exists."""
    sample: Outcomes
    """The first replicates, for figures."""


def summaries(
    scenarios: Sequence[Scenario[Any, Any]], runner: Runner, replicates: int
) -> Iterator[Summary]:
    if replicates <= KEPT_WHOLE:
        return _whole(scenarios, runner, range(replicates))
    return (_in_stretches(scenario, runner, replicates) for scenario in scenarios)


def _whole(
    scenarios: Sequence[Scenario[Any, Any]], runner: Runner, replicates: range
) -> Iterator[Summary]:
    missing = [(s.on_boundary(), replicates) for s in scenarios if s.design.target.decides]
    on_boundary = list(runner.run_each(missing, Purpose.FALSE_ACCEPTANCE))
    as_they_are = runner.run_each(
        [(scenario, replicates) for scenario in scenarios], Purpose.VALIDATION
    )
    kept = 0 if replicates.start else KEPT_FOR_FIGURES
    for i, (scenario, columns) in enumerate(zip(scenarios, as_they_are, strict=True)):
        parts = [columns, *on_boundary[i : i + 1]]
        yield Summary(
            measure(scenario, columns, parts[-1]),
            sum(int(np.count_nonzero(part.get("stalled", 0))) for part in parts),
            {name: values[:kept].copy() for name, values in columns.items()},
        )


@dataclass(frozen=True)
class _Stretch:
    """Takes a scenario's place in a piece of work, whose draws may then cross blocks."""

    scenario: Scenario[Any, Any]

    def run(self, draws: Draws) -> Summary:
        replicates = range(draws.start, draws.start + draws.count)
        return next(_whole([self.scenario], Runner(draws.seed), replicates))


def _in_stretches(scenario: Scenario[Any, Any], runner: Runner, replicates: int) -> Summary:
    check_affordable(scenario, replicates)
    length = min(10 * math.sqrt(replicates / scenario.design.target.risk), LONGEST_STRETCH)
    count = max(int(replicates / max(length, KEPT_FOR_FIGURES)), 1)
    edges = [replicates * i // count // BLOCK * BLOCK for i in range(count)] + [replicates]
    pieces = [
        (_Stretch(scenario), Draws(runner.seed, Purpose.VALIDATION, start, stop - start))
        for start, stop in pairwise(edges)
    ]
    parts: list[Summary] = []
    for part in runner.backend(pieces):
        parts.append(part)
        runner.progress("validation", edges[len(parts)], replicates)
    seen = _merged([part.seen for part in parts], np.diff(edges) / replicates)
    return Summary(seen, sum(part.stalled for part in parts), parts[0].sample)


def _merged(parts: Sequence[Any], weights: Floats) -> Any:
    """Pool the measures of independent stretches, however they are nested."""
    first = parts[0]
    if isinstance(first, Measure):
        return pooled_measure(parts, weights)
    if isinstance(first, tuple):
        return tuple(_merged(each, weights) for each in zip(*parts, strict=True))
    if "mc_error" in first:
        return pooled_measure([Measure.of(part) for part in parts], weights).record()
    return {key: _merged([part[key] for part in parts], weights) for key in first}
