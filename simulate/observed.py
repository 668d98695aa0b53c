"""What a lab would write down in simulated tests, and the draws that only such details need."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relplan.models.life.world import LifeWorld, TabulatedLives
from relplan.models.tails import Family
from relplan.models.types import Flags, Floats
from relplan.planners.protocol import Arm
from relplan.simulate.streams import Draws

CHAMBERS = 1 << 41
DETAILS = CHAMBERS + 1
"""Parts of a replicate's stream, beyond any that its arms can take."""


class Observed(NamedTuple):
    cells: dict[str, NDArray[Any]]
    """The run sheet's empty columns, by their names without a unit. Each has a row for each test,
    and a column for each row of the sheet."""
    present: Flags | None = None
    """Where tests differ in their number of units, the entries that count."""
    stress: Floats | None = None
    """Each row's exact stress, where the sheet rounds it."""

    def flat(self) -> dict[str, NDArray[Any]]:
        """One test after another."""
        kept = self.present
        return {name: v.ravel() if kept is None else v[kept] for name, v in self.cells.items()}


def in_chambers(world: LifeWorld, settings: Floats, draws: Draws) -> TabulatedLives:
    """A world's lives in these tests, each of whose chambers has an error of its own."""
    errors = np.empty((len(settings), draws.count, 0))
    if world.stress_error:
        drawn = draws.standard_rows(Family.NORMAL, CHAMBERS, settings.size)
        errors = drawn.reshape(*settings.shape, draws.count).swapaxes(1, 2)
    return world.tabulated(settings, errors)


def first_hazards(draws: Draws, batch: int, units: int, count: int) -> Floats:
    """The cumulative hazards of a batch's first failures: the kernels' own, by Renyi's spacings."""
    spacings = np.exp(draws.standard(Family.EXTREME_VALUE, batch, count))
    return np.asarray((spacings / (units - np.arange(count))).cumsum(axis=1))


def censored(lives: Floats, arm: Arm, inspected: bool) -> dict[str, NDArray[Any]]:
    """What an arm's looks and its stop show of lives, which are in rising order in each test."""
    last = arm.most_failures - 1
    if not inspected:
        end = np.minimum(lives[:, last, None], arm.end)
        failed = (lives <= end) & (np.arange(arm.units) <= last)
        return {"time": np.minimum(lives, end), "status": failed}
    found = np.searchsorted(arm.looks, lives, side="right")
    stop = np.minimum(found[:, last, None], len(arm.looks) - 1)
    edges = np.append(0.0, arm.looks)
    return {
        "time_lower": edges[np.minimum(found, stop + 1)],
        "time_upper": np.where(found <= stop, arm.looks.take(found, mode="clip"), np.nan),
    }


def uniform(draws: Draws, detail: int, width: int) -> Floats:
    """Numbers that decide nothing. Each `detail` has its own."""
    return np.exp(-np.exp(draws.standard(Family.EXTREME_VALUE, DETAILS + detail, width)))


def any_order(draws: Draws, detail: int, width: int) -> NDArray[np.intp]:
    """A random permutation for each test, since a unit's number must not foretell its life."""
    return draws.standard(Family.EXTREME_VALUE, DETAILS + detail, width).argsort(axis=1)


def shuffled(values: NDArray[Any], draws: Draws, detail: int) -> NDArray[Any]:
    return np.take_along_axis(values, any_order(draws, detail, values.shape[1]), axis=1)
