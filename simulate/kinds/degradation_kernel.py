"""Draw degradation tests and, on the fast path, refit them in the same compiled loop."""

import math
from typing import NamedTuple

import numpy as np

from relplan.models.compiled import Outcome, inlined, kernel
from relplan.models.degradation.likelihood import (
    Estimand,
    SufficientStatistics,
    life_estimate,
    maximise,
)
from relplan.models.degradation.profile import signed_root
from relplan.models.elementary import exp
from relplan.models.lanes import WIDTH, Lanes, lane_numbers, lanes, store, total, where
from relplan.models.types import Floats, Integers
from relplan.simulate.streams import normals, substream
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


@kernel
def run_tests(
    paths: Paths,
    empty: SufficientStatistics,
    estimand: Estimand,
    truth: float,
    profile_at: Floats,
    key: np.uint64,
    first: int,
    out: Floats,
) -> None:
    """Fill a row of `out` for each replicate."""
    for i in range(out.shape[0]):
        squares = _draw_test(paths, substream(key, first + i), empty.wear, out[:0])
        sums = SufficientStatistics(empty.x, empty.exposure, empty.wear, squares, empty.increments)
        maximum = maximise(sums)
        out[i, OUTCOME] = maximum.outcome.value
        if maximum.outcome == Outcome.FITTED:
            estimate, error = life_estimate(sums, maximum, estimand)
            out[i, ESTIMATE], out[i, STANDARD_ERROR] = estimate - truth, error
            for k in range(profile_at.size):
                out[i, ROOT_AT_TRUTH + k] = signed_root(
                    sums, maximum, estimand, estimate, truth + profile_at[k]
                )
            out[i, LOG_DRIFT], out[i, RISE] = maximum.d0, maximum.d1
            out[i, SIGMA] = math.sqrt(maximum.variance)


@kernel
def draw_tests(paths: Paths, key: np.uint64, first: int, no_wear: Floats, changes: Floats) -> None:
    """Only draw: each replicate gets a row for each increment, and a column for each unit."""
    for i in range(changes.shape[0]):
        _draw_test(paths, substream(key, first + i), no_wear, changes[i])


@inlined
def _draw_test(paths: Paths, replicate: np.uint64, wear: Floats, kept: Floats) -> float:
    """If `kept` has room, it gets the increments."""
    for level in range(wear.size):
        wear[level] = 0.0
    squares = lanes(0.0)
    for j in range(paths.units.size):
        profile = substream(replicate, j)
        for unit in range(0, paths.units[j], WIDTH):
            squares = squares + _draw_units(paths, j, profile, unit, wear, kept)
    return float(total(squares))


@inlined
def _draw_units(
    paths: Paths, j: int, profile: np.uint64, unit: int, wear: Floats, kept: Floats
) -> Lanes:
    """Eight units' paths. Adds to `wear`, and returns each unit's weighted sum of squares."""
    present, spread = lane_numbers() < paths.units[j] - unit, paths.drift_spread
    own = _noise(spread, profile, 0, unit)
    pace = exp(own - 0.5 * spread * spread) if paths.is_lognormal else own + 1.0
    squares, misread = lanes(0.0), _noise(paths.start_error, profile, 1, unit)
    for k in range(paths.first[j], paths.first[j + 1]):
        part, before = 2 * (k - paths.first[j] + 1), misread
        misread = _noise(paths.measurement_error, profile, part + 1, unit)
        true = pace * paths.mean[k] + _noise(paths.deviation[k], profile, part, unit)
        change = where(present, true + misread - before, 0.0)
        squares, summed = squares + change * change * (1.0 / paths.span[k]), total(change)
        for level in range(wear.size):
            wear[level] += summed * paths.weights[k, level]
        if kept.size:
            store(kept, k, unit, change)
    return squares  # type: ignore[no-any-return]


@inlined
def _noise(size: float, profile: np.uint64, part: int, unit: int) -> Lanes:
    return size * normals(substream(profile, part), unit) if size > 0.0 else lanes(0.0)
