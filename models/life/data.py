"""Life data: failures, survivors and intervals, at up to two stresses."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relplan.models.types import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class LifeData:
    """Each row has `count` units whose life lies between `lower` and `upper`.

    The bounds are equal for an exact failure, `upper` is infinite for a survivor, and `lower` is 0
    for a failure before the first inspection. `stress` has a column for each stress, if any.
    """

    stress: Floats
    lower: Floats
    upper: Floats
    count: Floats

    @property
    def failed(self) -> Flags:
        return self.upper < math.inf

    @property
    def exact(self) -> Flags:
        return np.equal(self.lower, self.upper)

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def failures_fix_slopes(self) -> bool:
        """Whether they lie at two levels or, with two stresses, at three that are not in line."""
        levels = self.rows(self.failed).levels[0]
        steps = (levels - levels[:1]) / np.maximum(np.ptp(self.stress, axis=0), 1e-300)
        return not levels.size or np.linalg.matrix_rank(steps, tol=1e-9) == levels.shape[1]

    @cached_property
    def levels(self) -> tuple[Floats, Integers]:
        """The distinct stresses in rising order, and each row's index among them."""
        return distinct_rows(self.stress)

    def rows(self, chosen: Flags | Integers) -> "LifeData":
        return LifeData(*(a[chosen] for a in (self.stress, self.lower, self.upper, self.count)))

    def joined(self, other: "LifeData") -> "LifeData":
        names = ("stress", "lower", "upper", "count")
        return LifeData(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def at_level(self, index: int) -> "LifeData":
        """One level's rows, as data without a stress."""
        rows = self.rows(self.levels[1] == index)
        return LifeData(rows.stress[:, :0], rows.lower, rows.upper, rows.count)


def distinct_rows(matrix: Floats) -> tuple[Floats, Integers]:
    """As np.unique(axis=0), which is ten times slower and refuses a matrix without columns."""
    code = np.zeros(len(matrix), dtype=np.int64)
    for column in matrix.T:
        values, index = np.unique(column, return_inverse=True)
        code = code * len(values) + index
    _, first, index = np.unique(code, return_index=True, return_inverse=True)
    return matrix[first], index.astype(np.int64)
