"""Whether a column is associated with the lives: a linear rank test, stratified by stress.

The scores are those of the generalised Wilcoxon test (Peto and Peto, 1972), and the statistic is
the F ratio of their regression on the column.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relplan.models.types import Flags, Floats, Integers

SIGNIFICANCE = 0.005
"""Strict, for multiplicity: every unused column of every file is tested."""
ENOUGH_TO_TELL = 8
"""With fewer failures, or units that are read, even a perfect association is hardly significant."""


@dataclass(frozen=True, eq=False)
class RankedRows:
    """The rank scores of some of a table's rows, each within its stratum."""

    rows: Integers
    levels: Integers
    scores: Floats
    events: int
    """How many of the rows are not censored."""

    @classmethod
    def of(cls, rows: Integers, levels: Integers, values: Floats, seen: Flags) -> "RankedRows":
        """`seen` is false where a value is right-censored."""
        levels = np.unique(levels, return_inverse=True)[1]
        if levels.max() >= len(rows) / 2:  # Each row has a stress of its own.
            levels = np.zeros_like(levels)
        return cls(rows, levels, _scores(levels, values, seen), int(seen.sum()))

    @property
    def has_power(self) -> bool:
        """Whether a column that mattered could have shown it."""
        return self.events >= ENOUGH_TO_TELL and bool(self.scores @ self.scores > 1e-12)

    def vary_with_labels(self, labels: Integers) -> bool:
        index = np.unique(labels, return_inverse=True)[1]
        sizes = np.bincount(index)
        explained = (np.bincount(index, self.scores) ** 2 / sizes).sum()
        return self._significant(explained, len(sizes) - 1)

    def vary_with_numbers(self, values: Floats) -> bool:
        ranks = _scores(self.levels, values, np.ones(len(values), bool))
        spread = float(ranks @ ranks)
        return spread > 1e-12 and self._significant(float(ranks @ self.scores) ** 2 / spread, 1)

    def _significant(self, explained: float, freedom: int) -> bool:
        rest = len(self.rows) - int(self.levels.max()) - 1 - freedom
        if rest < 2 or freedom < 1 or explained < 1e-12:
            return False
        unexplained = max(float(self.scores @ self.scores) - explained, 1e-12)
        ratio = explained / freedom / (unexplained / rest)
        return bool(special.fdtrc(freedom, rest, ratio) < SIGNIFICANCE)


def _scores(levels: Integers, values: Floats, seen: Flags) -> Floats:
    """Peto and Peto's (1972) ranks for censored data, which sum to 0 in each level."""
    scores = np.zeros(len(values))
    for own in (levels == level for level in range(levels.max() + 1)):
        index = np.unique(values[own], return_inverse=True)[1]
        at_risk = np.bincount(index)[::-1].cumsum()[::-1]
        survival = np.cumprod(1 - np.bincount(index, seen[own]) / at_risk)
        scores[own] = 1 - survival[index] - seen[own] * np.append(1.0, survival)[index]
    return scores
