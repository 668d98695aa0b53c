"""The standard distributions of log life, as compiled code needs them."""

import math
from collections.abc import Callable
from enum import IntEnum

from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address, overload
from scipy import special

from relplan.models.compiled import inlined

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
ROOT_HALF = math.sqrt(0.5)
FAR_TAIL = 30.0


class Family(IntEnum):
    EXTREME_VALUE = 0
    NORMAL = 1


# Linked by name, because numba cannot cache a kernel that holds a function's address.
binding.add_symbol(
    "relplan_ndtri", get_cython_function_address("scipy.special.cython_special", "ndtri")
)
_ndtri = types.ExternalFunction("relplan_ndtri", types.float64(types.float64, types.intc))


def normal_quantile(share: float) -> float:
    return float(special.ndtri(share))


@overload(normal_quantile)
def _compiled_normal_quantile(share):  # type: ignore[no-untyped-def]
    implementation: Callable[[float], float] = lambda share: _ndtri(share, 0)  # noqa: E731
    return implementation


@inlined
def normal_density(z: float) -> float:
    return math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI)


@inlined
def normal_survival(z: float) -> float:
    return 0.5 * math.erfc(z * ROOT_HALF)


@inlined
def mills_ratio(z: float) -> float:
    """Normal survival over density, also where both underflow."""
    if z < FAR_TAIL:
        return normal_survival(z) / normal_density(z)
    s = 1.0 / (z * z)
    return (1.0 - s * (1.0 - 3.0 * s * (1.0 - 5.0 * s * (1.0 - 7.0 * s * (1.0 - 9.0 * s))))) / z


@inlined
def log_density(family: Family, z: float) -> tuple[float, float, float]:
    """The log density, its derivative, and minus its second derivative."""
    if family == Family.EXTREME_VALUE:
        hazard = math.exp(z)
        return z - hazard, 1.0 - hazard, hazard
    return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, 1.0


@inlined
def log_survival(family: Family, z: float) -> tuple[float, float, float]:
    """The log survival function, its derivative, and minus its second derivative."""
    if family == Family.EXTREME_VALUE:
        hazard = math.exp(z)
        return -hazard, -hazard, hazard
    if z >= FAR_TAIL:
        hazard = 1.0 / mills_ratio(z)
        value = -0.5 * z * z - LOG_ROOT_TWO_PI - math.log(hazard)
    else:
        tail = normal_survival(abs(z))
        # Intervals in the lower tail are differences of these, so 1 - tail must not round to 1.
        value = math.log1p(-tail) if z < -4.0 else math.log(1.0 - tail if z < 0.0 else tail)
        hazard = normal_density(z) / (1.0 - tail if z < 0.0 else tail)
    return value, -hazard, hazard * (hazard - z)


@inlined
def at_cumulative_hazard(family: Family, hazard: float) -> float:
    """The z at which -ln(survival) reaches `hazard`."""
    if family == Family.EXTREME_VALUE:
        return math.log(hazard)
    if hazard < 1e-4:  # Here exp(-hazard) would lose the digits that matter.
        return normal_quantile(-math.expm1(-hazard))
    return -normal_quantile(math.exp(-hazard))
