"""Draw degradation tests and refit them in the same compiled loop."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relplan.models.compiled import Outcome, inlined, kernel
from relplan.models.degradation.joint import pack
from relplan.models.degradation.likelihood import (
    Estimand,
    SufficientStatistics,
    life_estimate,
    maximise,
)
from relplan.models.degradation.newton import Search
from relplan.models.degradation.profile import signed_root
from relplan.models.degradation.refit import Maxima, refit_one
from relplan.models.elementary import exp, normal_at_survival
from relplan.models.lanes import (
    WIDTH,
    Lanes,
    lane_numbers,
    lanes,
    load,
    loops_are_short,
    store,
    total,
    where,
)
from relplan.models.types import Floats, Integers
from relplan.simulate.streams import substream, uniforms
from relplan.simulate.table import ESTIMATE, OUTCOME, OWN_COLUMNS, ROOT_AT_TRUTH, STANDARD_ERROR

LOG_DRIFT, RISE, SIGMA, COLUMNS = range(OWN_COLUMNS, OWN_COLUMNS + 4)


class Paths(NamedTuple):
    """The increments of every profile in turn: profile j has first[j] to first[j + 1]."""

    units: Integers
    first: Integers
    mean: Floats
    deviation: Floats
    span: Floats
    """The transformed time of each increment, as the fit assumes it."""
    weights: Floats
    """The share of that span which is spent at each level."""
    drift_spread: float
    is_lognormal: bool
    measurement_error: float
    start_error: float


class Worlds(NamedTuple):
    """Products to draw from, a row each, in place of the one in `Paths`."""

    mean: Floats
    deviation: Floats
    noise: Floats
    """The drift spread, the measurement error and the start's error."""
    start: Floats
    """Where the fit begins."""
    log_lives: Floats
    """Where it is profiled."""
    is_lognormal: bool


class Room(NamedTuple):
    """For one group's increments, and for a whole test's packed data."""

    work: Floats
    data: Floats


@kernel
def run_tests(
    paths: Paths,
    empty: SufficientStatistics,
    estimand: Estimand,
    passages: Floats,
    truth: float,
    profile_at: Floats,
    key: np.uint64,
    first: int,
    work: Floats,
    out: Floats,
) -> None:
    """Fill a row of `out` for each replicate."""
    for i in range(out.shape[0]):
        squares = _draw_sums(paths, substream(key, first + i), work, empty.wear)
        sums = SufficientStatistics(empty.x, empty.exposure, empty.wear, squares, empty.increments)
        maximum = maximise(sums)
        out[i, OUTCOME] = maximum.outcome.value
        if maximum.outcome == Outcome.FITTED:
            estimate, error = life_estimate(sums, maximum, estimand)
            out[i, ESTIMATE] = estimate - truth
            out[i, STANDARD_ERROR] = error
            for k in range(profile_at.size):
                out[i, ROOT_AT_TRUTH + k] = signed_root(
                    sums, maximum, estimand, passages, estimate, truth + profile_at[k]
                )
            out[i, LOG_DRIFT] = maximum.d0
            out[i, RISE] = maximum.d1
            out[i, SIGMA] = math.sqrt(maximum.variance)


@kernel
def refit_tests(
    paths: Paths,
    worlds: Worlds,
    streams: NDArray[np.uint64],
    search: Search,
    axes: Floats,
    guess: Floats,
    room: Room,
    out: Maxima,
) -> None:
    """Draw a test from world w with each stream in row w, and give it to the general fitter."""
    loops_are_short()
    for w in range(streams.shape[0]):
        spread, error, start_error = worlds.noise[w, 0], worlds.noise[w, 1], worlds.noise[w, 2]
        own = Paths(
            paths.units, paths.first, worlds.mean[w], worlds.deviation[w], paths.span,
            paths.weights, spread, worlds.is_lognormal, error, start_error,
        )  # fmt: skip
        for b in range(streams.shape[1]):
            at = 0
            for j in range(paths.units.size):
                for unit in range(0, paths.units[j], WIDTH):
                    _draw_units(own, j, substream(streams[w, b], j), unit, room.work, 1, unit)
                width = paths.first[j + 1] - paths.first[j] + 1
                at = pack(room.work, width, paths.units[j], room.data, at)
            i = w * streams.shape[1] + b
            refit_one(search, room.data, worlds.start[w], axes, guess, worlds.log_lives[w], out, i)


@kernel
def draw_tests(paths: Paths, key: np.uint64, first: int, changes: Floats) -> None:
    """Only draw: each replicate gets a row for each increment, and a column for each unit."""
    for i in range(changes.shape[0]):
        for j in range(paths.units.size):
            for unit in range(0, paths.units[j], WIDTH):
                arm = substream(substream(key, first + i), j)
                _draw_units(paths, j, arm, unit, changes[i], paths.first[j], unit)


@inlined
def _draw_sums(paths: Paths, replicate: np.uint64, work: Floats, wear: Floats) -> float:
    """A test's sufficient statistics: sets `wear`, and returns the weighted sum of squares."""
    for level in range(wear.size):
        wear[level] = 0.0
    squares = lanes(0.0)
    for j in range(paths.units.size):
        for unit in range(0, paths.units[j], WIDTH):
            _draw_units(paths, j, substream(replicate, j), unit, work, 0, 0)
            for k in range(paths.first[j], paths.first[j + 1]):
                change = load(work, k - paths.first[j], 0)
                squares += change * change * (1.0 / paths.span[k])
                summed = total(change)
                for level in range(wear.size):
                    wear[level] += summed * paths.weights[k, level]
    return float(total(squares))


@inlined
def _draw_units(
    paths: Paths, j: int, arm: np.uint64, unit: int, out: Floats, row: int, column: int
) -> None:
    """Store eight units' increments in `out`, from a row on; 0 beyond the last unit.

    An arm's streams are for the pace and the start, then for each increment's diffusion and its
    reading's error.
    """
    present = lane_numbers() < paths.units[j] - unit
    spread = paths.drift_spread
    own = _noise(spread, arm, 0, unit)
    pace = exp(own - 0.5 * spread * spread) if paths.is_lognormal else own + 1.0
    misread = _noise(paths.start_error, arm, 1, unit)
    for k in range(paths.first[j + 1] - paths.first[j]):
        increment = paths.first[j] + k
        before = misread
        misread = _noise(paths.measurement_error, arm, 2 * k + 3, unit)
        diffused = _noise(paths.deviation[increment], arm, 2 * k + 2, unit)
        change = pace * paths.mean[increment] + diffused + misread - before
        store(out, row + k, column, where(present, change, 0.0))


@inlined
def _noise(size: float, arm: np.uint64, part: int, unit: int) -> Lanes:
    if size == 0.0:
        return lanes(0.0)  # type: ignore[no-any-return]
    return size * normal_at_survival(uniforms(substream(arm, part), unit))
