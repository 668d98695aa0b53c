"""The likelihood of readings that are each from another unit, about a mean that drifts with time.

A reading's severity is start + drift h + sigma z, where h = t^power exp(slope x). For a given slope
that is a straight line in h, so the slope alone is searched (variable projection: Golub and
Pereyra 1973). A hypothesis on a quantile of life is the linear constraint

    kept start + drift h_use = threshold + sigma z_q,

under which least squares stays closed and 1 / sigma solves a quadratic. The cells' means and one
sum of squares within them are sufficient.
"""

import math
from typing import NamedTuple

from relplan.models.compiled import Outcome, inlined, jitable, kernel
from relplan.models.types import Floats, Integers

STEEPEST = 50.0
"""The log of a ratio of drifts over the tested stresses at which the slope has diverged."""
WEAK_TREND = 60.0
"""The trend's sum of squares, in sigma^2, below which the profile may have several modes."""
COARSE_SCAN = 31
FINE_SCAN = 301
MOST_ITERATIONS = 200
TOLERANCE = 1e-6
SHORT_STEP = 1e-3
"""One that cannot cross a ridge, and whose change in the loss may be lost in rounding."""
CLOCK, SQUARED_CLOCK, CROSS = range(3)


class Cells(NamedTuple):
    """Sets of units with the same stress and age. Unaged units count at any level."""

    units: Floats
    time: Floats
    """Over the longest."""
    level: Integers
    x: Floats
    """Of each level, from -1 at the lowest to 0 at the highest."""
    use_x: Floats
    use_share: Floats
    """The stresses in use, and the share of time at each."""
    threshold: float
    kept: float
    """1 for a fixed threshold. One that is a share of the start takes that share off."""
    free_slope: bool


class Sums(NamedTuple):
    """One test's sufficient statistics, for one power of time."""

    by_level: Floats
    """The sums over units of t^power, its square, and its product with the centred severity."""
    units: float
    mean: float
    between: float
    within: float
    power: float


class HeldLife(NamedTuple):
    """The normal score of a share, and the log of the time by which it fails; NaN for none."""

    z: float
    log_life: float


class Path(NamedTuple):
    """The likeliest mean path with one slope."""

    slope: float
    start: float
    drift: float
    """At the level that drifts fastest."""
    sigma: float
    misfit: float
    """Half the residual sum of squares, in sigma^2."""
    gradient: float
    """Of the profile's negative log likelihood, by the slope."""
    information: float
    """The expected information on the slope."""


class _Moments(NamedTuple):
    """Of h over the units, each with its derivative by the slope."""

    mean: float
    d_mean: float
    spread: float
    d_spread: float
    cross: float
    d_cross: float
    leverage: float
    """The residual sum of squares of dh / dslope on 1 and h."""


@inlined
def set_clock(cells: Cells, power: float, clock: Floats, by_level: Floats) -> None:
    """Fill in each cell's t^power, and the sums that do not depend on the readings."""
    for i in range(len(cells.x)):
        by_level[CLOCK, i] = 0.0
        by_level[SQUARED_CLOCK, i] = 0.0
    for j in range(len(cells.units)):
        clock[j] = cells.time[j] ** power
        by_level[CLOCK, cells.level[j]] += cells.units[j] * clock[j]
        by_level[SQUARED_CLOCK, cells.level[j]] += cells.units[j] * clock[j] ** 2


@inlined
def summed(
    cells: Cells, means: Floats, within: float, power: float, clock: Floats, by_level: Floats
) -> Sums:
    """After `set_clock` with the same power."""
    units = 0.0
    total = 0.0
    for j in range(len(cells.units)):
        units += cells.units[j]
        total += cells.units[j] * means[j]
    mean = total / units
    between = 0.0
    for i in range(len(cells.x)):
        by_level[CROSS, i] = 0.0
    for j in range(len(cells.units)):
        centred = means[j] - mean
        between += cells.units[j] * centred**2
        by_level[CROSS, cells.level[j]] += cells.units[j] * clock[j] * centred
    return Sums(by_level, units, mean, between, within, power)


@inlined
def fastest(slope: float) -> float:
    """The x from which drifts are counted, so that none overflows and no gradient cancels."""
    return 0.0 if slope >= 0 else -1.0


@inlined
def _moments(cells: Cells, sums: Sums, slope: float) -> _Moments:
    total = d_total = squares = d_squares = dd_squares = cross = d_cross = 0.0
    for i in range(len(cells.x)):
        x = cells.x[i] - fastest(slope)
        rate = math.exp(slope * x) if x else 1.0
        first = rate * sums.by_level[CLOCK, i]
        second = rate * rate * sums.by_level[SQUARED_CLOCK, i]
        mixed = rate * sums.by_level[CROSS, i]
        total += first
        d_total += x * first
        squares += second
        d_squares += x * second
        dd_squares += x * x * second
        cross += mixed
        d_cross += x * mixed
    mean = total / sums.units
    d_mean = d_total / sums.units
    spread = squares - total * mean
    shared = d_squares - total * d_mean
    leverage = dd_squares - d_total * d_mean - shared * shared / spread
    if not leverage > 1e-10 * dd_squares:
        leverage = 0.0
    return _Moments(mean, d_mean, spread, 2 * shared, cross, d_cross, leverage)


