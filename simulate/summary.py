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
from relplan.simulate.checks import OF_THE_BOUNDS, Measured, measure
from relplan.simulate.measures import Measure, pooled_measure
from relplan.simulate.risk import worst_of_each
from relplan.simulate.runner import Runner, affordable, check_affordable
from relplan.simulate.scenario import Outcomes, Scenario
from relplan.simulate.streams import BLOCK, Draws, Purpose

KEPT_WHOLE = 1_000_000
LONGEST_STRETCH = 2_000_000
KEPT_FOR_FIGURES = 20_000
BOOTSTRAPPED = (5_000, 20_000)
"""The replicates that are bootstrapped in a run of the usual length: of a large test, of others."""


class Summary(NamedTuple):
    seen: Measured
    stalled: int
    """The replicates in which the optimiser missed a maximum that exists."""
    sample: Outcomes
    """The first replicates, for figures."""


class _Job(NamedTuple):
    scenario: Scenario[Any, Any]
    borderline: Scenario[Any, Any] | None = None
    """Where the buyer's risk is measured, if it is."""


def bootstrapped(scenario: Scenario[Any, Any], replicates: int) -> int:
    """How many of a run's replicates get their own bounds. Only a bootstrap leaves some out."""
    if not scenario.is_bootstrapped:
        return replicates
    least, usual = BOOTSTRAPPED
    return min(affordable(scenario, max(replicates // 5, usual), least), replicates)


def summaries(
    scenarios: Sequence[Scenario[Any, Any]], runner: Runner, replicates: int
) -> Iterator[Summary]:
    """The scenarios share a design."""
    bounded = bootstrapped(scenarios[0], replicates)
    found = _with_risk(scenarios, runner, bounded)
    if bounded == replicates:
        return found
    quick = _each([_Job(scenario.with_wald()) for scenario in scenarios], runner, replicates)
    return map(_overlaid, list(quick), found)


def _overlaid(of_all: Summary, bounded: Summary) -> Summary:
    seen = {name: bounded.seen[name] for name in OF_THE_BOUNDS if name in bounded.seen}
    return Summary(of_all.seen | seen, max(of_all.stalled, bounded.stalled), bounded.sample)


def _with_risk(
    scenarios: Sequence[Scenario[Any, Any]], runner: Runner, replicates: int
) -> Iterator[Summary]:
    if not scenarios[0].design.target.decides:
        yield from _each([_Job(scenario) for scenario in scenarios], runner, replicates)
        return
    check_affordable(scenarios[0], replicates)
    searches = worst_of_each(scenarios, runner, replicates)
    jobs = [_Job(s, search.worst) for s, search in zip(scenarios, searches, strict=True)]
    for summary, search in zip(_each(jobs, runner, replicates), searches, strict=True):
        risk, details = summary.seen["false_acceptance"]
        details["borderline"] = search.records(risk)
        yield summary


def _each(jobs: Sequence[_Job], runner: Runner, replicates: int) -> Iterator[Summary]:
    if replicates <= KEPT_WHOLE:
        return _whole(jobs, runner, range(replicates))
    return (_in_stretches(job, runner, replicates) for job in jobs)


def _whole(jobs: Sequence[_Job], runner: Runner, replicates: range) -> Iterator[Summary]:
    borderline = [(job.borderline, replicates) for job in jobs if job.borderline]
    on_boundary = list(runner.run_each(borderline, Purpose.FALSE_ACCEPTANCE))
    as_they_are = runner.run_each([(job.scenario, replicates) for job in jobs], Purpose.VALIDATION)
    kept = 0 if replicates.start else KEPT_FOR_FIGURES
    for i, (job, columns) in enumerate(zip(jobs, as_they_are, strict=True)):
        parts = [columns, *on_boundary[i : i + 1]]
        yield Summary(
            measure(job.scenario, *parts),
            sum(int(np.count_nonzero(part.get("stalled", 0))) for part in parts),
            {name: values[:kept].copy() for name, values in columns.items()},
        )


@dataclass(frozen=True)
class _Stretch:
    """Takes a scenario's place in a piece of work, whose draws may then cross blocks."""

    job: _Job

    def run(self, draws: Draws) -> Summary:
        replicates = range(draws.start, draws.start + draws.count)
        return next(_whole([self.job], Runner(draws.seed), replicates))


def _in_stretches(job: _Job, runner: Runner, replicates: int) -> Summary:
    scenario = job.scenario
    check_affordable(scenario, replicates)
    length = min(10 * math.sqrt(replicates / scenario.design.target.risk), LONGEST_STRETCH)
    count = max(int(replicates / max(length, KEPT_FOR_FIGURES)), 1)
    edges = [replicates * i // count // BLOCK * BLOCK for i in range(count)] + [replicates]
    pieces = [
        (_Stretch(job), Draws(runner.seed, Purpose.VALIDATION, start, stop - start))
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
    if isinstance(first, float):
        return float(weights @ parts)
    if isinstance(first, tuple):
        return tuple(_merged(each, weights) for each in zip(*parts, strict=True))
    if "mc_error" in first:
        return pooled_measure([Measure.of(part) for part in parts], weights).record()
    return {key: _merged([part[key] for part in parts], weights) for key in first}
