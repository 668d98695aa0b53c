"""What a count of failures shows when the shape is known. It needs no failure at all."""

import math
from dataclasses import replace

from scipy import optimize, special

from relplan.models.distributions import WEIBULL
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.life.model import LifeModel
from relplan.models.records import Shows
from relplan.models.units import time_factor

HOURS_PER_FIT = 1e9


def worst_product(data: LifeData, like: LifeModel, confidence: float) -> LifeModel:
    """`like`, moved to the one-sided lower bound of its life.

    There the units' cumulative hazards sum to chi-square(2 r + 2) / 2. For a Weibull this is the
    Weibayes bound. A failure between inspections counts as having come at the earlier one.
    """
    ran = data.rows(data.lower > 0)
    if not len(ran.count):
        raise InputError("No unit is known to have run for any time, so the data show nothing.")
    z, goal = (
        like.standardised(ran.stress, ran.lower),
        special.gammaincinv(data.failures + 1, confidence),
    )

    def excess(shift: float) -> float:
        return float(ran.count @ like.distribution.cumulative_hazard(z - z.max() + shift) - goal)

    shift = optimize.brentq(
        excess, -60, 20 + math.sqrt(2 * goal) * (like.distribution != WEIBULL), xtol=1e-13
    )
    return replace(like, intercept=like.intercept + like.sigma * (float(z.max()) - shift))


def shown_by(
    worst: LifeModel, quantile: float, time: float | None, time_unit: str | None, mean: bool = False
) -> Shows:
    """A constant rate has an MTTF and a FIT; another life gives its `mean` only if asked."""
    constant = worst.distribution == WEIBULL and worst.sigma == 1
    mttf = worst.life(worst.share_at_mean) if constant or mean else None
    hours = time_factor(time_unit or "", "h")
    return {
        "life": worst.life(quantile),
        "reliability": 1 - worst.share_failed(time) if time else None,
        "mttf": mttf,
        "fit_rate": HOURS_PER_FIT / (mttf * hours) if constant and mttf and hours else None,
    }
