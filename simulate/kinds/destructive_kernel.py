"""Draw and refit tests that read each unit once. A test costs the same however many units it has.

A cell's mean is normal, and the sum of squares within the cells an independent chi-square.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relplan.models.compiled import Outcome, inlined, jitable, kernel
from relplan.models.lanes import WIDTH, store
from relplan.models.performance.likelihood import (
    Cells,
    HeldLife,
    Path,
    Sums,
    fastest,
    has_trend,
    life_estimate,
    maximise,
    outcome_of,
    set_clock,
    signed_root,
    summed,
)
from relplan.models.types import Floats
from relplan.simulate.streams import normals, substream
from relplan.simulate.table import ESTIMATE, OUTCOME, OWN_COLUMNS, ROOT_AT_TRUTH, STANDARD_ERROR

OF_MEANS, OF_SQUARES, OF_UNITS = range(3)
"""The parts of a replicate's random numbers."""
SIGMA, FIRST_SLOPE, TRUE_LOG_LIFE, TRUE_MEANS = range(4)
"""The columns of a world. The last is the first of one for each cell."""
NULL_COLUMNS = 7
"""A constrained fit: slope, start, drift, sigma, the power of time, and its hypothesis."""


class CellScratch(NamedTuple):
    scores: Floats
    """A row of the cells' normal numbers, and one for the chi-square."""
    expected: Floats
    means: Floats
    clock: Floats
    by_level: Floats


def new_scratch(cells: Cells) -> CellScratch:
    count = len(cells.units)
    scores = np.empty((2, count + WIDTH))
    expected, means, clock = np.empty((3, count))
    return CellScratch(scores, expected, means, clock, np.empty((3, len(cells.x))))


@inlined
def _chi_square(stream: np.uint64, degrees: float, scores: Floats) -> float:
    """By Marsaglia and Tsang (2000). Two squared normals make each trial's exponential number."""
    if degrees < 0.5:
        return 0.0
    shape = degrees / 2 - 1 / 3
    index = 0
    while True:
        store(scores, 1, 0, normals(stream, index))
        if degrees < 1.5:
            return float(scores[1, 0] ** 2)
        for k in range(0, WIDTH - 2, 3):
            z = scores[1, k]
            cube = (1 + z / math.sqrt(9 * shape)) ** 3
            log_uniform = -(scores[1, k + 1] ** 2 + scores[1, k + 2] ** 2) / 2
            if cube > 0 and log_uniform < z * z / 2 + shape * (1 - cube + math.log(cube)):
                return float(2 * shape * cube)
        index += WIDTH


@inlined
def _draw(cells: Cells, sigma: float, stream: np.uint64, scratch: CellScratch) -> float:
    """Fill in the cells' means about the expected ones, and give the sum of squares within."""
    count = len(cells.units)
    for j in range(0, count, WIDTH):
        store(scratch.scores, 0, j, normals(substream(stream, OF_MEANS), j))
    degrees = 0.0
    for j in range(count):
        noise = sigma * scratch.scores[0, j] / math.sqrt(cells.units[j])
        scratch.means[j] = scratch.expected[j] + noise
        degrees += cells.units[j] - 1
    return sigma * sigma * _chi_square(substream(stream, OF_SQUARES), degrees, scratch.scores)


@inlined
def _draw_in(
    cells: Cells, worlds: Floats, row: int, stream: np.uint64, scratch: CellScratch
) -> float:
    for j in range(len(cells.units)):
        scratch.expected[j] = worlds[row, TRUE_MEANS + j]
    return _draw(cells, worlds[row, SIGMA], stream, scratch)


@jitable
def _refit(cells: Cells, sums: Sums, z: float, slope: float) -> tuple[Path, Outcome, float, float]:
    """The path, how the fit ended, and log life with its standard error."""
    path, converged = maximise(cells, sums, HeldLife(z, math.nan), slope, False)
    log_life = error = math.nan
    if converged and has_trend(cells, path):
        log_life, error = life_estimate(cells, sums, path, z)
    outcome = outcome_of(log_life, error, converged)
    return path, outcome, log_life if outcome == Outcome.FITTED else math.nan, error


