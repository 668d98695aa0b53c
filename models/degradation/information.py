"""What one unit's readings tell, by the Fisher information of their normal law.

The parameters are the log drift in use; its rise to the top of each stress, unless the slopes are
known; and the squares of sigma, and of any spread and gauge error.
"""

import math

import numpy as np

from relplan.models.degradation.model import DegradationProcess, differenced
from relplan.models.degradation.passage import log_passage_quantile, log_spread_quantile
from relplan.models.errors import InputError
from relplan.models.types import Floats

FINEST_SCATTER = 1e7
"""Wear that is this many times its scatter leaves the covariance no digits."""


def unit_information(
    model: DegradationProcess, exposure: Floats, stress: Floats, known_slope: bool
) -> Floats:
    """`exposure` is (increments, steps) and `stress` (steps, stresses), after any leading axes."""
    wear = exposure * np.exp(model.log_drift(stress))[..., None, :]
    mean = wear.sum(axis=-1)
    span = exposure.sum(axis=-1)
    rises = (wear @ model.scale.lever(stress))[..., : 0 if known_slope else None]
    by_drift = np.concatenate([mean[..., None], rises], axis=-1)
    count = by_drift.shape[-1]
    span = np.broadcast_to(span, mean.shape)
    _check_scatter(model, mean, span)
    if any(model.terms):
        precision = np.linalg.inv(model.covariance(mean, span))
        weighted = precision @ by_drift
        changes = precision[..., None, :, :] @ _covariance_changes(model, by_drift, span)
        information = np.einsum("...aij,...bji->...ab", changes, changes) / 2
    else:  # Independent increments, whose variance depends on sigma alone.
        weighted = by_drift / model.diffusion(mean, span)[..., None]
        information = np.zeros((*mean.shape[:-1], count + 1, count + 1))
        information[..., -1, -1] = mean.shape[-1] / (2 * model.sigma**4)
    information[..., :count, :count] += by_drift.swapaxes(-1, -2) @ weighted
    return np.asarray(information)


def _check_scatter(model: DegradationProcess, mean: Floats, span: Floats) -> None:
    own = model.diffusion(mean, span) + model.measurement_error**2
    is_lost = any(model.terms) and (np.abs(mean) > FINEST_SCATTER * np.sqrt(own)).any()
    if is_lost or not 1e-70 < model.sigma < 1e70:
        raise InputError(
            "model.sigma is out of all proportion to the wear in this test. Check it, the drifts "
            "and model.time_power, and their units.",
            keys=["model.sigma"],
        )


def _covariance_changes(model: DegradationProcess, by_drift: Floats, span: Floats) -> Floats:
    """The derivative of the covariance in each parameter."""
    mean = by_drift[..., 0]
    unit = np.eye(span.shape[-1])
    changes = []
    for i, change in enumerate(np.moveaxis(by_drift, -1, 0)):
        shared = model.drift_spread**2 * change[..., None] * mean[..., None, :]
        # Scaled diffusion follows the drift relative to that in use.
        own = model.diffusion(change, span)[..., None] * unit if model.scaled and i else 0.0
        changes.append(shared + shared.swapaxes(-1, -2) + own)
    changes.append(model.diffusion(mean, span)[..., None] * unit / model.sigma**2)
    if model.drift_spread:
        changes.append(mean[..., None] * mean[..., None, :])
    if model.measurement_error:
        changes.append(np.broadcast_to(differenced(len(unit), True), changes[0].shape))
    return np.stack(changes, axis=-3)


def log_life_gradient(model: DegradationProcess, quantile: float, known_slope: bool) -> Floats:
    """In the parameters of `unit_information`, for the delta method."""
    square = 1 / model.passage_shape
    if model.drift_spread:
        by_square, *by_spread = _by_squares(quantile, np.array([square, model.drift_spread**2]))
    else:
        by_square = -log_passage_quantile(quantile, 1 / square)[1] / square
        by_spread = []
    rises = [] if known_slope else [0.0] * len(model.slope)
    error = [0.0] if model.measurement_error else []
    by_log = by_square * square
    gradient = [-by_log - 1, *rises, by_log / model.sigma**2, *by_spread, *error]
    return np.asarray(np.divide(gradient, model.time_power))


def _by_squares(quantile: float, squares: Floats) -> list[float]:
    """The derivatives of the log quantile in the squares of scatter and spread."""

    def at(point: Floats) -> float:
        return log_spread_quantile(quantile, math.sqrt(point[0]), math.sqrt(point[1]))

    offsets = 1e-5 * squares.sum() * np.eye(2)
    ends = ((squares + offset, np.maximum(squares - offset, 0)) for offset in offsets)
    return [(at(high) - at(low)) / float((high - low).sum()) for high, low in ends]
