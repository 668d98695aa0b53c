"""Whole numbers: sharing units out, and finding the fewest that will do."""

from collections.abc import Callable, Sequence

import numpy as np

from relplan.models.errors import InputError
from relplan.models.wording import counted


def whole_units(shares: Sequence[float], units: int) -> list[int]:
    """Round by largest remainder, so that the counts add up and no level is empty."""
    if units < len(shares):
        raise InputError(
            f"plan.units is {units}, too few for {counted(len(shares), 'level')}. "
            f"Set it to {len(shares)} or more.",
            keys=["plan.units"],
        )
    exact = np.round(np.array(shares) * units / sum(shares), 9)
    counts = np.maximum(np.floor(exact), 1)
    while counts.sum() < units:
        counts[np.argmax(exact - counts)] += 1
    while counts.sum() > units:
        counts[np.argmax(np.where(counts > 1, counts - exact, -np.inf))] -= 1
    return [int(count) for count in counts]


def smallest(
    enough: Callable[[int], bool], low: int, high: int, *, near: int | None = None, jitter: int = 3
) -> int | None:
    """The smallest number from `low` to `high` that is enough, or None if `high` is not.

    Rounding makes "enough" flicker near the answer, so `jitter` numbers below it are tried too.
    """
    failing = low - 1
    passing = min(near or low, high)
    while not enough(passing):
        if passing >= high:
            return None
        failing = passing
        passing = min(2 * passing or 1, high)
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if enough(middle) else (middle, passing)
    return next((n for n in range(max(low, failing - jitter), failing) if enough(n)), passing)
