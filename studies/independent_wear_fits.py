"""Independent refits of degradation by statsmodels, which shares no likelihood code with ours."""

import math

import numpy as np

from relplan.models.types import Floats
from relplan.models.wiener.data import Increments
from relplan.models.wiener.model import WienerModel


def statsmodels_life(increments: Increments, model: WienerModel, quantile: float) -> float:
    """Log life at use from a Gaussian GLM of the rates of wear, and SciPy's inverse Gaussian."""
    from scipy import stats

    exposure = increments.exposure(model.time_power).toarray()
    span, x = exposure.sum(axis=1), model.scale.position(increments.levels)[:, 0]
    unit = float(np.abs(increments.change).sum() / span.sum())
    rate, shares = model.sign * increments.change / span / unit, exposure / span[:, None]
    line = _log_drift_line(rate, shares, span, x)
    variance = float(np.mean(span * (rate - shares @ np.exp(line[0] + line[1] * x)) ** 2)) * unit**2
    mean, shape = model.distance / (unit * math.exp(line[0])), model.distance**2 / variance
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
