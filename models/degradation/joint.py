"""The joint normal likelihood of each unit's increments, at eight sets of parameters at once.

With m their means, the increments have the covariance D + error^2 T + spread^2 m m' (Whitmore 1995;
Peng and Tseng 2009). D is diagonal and T, from differencing the gauge's errors, tridiagonal. So a
Kalman filter along the readings gives the likelihood from its innovations, at a cost that is linear
in their number. A unit's pace is its drift over the mean drift.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relplan.models.compiled import inlined, jitable
from relplan.models.degradation.likelihood import LOG_TWO_PI
from relplan.models.elementary import exp, log
from relplan.models.lanes import Lanes, count, lanes, load, store
from relplan.models.types import Floats, Integers

LOG_DRIFT, FIRST_SLOPE, SECOND_SLOPE, SIGMA, SPREAD, ERROR, PARAMETERS = range(7)
"""The last three enter as squares, so that a variance of 0 is an ordinary maximum and no edge."""
FILTER_ROWS = 4
State = tuple[Lanes, Lanes, Lanes]
"""A unit's pace as known so far, its last whitened increment, and its sum of squares."""


class Histories(NamedTuple):
    """Groups of units with the same stresses and times. Group j has the increments first[j] to
    first[j + 1], and increment k the parts parts[k] to parts[k + 1], each at one level."""

    units: Integers
    rows: Integers
    """Each group's rows in the `packed` data."""
    first: Integers
    parts: Integers
    level: Integers
    span: Floats
    """The transformed time of each part."""
    x: Floats
    """Two columns for each level, which are 0 at use."""
    scaled: bool
    """If so, SIGMA is the root of the variance that comes with a unit of mean wear."""
    known_start: bool

    def summed(self, of_parts: Floats) -> Floats:
        return np.add.reduceat(of_parts, self.parts[:-1])

    def mean(self, parameters: Floats) -> Floats:
        drift = np.exp(parameters[LOG_DRIFT] + self.x @ parameters[FIRST_SLOPE:SIGMA])
        return self.summed(self.span * drift[self.level])


def packed(groups: Sequence[Floats]) -> tuple[Floats, Integers]:
    """From each group's (tests, units, increments), a line for each test; and the groups' rows.

    A row is a weight on the mean, and then increments. Only their products matter, so a few rows
    can stand for many units, and a row of zeros can make their number even.
    """
    shapes = [(wear.shape[1], wear.shape[2] + 1) for wear in groups]
    counts = np.array([width if units > 6 * width else units for units, width in shapes])
    rows = counts + counts % 2
    ends = np.cumsum(rows * [width for _, width in shapes])
    data = np.empty((len(groups[0]), ends[-1]))
    for wear, kept, line in zip(groups, counts, np.split(data, ends[:-1], axis=1), strict=True):
        block = line.reshape(len(data), -1, wear.shape[2] + 1)
        block[:, kept:] = 0.0
        if kept == wear.shape[1]:
            block[:, :kept, 0] = 1.0
            block[:, :kept, 1:] = wear
        else:
            block[:, :kept] = np.linalg.qr(np.insert(wear, 0, 1.0, axis=2), "r")
    return data, rows


@jitable
def loss(
    histories: Histories, data: Floats, points: Floats, column: int, drift: Floats, gains: Floats
) -> Lanes:
    """Minus the log likelihood at eight columns of `points`. `drift` and `gains` are scratch."""
    for i in range(histories.x.shape[0]):
        log_drift = load(points, LOG_DRIFT, column)
        log_drift += load(points, FIRST_SLOPE, column) * histories.x[i, 0]
        store(drift, i, 0, exp(log_drift + load(points, SECOND_SLOPE, column) * histories.x[i, 1]))
    twice = lanes(0.0)
    zero = lanes(0.0)
    at = 0
    for j in range(histories.units.size):
        size = histories.first[j + 1] - histories.first[j]
        log_determinant = _set_gains(histories, j, points, column, drift, gains)
        twice += (log_determinant + size * LOG_TWO_PI) * float(histories.units[j])
        for _ in range(0, histories.rows[j], 2):  # Two rows at once hide the latency.
            one, other = data[at : at + size + 1], data[at + size + 1 : at + 2 * size + 2]
            first = (lanes(one[0]), zero, zero)
            second = (lanes(other[0]), zero, zero)
            for k in range(size):
                first = _filtered(first, one[k + 1], gains, FILTER_ROWS * k)
                second = _filtered(second, other[k + 1], gains, FILTER_ROWS * k)
            twice = twice + first[2] + second[2]
            at = at + 2 * size + 2
    return 0.5 * twice  # type: ignore[no-any-return]


@inlined
def _filtered(state: State, wear: float, gains: Floats, row: int) -> State:
    pace, carried, squares = state
    carried = carried * load(gains, row, 0) + wear
    innovation = carried - pace * load(gains, row + 1, 0)
    squares += innovation * innovation * load(gains, row + 2, 0)
    return pace + innovation * load(gains, row + 3, 0), carried, squares


@inlined
def _set_gains(
    histories: Histories, j: int, points: Floats, column: int, drift: Floats, gains: Floats
) -> Lanes:
    """A group's filter: the LDL' factors of D + error^2 T, and Kalman's gains for a unit's own
    pace. Returns the log determinant of the covariance."""
    sigma = load(points, SIGMA, column)
    spread = load(points, SPREAD, column)
    error = load(points, ERROR, column) * load(points, ERROR, column)
    pace_variance = spread * spread
    carry = lanes(0.0)
    expected = lanes(0.0)
    log_determinant = lanes(0.0)
    inherited = error * (0.0 if histories.known_start else 1.0)
    product = lanes(1.0)
    for k in range(histories.first[j], histories.first[j + 1]):
        mean = lanes(0.0)
        span = 0.0
        for part in range(histories.parts[k], histories.parts[k + 1]):
            mean += load(drift, histories.level[part], 0) * histories.span[part]
            span += histories.span[part]
        own = sigma * sigma * (mean if histories.scaled else lanes(span)) + error + inherited
        expected = expected * carry + mean
        variance = own + expected * expected * pace_variance
        precision = 1.0 / variance
        row = FILTER_ROWS * (k - histories.first[j])
        store(gains, row, 0, carry)
        store(gains, row + 1, 0, expected)
        store(gains, row + 2, 0, precision)
        store(gains, row + 3, 0, pace_variance * expected * precision)
        carry = error / own
        pace_variance = pace_variance * own * precision
        inherited = error - error * carry
        product *= variance
        if count(product > 1e100) + count(product < 1e-100):  # A log is slow, so few are taken.
            log_determinant += log(product)
            product = lanes(1.0)
    return log_determinant + log(product)  # type: ignore[no-any-return]
