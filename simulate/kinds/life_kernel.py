"""Draw and refit life tests in one compiled loop: accelerated and sudden-death tests alike."""

import math
from typing import NamedTuple

import numpy as np

from relplan.models.compiled import Outcome, inlined, kernel
from relplan.models.lanes import WIDTH, Lanes, count, lanes, last, store
from relplan.models.life.likelihood import LOWER, UPPER, WEIGHT, X1, X2, Coefficients, Specification
from relplan.models.life.newton import maximise, signed_root
from relplan.models.tails import Family, at_cumulative_hazard
from relplan.models.types import Floats, Integers
from relplan.simulate.streams import next_hazards, substream
from relplan.simulate.table import ESTIMATE, OUTCOME, OWN_COLUMNS, ROOT_AT_TRUTH, STANDARD_ERROR

LINE = OWN_COLUMNS
LONGEST, SUM_OF_ENDS, TOTAL_TIME, COLUMNS = range(LINE + 4, LINE + 8)


class Batches(NamedTuple):
    """Sets of like units that start and stop together: a test's levels, or its groups.

    Log times are counted from the true log life quantile at use, in true sigmas.
    """

    family: Family
    x: Floats
    location: Floats
    units: Integers
    stop_at: Integers
    """The failure at which a batch stops, if its last look has not come first."""
    looks: Integers
    """The number of inspections; 0 for a batch that is watched throughout."""
    look_time: Floats
    look_hazard: Floats
    """The true cumulative hazard at each look. Without inspections, column 0 holds the end."""
    clock_sigma: float
    """The true sigma if the test's duration is wanted, and otherwise 0."""


@kernel
def run_tests(
    batches: Batches,
    spec: Specification,
    start: Coefficients,
    profile_at: Floats,
    key: np.uint64,
    first: int,
    rows: Floats,
    tableau: Floats,
    out: Floats,
) -> int:
    """Fill a row of `out` for each replicate. Returns the number of `rows` that the last used."""
    n = 0
    for i in range(out.shape[0]):
        n = _draw_test(batches, substream(key, first + i), rows, out[i])
        maximum = maximise(spec, rows, n, start, tableau)
        out[i, OUTCOME] = maximum.outcome.value
        out[i, ESTIMATE], out[i, STANDARD_ERROR] = maximum.log_life, maximum.standard_error
        for k in range(4):
            out[i, LINE + k] = maximum.line[k]
        if maximum.outcome == Outcome.FITTED:
            for k in range(profile_at.size):
                out[i, ROOT_AT_TRUTH + k] = signed_root(spec, rows, n, maximum, profile_at[k])
    return n


@inlined
def _draw_test(batches: Batches, replicate: np.uint64, rows: Floats, out: Floats) -> int:
    n = 0
    out[LONGEST] = out[SUM_OF_ENDS] = out[TOTAL_TIME] = 0.0
    for j in range(batches.units.size):
        stream, begin = substream(replicate, j), n
        if batches.looks[j] > 0:
            n = _draw_inspected(batches, j, stream, rows, n)
        else:
            n = _draw_watched(batches, j, stream, rows, n)
        if batches.clock_sigma > 0.0:
            _add_to_clocks(rows, begin, n, batches.clock_sigma, out)
    return n


@inlined
def _draw_watched(batches: Batches, j: int, stream: np.uint64, rows: Floats, n: int) -> int:
    units, stop_at = batches.units[j], batches.stop_at[j]
    reached, failed, seen = 0.0, 0, WIDTH
    while seen == WIDTH and failed < stop_at:
        hazards = next_hazards(stream, failed, units, reached)
        y = batches.location[j] + at_cumulative_hazard(batches.family, hazards)
        _put_rows(rows, n + failed, batches, j, y, y, lanes(1.0))
        seen = min(count(hazards < batches.look_hazard[j, 0]), stop_at - failed)
        reached, failed = last(hazards), failed + seen
    n += failed
    end = rows[LOWER, n - 1] if failed == stop_at else batches.look_time[j, 0]
    return _put_censored(rows, n, batches, j, end, math.inf, units - failed)


@inlined
def _draw_inspected(batches: Batches, j: int, stream: np.uint64, rows: Floats, n: int) -> int:
    units, drawn, failed, previous = batches.units[j], 0, 0, -math.inf
    hazards = next_hazards(stream, 0, units, 0.0)
    for k in range(batches.looks[j]):
        while last(hazards) < batches.look_hazard[j, k]:
            drawn += WIDTH
            hazards = next_hazards(stream, drawn, units, last(hazards))
        new = drawn + count(hazards < batches.look_hazard[j, k]) - failed
        n = _put_censored(rows, n, batches, j, previous, batches.look_time[j, k], new)
        failed, previous = failed + new, batches.look_time[j, k]
    return _put_censored(rows, n, batches, j, previous, math.inf, units - failed)


@inlined
def _put_censored(
    rows: Floats, n: int, batches: Batches, j: int, lower: float, upper: float, units: int
) -> int:
    _put_rows(rows, n, batches, j, lanes(lower), lanes(upper), lanes(float(units)))
    return n + 1 if units > 0 else n


@inlined
def _put_rows(
    rows: Floats, n: int, batches: Batches, j: int, lower: Lanes, upper: Lanes, weight: Lanes
) -> None:
    """Writes every lane. The caller keeps as many as it needs, and the rest are overwritten."""
    store(rows, X1, n, batches.x[j, 0])
    store(rows, X2, n, batches.x[j, 1])
    store(rows, LOWER, n, lower)
    store(rows, UPPER, n, upper)
    store(rows, WEIGHT, n, weight)


@inlined
def _add_to_clocks(rows: Floats, begin: int, end: int, sigma: float, out: Floats) -> None:
    time = 0.0
    for i in range(begin, end):
        if rows[UPPER, i] < math.inf:  # Survivors leave at the failure just before them.
            time = math.exp(sigma * rows[LOWER, i])
        out[TOTAL_TIME] += rows[WEIGHT, i] * time
    out[LONGEST] = max(out[LONGEST], time)
    out[SUM_OF_ENDS] += time
