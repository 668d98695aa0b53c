"""A fit in full: Wald bounds on its parameters, its percentiles, shares failed and mean life."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from relplan.analysis.records import FitRecord, LifeTables, ParameterBounds, TableRow
from relplan.models.life.fit import LifeFit
from relplan.models.life.model import LifeModel
from relplan.models.product import Fitted, Product, unbounded_exp
from relplan.models.types import Floats
from relplan.planners.target import Target

P = TypeVar("P", bound=Product)
PERCENTILES = (0.001, 0.01, 0.05, 0.1, 0.5, 0.9)
SIGNED = ("start", "activation_energy", "exponent", "intercept", "slope")
ON_LOG_SCALE = (
    "shape",
    "scale",
    "sigma",
    "drift_use",
    "drift_max",
    "time_power",
    "drift_spread",
    "measurement_error",
)
"""Their bounds are set on the logarithm, and so keep their sign."""
STEP = 1e-3
"""Of a numerical derivative, in standard errors."""


def with_error(fit: Fitted[P], figure: Callable[[P], ArrayLike]) -> tuple[Floats, Floats]:
    """Any figures of the fitted product, and their standard errors by the delta method."""
    value = np.array(figure(fit.model), float)
    errors = np.sqrt(fit.covariance.diagonal())
    free = np.flatnonzero(errors)
    with np.errstate(all="ignore"):
        rises = [
            np.subtract(figure(fit.model.shifted(step)), figure(fit.model.shifted(-step)))
            for step in STEP * np.diag(errors)[free]
        ]
        gradient = np.stack(rises, axis=-1) / (2 * STEP * errors[free])
        variance = (gradient @ fit.covariance[np.ix_(free, free)] * gradient).sum(axis=-1)
        return value, np.sqrt(variance)


def band(fit: Fitted[P], figure: Callable[[P], ArrayLike], z: float) -> Floats:
    """The estimates, lower bounds and upper bounds, as three rows."""
    value, error = with_error(fit, figure)
    with np.errstate(invalid="ignore"):
        return np.array([value, value - z * error, value + z * error])


def parameter_bounds(fit: Fitted[Any], stated: FitRecord, z: float) -> dict[str, ParameterBounds]:
    """Of those that the record states. Two of one name are numbered, as `slope_1`, `slope_2`."""
    own = fit.model.record()
    return {
        key: bounds
        for name in (*ON_LOG_SCALE, *SIGNED)
        if stated.get(name) is not None and own.get(name) is not None
        for key, bounds in _bounds_on(fit, name, z)
        if name != "start" or bounds["se"]  # A Wiener process reads it, and does not estimate it.
    }


def _bounds_on(fit: Fitted[Any], name: str, z: float) -> Iterator[tuple[str, ParameterBounds]]:
    def on_its_scale(model: Any) -> Floats:
        values = np.array(model.record().get(name, 0), float, ndmin=1)
        with np.errstate(divide="ignore"):
            return values if name in SIGNED else np.log(np.abs(values))

    values = np.atleast_1d(fit.model.record()[name]).tolist()
    errors = with_error(fit, on_its_scale)[1].tolist()
    for i, (value, error) in enumerate(zip(values, errors, strict=True)):
        lower, upper = sorted(
            value + reach if name in SIGNED else value * unbounded_exp(reach)
            for reach in (-z * error, z * error)
        )
        bounds = ParameterBounds(estimate=value, lower=None, upper=None, se=None)
        if error:
            se = error if name in SIGNED else error * abs(value)
            bounds = ParameterBounds(estimate=value, lower=lower, upper=upper, se=se)
        yield f"{name}_{i + 1}" if len(values) > 1 else name, bounds


def life_tables(fit: Fitted[Any], target: Target) -> LifeTables:
    z = target.z_two_sided
    shares = sorted({*PERCENTILES, target.quantile})
    lives = band(fit, lambda model: [model.log_life(share) for share in shares], z)
    known = np.isfinite(lives[0])
    percentiles = _rows(np.array(shares)[known].tolist(), _exp(lives[:, known]))
    if not isinstance(fit, LifeFit):
        return {"percentiles": percentiles, "failed_shares": []}
    rounded = (float(f"{row['estimate']:.1g}") for row in percentiles)
    times = sorted({t for t in (*rounded, target.time, target.life) if t and t < math.inf})
    scores = band(fit, lambda model: model.standardised(model.scale.use, times), z)
    mean, lower, upper = _exp(band(fit, _log_mean, z)).tolist()
    return {
        "percentiles": percentiles,
        "failed_shares": _rows(times, fit.model.distribution.share_failing(scores)),
        "mean": {"estimate": mean, "lower": lower, "upper": upper},
    }


def _log_mean(model: LifeModel) -> float:
    at_use = float(model.location(model.scale.use))
    return at_use + model.sigma * model.distribution.at_mean(model.sigma)


def _exp(logs: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(logs)


def _rows(places: Sequence[float], ends: Floats) -> list[TableRow]:
    return [
        {"at": at, "estimate": estimate, "lower": lower, "upper": upper}
        for at, (estimate, lower, upper) in zip(places, ends.T.tolist(), strict=True)
    ]
