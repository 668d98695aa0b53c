"""Draw and refit tests whose units are part-way through their lives, or go through steps."""

import math
from typing import Any, NamedTuple

import numpy as np

from relplan.models.compiled import inlined, jitable, kernel
from relplan.models.elementary import exp, log
from relplan.models.lanes import (
    WIDTH,
    Lanes,
    count,
    lanes,
    last,
    load,
    loops_are_short,
    store,
    total,
    where,
)
from relplan.models.life.likelihood import (
    LOWER,
    SPENT,
    UPPER,
    WEIGHT,
    X1,
    X2,
    Specification,
    load_rows,
)
from relplan.models.life.newton import derivatives
from relplan.models.tails import Family, at_cumulative_hazard, log_terms
from relplan.models.types import Floats, Integers
from relplan.simulate.kinds.life_kernel import (
    DURATION,
    FAILURES,
    TOTAL_TIME,
    Question,
    Scratch,
    profile,
    refit,
)
from relplan.simulate.streams import next_hazards, substream
from relplan.simulate.table import OUTCOME

SIGMA, START, RATES = 0, 1, 5
"""A world's columns: its sigma, the fit's four starting values, and 1 / scale at each level."""


class Cohorts(NamedTuple):
    """Sets of units that still work at some age, and share a history of steps from time 0."""

    family: Family
    x: Floats
    """Each level's covariates."""
    units: Integers
    stop_at: Integers
    age: Floats
    first_step: Integers
    """Cohort c has the steps from first_step[c] to first_step[c + 1]; likewise its looks."""
    level: Integers
    duration: Floats
    first_look: Integers
    look: Floats
    """Its inspections to come, or only its end."""
    inspected: bool


@kernel
def run_cohorts(
    cohorts: Cohorts,
    worlds: Floats,
    spec: Specification,
    question: Question,
    profile_at: Floats | None,
    key: np.uint64,
    first: int,
    past: int,
    scratch: Scratch,
    out: Floats,
) -> int:
    """Fill a column of `out` for each replicate, each in the next of `worlds`. The first `past`
    rows are the data so far. Returns how many rows the last replicate had."""
    loops_are_short()
    n = past
    rows = scratch.rows
    for i in range(out.shape[1]):
        world = worlds[(first + i) % worlds.shape[0]]
        replicate = substream(key, first + i)
        n = past
        for c in range(cohorts.units.size):
            n = _draw(cohorts, c, world, substream(replicate, c), rows, n)
        out[OUTCOME, i] = math.nan
        start = (world[START], world[START + 1], world[START + 2], world[START + 3])
        maximum = refit(spec, start, question, scratch, n, out[:, i])
        if profile_at is not None:
            profile(spec, question, profile_at, rows, n, maximum, out[:, i])
        _clocks(rows, n, out[:, i])
    return n


@kernel
def log_likelihoods(spec: Specification, rows: Floats, n: int, lines: Floats, out: Floats) -> None:
    for i in range(out.size):
        line = (lines[i, 0], lines[i, 1], lines[i, 2], lines[i, 3])
        out[i] = derivatives(spec.steps, spec, rows, n, line)[0]


@jitable
def _draw(cohorts: Cohorts, c: int, world: Floats, stream: np.uint64, rows: Floats, n: int) -> int:
    loops_are_short()
    units = cohorts.units[c]
    looks = cohorts.look[cohorts.first_look[c] : cohorts.first_look[c + 1]]
    hazards = next_hazards(stream, 0, units, _hazard_by(cohorts, c, world, cohorts.age[c]))
    drawn = 0
    failed = 0
    end = cohorts.age[c]
    for look in looks:
        if failed >= cohorts.stop_at[c]:
            break
        limit = _hazard_by(cohorts, c, world, look)
        before = failed
        while True:
            failed = drawn + count(hazards < limit)
            if not cohorts.inspected:
                time = _time_at(cohorts, c, world, hazards)
                _put(cohorts, c, rows, n + drawn, time, time, 1.0)
            if failed < drawn + WIDTH or (failed >= cohorts.stop_at[c] and not cohorts.inspected):
                break
            drawn += WIDTH
            hazards = next_hazards(stream, drawn, units, last(hazards))
        if cohorts.inspected and failed > before:
            _put(cohorts, c, rows, n, lanes(end), lanes(look), float(failed - before))
            n += 1
        end = look
    if not cohorts.inspected:
        failed = min(failed, cohorts.stop_at[c])
        n += failed
        end = math.exp(rows[LOWER, n - 1]) if failed == cohorts.stop_at[c] else end
    _put(cohorts, c, rows, n, lanes(end), lanes(math.inf), float(units - failed))
    return n + 1 if failed < units and end > 0.0 else n