@inlined
def _rate_in_use(cells: Cells, slope: float, power: float) -> tuple[float, float]:
    """The log of h / t^power in use, and its derivative by the slope.

    Over several stresses, the acceleration factors are averaged.
    """
    origin = fastest(slope)
    if len(cells.use_x) == 1:
        return slope * (cells.use_x[0] - origin), cells.use_x[0] - origin
    largest = -math.inf
    for x in cells.use_x:
        largest = max(largest, slope * (x - origin))
    total = moment = 0.0
    for i in range(len(cells.use_x)):
        x = cells.use_x[i] - origin
        damage = cells.use_share[i] * math.exp((slope * x - largest) / power)
        total += damage
        moment += damage * x
    return largest + power * math.log(total), moment / total


@inlined
def _path(cells: Cells, sums: Sums, hypothesis: HeldLife, slope: float) -> Path:
    n = sums.units
    h = _moments(cells, sums, slope)
    is_free = math.isnan(hypothesis.log_life)
    drift = (max(h.cross, 0.0) if is_free else h.cross) / h.spread
    residual = sums.within + max(sums.between - drift * h.cross, 0.0)
    d_residual = drift * (drift * h.d_spread - 2 * h.d_cross)
    if is_free:
        weight = n / residual
        start = sums.mean - drift * h.mean
        information = weight * drift * drift * h.leverage
        sigma = math.sqrt(residual / n)
        return Path(slope, start, drift, sigma, n / 2, weight * d_residual / 2, information)
    log_rate, d_log_rate = _rate_in_use(cells, slope, sums.power)
    in_use = math.exp(min(sums.power * hypothesis.log_life + log_rate, 150.0))
    lever = in_use - cells.kept * h.mean
    d_lever = in_use * d_log_rate - cells.kept * h.d_mean
    # By how much least squares misses the constraint, and the variance of that over sigma^2.
    gap = cells.kept * sums.mean + drift * lever - cells.threshold
    d_gap = (h.d_cross - drift * h.d_spread) / h.spread * lever + drift * d_lever
    variance = cells.kept**2 / n + lever * lever / h.spread
    d_variance = lever * (2 * d_lever - lever * h.d_spread / h.spread) / h.spread
    square = residual + gap * gap / variance
    linear = gap * hypothesis.z / variance
    root = math.sqrt(linear * linear + 4 * n * square)
    precision = (linear + root) / (2 * square) if linear > 0 else 2 * n / (root - linear)
    miss = gap * precision - hypothesis.z
    multiplier = miss / variance
    gradient = precision * (precision * d_residual / 2 + multiplier * d_gap)
    gradient -= multiplier * multiplier * d_variance / 2
    steepness = d_lever - lever * h.d_spread / (2 * h.spread)
    drift -= multiplier / precision * lever / h.spread
    start = sums.mean - multiplier / precision * cells.kept / n - drift * h.mean
    information = (precision * drift) ** 2 * (h.leverage + steepness * steepness / variance)
    misfit = (precision * precision * residual + miss * multiplier) / 2
    return Path(slope, start, drift, 1 / precision, misfit, gradient, information)


@inlined
def loss(sums: Sums, path: Path) -> float:
    """The negative log likelihood, but for a constant."""
    return sums.units * math.log(path.sigma) + path.misfit


@inlined
def _drop(sums: Sums, path: Path, other: Path) -> float:
    """The log likelihood that the other path loses."""
    return sums.units * math.log(other.sigma / path.sigma) + other.misfit - path.misfit


@jitable
def _descend(cells: Cells, sums: Sums, hypothesis: HeldLife, slope: float) -> tuple[Path, bool]:
    """The nearest mode of the profile, and whether it was reached.

    A step of Fisher scoring, and then secants of the gradient. Where those are slow, the step is
    doubled until the mode is bracketed, and from then on halved. A step uphill is not taken:
    under a hypothesis the profile has a sharp ridge, where use has the mean wear of the test.
    """
    low, high = -math.inf, math.inf
    path = _path(cells, sums, hypothesis, slope)
    curvature = path.information
    last = 0.5
    for iteration in range(MOST_ITERATIONS):
        if not abs(path.gradient) > 0:
            return path, True
        if path.gradient > 0:
            high = path.slope
        else:
            low = path.slope
        size = abs(path.gradient) / curvature if curvature > 0 else math.inf
        if size * max(1.0, math.sqrt(path.information)) < TOLERANCE or high - low < 1e-10:
            return path, True
        is_slow = iteration > 1 and size > last / 2
        if high - low < math.inf:
            size = (high - low) / 2 if is_slow or size >= high - low else size
        else:
            size = 2 * last if is_slow else min(size, max(2 * last, 1.0))
        moved = min(max(path.slope - math.copysign(size, path.gradient), -STEEPEST), STEEPEST)
        if moved == path.slope:
            return path, True
        new = _path(cells, sums, hypothesis, moved)
        curvature = (new.gradient - path.gradient) / (moved - path.slope)
        last = abs(moved - path.slope)
        if last < SHORT_STEP or _drop(sums, path, new) <= 1e-9:
            path = new
        elif moved < path.slope:
            low = moved
        else:
            high = moved
    return path, False


