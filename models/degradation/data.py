"""Degradation readings, and the increments between them."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from relplan.models.life.data import distinct_rows
from relplan.models.types import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Readings:
    """In order of unit and time, each unit beginning with its reading at time 0.

    A row's stress is the one that held since the row before. A row whose value is NaN was not
    read: it marks a change of stress between readings.
    """

    unit: Integers
    stress: Floats
    time: Floats
    value: Floats

    @property
    def first_values(self) -> Floats:
        return np.asarray(self.value[self.time == 0])


class LikeUnits(NamedTuple):
    """Units with the same stresses and times."""

    parts: Integers
    """Those of its first unit."""
    increments: Integers
    """A row for each unit."""


@dataclass(frozen=True, eq=False)
class Increments:
    """Each increment is made of parts, in each of which the stress is constant."""

    change: Floats
    levels: Floats
    part_of: Integers
    part_level: Integers
    begin: Floats
    end: Floats

    @classmethod
    def of(cls, readings: Readings, logarithmic: bool = False) -> "Increments":
        value = np.log(readings.value) if logarithmic else readings.value
        read = ~np.isnan(readings.value)
        read_rows = np.flatnonzero(read)
        closing = read_rows[readings.time[read_rows] > 0]
        change = value[closing] - value[read_rows[np.cumsum(read)[closing] - 2]]
        parts = np.flatnonzero(readings.time > 0)
        parts = parts[parts <= closing[-1]]
        owner = np.searchsorted(closing, parts)
        # What a unit went through after its last reading tells nothing.
        seen = readings.unit[closing[owner]] == readings.unit[parts]
        parts = parts[seen]
        owner = owner[seen]
        levels, level = distinct_rows(readings.stress[parts])
        return cls(change, levels, owner, level, readings.time[parts - 1], readings.time[parts])

    def spans(self, time_power: float) -> Floats:
        """The transformed time of each part."""
        times, begin, end = self._distinct_times
        clock = times**time_power
        return np.asarray(clock[end] - clock[begin])

    def exposure(self, time_power: float) -> "scipy.sparse.csr_array":
        """The transformed time that each increment spent at each level."""
        shape = (len(self.change), len(self.levels))
        return scipy.sparse.csr_array(
            (self.spans(time_power), (self.part_of, self.part_level)), shape=shape
        )

    @cached_property
    def is_read(self) -> Flags:
        """Whether each part ends with a reading."""
        return np.append(np.diff(self.part_of) > 0, True)

    @cached_property
    def groups(self) -> list[LikeUnits]:
        rows = np.column_stack([self.end, self.part_level, self.is_read])
        edges = [*np.flatnonzero(self.begin == 0).tolist(), len(rows)]
        alike: dict[bytes, list[int]] = {}
        for first, last in itertools.pairwise(edges):
            alike.setdefault(rows[first:last].tobytes(), []).append(first)
        groups = []
        for key, firsts in alike.items():
            parts = firsts[0] + np.arange(len(key) // rows[0].nbytes)
            readings = np.arange(self.is_read[parts].sum())
            groups.append(LikeUnits(parts, self.part_of[firsts][:, None] + readings))
        return groups

    @cached_property
    def _distinct_times(self) -> tuple[Floats, Integers, Integers]:
        """Units are mostly read at the same times, and a power is slow."""
        times, index = np.unique([self.begin, self.end], return_inverse=True)
        begin, end = index.reshape(2, -1)
        return times, begin, end
