"""The best split of whole units over chambers that hold only so many."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relplan.models.errors import InputError
from relplan.models.types import Floats, Integers

EXHAUSTIVE = 60_000
"""The most splits that are all tried. Larger problems are searched, four chambers at a time."""
BLOCK = 4
REACH = 3


@dataclass(frozen=True, eq=False)
class Allocation:
    """An exact c-optimal design: it minimises c' (sum of units x information)^-1 c."""

    information: Floats
    """One unit's Fisher information in each chamber."""
    gradient: Floats
    capacity: Integers
    least: Integers
    """A chamber is either empty, or has this many units at least."""

    def best(self, units: int) -> Integers:
        if units > self.capacity.sum():
            raise InputError(
                f"plan.units is {units:,}, but plan.chambers hold only {self.capacity.sum():,}. "
                "Use fewer units, or add a chamber.",
                keys=["plan.units"],
            )
        most = np.minimum(self.capacity, units)
        count = len(self.capacity)
        order = np.argsort(most, kind="stable")
        if math.prod((most[order[:-1]] + 1).tolist()) <= EXHAUSTIVE:
            axes = [np.arange(most[i] + 1) for i in order[:-1]]
            split = self._best_of(np.zeros(count, np.int64), order.tolist(), axes, units)
        else:
            split = self._searched(np.array(_proportional(most, units)), units)
        if split.sum() != units or not self._is_allowed(split):
            raise InputError(
                "No split keeps plan.chambers' capacities and the least units of a level. Lower "
                "plan.min_share.",
                keys=["plan.chambers"],
            )
        return split

    def _searched(self, split: Integers, units: int) -> Integers:
        step = max(units // 4, 1)
        count = len(split)
        blocks = [list(b) for b in itertools.combinations(range(count), min(BLOCK, count))]
        while step:
            before = split
            for block in blocks:
                # The chamber with the most room both ways takes the remainder.
                block.sort(key=lambda i: min(split[i], self.capacity[i] - split[i]))
                near = step * np.arange(-REACH, REACH + 1)
                axes = [
                    np.unique(np.clip([0, self.least[i], *(split[i] + near)], 0, self.capacity[i]))
                    for i in block[:-1]
                ]
                split = self._best_of(split, block, axes, units)
            step = step // 2 if np.array_equal(split, before) else step
        return split

    def _best_of(
        self, split: Integers, block: list[int], axes: list[Integers], units: int
    ) -> Integers:
        """Of the splits with these units in a block's chambers, and the rest in its last."""
        tried = np.tile(split, (math.prod(map(len, axes)), 1))
        for i, values in zip(block, np.meshgrid(*axes, indexing="ij"), strict=False):
            tried[:, i] = values.ravel()
        tried[:, block[-1]] += units - tried.sum(axis=1)
        tried = np.vstack([split, tried[self._is_allowed(tried)]])
        variances = self._variances(tried)
        is_start = self._is_allowed(split) and split.sum() == units
        variances[0] = variances[0] * (1 - 1e-12) if is_start else math.inf
        return np.asarray(tried[np.argmin(variances)])

    def _is_allowed(self, split: Integers) -> Any:
        return ((split == 0) | ((split >= self.least) & (split <= self.capacity))).all(axis=-1)

    def _variances(self, splits: Integers) -> Floats:
        scale = 1 / np.sqrt(np.maximum(self.information.sum(axis=0).diagonal(), 1e-200))
        matrices = np.tensordot(splits, self.information * scale * scale[:, None], 1)
        # The ridge makes a singular split very bad, where it would otherwise raise.
        matrices += (1e-13 * splits.sum(axis=1).max() + 1e-300) * np.eye(len(scale))
        gradient = self.gradient * scale
        singular = np.linalg.det(matrices) < 1e-10 * np.einsum("nii->ni", matrices).prod(axis=1)
        variances = np.linalg.solve(matrices, gradient[:, None])[..., 0] @ gradient
        return np.where(singular, 1e300, variances)


def _proportional(most: Integers, units: int) -> list[int]:
    split = np.floor(most * units / most.sum()).astype(np.int64)
    split[np.argsort(split - most, kind="stable")[: units - split.sum()]] += 1
    return [int(count) for count in split]
