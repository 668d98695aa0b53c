"""A user's estimator in place of ours: a back end that hands it each simulated test."""

import math
import pickle
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from relplan.models.errors import InputError
from relplan.models.findings import Finding
from relplan.models.types import Floats
from relplan.models.wording import counted
from relplan.reports.simulated import REPLICATE, RunSheet
from relplan.simulate.estimates import true_values
from relplan.simulate.runner import Piece, Progress, cores
from relplan.simulate.scenario import Outcomes, Scenario
from relplan.simulate.streams import Draws, Purpose, split

Estimator: TypeAlias = Callable[[Any], Sequence[Any] | None]
SECONDS_ALONE = 2.0
"""For so long the estimator runs in this process. Workers take about twice as long to start, so
they are used only if more than that remains."""
SECONDS_PER_TASK = 0.5


class Answers(NamedTuple):
    figures: Floats
    """For each test: the estimate, its bounds, and 1 or 0 for a pass. NaN where not given."""
    raised: int
    first_exception: str


@dataclass
class OwnAnalysis:
    estimator: Estimator
    sheet: RunSheet
    workers: int | None
    progress: Progress
    judged: Scenario[Any, Any]
    """The scenario whose estimates are kept."""
    kept: dict[int, Outcomes] = field(default_factory=dict)
    """By their first replicate."""
    calls: int = 0
    raised: int = 0
    first_exception: str = ""
    seconds: float = 0.0

    def __call__(self, pieces: Sequence[Piece]) -> Iterator[Outcomes]:
        total = sum(draws.count for _, draws in pieces)
        done = 0
        for work, draws in pieces:
            scenario = cast(Scenario[Any, Any], work)
            parts = []
            for answers in self._answers(scenario, draws, total - done - draws.count):
                parts.append(answers.figures)
                self.raised += answers.raised
                self.first_exception = self.first_exception or answers.first_exception
                done += len(answers.figures)
                self.progress(f"your analysis ({draws.purpose.name.lower()})", done, total)
            yield self._columns(scenario, draws, np.vstack(parts))

    def findings(self) -> list[Finding]:
        if not self.raised:
            return []
        text = (
            f"Your analysis raised an exception on {self.raised:,} of "
            f"{counted(self.calls, 'test')}, which count as having no fit. The first: "
            f"{self.first_exception}"
        )
        return [Finding("analysis_raised", text)]

    def _answers(self, scenario: Scenario[Any, Any], draws: Draws, later: int) -> Iterator[Answers]:
        """`later` is the number of tests that follow these."""
        workers = self.workers or cores()
        left = range(draws.start, draws.start + draws.count)
        while left and (workers == 1 or not self._is_slow(len(left) + later)):
            part = next(self._tasks(draws, left))
            began = time.perf_counter()
            yield answered(self.estimator, self.sheet.filled(scenario, part))
            self.seconds += time.perf_counter() - began
            self.calls += part.count
            left = left[part.count :]
        if left:
            tables = (self.sheet.filled(scenario, part) for part in self._tasks(draws, left))
            began = time.perf_counter()
            yield from _on_workers(self.estimator, tables, workers)
            self.seconds += (time.perf_counter() - began) * workers
            self.calls += len(left)

    def _is_slow(self, tests: int) -> bool:
        remaining = tests * self.seconds / max(self.calls, 1)
        return self.seconds >= SECONDS_ALONE and remaining >= 2 * SECONDS_ALONE

    def _tasks(self, draws: Draws, replicates: range) -> Iterator[Draws]:
        size = SECONDS_PER_TASK * self.calls / max(self.seconds, 1e-3)
        most = int(np.clip(size, 1, self.sheet.tests_at_once))
        return split(draws.seed, draws.purpose, replicates, most)

    def _columns(self, scenario: Scenario[Any, Any], draws: Draws, figures: Floats) -> Outcomes:
        """Those of our own run, such as its duration, with all that an analysis decides anew."""
        estimate, lower, upper, _ = figures.T
        parts = list(scenario.parts(draws))
        truth = np.hstack([true_values(part, own.count) for part, own in parts])
        found = {"truth": truth, "estimate": estimate, "lower": lower, "upper": upper}
        columns = scenario.outcomes(draws)
        for ours in "by_count", "parameters":
            columns.pop(ours, None)
        columns["stalled"] = np.zeros(draws.count, bool)
        if "error" in columns:
            with np.errstate(all="ignore"):
                columns["error"] = np.log(estimate / truth)
                columns["pivot"] = _pivot(scenario, truth, estimate, lower, upper)
        if "margin" in columns:
            found["passes"] = _passes(scenario, figures)
            columns["margin"] = np.where(found["passes"], math.inf, -math.inf)
        is_judged = scenario.world is self.judged.world and scenario.belief is self.judged.belief
        if draws.purpose == Purpose.VALIDATION and is_judged:
            failures = np.hstack([part.failures(own) for part, own in parts])
            self.kept[draws.start] = {**found, "failures": failures}
        return columns