@inlined
def _hazard_by(cohorts: Cohorts, c: int, world: Floats, time: float) -> float:
    exposure = 0.0
    for step in range(cohorts.first_step[c], cohorts.first_step[c + 1]):
        spent = min(time, cohorts.duration[step])
        exposure += spent * world[RATES + cohorts.level[step]]
        time -= spent
        if not time > 0.0:
            break
    if exposure == 0.0 or exposure == math.inf:
        return exposure
    return -float(last(log_terms(cohorts.family, lanes(math.log(exposure) / world[SIGMA]))[3]))


@inlined
def _time_at(cohorts: Cohorts, c: int, world: Floats, hazards: Lanes) -> Any:
    exposure = exp(
        world[SIGMA] * at_cumulative_hazard(cohorts.family, where(hazards < 1e300, hazards, 1.0))
    )
    time = lanes(0.0)
    for step in range(cohorts.first_step[c], cohorts.first_step[c + 1]):
        rate = world[RATES + cohorts.level[step]]
        spent = _clipped(exposure * (1.0 / rate), cohorts.duration[step])
        time += spent
        exposure = where(spent < cohorts.duration[step], 0.0, exposure - spent * rate)
    return time


@inlined
def _put(
    cohorts: Cohorts, c: int, rows: Floats, n: int, lower: Lanes, upper: Lanes, weight: float
) -> None:
    """Writes every lane. The caller keeps as many as it needs, and the rest are overwritten."""
    levels = cohorts.x.shape[0]
    end = where(upper < math.inf, upper, lower)
    begin = 0.0
    x1 = x2 = lanes(0.0)
    # Only an interval's upper end is read.
    for field in range(SPENT, SPENT + (2 * levels if cohorts.inspected else levels)):
        store(rows, field, n, 0.0)
    for step in range(cohorts.first_step[c], cohorts.first_step[c + 1]):
        level = cohorts.level[step]
        duration = cohorts.duration[step]
        _add(rows, SPENT + level, n, _clipped(lower - begin, duration))
        if cohorts.inspected:
            _add(rows, SPENT + levels + level, n, _clipped(end - begin, duration))
        reached = end > begin * (1.0 + 1e-12)
        x1 = where(reached, cohorts.x[level, 0], x1)
        x2 = where(reached, cohorts.x[level, 1], x2)
        begin += duration
    store(rows, X1, n, x1)
    store(rows, X2, n, x2)
    store(rows, LOWER, n, where(lower > 0.0, log(lower), -math.inf))
    store(rows, UPPER, n, where(upper < math.inf, log(upper), math.inf))
    store(rows, WEIGHT, n, weight)


@inlined
def _add(rows: Floats, field: int, n: int, time: Lanes) -> None:
    store(rows, field, n, load(rows, field, n) + time)


@inlined
def _clipped(time: Lanes, most: float) -> Any:
    return where(time < most, where(time > 0.0, time, 0.0), most)


@inlined
def _clocks(rows: Floats, n: int, out: Floats) -> None:
    on_test = failures = lanes(0.0)
    for i in range(0, n, WIDTH):
        _, _, lower, upper, weight = load_rows(rows, i, n)
        time = where(weight > 0.0, exp(where(upper < math.inf, upper, lower)), 0.0)
        on_test += weight * time
        failures += where(upper < math.inf, weight, 0.0)
    out[DURATION] = math.nan
    out[TOTAL_TIME] = total(on_test)
    out[FAILURES] = total(failures)
