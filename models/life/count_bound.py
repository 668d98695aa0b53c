"""What a count of failures shows when the shape is known. It needs no failure at all."""

import math
from collections.abc import Callable
from dataclasses import replace

import scipy
from scipy import special

from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.life.model import LifeModel
from relplan.models.records import Shows
from relplan.models.rounding import long_time, rounded, rounded_beside
from relplan.models.units import time_factor
from relplan.models.wording import life_name, listed, number, percent

HOURS_PER_FIT = 1e9


def worst_product(data: LifeData, like: LifeModel, confidence: float) -> LifeModel:
    """`like`, moved to the one-sided lower bound of its life.

    There the units' cumulative hazards sum to chi-square(2 r + 2) / 2. For a Weibull this is the
    Weibayes bound (Nelson 1985). A failure between inspections counts as having come at the earlier
    one.
    """
    ran = data.rows(data.lower > 0)
    if not len(ran.count):
        raise InputError("No unit is known to have run for any time, so the data show nothing.")
    z = like.standardised(ran.stress, ran.lower)
    goal = special.gammaincinv(data.failures + 1, confidence)

    def excess(shift: float) -> float:
        return float(ran.count @ like.distribution.cumulative_hazard(z - z.max() + shift) - goal)

    # The oldest unit alone reaches the goal by this shift.
    highest = max(20.0, float(like.distribution.at_cumulative_hazard(goal)) + 1)
    shift = scipy.optimize.brentq(excess, -60, highest, xtol=1e-13)
    return replace(like, intercept=like.intercept + like.sigma * (float(z.max()) - shift))


def share_shown(passing: Callable[[float], float], risk: float) -> float:
    """The share failing at which the chance of `passing` has fallen to the risk."""

    def excess(logit: float) -> float:
        return passing(float(special.expit(logit))) - risk

    if not excess(-200) > 0 > excess(30):
        return float(excess(30) >= 0)
    return float(special.expit(scipy.optimize.brentq(excess, -200, 30, xtol=1e-12)))


def shown_by(
    worst: LifeModel, quantile: float, time: float | None, time_unit: str | None, mean: bool = False
) -> Shows:
    """A constant rate has an MTTF and a FIT; another life gives its `mean` only if asked."""
    constant = worst.distribution.has_constant_rate(worst.sigma)
    mttf = worst.life(worst.share_at_mean) if constant or mean else None
    hours = time_factor(time_unit or "", "h")
    return {
        "life": worst.life(quantile),
        "reliability": 1 - worst.share_failed(time) if time else None,
        "mttf": mttf,
        "fit_rate": HOURS_PER_FIT / (mttf * hours) if constant and mttf and hours else None,
    }


def shown_text(
    shows: Shows,
    quantile: float,
    time: float | None,
    time_unit: str | None,
    required: float | None = None,
) -> str:
    """The bounds as a list in a sentence, each rounded to its safe side."""

    def at_least(life: float) -> str:
        return f"at least {long_time(rounded_beside(life, required), time_unit, math.floor)}"

    parts = []
    if rate := shows["fit_rate"]:
        parts.append(f"a failure rate of at most {number(rounded(rate, how=math.ceil))} FIT")
    if shows["mttf"]:
        parts.append(f"an MTTF of {at_least(shows['mttf'])}")
    if shows["life"] is not None and not (
        shows["mttf"] and math.isclose(shows["life"], shows["mttf"])
    ):
        parts.append(f"a {life_name(quantile)} life of {at_least(shows['life'])}")
    if (reliability := shows["reliability"]) is not None:
        digits = 4 + int(min(max(-math.log10(max(1 - reliability, 1e-9)) - 2, 0), 7))
        share = percent(rounded(reliability, digits, math.floor), digits)
        parts.append(f"a reliability of at least {share} at {long_time(time, time_unit)}")
    return listed(parts)
