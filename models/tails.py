"""The standard distributions of log life, as compiled code needs them.

Each of the three functions has a branch for every `Family`, and raises for one that it lacks.
"""

import math
from enum import IntEnum
from typing import Literal

from relplan.models.compiled import inlined
from relplan.models.elementary import exp, log, mills_ratio, normal_at_log_hazard, quick_exp
from relplan.models.lanes import Lanes, lanes, where

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Family(IntEnum):
    EXTREME_VALUE = 0
    NORMAL = 1


@inlined
def density_terms(family: Family, z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The first three of `log_terms`, to nine digits, for the innermost loops."""
    if family == Family.EXTREME_VALUE:
        hazard = quick_exp(z)
        return z - hazard, 1.0 - hazard, hazard
    _only_normal_is_left(family)
    return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, lanes(1.0)


@inlined
def log_terms(family: Family, z: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The log density, its derivative and minus its second; the log survival, and the hazard."""
    if family == Family.EXTREME_VALUE:
        hazard = exp(z)
        return z - hazard, 1.0 - hazard, hazard, -hazard, hazard
    _only_normal_is_left(family)
    log_density = -0.5 * z * z - LOG_ROOT_TWO_PI
    below = z < 0.0
    density = exp(log_density)
    ratio = mills_ratio(where(below, -z, z))
    tail = density * ratio
    rest = where(below, 1.0 - tail, ratio)
    inverse = 1.0 / rest
    # An interval in the lower tail is a difference of log survivals: restore what 1 - tail lost.
    log_survival = log(rest) + where(below, ((1.0 - rest) - tail) * inverse, log_density)
    return log_density, -z, lanes(1.0), log_survival, where(below, density, 1.0) * inverse


@inlined
def at_cumulative_hazard(family: Family, hazard: Lanes) -> Lanes:
    """The z at which -ln(survival) reaches `hazard`."""
    log_hazard = log(hazard)
    if family == Family.EXTREME_VALUE:
        return log_hazard
    _only_normal_is_left(family)
    return normal_at_log_hazard(log_hazard)


@inlined
def _only_normal_is_left(family: Literal[Family.NORMAL]) -> None:
    """`assert_never` for numba: a family without its branch fails both mypy and the run."""
    if family != Family.NORMAL:
        raise NotImplementedError("A function of models/tails.py lacks a branch for this family.")
