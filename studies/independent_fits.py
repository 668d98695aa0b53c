"""Independent refits by lifelines and statsmodels, which share no likelihood code with ours."""

import math
from typing import Any

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.life.model import LifeModel
from relplan.models.types import Floats
from relplan.models.wiener.data import Increments
from relplan.models.wiener.model import WienerModel


def lifelines_life(
    data: LifeData, model: LifeModel, quantile: float, sigma: float | None
) -> tuple[float, float]:
    """Log life at use and its standard error; NaN if lifelines does not converge.

    `model` gives the distribution and the stress scale, and keeps the numbers near 1.
    """
    import lifelines
    import pandas as pd

    z, origin = model.distribution.quantile(quantile), float(model.location(data.stress).mean())
    lower, upper = (
        (times / math.exp(origin)) ** (1 / (sigma or model.sigma))
        for times in (data.lower, data.upper)
    )
    if sigma:
        known = lifelines.ExponentialFitter().fit(lower, data.failed, weights=data.count)
        return origin + sigma * (math.log(known.lambda_) + z), sigma * known.summary[
            "se(coef)"
        ].iloc[0] / known.lambda_
    position = model.scale.position(data.stress)
    frame = (
        pd.DataFrame(position - position.mean(axis=0))
        .add_prefix("x")
        .assign(lower=lower, count=data.count)
    )
    weibull = model.distribution.name == "weibull"
    fitter = (lifelines.WeibullAFTFitter if weibull else lifelines.LogNormalAFTFitter)()
    options = {"weights_col": "count", "fit_options": {"ftol": 1e-14, "maxiter": 1000}}
    try:
        if data.exact[data.failed].all():
            fitter.fit(frame.assign(failed=data.failed), "lower", "failed", **options)
        else:
            bounds = frame.assign(lower=np.maximum(lower, 1e-20), upper=np.minimum(upper, 1e20))
            fitter.fit_interval_censoring(bounds, "lower", "upper", **options)
    except (lifelines.exceptions.ConvergenceError, np.linalg.LinAlgError):
        return math.nan, math.nan
    log_life, variance = _quantile_at(fitter, -position.mean(axis=0), z, -1 if weibull else 1)
    return origin + model.sigma * log_life, model.sigma * float(np.sqrt(variance))


def _quantile_at(fitter: Any, x: Floats, z: float, sign: int) -> tuple[float, float]:
    """lifelines' last parameter is the log of the shape (sign -1) or of sigma (sign 1)."""
    values = fitter.params_.to_numpy()
    covariates = {"Intercept": 1.0} | {f"x{i}": value for i, value in enumerate(x)}
    row = np.array([covariates[name] for _, name in fitter.params_.index[:-1]])
    spread = z * math.exp(sign * values[-1])
    gradient = np.append(row, sign * spread)
    return float(row @ values[:-1] + spread), float(
        gradient @ fitter.variance_matrix_.to_numpy() @ gradient
    )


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


def statsmodels_line(time: Floats, value: Floats) -> tuple[float, float]:
    """The slope, and sigma by maximum likelihood."""
    from statsmodels.regression.linear_model import OLS

    fit = OLS(value, np.column_stack([np.ones(len(time)), time])).fit()
    return float(fit.params[1]), math.sqrt(fit.ssr / len(time))
