"""Draw and refit life tests in one compiled loop, for every kind of test that has lives."""

import math
from typing import Any, NamedTuple

import numpy as np

from relplan.models.compiled import Outcome, inlined, jitable, kernel
from relplan.models.lanes import WIDTH, count, lanes, sqrt, store, where
from relplan.models.life.eight_tests import Sample, maximise_each, unpack
from relplan.models.life.existence import failures_fix_slopes
from relplan.models.life.likelihood import Coefficients, Specification
from relplan.models.life.newton import Maximum, delta_variance, maximise
from relplan.models.life.profile import signed_root, signed_root_of_slope
from relplan.models.types import Floats, Integers
from relplan.simulate.kinds.life_draws import Batches, Clock, clocks, draw_tests
from relplan.simulate.streams import substreams
from relplan.simulate.table import ESTIMATE, OUTCOME, OWN_COLUMNS, ROOT_AT_TRUTH, STANDARD_ERROR

LINE = OWN_COLUMNS
AT_TIME, AT_TIME_ERROR, DURATION, TOTAL_TIME, FAILURES, COLUMNS = range(LINE + 4, LINE + 10)


class Question(NamedTuple):
    """What each refit is asked for."""

    of_slope: bool
    """The estimate is the slope in x1, and otherwise the log life in use."""
    log_time: float
    """Where the standardised log time in use is wanted too; NaN if it is not."""


class Scratch(NamedTuple):
    """Room for the general fitter."""

    rows: Floats
    ends: Integers
    tableau: Floats


@kernel
def run_tests(
    batches: Batches,
    clock: Clock | None,
    spec: Specification,
    start: Coefficients,
    question: Question,
    profile_at: Floats | None,
    key: np.uint64,
    first: int,
    sample: Sample,
    scratch: Scratch,
    out: Floats,
) -> None:
    """Fill a column of `out` for each replicate. A row of `profile_at` is (z, log life or slope).

    An argument that is None leaves its code out of the compilation.
    """
    for i in range(0, out.shape[1], WIDTH):
        draw_tests(batches, substreams(key, first + i), sample)
        if clock is not None:
            for k, column in enumerate(clocks(clock, sample)):
                store(out, DURATION + k, i, column)
        line, information, converged = maximise_each(spec, sample, start)
        store(out, OUTCOME, i, where(converged, float(Outcome.FITTED.value), math.nan))
        for k, column in enumerate(line):
            store(out, LINE + k, i, column)
        estimate, variance, u, u_variance = _answers(spec, question, line, information, lanes(1.0))
        store(out, ESTIMATE, i, estimate)
        store(out, STANDARD_ERROR, i, sqrt(variance))
        store(out, AT_TIME, i, spec.z_quantile + u)
        store(out, AT_TIME_ERROR, i, sqrt(u_variance))
        for lane in range(WIDTH if profile_at is not None or count(converged) < WIDTH else 0):
            if profile_at is not None or math.isnan(out[OUTCOME, i + lane]):
                n = unpack(sample, lane, scratch.rows, scratch.ends)
                maximum = refit(spec, start, question, scratch, n, out[:, i + lane])
                if profile_at is not None:
                    profile(spec, question, profile_at, scratch.rows, n, maximum, out[:, i + lane])


@inlined
def _answers(
    spec: Specification, question: Question, line: Any, information: Any, one: Any
) -> tuple[Any, Any, Any, Any]:
    """The estimate and its variance; and the same for u at the question's time."""
    zero, sigma = 0.0 * one, 1.0 / line[3]
    gradient = (zero, one, zero, zero) if question.of_slope else (one, zero, zero, zero)
    estimate = -(line[1] if question.of_slope else line[0]) * sigma
    variance = delta_variance(gradient, information, spec.free) * sigma * sigma
    if math.isnan(question.log_time):
        return estimate, variance, zero, zero
    u = line[0] + line[3] * question.log_time
    return estimate, variance, u, delta_variance((one, zero, zero, u), information, spec.free)


@jitable
def refit(
    spec: Specification,
    start: Coefficients,
    question: Question,
    scratch: Scratch,
    n: int,
    out: Floats,
) -> Maximum:
    """By the general fitter, which goes on from the lanes' maximum if they found one."""
    if not math.isnan(out[OUTCOME]):
        start = (out[LINE], out[LINE + 1], out[LINE + 2], out[LINE + 3])
    usable = n if failures_fix_slopes(scratch.rows, n, spec.free) else 0
    maximum = maximise(spec, scratch.rows, usable, start, scratch.tableau)
    estimate, variance, u, u_variance = _answers(
        spec, question, maximum.line, maximum.information, 1.0
    )
    known = 1.0 if maximum.outcome == Outcome.FITTED else math.nan
    out[OUTCOME] = maximum.outcome.value
    out[ESTIMATE], out[STANDARD_ERROR] = known * estimate, known * math.sqrt(variance)
    out[AT_TIME], out[AT_TIME_ERROR] = known * (spec.z_quantile + u), known * math.sqrt(u_variance)
    for k in range(4):
        out[LINE + k] = maximum.line[k]
    return maximum


@jitable
def profile(
    spec: Specification,
    question: Question,
    profile_at: Floats,
    rows: Floats,
    n: int,
    maximum: Maximum,
    out: Floats,
) -> None:
    for k in range(profile_at.shape[0]):
        z, value = profile_at[k, 0], profile_at[k, 1]
        if maximum.outcome != Outcome.FITTED:
            out[ROOT_AT_TRUTH + k] = math.nan
        elif question.of_slope:
            out[ROOT_AT_TRUTH + k] = signed_root_of_slope(spec, rows, n, maximum, value)
        else:
            out[ROOT_AT_TRUTH + k] = signed_root(spec, rows, n, maximum, z, value)
