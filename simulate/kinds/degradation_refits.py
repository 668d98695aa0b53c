"""Simulated degradation tests through the fitter that a lab's readings go through."""

import math
from dataclasses import dataclass

import numpy as np

from relplan.models.compiled import Outcome
from relplan.models.degradation.joint import ERROR, LOG_DRIFT, SIGMA, SPREAD, Histories, packed
from relplan.models.degradation.likelihood import Estimand
from relplan.models.degradation.model import DegradationProcess
from relplan.models.degradation.refit import Maxima, reach_of, refit
from relplan.models.degradation.sample import unit_x
from relplan.models.types import Floats, Integers
from relplan.planners.degradation.design import ReadingsDesign
from relplan.simulate.kinds.degradation_kernel import Paths


@dataclass(frozen=True)
class Refits:
    design: ReadingsDesign
    world: DegradationProcess
    levels: Floats
    paths: Paths

    def table(self, wear: list[Floats], estimand: Estimand, truth: float, at: Floats) -> Floats:
        """The columns of every fitting kernel, and then the drift's parameters and sigma."""
        data, rows = packed(wear)
        histories, (spread, error, _) = self._histories(rows), self.design.model.terms
        free = np.array([*(np.arange(SIGMA) < self.design.drifts), True, spread, error])
        start, reach = self._start(histories)
        fits = refit(histories, data, start, reach, free, estimand, truth + at)
        # Where too many units seem to drift the other way, the life has no estimate.
        endless = (fits.outcome == Outcome.FITTED) & ~np.isfinite(fits.standard_error)
        outcome = np.where(endless, Outcome.NO_MAXIMUM, fits.outcome)
        estimate = np.where(endless, math.nan, fits.log_life - truth)
        roots = np.full((len(data), 2), math.nan)
        drop = np.maximum(fits.log_likelihood[:, None] - fits.given, 0.0)
        roots[:, : len(at)] = np.sign(estimate[:, None] - at) * np.sqrt(2 * drop)
        return np.column_stack([outcome, estimate, fits.standard_error, roots, *self._own(fits)])

    def _own(self, fits: Maxima) -> list[Floats]:
        model, values = self.design.model, fits.parameters
        per_position = model.scale.span / unit_x(model.scale, self.levels)[1]
        rises = values[:, 1 : self.design.drifts] * per_position[: self.design.drifts - 1]
        sigma = np.abs(values[:, SIGMA]) * np.exp(model.scaled * values[:, LOG_DRIFT] / 2)
        return [values[:, LOG_DRIFT], rises, sigma]

    def _histories(self, rows: Integers) -> Histories:
        paths, model = self.paths, self.design.model
        increment, level = np.nonzero(paths.weights)
        return Histories(
            units=paths.units,
            rows=rows,
            first=paths.first,
            parts=np.searchsorted(increment, np.arange(len(paths.span) + 1)),
            level=level.copy(),
            span=paths.weights[increment, level] * paths.span[increment],
            x=unit_x(model.scale, self.levels)[0],
            scaled=model.scaled,
            known_start=True,
        )

    def _start(self, histories: Histories) -> tuple[Floats, Floats]:
        """Near the truth, which saves steps, but with no variance at 0."""
        paths, model = self.paths, self.design.model
        slope = model.slope if self.design.known_slope else self.world.slope
        start, unit = np.zeros(ERROR + 1), unit_x(model.scale, self.levels)[1]
        start[1 : 1 + len(slope)] = slope * unit
        start[LOG_DRIFT] = math.log(paths.mean.sum() / histories.mean(start).sum())
        misfit = paths.mean - histories.mean(start)
        variance = paths.deviation**2 + 2 * paths.measurement_error**2 + misfit**2
        reach = reach_of(histories, start, variance)
        error = paths.measurement_error if model.measurement_error else 0.0
        start[SIGMA] = reach[SIGMA] * math.sqrt(max(1 - (error / reach[ERROR]) ** 2, 0.1))
        start[SPREAD] = model.drift_spread and max(paths.drift_spread, 0.05)
        start[ERROR] = model.measurement_error and max(error, 0.3 * reach[ERROR])
        return start, reach
