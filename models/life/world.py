"""Lives that the model's family cannot describe."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from relplan.models.acceleration import Acceleration
from relplan.models.life.model import LifeModel
from relplan.models.life.populations import (
    LOG_HAZARDS,
    NODES_PER_UNIT,
    Given,
    Mixed,
    Mode,
    Population,
    WeakUnits,
)
from relplan.models.records import Parameters, SecondModeRecord
from relplan.models.stress import StressScale, as_point, plain
from relplan.models.types import Floats, Integers, Point
from relplan.models.world import World

FARTHEST_ERROR = 5.0
"""A chamber's error is cut off at this many standard deviations."""


class TabulatedLives(NamedTuple):
    """Lives in each of several chambers, and in each of several tests."""

    tables: Floats
    """A row for each population: log life from its location, at each of `LOG_HAZARDS`."""
    row: Integers
    """Each (chamber, test)'s row of `tables`."""
    location: Floats
    """By chamber and test."""
    stretch: Floats | None = None
    """Each test's factor on its tables, if they differ."""

    def log_lives(self, chamber: int, hazards: Floats) -> Floats:
        """At these cumulative hazards, which have a row for each test."""
        place = (np.log(hazards) - LOG_HAZARDS[0]) * NODES_PER_UNIT
        place = np.clip(place, 0, len(LOG_HAZARDS) - 1.000001)
        node = place.astype(np.int64)
        row = self.row[chamber, :, None]
        low = self.tables[row, node]
        rise = self.tables[row, node + 1] - low
        stretch = 1.0 if self.stretch is None else self.stretch[:, None]
        return np.asarray(self.location[chamber, :, None] + stretch * (low + (place - node) * rise))

    def hazards(self, chamber: int, log_time: float) -> Floats:
        """Each test's cumulative hazard by a time, without any `stretch`."""
        log_hazards = np.empty(self.row.shape[1])
        for row in np.unique(self.row[chamber]):
            tests = self.row[chamber] == row
            own = log_time - self.location[chamber, tests]
            log_hazards[tests] = np.interp(own, self.tables[row], LOG_HAZARDS)
        return np.exp(log_hazards)


@dataclass(frozen=True, eq=False)
class GivenLives:
    """A user's function from a stress to a distribution of life. Each stress is asked for once."""

    function: Callable[[Any], Any]
    line: LifeModel
    """The populations count from its locations, so that they move when the world's line does."""
    _known: dict[Point, Given] = field(default_factory=dict, init=False)

    def at(self, stress: Point) -> Given:
        if stress not in self._known:
            argument = stress if len(stress) > 1 else stress[0] if stress else None
            location = float(self.line.location(stress))
            self._known[stress] = Given(self.function(argument), location, f"truth({argument})")
        return self._known[stress]

    def counted_from(self, line: LifeModel) -> "GivenLives":
        other = GivenLives(self.function, line)
        for stress, known in self._known.items():
            other._known[stress] = replace(known, location=float(line.location(stress)))
        return other


