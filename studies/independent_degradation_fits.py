"""Independent refits of degradation by statsmodels, which shares no likelihood code with ours."""

import math
from dataclasses import replace

import numpy as np

from relplan.models.degradation.data import Increments
from relplan.models.degradation.model import DegradationProcess
from relplan.models.types import Floats


def statsmodels_life(increments: Increments, model: DegradationProcess, quantile: float) -> float:
    """Log life at use from a Gaussian GLM of the rates of wear, and SciPy's inverse Gaussian."""
    from scipy import stats

    exposure = increments.exposure(model.time_power).toarray()
    span = exposure.sum(axis=1)
    x = model.scale.position(increments.levels)[:, 0]
    unit = float(np.abs(increments.change).sum() / span.sum())
    rate = model.sign * increments.change / span / unit
    shares = exposure / span[:, None]
    line = _log_drift_line(rate, shares, span, x)
    variance = float(np.mean(span * (rate - shares @ np.exp(line[0] + line[1] * x)) ** 2)) * unit**2
    mean = model.distance / (unit * math.exp(line[0]))
    shape = model.distance**2 / variance
    return math.log(stats.invgauss.ppf(quantile, mean / shape, scale=shape)) / model.time_power


def _log_drift_line(rate: Floats, shares: Floats, span: Floats, x: Floats) -> Floats:
    from scipy import optimize
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    if len(x) == 2:  # Each level has a drift of its own, even where the stress changes mid-way.
        drifts = GLM(rate, shares, var_weights=span).fit().params
        return np.polynomial.polynomial.polyfit(x, np.log(drifts), 1)
    design = np.column_stack([np.ones(len(rate)), shares @ x])
    family = families.Gaussian(families.links.Log())
    line = (
        GLM(rate, design, family, var_weights=span).fit(np.zeros(2), tol=1e-13, maxiter=500).params
    )

    def residuals(line: Floats) -> Floats:
        return np.asarray(np.sqrt(span) * (rate - shares @ np.exp(line[0] + line[1] * x)))

    if (shares.max(axis=1) < 1 - 1e-9).any():  # Mixed increments are beyond a GLM.
        line = optimize.least_squares(residuals, line, xtol=1e-14, ftol=1e-14).x
    return np.asarray(line)


def joint_life(
    increments: Increments, model: DegradationProcess, quantile: float, known_slope: bool
) -> float:
    """Log life at use from statsmodels' general maximiser, on each unit's normal law in full."""
    from statsmodels.base.model import GenericLikelihoodModel

    exposure = increments.exposure(model.time_power).toarray()

    def product(change: Floats) -> DegradationProcess:
        drift, sigma, spread, error, *rises = change
        slope = model.slope + (np.array(rises) / model.scale.span if rises else np.zeros(1))
        return replace(
            model.with_slopes(tuple(slope), model.scale.max),
            sigma=abs(model.sigma * (1 + sigma)),
            drift_spread=abs(model.drift_spread * (1 + spread)),
            measurement_error=abs(model.measurement_error * (1 + error)),
        ).shifted(np.pad([drift], (0, len(slope) + 4)))

    class Joint(GenericLikelihoodModel):  # type: ignore[misc]
        def loglike(self, params: Floats) -> float:
            return joint_log_likelihood(product(params), increments, exposure)

    start = np.zeros(4 + (0 if known_slope else len(model.slope)))
    found = Joint(increments.change).fit(start, "bfgs", 500, disp=False, skip_hessian=True)
    return textbook_log_life(product(found.params), quantile)


def joint_log_likelihood(
    model: DegradationProcess, increments: Increments, exposure: Floats
) -> float:
    """Of the readings themselves, from a known start."""
    drift = np.exp(model.log_drift(increments.levels))
    total = 0.0
    for group in increments.groups:
        spent = exposure[group.increments[0]].cumsum(axis=0)
        mean = spent @ drift
        clock = mean / math.exp(model.log_drift_at_use) if model.scaled else spent.sum(axis=1)
        covariance = model.sigma**2 * np.minimum.outer(clock, clock)
        covariance += model.drift_spread**2 * np.outer(mean, mean)
        covariance += model.measurement_error**2 * np.eye(len(mean))
        residuals = model.sign * increments.change[group.increments].cumsum(axis=1) - mean
        squares = (residuals.T * np.linalg.solve(covariance, residuals.T)).sum()
        total -= (len(residuals) * np.linalg.slogdet(2 * math.pi * covariance)[1] + squares) / 2
    return total


def textbook_log_life(model: DegradationProcess, quantile: float) -> float:
    from scipy import optimize, special

    m = math.exp(model.log_drift_at_use)
    w = model.distance
    s2 = (model.drift_spread * m) ** 2
    sigma2 = model.sigma**2

    def excess(log_time: float) -> float:
        t = math.exp(log_time)
        v = math.sqrt(s2 * t * t + sigma2 * t)
        tail = special.log_ndtr(-(2 * s2 * w * t + sigma2 * (m * t + w)) / (sigma2 * v))
        exponent = 2 * m * w / sigma2 + 2 * s2 * w * w / sigma2**2
        # Beyond this, the sum of logs has no digits left, and the term is negligible.
        returned = math.exp(exponent + tail) if exponent < 1e11 else 0.0
        return float(special.ndtr((m * t - w) / v)) + returned - quantile

    middle = math.log(w / m)
    if excess(middle + 30) < 0:
        return math.inf
    return float(optimize.brentq(excess, middle - 60, middle + 30, xtol=1e-12)) / model.time_power
