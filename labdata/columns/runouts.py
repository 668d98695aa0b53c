"""Rows of a file without a status that look like survivors, by where their times lie."""

import math

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.types import Flags

_PAST_SETTING = 0.02
"""By what share run-outs may overshoot a round number."""
_PAST_ANY = 0.001
"""By what share they may differ where no round number is near."""


def runouts_of(data: LifeData) -> Flags:
    """Failures seldom tie, whereas all the survivors of a level end at one time."""
    levels, index = data.levels
    found = _at_end(data, np.ones(len(index), bool))
    for level in range(len(levels) if 1 < len(levels) <= 20 else 0):
        found |= _at_end(data, index == level)
    return found


def _at_end(data: LifeData, rows: Flags) -> Flags:
    return _piled_at_end(data, rows) | _overshooting(data, rows)


def _overshooting(data: LifeData, rows: Flags) -> Flags:
    """A machine that is set to stop at 10,000,000 cycles runs on for a few more."""
    times = np.sort(data.lower[rows])
    longest = times[-1]
    step = 10.0 ** math.floor(math.log10(longest * (1 + 1e-12))) if longest else 1.0
    setting = math.floor(longest / step + 1e-9) * step
    is_round = longest <= setting * (1 + _PAST_SETTING)
    begin = setting if is_round else longest / (1 + _PAST_ANY)
    pile = np.count_nonzero(times >= begin)
    others = times[: len(times) - pile]
    width = max(longest / begin, 1 + _PAST_ANY) if begin else 1.0
    densest = (np.searchsorted(others, others * width, "right") - np.arange(len(others))).max(
        initial=0
    )
    fewest = 2 if is_round and longest <= setting * (1 + _PAST_ANY) else 3
    found: Flags = rows & (data.lower >= begin)
    return found & bool(pile >= fewest and pile > densest > 0 and longest > times[-pile])


def _piled_at_end(data: LifeData, rows: Flags) -> Flags:
    longest = data.lower[rows].max()
    last: Flags = rows & (data.lower == longest)
    if (pile := data.count[last].sum()) < 2:
        return np.zeros_like(last)
    times, index = np.unique(data.lower[rows & ~last], return_inverse=True)
    ties = np.bincount(index, data.count[rows & ~last]).max(initial=0)
    if pile == 2:  # Telling only if the time is a round one, and the others are not.
        rounds = [float(f"{time:.2g}") == time for time in (longest, *times[-20:])]
        return last & bool(ties == 1 and rounds[0] and np.mean(rounds[1:]) < 0.5)
    listed_singly = (data.count == 1).all()  # Counts tie by nature.
    return last & bool(pile > ties or (listed_singly and pile >= 0.15 * rows.sum()))
