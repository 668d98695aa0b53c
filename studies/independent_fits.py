"""Independent refits by lifelines and statsmodels, which share no likelihood code with ours."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.life.model import Known, LifeModel
from relplan.models.types import Floats, Record


def lifelines_life(
    data: LifeData, model: LifeModel, quantile: float | None, known: Known
) -> tuple[float, float]:
    """Log life at use, or the slope if there is no quantile, and its standard error.

    `model` gives the distribution, the stress scale and what is known, and keeps the numbers near
    1. Both figures are NaN if lifelines does not converge.
    """
    import lifelines
    import pandas as pd

    location = model.location(data.stress)
    origin = location if known.slope else np.full(len(location), location.mean())
    lower, upper = (
        (times / np.exp(origin)) ** (1 / model.sigma) for times in (data.lower, data.upper)
    )
    position = model.scale.position(data.stress)[:, : 0 if known.slope else None]
    frame = pd.DataFrame(position - position.mean(axis=0)).add_prefix("x")
    formula = " + ".join(["1", *frame])
    frame, weibull = (
        frame.assign(lower=lower, count=data.count),
        model.distribution.name == "weibull",
    )
    fitter = (lifelines.WeibullAFTFitter if weibull else lifelines.LogNormalAFTFitter)()
    options: Record = {"weights_col": "count", "fit_options": {"ftol": 1e-14, "maxiter": 1000}}
    if known.shape:
        fitter, options["regressors"] = _with_sigma_one(weibull), {"mu_": formula}
    try:
        if data.exact[data.failed].all():
            fitter.fit(frame.assign(failed=data.failed), "lower", "failed", **options)
        else:
            bounds = frame.assign(lower=np.maximum(lower, 1e-20), upper=np.minimum(upper, 1e20))
            fitter.fit_interval_censoring(bounds, "lower", "upper", **options)
    except (lifelines.exceptions.ConvergenceError, np.linalg.LinAlgError):
        return math.nan, math.nan
    if quantile is None:
        value, variance = _combination(fitter, {"Intercept": 0.0, "x0": 1.0}, 0.0, 0)
        return model.sigma * value, model.sigma * float(np.sqrt(variance))
    at_use = {"Intercept": 1.0} | {f"x{i}": -mean for i, mean in enumerate(position.mean(axis=0))}
    value, variance = _combination(
        fitter, at_use, model.distribution.quantile(quantile), -1 if weibull else 1
    )
    in_use = float(model.location(model.scale.use) if known.slope else origin[0])
    return in_use + model.sigma * value, model.sigma * float(np.sqrt(variance))


def _with_sigma_one(weibull: bool) -> Any:
    from autograd import numpy as traced
    from autograd.scipy.stats import norm
    from lifelines.fitters import ParametricRegressionFitter

    class Fitter(ParametricRegressionFitter):  # type: ignore[misc]
        _fitted_parameter_names = ["mu_"]  # noqa: RUF012

        def _cumulative_hazard(self, parameters: Any, time: Any, covariates: Any) -> Any:
            z = traced.log(time) - traced.dot(covariates["mu_"], parameters["mu_"])
            return traced.exp(z) if weibull else -norm.logsf(z)

    return Fitter()


def _combination(fitter: Any, x: Mapping[str, float], z: float, sign: int) -> tuple[float, float]:
    """x . coefficients + z sigma. lifelines has the log of the shape (sign -1) or of sigma (1)."""
    values, location = fitter.params_.to_numpy(), fitter.params_.index[0][0]
    of_spread = np.array([group != location for group, _ in fitter.params_.index])
    row = np.array([x[name] for _, name in fitter.params_.index]) * ~of_spread
    spread = z * math.exp(sign * values[of_spread].sum())
    gradient = row + sign * spread * of_spread
    return float(row @ values + spread), float(
        gradient @ fitter.variance_matrix_.to_numpy() @ gradient
    )


def statsmodels_line(time: Floats, value: Floats) -> tuple[float, float]:
    """The slope, and sigma by maximum likelihood."""
    from statsmodels.regression.linear_model import OLS

    fit = OLS(value, np.column_stack([np.ones(len(time)), time])).fit()
    return float(fit.params[1]), math.sqrt(fit.ssr / len(time))
