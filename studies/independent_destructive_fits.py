"""A destructive test refitted unit by unit with SciPy's least squares, apart from our fitter."""

import math

import numpy as np
from scipy import optimize, special

from relplan.models.destructive.model import AgeingProduct
from relplan.models.performance.cells import Specimens
from relplan.models.types import Floats


def least_squares_life(
    specimens: Specimens, assumed: AgeingProduct, quantile: float, known_slope: bool
) -> tuple[float, float]:
    """Log life in use and its standard error. The search starts from the `assumed` values."""
    on_scale = np.log if assumed.distribution == "lognormal" else np.positive
    from_scale = np.exp if assumed.distribution == "lognormal" else np.positive
    position = assumed.scale.position(specimens.stress)[:, 0]
    clock = specimens.time**assumed.time_power
    assumed_rise = assumed.slope[0] * assumed.scale.span[0]

    def residuals(parameters: Floats) -> Floats:
        start, log_drift, rise = *parameters[:2], assumed_rise if known_slope else parameters[2]
        mean = start + assumed.sign * np.exp(log_drift + rise * position) * clock
        return np.asarray((on_scale(specimens.value) - mean) / assumed.sigma)

    def log_life(parameters: Floats) -> float:
        start, log_drift, *_, sigma = parameters
        threshold = assumed.limit * from_scale(start) if assumed.relative else assumed.limit
        room = abs(on_scale(threshold) - start) + sigma * special.ndtri(quantile)
        return (math.log(room) - float(log_drift)) / assumed.time_power

    guess = [on_scale(assumed.start), assumed.log_drift_at_use, assumed_rise]
    found = optimize.least_squares(
        residuals, guess[: 2 if known_slope else 3], "3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14
    )
    ratio = float(np.mean(found.fun**2))
    estimates = np.append(found.x, assumed.sigma * math.sqrt(ratio))
    *of_mean, of_sigma = optimize.approx_fprime(estimates, log_life)
    variance = ratio * np.dot(of_mean, np.linalg.solve(found.jac.T @ found.jac, of_mean))
    variance += (of_sigma * estimates[-1]) ** 2 / (2 * len(clock))
    return log_life(estimates), math.sqrt(variance)
