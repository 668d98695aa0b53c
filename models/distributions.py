"""Log-location-scale life distributions, each a record about the standardised log life z.

Code elsewhere asks a `Distribution` what it can do, and never takes "not Weibull" to mean
lognormal. The censored information is that of Meeker and Escobar (1998, chapter 10).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relplan.models.tails import LOG_ROOT_TWO_PI, Family
from relplan.models.types import Floats

LifeName: TypeAlias = Literal["weibull", "lognormal", "exponential"]
"""The keys of `BY_NAME`, as a study may give them."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


@dataclass(frozen=True, repr=False)
class Distribution:
    name: str
    family: Family
    scale_name: str
    """What engineers call exp(location)."""
    spread: float
    """The standard deviation of z."""
    cumulative_hazard: Callable[[Any], Any]
    at_cumulative_hazard: Callable[[Any], Any]
    """Its inverse."""
    density: Callable[[Any], Any]
    log_hazard_slope: Callable[[Any], Any]
    """The derivative of the log hazard."""
    at_mean: Callable[[float], float]
    """The z of the mean life, given sigma; infinite if there is no finite mean."""
    censored_information: Callable[[Floats], Floats]
    """The Fisher information (f11, f12, f22) on (location, sigma) of a unit watched until z."""
    has_shape: bool = False
    """Whether engineers state its spread as a shape, 1 / sigma."""
    is_minimum_stable: bool = False
    """Whether the first of several failures has the same law, as sudden death needs."""

    @property
    def code(self) -> Family:
        """`family` for a kernel's arguments. numba types a tuple in C if it holds a plain int, and
        in Python, a hundred times slower, if it holds an enum."""
        return cast(Family, int(self.family))

    def has_constant_rate(self, sigma: float) -> bool:
        """Whether, with this sigma, it is the exponential distribution."""
        return self.family == Family.EXTREME_VALUE and sigma == 1

    def share_failing(self, z: ArrayLike) -> Floats:
        return np.asarray(-np.expm1(-self.cumulative_hazard(z)))

    def quantile(self, share: float) -> float:
        return float(self.at_cumulative_hazard(-math.log1p(-share)))

    def __repr__(self) -> str:
        return self.name


def _extreme_hazard(z: Any) -> Any:
    return np.exp(np.minimum(z, 700.0))


def _extreme_density(z: Any) -> Any:
    return np.exp(np.minimum(z, 700.0) - _extreme_hazard(z))


def _extreme_mean(sigma: float) -> float:
    return math.lgamma(1 + sigma) / sigma


def _extreme_information(z: Floats) -> Floats:
    # The density is below 1e-16 of its peak outside these limits.
    lower = np.minimum(z, 0.0)[..., None] - 40.0
    upper = np.minimum(z, 4.0)[..., None]
    u = lower + (upper - lower) * (_NODES + 1) / 2
    mass = np.exp(u - np.exp(u)) * _WEIGHTS * (upper - lower) / 2
    first = mass * (1 + u)
    return np.array([mass.sum(-1), first.sum(-1), (first * (1 + u)).sum(-1)])


def _normal_hazard(z: Any) -> Any:
    return -special.log_ndtr(np.negative(z))


def _normal_at_hazard(hazard: Any) -> Any:
    return -special.ndtri_exp(np.negative(hazard))


def _normal_density(z: Any) -> Any:
    return np.exp(-0.5 * np.square(z) - LOG_ROOT_TWO_PI)


def _normal_log_hazard_slope(z: Any) -> Any:
    return math.sqrt(2 / math.pi) / special.erfcx(np.maximum(z, -37) / math.sqrt(2)) - z


def _normal_mean(sigma: float) -> float:
    return sigma / 2


def _normal_information(z: Floats) -> Floats:
    z = np.clip(z, -37.0, 12.0)
    failing = special.ndtr(z)
    density = _normal_density(z)
    gap = z - density / special.ndtr(-z)
    shared = density * (1 + z * gap)
    return np.array([failing - density * gap, -shared, 2 * failing - z * shared])


WEIBULL = Distribution(
    name="weibull",
    family=Family.EXTREME_VALUE,
    scale_name="characteristic life",
    spread=math.pi / math.sqrt(6),
    cumulative_hazard=_extreme_hazard,
    at_cumulative_hazard=np.log,
    density=_extreme_density,
    log_hazard_slope=np.ones_like,
    at_mean=_extreme_mean,
    censored_information=_extreme_information,
    has_shape=True,
    is_minimum_stable=True,
)
LOGNORMAL = Distribution(
    name="lognormal",
    family=Family.NORMAL,
    scale_name="median life",
    spread=1.0,
    cumulative_hazard=_normal_hazard,
    at_cumulative_hazard=_normal_at_hazard,
    density=_normal_density,
    log_hazard_slope=_normal_log_hazard_slope,
    at_mean=_normal_mean,
    censored_information=_normal_information,
)
DISTRIBUTIONS = {distribution.name: distribution for distribution in (WEIBULL, LOGNORMAL)}
BY_NAME = DISTRIBUTIONS | {"exponential": WEIBULL}
"""An exponential life is a Weibull one whose shape is known to be 1."""
