"""What a fit says of the target: the life, the share failed or the ratio, with its bounds."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from scipy import special

from relplan.analysis.records import Bounds, FitRecord, LifeEstimate, RatioEstimate
from relplan.models.errors import InputError
from relplan.models.product import Estimate, Fitted, unbounded_exp
from relplan.models.records import Shows
from relplan.planners.target import Target


def estimates(fit: Fitted[Any], target: Target) -> FitRecord:
    # With a time, the calibrated values are those of the share.
    methods = [m for m in methods_of(target) if m != "calibrated" or not target.time]
    bounds = {m: _bounds(partial(fit.life_bound, method=m), target, m) for m in methods}
    method = target.method if target.method in bounds else "wald"
    life: LifeEstimate = {
        "estimate": unbounded_exp(fit.log_life),
        **bounds[method],
        "interval": method,
        "se_log": fit.standard_error,
    }
    record: FitRecord = {"life": life, "bounds": bounds, "shows": _shows(fit, target)}
    if target.time and (share := fit.failed_share(target.time, 0.0)) is not None:
        ends = _bounds(
            partial(fit.failed_share, target.time, method=target.method), target, target.method
        )
        record["failed_share"] = {"estimate": share, "lower": ends["upper"], "upper": ends["lower"]}
    return record


def ratio_estimate(log_ratio: Estimate, target: Target, products: Sequence[str]) -> RatioEstimate:
    method = target.method if target.method in methods_of(target) else "wald"
    bounds = _bounds(
        lambda critical: unbounded_exp(log_ratio.bound(critical, method)), target, method
    )
    z = abs(
        log_ratio.signed_root(0.0)
        if method == "likelihood"
        else log_ratio.value / log_ratio.standard_error
    )
    critical = target.critical_values()[2] if target.ratio else target.z_two_sided
    return {
        "estimate": unbounded_exp(log_ratio.value),
        **bounds,
        "products": list(products),
        "interval": method,
        "se_log": log_ratio.standard_error,
        # A calibration rescales the statistic, so that p reaches the risk at its critical value.
        "p_value": float(2 * special.ndtr(-z * target.z_two_sided / critical)),
        "differs": z > critical,
    }


def bound_to_pass(fit: Fitted[Any], target: Target) -> float:
    return fit.life_bound(target.critical_values()[2], target.method)


def methods_of(target: Target) -> list[str]:
    if not (given := target.given_critical):
        return ["wald", "likelihood"]
    if missing := [name for name in target.critical_names if name not in given]:
        key = f"target.critical.{missing[0]}"
        raise InputError(
            f"{key} is missing. Set it to the value that validate printed.", keys=[key]
        )
    return ["wald", "likelihood", "calibrated"]


def _bounds(bound: Callable[[float], float | None], target: Target, method: str) -> Bounds:
    lower, upper = (
        target.critical_values()[:2] if method == "calibrated" else [target.z_two_sided] * 2
    )
    return {"lower": bound(lower), "upper": bound(-upper)}


def _shows(fit: Fitted[Any], target: Target) -> Shows:
    life, time = bound_to_pass(fit, target), target.time or target.life
    share = fit.failed_share(time, target.critical_values()[2], target.method) if time else None
    return {
        "life": life,
        "reliability": None if share is None else 1 - share,
        "mttf": life if target.is_of_mean else None,
        "fit_rate": None,
    }
