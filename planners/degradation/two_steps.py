"""The best low stress and change time of a two-step plan (Kim, Park and Sung).

The criterion has a kink at every reading, so each gap between readings is searched on its own, by
a grid that zooms in. A change before the first reading, or after the last but one, only blurs an
increment that could have been clean, and is never best.
"""

from dataclasses import dataclass

import numpy as np

from relplan.models.types import Floats

TIE = 1e-9
_FIRST_GRID = 65
_LATER_GRIDS = 9
_ZOOMS = 14


@dataclass(frozen=True, eq=False)
class TwoSteps:
    """Positions run from 0 at use to 1 at the top step, whose log drift is `rise` above use's."""

    criterion: str
    rise: float
    readings: Floats
    time_power: float

    def best(self, low: tuple[float, float] = (0.0, 0.9999)) -> tuple[float, float, float]:
        """The loss, the low position and the change time.

        Of tied plans this is the latest change, since time at the low step tells most about use.
        """
        clock = (self.readings / self.readings[-1]) ** self.time_power
        begin, end = (clock[:-2], clock[1:-1]) if len(clock) > 2 else (clock[:1], clock[:1])
        # Each gap is tried from its ends too, since rounding hides how flat the loss is there.
        parts = np.tile([[0.0, 0.0], [0.0, 1.0], [1.0, 1.0]], (len(begin), 1))
        begin, end = np.repeat(begin, 3), np.repeat(end, 3)
        loss, position, part = self._zoom(begin, end, np.tile(low, (len(begin), 1)), parts)
        tied = np.flatnonzero(loss <= loss.min() + TIE)
        at_readings = tied[tied % 3 != 1]
        best = at_readings[-1] if len(at_readings) else tied[-1]
        change = (begin[best] + part[best] * (end[best] - begin[best])) ** (1 / self.time_power)
        return float(loss[best]), round(float(position[best]), 7), float(change * self.readings[-1])

    def _zoom(
        self, begin: Floats, end: Floats, lows: Floats, parts: Floats
    ) -> tuple[Floats, Floats, Floats]:
        rows = np.arange(len(begin))
        sizes = [_FIRST_GRID] + [_LATER_GRIDS] * _ZOOMS
        for size in sizes:
            low = np.linspace(lows[:, 0], lows[:, 1], size, axis=1)
            part = np.linspace(parts[:, 0], parts[:, 1], 2 * _LATER_GRIDS - 1, axis=1)
            loss = self._loss(
                begin[:, None, None], end[:, None, None], low[:, :, None], part[:, None, :]
            )
            i, j = np.unravel_index(loss.reshape(len(rows), -1).argmin(axis=1), loss.shape[1:])
            lows = _around(low, i)
            parts = _around(part, j)
        return loss[rows, i, j], low[rows, i], part[rows, j]

    def _loss(self, begin: Floats, end: Floats, low: Floats, part: Floats) -> Floats:
        """The log of the criterion, for a change a share `part` of the way through a gap."""
        gap = end - begin
        at_low = begin + gap * part**2
        at_top = 1 - end + gap * (1 - part) ** 2
        mixed = gap * part * (1 - part)
        determinant = at_low * at_top - mixed**2
        log_drift = self.rise * (low - 1)
        loss = -np.log(determinant) - 2 * np.log(1 - low) - 2 * log_drift
        if self.criterion == "d_optimal":
            return np.asarray(loss)
        lever = low * np.exp(log_drift)
        return np.asarray(loss + np.log(at_top + 2 * lever * mixed + lever**2 * at_low))


def _around(grid: Floats, best: np.ndarray) -> Floats:
    neighbours = np.clip(best[:, None] + [-1, 1], 0, grid.shape[1] - 1)
    return np.take_along_axis(grid, neighbours, axis=1)
