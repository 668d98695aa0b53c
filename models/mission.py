"""A mission profile: the shares of its time that a product spends at several stresses in use.

Cycles are short against life, so damage adds up (Nelson's cumulative exposure): one over life is
the mean of one over each row's life.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from relplan.models.errors import InputError
from relplan.models.fields import FRACTION, PerStress, Positive
from relplan.models.section import Section
from relplan.models.types import Floats, Point
from relplan.models.wording import percent

ROUNDED_SHARES = 0.002
"""How far from 1 the sum of shares that were typed to three digits can lie."""


class Profile(NamedTuple):
    stress: tuple[Point, ...]
    share: Point


class Phase(Section):
    """A row of a mission profile."""

    key = "stress.profile"
    alternatives = ((("share",), ("time",)),)

    stress: PerStress
    """The stress in this part of use: a number, or a list for several stresses."""
    share: Annotated[float, Field(gt=0, le=1), FRACTION] | None = None
    """Its share of the time in use (of the cycles, if life is counted in those), up to 1."""
    time: Positive | None = None
    """In place of `share`: the time spent there, a positive number. Only the ratios count."""


def shares_of(phases: Sequence[Phase]) -> Point:
    shares = [phase.share for phase in phases if phase.share]
    times = [phase.time for phase in phases if phase.time]
    if len(phases) not in (len(shares), len(times)):
        raise InputError(
            "stress.profile needs a share in every row, or else a time in every row.",
            keys=["stress.profile"],
        )
    total = math.fsum(shares or times)
    if shares and abs(total - 1) > ROUNDED_SHARES:
        raise InputError(
            f"The shares of stress.profile add up to {percent(total, 4)}, not 100 %. Correct them, "
            "or add a row for the rest of the time, such as when the product is off.",
            keys=["stress.profile"],
        )
    return tuple(part / total for part in shares or times)


def damage(x: Floats, share: Point, slope: Floats) -> tuple[Floats, Floats]:
    """Log life under a profile less the line's intercept, and each row's share of the damage.

    `x` has a row for each row of the profile. `slope` is that of log life, and may have a column
    for each of many products.
    """
    log_rates = np.log(share) - (x @ slope).T
    largest = log_rates.max(axis=-1, keepdims=True)
    rates = np.exp(log_rates - largest)
    total = rates.sum(axis=-1, keepdims=True)
    return -(largest + np.log(total))[..., 0], rates / total
