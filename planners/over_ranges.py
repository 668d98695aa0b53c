"""What the large-sample formulas come to, over products that are equally likely."""

import math

import numpy as np
import scipy
from scipy import special

from relplan.models.types import Floats

PRODUCTS = 96
"""Evenly spread, so many give a claim about two digits."""
LARGEST_ERROR = 1e3


def equivalent_variance(variances: Floats, confidence: float) -> float:
    """That of one product which would have the precision of their mixture."""
    errors = np.sqrt(variances)
    z = float(special.ndtri((1 + confidence) / 2))

    def excess(log_error: float) -> float:
        return float((2 * special.ndtr(z * math.exp(log_error) / errors) - 1).mean()) - confidence

    if not excess(math.log(LARGEST_ERROR)) > 0:
        return math.inf
    return math.exp(2 * scipy.optimize.brentq(excess, -50, math.log(LARGEST_ERROR)))


def mean_power(leads: Floats, critical: float) -> float:
    return float(special.ndtr(leads - critical).mean())


def lead_needed(leads: Floats, critical: float, power: float) -> float:
    """The factor on every noncentrality at which the mean power is this."""

    def excess(log_factor: float) -> float:
        return mean_power(leads * math.exp(log_factor), critical) - power

    if not excess(-30) < 0 < excess(30):
        return 1e-9 if excess(-30) >= 0 else 1e15
    return math.exp(scipy.optimize.brentq(excess, -30, 30))