@dataclass(frozen=True)
class LifeWorld(World[LifeModel], LifeModel):
    """Its `location`, `standardised` and `share_failing` are those of a sound unit's main mode."""

    family = LifeModel

    bend: float = 0.0
    """What log life gains over the straight law halfway between use and the highest stress."""
    second_mode: LifeModel | None = None
    """An independent life. A unit fails by whichever comes first, and the data do not say which."""
    weak: WeakUnits | None = None
    stress_error: Point = ()
    """For each stress, the standard deviation of a chamber about its setting."""
    given: GivenLives | None = None

    @property
    def is_tabulated(self) -> bool:
        """Whether its lives are drawn from tables, and not in closed form."""
        return bool(self.second_mode or self.weak or self.stress_error or self.given)

    def location(self, stress: ArrayLike) -> Floats:
        straight = super().location(stress)
        if not self.bend:
            return straight
        position = self.scale.position(stress).mean(axis=-1)
        return np.asarray(straight + 4 * self.bend * position * (1 - position))

    def population(self, stress: ArrayLike) -> Population:
        if self.given:
            return self.given.at(as_point(self._seen_by(self.given.line, stress)))
        return self.mixed(float(self.gap(stress)))

    def gap(self, stress: ArrayLike) -> Floats:
        """The second mode's location less the main one's."""
        location = self.location(stress)
        if not (second := self.second_mode):
            return np.zeros_like(location)
        return np.asarray(second.location(self._seen_by(second, stress)) - location)

    def mixed(self, gap: float) -> Mixed:
        modes = [Mode(self.distribution, 0.0, self.sigma)]
        if second := self.second_mode:
            modes.append(Mode(second.distribution, gap, second.sigma))
        return Mixed(tuple(modes), self.weak)

    def log_life_at(self, stress: ArrayLike, quantile: float) -> float:
        """Of the whole population, at any stress."""
        location = float(self.location(stress))
        if not self.is_tabulated:
            return location + self.sigma * self.distribution.quantile(quantile)
        return location + self.population(stress).log_life(quantile)

    def log_life(self, quantile: float) -> float:
        return self.log_life_at(self.scale.use, quantile)

    def share_failed(self, time: float) -> float:
        if not self.is_tabulated:
            return super().share_failed(time)
        use = self.scale.use
        return self.population(use).share_failed(math.log(time) - float(self.location(use)))

    @property
    def share_at_mean(self) -> float:
        if not self.is_tabulated:
            return super().share_at_mean
        population = self.population(self.scale.use)
        # The mean of life over log H, whose density is the smallest extreme value's.
        terms = population.table + LOG_HAZARDS - np.exp(LOG_HAZARDS)
        log_mean = float(np.logaddexp.reduce(terms)) - math.log(NODES_PER_UNIT)
        return population.share_failed(log_mean)

    def with_life(self, quantile: float, life: float) -> Self:
        """With all lives scaled alike."""
        moved = super().with_life(quantile, life)
        if not (second := self.second_mode):
            return moved
        intercept = second.intercept + moved.intercept - self.intercept
        return replace(moved, second_mode=replace(second, intercept=intercept))

    def under(self, acceleration: Acceleration) -> Self:
        """A qualification's world as one with stresses, whose test runs at `scale.max`.

        The assumed slopes are scaled to give its `pace`. Without any, only that stress is right.
        """
        scale = acceleration.scale
        assumed = math.log(acceleration.factor)
        ratio = math.log(self.pace) / assumed if assumed else 1.0
        slope = tuple(ratio * slope for slope in acceleration.slope)
        intercept = self.intercept - math.log(self.pace) - float(scale.x(scale.max) @ slope)
        return replace(self, intercept=intercept, slope=slope, scale=scale, pace=1.0)

    def tabulated(self, settings: Floats, errors: Floats) -> TabulatedLives:
        """In chambers with these settings. `errors` are standard normal, by chamber, test and
        stress."""
        shape = errors.shape[:2]
        if not self.stress_error:
            distinct, index = np.unique(settings, axis=0, return_inverse=True)
            tables = np.array([self.population(stress).table for stress in distinct])
            row = np.broadcast_to(index.reshape(-1, 1), shape)
            location = np.broadcast_to(self.location(settings)[:, None], shape)
            return TabulatedLives(tables, row, location)
        true = np.clip(errors, -FARTHEST_ERROR, FARTHEST_ERROR)
        true *= self.stress_error
        true += settings[:, None]
        if not self.second_mode:
            row = np.broadcast_to(np.int64(0), shape)
            return TabulatedLives(self.mixed(0.0).table[None], row, self.location(true))
        gaps, row = np.unique(self._rounded_gaps(settings, true), return_inverse=True)
        tables = np.array([self.mixed(gap).table for gap in gaps.tolist()])
        return TabulatedLives(tables, row.reshape(shape), self.location(true))

    def record(self) -> Parameters:
        if self.given:  # Its line is only the nearest one.
            return Parameters()
        record = super().record()
        if self.bend:
            record["bend"] = self.bend
        if self.second_mode:
            record["second_mode"] = cast(SecondModeRecord, self.second_mode.record())
        if self.weak:
            record["weak"] = {"share": self.weak.share, "factor": self.weak.factor}
        if self.stress_error:
            record["stress_error"] = plain(self.stress_error)
        return record

    def _rounded_gaps(self, settings: Floats, true: Floats) -> Floats:
        """Each gap needs a table. Rounded to a quarter of their spread, they gain 0.5 % in
        variance at most."""
        as_set = self.gap(settings)[:, None]
        moved = self.gap(settings[:, None] + np.diag(self.stress_error)) - as_set
        spread = np.maximum(np.linalg.norm(moved, axis=1, keepdims=True), 1e-9)
        # A power of two, so that plans with other settings share their tables.
        grain = 2.0 ** np.floor(np.log2(spread / 4))
        return np.asarray(np.round(self.gap(true) / grain) * grain)

    def _seen_by(self, other: LifeModel, stress: ArrayLike) -> Any:
        """A qualification's world has no stress of its own, and a comparison's is its product.

        Under a mission profile, each mode has its own equivalent stress in use.
        """
        in_use = other.scale.axes != self.scale.axes or np.array_equal(stress, self.scale.use)
        return other.scale.use if in_use else stress


def nearest_line(given: GivenLives) -> LifeModel:
    """The model with the user's 10 % life in use and at each stress's maximum, and their spread."""
    model = given.line
    scale: StressScale = model.scale

    def log_life(stress: ArrayLike, share: float) -> float:
        """From the table, in which an endless life is only a long one."""
        population = given.at(as_point(np.asarray(stress)))
        log_hazard = math.log(-math.log1p(-share))
        return population.location + float(np.interp(log_hazard, LOG_HAZARDS, population.table))

    early, middle = (model.distribution.quantile(share) for share in (0.1, 0.5))
    in_use = log_life(scale.use, 0.1)
    sigma = (log_life(scale.use, 0.5) - in_use) / (middle - early)
    corners = np.where(np.eye(len(scale.axes), dtype=bool), scale.max, scale.use)
    rises = np.array([log_life(corner, 0.1) - in_use for corner in corners])
    if not (1e-3 < sigma < 30 and (np.abs(rises) < 100).all()):
        return model
    slope = np.divide(rises, scale.span, out=np.zeros_like(rises), where=scale.span != 0)
    return replace(model, sigma=sigma, slope=as_point(slope)).with_life(0.1, math.exp(in_use))