def _pivot(
    scenario: Scenario[Any, Any], truth: Floats, estimate: Floats, lower: Floats, upper: Floats
) -> Floats:
    """A statistic that lies beyond the critical value just where the interval misses.

    Between, it is the error over the interval's reach, which serves the report's figure.
    """
    critical = scenario.critical_values()[0]
    reach = np.abs(np.log(np.where(estimate > truth, lower, upper) / estimate))
    score = np.nan_to_num(critical * np.log(estimate / truth) / reach)
    beyond = np.maximum(np.abs(score), 1.001 * critical)
    pivot = np.select(
        [lower > truth, upper < truth, (lower <= truth) & (truth <= upper)],
        [beyond, -beyond, np.clip(score, -critical, critical)],
        math.nan,
    )
    return -pivot if scenario.design.target.time else pivot  # A share falls as life rises.


def _passes(scenario: Scenario[Any, Any], figures: Floats) -> NDArray[np.bool_]:
    _, lower, upper, said = figures.T
    target = scenario.design.target
    if target.ratio:  # A difference the wrong way round does not count.
        by_bounds = (lower > 1) & (scenario.truth >= 1) | (upper < 1) & (scenario.truth <= 1)
    elif not target.time:
        by_bounds = lower > (target.life or math.inf)
    elif target.life == target.time:
        by_bounds = upper < target.quantile
    elif (np.isnan(said) & ~np.isnan(upper)).any():
        raise InputError(
            "The analysis estimates the share failed by target.time, whose bounds do not say "
            "whether target.life is met. Return whether the product passes as a fourth item."
        )
    else:
        by_bounds = np.zeros(len(said), bool)
    return np.asarray(np.where(np.isnan(said), by_bounds, said == 1))


def _on_workers(
    estimator: Estimator, tables: Iterator[dict[str, NDArray[Any]]], workers: int
) -> Iterator[Answers]:
    """Processes, since Python code holds the GIL."""
    from joblib import Parallel, delayed

    parallel = Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
    try:
        yield from parallel(delayed(answered)(estimator, table) for table in tables)
    except pickle.PicklingError as error:
        raise InputError(
            "The analysis cannot be sent to other processes, as it holds something that cannot be "
            "pickled. Set run.workers=1.",
            keys=["run.workers"],
        ) from error


def answered(estimator: Estimator, columns: dict[str, NDArray[Any]]) -> Answers:
    """Of each of the tests that stand one below another in `columns`."""
    from pandas import DataFrame

    numbers = columns.pop(REPLICATE)
    edges = [0, *(np.flatnonzero(np.diff(numbers)) + 1), len(numbers)]
    figures = np.full((len(edges) - 1, 4), math.nan)
    exceptions = []
    for test, (first, last) in enumerate(pairwise(edges)):
        table = DataFrame({name: values[first:last] for name, values in columns.items()})
        try:
            answer = estimator(table)
        except Exception as error:  # Whatever it raises is a property of the estimator.
            exceptions.append(_described(error, int(numbers[first])))
        else:
            figures[test] = _checked(answer)
    return Answers(figures, len(exceptions), exceptions[0] if exceptions else "")


def _described(error: Exception, replicate: int) -> str:
    _, *frames = traceback.extract_tb(error.__traceback__)
    place = f", line {frames[0].lineno} of {frames[0].name}" if frames else ""
    text = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    return f"{text} (replicate {replicate:,}{place})."


def _checked(answer: Any) -> list[float]:
    """An estimate that is not a positive number is no fit."""
    if answer is None:
        return [math.nan] * 4
    try:
        values = [math.nan if v is None else float(np.asarray(v, float).item()) for v in answer]
    except (TypeError, ValueError):
        values = []
    if len(values) not in (3, 4) or values[1] > values[2] or not _is_yes_or_no(values[3:]):
        raise InputError(
            f"The analysis returned {' '.join(repr(answer).split())[:100]}. It must return "
            "(estimate, lower, upper) with lower not above upper, optionally with True or False "
            "for a pass; or None for no fit."
        )
    estimate, lower, upper, passes, *_ = [*values, math.nan]
    if not 0 < estimate < math.inf:
        return [math.nan, math.nan, math.nan, passes]
    return [estimate, lower, upper, passes]


def _is_yes_or_no(values: Sequence[float]) -> bool:
    return all(value in (0, 1) or math.isnan(value) for value in values)
