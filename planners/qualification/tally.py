"""Lives in use, counted as a qualification plan's rule counts them."""

from typing import NamedTuple

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.types import Flags
from relplan.planners.qualification.boundaries import MOST_FAILURES, Decision

EARLIEST = 0.999
"""How early a unit may come out, since the planned time is shown to four digits."""
LATEST = 1.05
"""How late it may come out. That only makes the test harder."""


class Tally(NamedTuple):
    decision: Decision
    failures: int
    run_on: bool = False
    """Whether there was more testing than planned."""


def counts_by(data: LifeData, time: float) -> tuple[int, int]:
    """The units whose fate at this time is known, and those of them that had failed."""
    known, failed = fates(data, time)
    return int(data.count[known].sum()), int(data.count[failed].sum())


def fates(data: LifeData, time: float) -> tuple[Flags, Flags]:
    # A failure that is written down as the survivors come out may have come at any time before.
    at_end = data.lower == data.lower[~data.failed].max(initial=0)
    failed = data.failed & np.where(
        data.exact, at_end | (data.lower <= time * LATEST), data.lower < time * EARLIEST
    )
    return failed | (data.lower >= time * EARLIEST), failed


def totals_at_failures(data: LifeData, positions: int) -> list[float]:
    """The most that the time on test can have been at the first failure, the second, and so on."""
    if not 0 < data.failures <= MOST_FAILURES:
        return []
    lives, ages = (
        np.sort(np.repeat(data.lower[rows], data.count[rows].astype(int)))
        for rows in (data.failed, ~data.failed)
    )
    if len(lives) + len(ages) == positions:  # None was replaced.
        return [float(data.count @ np.minimum(data.lower, life)) for life in lives]
    if len(ages) != positions:
        return []
    # A survivor that is younger than the test took the place of a failure.
    total = float(data.count @ data.lower)
    loaded = total - positions * ages[::-1]
    leeway = (1 - EARLIEST) * total
    late = loaded[loaded > leeway]
    return late.tolist() if len(late) <= len(lives) and loaded[0] >= -leeway else []