@kernel
def run_tests(
    cells: Cells,
    worlds: Floats,
    power: float,
    z: float,
    profile_at: Floats,
    key: np.uint64,
    first: int,
    scratch: CellScratch,
    table: Floats,
) -> None:
    """`worlds` has a row for all replicates or one for each, and so has `profile_at`."""
    set_clock(cells, power, scratch.clock, scratch.by_level)
    for i in range(len(table)):
        row = min(i, len(worlds) - 1)
        within = _draw_in(cells, worlds, row, substream(key, first + i), scratch)
        sums = summed(cells, scratch.means, within, power, scratch.clock, scratch.by_level)
        free, outcome, log_life, error = _refit(cells, sums, z, worlds[row, FIRST_SLOPE])
        truth = worlds[row, TRUE_LOG_LIFE]
        table[i, OUTCOME] = outcome.value
        if outcome != Outcome.FITTED:
            continue
        table[i, ESTIMATE] = log_life - truth
        table[i, STANDARD_ERROR] = error
        for k in range(profile_at.shape[1]):
            tested = truth + profile_at[min(i, len(profile_at) - 1), k]
            held, converged = maximise(cells, sums, HeldLife(z, tested), free.slope, False)
            if not converged:
                table[i, OUTCOME] = Outcome.STALLED.value
                continue
            table[i, ROOT_AT_TRUTH + k] = signed_root(sums, free, held, log_life - tested)
            null = (held.slope, held.start, held.drift, held.sigma, power, z, tested)
            for column in range(NULL_COLUMNS):
                table[i, OWN_COLUMNS + k * NULL_COLUMNS + column] = null[column]


@kernel
def resample_roots(
    cells: Cells,
    nulls: Floats,
    streams: NDArray[np.uint64],
    first: int,
    scratch: CellScratch,
    roots: Floats,
) -> None:
    for i in range(len(nulls)):
        slope, start, drift, sigma = nulls[i, 0], nulls[i, 1], nulls[i, 2], nulls[i, 3]
        power = nulls[i, 4]
        hypothesis = HeldLife(nulls[i, 5], nulls[i, 6])
        set_clock(cells, power, scratch.clock, scratch.by_level)
        for j in range(len(cells.units)):
            rate = math.exp(slope * (cells.x[cells.level[j]] - fastest(slope)))
            scratch.expected[j] = start + drift * rate * scratch.clock[j]
        for b in range(roots.shape[1]):
            within = _draw(cells, sigma, substream(streams[i], first + b), scratch)
            sums = summed(cells, scratch.means, within, power, scratch.clock, scratch.by_level)
            free, outcome, log_life, _ = _refit(cells, sums, hypothesis.z, slope)
            roots[i, b] = math.nan
            if outcome == Outcome.FITTED:
                held = maximise(cells, sums, hypothesis, free.slope, False)[0]
                roots[i, b] = signed_root(sums, free, held, log_life - hypothesis.log_life)


@kernel
def draw_tests(
    cells: Cells, worlds: Floats, key: np.uint64, first: int, scratch: CellScratch, out: Floats
) -> None:
    """Each replicate's cell means, and in the last column its sum of squares within the cells."""
    for i in range(len(out)):
        stream = substream(key, first + i)
        out[i, -1] = _draw_in(cells, worlds, min(i, len(worlds) - 1), stream, scratch)
        for j in range(len(cells.units)):
            out[i, j] = scratch.means[j]


@dataclass(frozen=True, eq=False)
class CellResampler:
    """The same cells again, from fits that are constrained to a life."""

    cells: Cells

    @property
    def work(self) -> float:
        return len(self.cells.units) + 20.0

    def roots(self, nulls: Floats, streams: NDArray[np.uint64], first: int, count: int) -> Floats:
        roots = np.empty((len(nulls), count))
        nulls = np.ascontiguousarray(nulls)
        resample_roots(self.cells, nulls, streams, first, new_scratch(self.cells), roots)
        return roots