@inlined
def _slope_for_life(cells: Cells, sums: Sums, hypothesis: HeldLife, slope: float) -> float:
    """About that at which least squares by itself has the life, by two of Newton's steps."""
    for _ in range(2):
        h = _moments(cells, sums, slope)
        path = _path(cells, sums, HeldLife(hypothesis.z, math.nan), slope)
        room = cells.threshold + path.sigma * hypothesis.z - cells.kept * path.start
        log_rate, d_log_rate = _rate_in_use(cells, slope, sums.power)
        reach = h.d_spread / (2 * h.spread) - d_log_rate
        if not (room > 0 and path.drift > 0 and abs(reach) > 0):
            break
        excess = math.log(room / path.drift) - log_rate - sums.power * hypothesis.log_life
        slope = min(max(slope - excess / reach, -STEEPEST), STEEPEST)
    return slope


@jitable
def maximise(
    cells: Cells, sums: Sums, hypothesis: HeldLife, slope: float, thorough: bool
) -> tuple[Path, bool]:
    """From a first `slope`, which stays if it is not free. A weak trend is also scanned,
    and so is any if `thorough`."""
    if not cells.free_slope:
        return _path(cells, sums, hypothesis, slope), True
    path, converged = _descend(cells, sums, hypothesis, min(max(slope, -STEEPEST), STEEPEST))
    if not math.isnan(hypothesis.log_life):
        # A life can be met by another start and sigma, or by another slope: each may be a mode.
        turned = _slope_for_life(cells, sums, hypothesis, slope)
        other, reached = _descend(cells, sums, hypothesis, turned)
        if _drop(sums, path, other) < 0:
            path, converged = other, reached
    explained = (sums.between + sums.within) / path.sigma**2 - 2 * path.misfit
    if converged and explained > WEAK_TREND and not thorough:
        return path, True
    best, least = path.slope, loss(sums, path) - 1e-9
    points = FINE_SCAN if thorough else COARSE_SCAN
    for i in range(points):
        tried = math.sinh(math.asinh(STEEPEST) * (2 * i / (points - 1) - 1))
        there = loss(sums, _path(cells, sums, hypothesis, tried))
        if there < least:
            best, least = tried, there
    if best == path.slope:
        return path, converged
    return _descend(cells, sums, hypothesis, best)


@inlined
def has_trend(cells: Cells, path: Path) -> bool:
    """Whether the likelihood has a maximum: readings drift, and not at one end's stress alone."""
    fixes_slope = abs(path.slope) < STEEPEST * (1 - 1e-9) and path.information > 0
    return path.drift > 0 and path.sigma > 0 and (fixes_slope or not cells.free_slope)


@inlined
def life_estimate(cells: Cells, sums: Sums, path: Path, z: float) -> tuple[float, float]:
    """Log life and its standard error, by the expected information; NaN without a life."""
    room = cells.threshold + path.sigma * z - cells.kept * path.start
    if not room > 0:
        return math.nan, math.nan
    h = _moments(cells, sums, path.slope)
    log_rate, d_log_rate = _rate_in_use(cells, path.slope, sums.power)
    in_use = room / path.drift
    lever = in_use - cells.kept * h.mean
    variance = (cells.kept**2 + z * z / 2) / sums.units + lever * lever / h.spread
    if cells.free_slope:
        d_lever = in_use * d_log_rate - cells.kept * h.d_mean
        variance += (d_lever - lever * h.d_spread / (2 * h.spread)) ** 2 / h.leverage
    error = path.sigma * math.sqrt(variance) / (room * sums.power)
    return (math.log(in_use) - log_rate) / sums.power, error


@inlined
def signed_root(sums: Sums, free: Path, held: Path, excess: float) -> float:
    """`excess` is the estimate less the hypothesis."""
    return math.copysign(math.sqrt(2 * max(_drop(sums, free, held), 0.0)), excess)


@inlined
def outcome_of(log_life: float, error: float, converged: bool) -> Outcome:
    if not converged:
        return Outcome.STALLED
    return Outcome.FITTED if math.isfinite(log_life + error) else Outcome.NO_MAXIMUM


@kernel
def best_path(
    cells: Cells,
    means: Floats,
    within: float,
    power: float,
    hypothesis: HeldLife,
    slope: float,
    clock: Floats,
    by_level: Floats,
) -> tuple[Path, float]:
    """For a lab's readings, with its loss. `clock` and `by_level` are scratch space."""
    set_clock(cells, power, clock, by_level)
    sums = summed(cells, means, within, power, clock, by_level)
    path = maximise(cells, sums, hypothesis, slope, True)[0]
    return path, loss(sums, path)
