"""Life data: failures, survivors and intervals, at constant stresses or in steps."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relplan.models.life.history import History
from relplan.models.life.model import LifeModel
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
    histories: tuple[History, ...] = ()
    history: Integers | None = None
    """If stresses changed, each row's index among `histories`. `stress` is then the one at its
    end."""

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
        offsets = (levels - levels[:1]) / np.maximum(np.ptp(self.stress, axis=0), 1e-300)
        return not levels.size or np.linalg.matrix_rank(offsets, tol=1e-9) == levels.shape[1]

    @cached_property
    def levels(self) -> tuple[Floats, Integers]:
        """The distinct stresses in rising order, and each row's index among them."""
        return distinct_rows(self.stress)

    @property
    def history_index(self) -> Integers:
        return self.levels[1] if self.history is None else self.history

    @property
    def end(self) -> Floats:
        """When each row's units were last looked at."""
        return np.where(self.failed, self.upper, self.lower)

    def rows(self, chosen: Flags | Integers) -> "LifeData":
        return replace(
            self,
            stress=self.stress[chosen],
            lower=self.lower[chosen],
            upper=self.upper[chosen],
            count=self.count[chosen],
            history=None if self.history is None else self.history[chosen],
        )

    def through(self, histories: Sequence[History], index: Integers) -> "LifeData":
        """The same lives, each row having gone through the history of its `index`."""
        stress = np.empty((len(index), histories[0].stress.shape[1]))
        for i, history in enumerate(histories):
            stress[index == i] = history.stress[history.step_at(self.end[index == i])]
        return replace(self, stress=stress, histories=tuple(histories), history=index)

    def with_histories(self) -> "LifeData":
        """A constant stress is a history of one step."""
        if self.histories:
            return self
        levels, index = self.levels
        return self.through([History(level[None]) for level in levels], index)

    def time_at_levels(self, levels: Floats, time: Floats) -> Floats:
        """For data with histories: the time that each row has spent at each level, by this one."""
        spent = np.zeros((len(time), len(levels)))
        for i, history in enumerate(self.histories):
            own = self.history == i
            is_at_level = (history.stress[:, None] == levels).all(axis=2)
            spent[own] = history.time_in_steps(time[own]) @ is_at_level
        return spent

    def in_use(self, model: LifeModel) -> "LifeData":
        """With each time replaced by the time in use that gives the same exposure."""
        data = self.with_histories()
        levels = all_levels(data.histories)
        lower, end = (
            data.time_at_levels(levels, time) @ model.acceleration_factor(levels)
            for time in (data.lower, data.end)
        )
        return LifeData(self.stress[:, :0], lower, np.where(self.failed, end, math.inf), self.count)

    def joined(self, other: "LifeData") -> "LifeData":
        """Both must have histories, or neither."""
        names = ("stress", "lower", "upper", "count")
        stress, lower, upper, count = (
            np.concatenate([getattr(self, n), getattr(other, n)]) for n in names
        )
        index = (
            np.hstack([self.history_index, len(self.histories) + other.history_index])
            if self.histories
            else None
        )
        return LifeData(stress, lower, upper, count, (*self.histories, *other.histories), index)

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


def all_levels(histories: Iterable[History]) -> Floats:
    return distinct_rows(np.vstack([history.stress for history in histories]))[0]
