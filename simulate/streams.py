"""Random numbers that depend on nothing but the seed and the replicate's number.

NumPy's `SeedSequence` turns (seed, purpose, block) into a key. Within a block every replicate, and
every level in it, has its own SplitMix64 stream (Steele, Lea and Flood, 2014). So one replicate can
be replayed alone, and two plans that use different amounts of randomness still share their luck.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from relplan.models.compiled import inlined, kernel
from relplan.models.types import Floats

BLOCK = 10_000
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


class Purpose(IntEnum):
    """Each purpose has numbers of its own, so nothing is judged on the luck that chose it."""

    VALIDATION = 0
    FALSE_ACCEPTANCE = 1
    CALIBRATION = 2
    SEARCH = 3
    RUNOFF = 4
    PILOT_WORLDS = 5


@dataclass(frozen=True)
class Draws:
    """`count` consecutive replicates of one block. `start` counts from the run's first, at 0."""

    seed: int
    purpose: Purpose
    start: int
    count: int

    @property
    def key(self) -> np.uint64:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.purpose, self.start // BLOCK))
        return np.uint64(sequence.generate_state(1, np.uint64)[0])

    @property
    def first(self) -> int:
        """The first replicate's place in its block."""
        return self.start % BLOCK

    def uniforms(self, lane: int, width: int) -> Floats:
        """`width` uniform numbers for each replicate, for simulators written with NumPy."""
        values = np.empty((self.count, width))
        _fill_uniforms(self.key, self.first, lane, values)
        return values


def split(seed: int, purpose: Purpose, replicates: range, most: int) -> Iterator[Draws]:
    """Cover `replicates` with pieces of at most `most`, none of which crosses a block."""
    start = replicates.start
    while start < replicates.stop:
        count = min(most, replicates.stop - start, BLOCK - start % BLOCK)
        yield Draws(seed, purpose, start, count)
        start += count


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@inlined
def substream(state: np.uint64, index: int) -> np.uint64:
    """The stream of a replicate within a block, or of a level within a replicate."""
    return _mix(state + np.uint64(index + 1) * _GOLDEN)


@inlined
def uniform(stream: np.uint64, index: int) -> float:
    """A stream's number at `index`, strictly between 0 and 1."""
    return (np.int64(substream(stream, index) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def hazard_step(stream: np.uint64, failed: int, units: int) -> float:
    """The cumulative hazard from one failure among `units` to the next (Renyi's spacings).

    Adding these up draws the failures in order, and spends nothing on the survivors.
    """
    return -math.log(uniform(stream, failed)) / (units - failed)


@kernel
def _fill_uniforms(key: np.uint64, first: int, lane: int, values: Floats) -> None:
    for i in range(values.shape[0]):
        stream = substream(substream(key, first + i), lane)
        for j in range(values.shape[1]):
            values[i, j] = uniform(stream, j)
