"""Degradation tests in simulation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import special

from relplan.models.assumptions import Truth
from relplan.models.errors import InputError
from relplan.models.lanes import WIDTH
from relplan.models.product import Product
from relplan.models.types import Floats
from relplan.models.wiener.data import Readings
from relplan.models.wiener.likelihood import Estimand, SufficientStatistics
from relplan.models.wiener.model import WienerModel
from relplan.models.wiener.section import with_true_process
from relplan.planners.degradation.design import DegradationDesign, StressProfile
from relplan.simulate.kinds.degradation_space import DegradationSpace
from relplan.simulate.kinds.life_values import SPREADS
from relplan.simulate.kinds.wiener_kernel import COLUMNS, Paths, run_tests
from relplan.simulate.scenario import FittingScenario, PlanningValue, SearchSpace
from relplan.simulate.streams import Draws
from relplan.simulate.table import OWN_COLUMNS


@dataclass(frozen=True)
class DegradationScenario(FittingScenario[DegradationDesign, WienerModel]):
    against_no_fit = (
        "Raise the low stress or lengthen its time, so that wear shows above the scatter."
    )

    @property
    def work(self) -> float:
        return float(self.design.increments + 30)

    @cached_property
    def true_log_life(self) -> float:
        return self.world.log_life(self.design.target.quantile)

    def table(self, draws: Draws) -> Floats:
        return self._run(draws, np.empty((0, 0)))

    def own_columns(self, table: Floats) -> dict[str, Floats]:
        model = self.design.model
        assumed = [model.log_drift_at_use, model.slope * model.scale.span[0], model.sigma]
        return {"parameters": table[:, OWN_COLUMNS:] - assumed}

    def data(self, draws: Draws) -> Readings:
        """What the lab would see in the last of these replicates."""
        paths = self._paths
        changes = np.zeros((len(paths.mean), paths.units.max() + WIDTH))
        self._run(draws, changes)
        parts = [
            self._readings(
                profile,
                changes[paths.first[j] : paths.first[j + 1], : profile.units],
                int(paths.units[:j].sum()),
            )
            for j, profile in enumerate(self.design.profiles)
        ]
        unit, stress, time, value = (np.concatenate(column) for column in zip(*parts, strict=True))
        return Readings(unit.astype(np.int64), stress[:, None], time, value)

    def _readings(self, profile: StressProfile, changes: Floats, first_unit: int) -> list[Floats]:
        time, stress, read = profile.rows()
        value = np.full((profile.units, len(time)), math.nan)
        value[:, read] = (
            self.world.start + self.world.sign * np.pad(changes.cumsum(axis=0), ((1, 0), (0, 0))).T
        )
        unit = np.repeat(first_unit + np.arange(profile.units, dtype=float), len(time))
        return [unit, np.tile(stress, profile.units), np.tile(time, profile.units), value.ravel()]

    def _run(self, draws: Draws, kept: Floats) -> Floats:
        paths = self._paths
        model = self.design.model
        table = np.full((draws.count, COLUMNS), math.nan)
        units = np.repeat(paths.units, np.diff(paths.first))
        exposure = np.ascontiguousarray((paths.weights.T * units * paths.span) @ paths.weights)
        x = model.scale.position(np.unique(self.design.stress)[:, None])[:, 0].copy()
        empty = SufficientStatistics(
            x, exposure, np.zeros(len(x)), 0.0, float(self.design.increments)
        )
        estimand = Estimand(
            self.design.target.quantile, float(model.distance), float(model.time_power)
        )
        run_tests(
            paths,
            empty,
            estimand,
            self.true_log_life,
            self.profile_at,
            draws.key,
            draws.first,
            kept,
            table,
        )
        return table

    @cached_property
    def _paths(self) -> Paths:
        world, profiles, levels = self.world, self.design.profiles, np.unique(self.design.stress)

        def exposure(power: float) -> Floats:
            return np.vstack([c.exposure(power) @ (c.stress[:, None] == levels) for c in profiles])

        true, assumed = exposure(world.time_power), exposure(self.design.model.time_power)
        return Paths(
            units=np.array([profile.units for profile in profiles]),
            first=np.cumsum([0, *(len(profile.readings) for profile in profiles)]),
            mean=true @ np.exp(world.log_drift(levels[:, None])),
            deviation=world.sigma * np.sqrt(true.sum(axis=1)),
            span=assumed.sum(axis=1),
            weights=assumed / assumed.sum(axis=1, keepdims=True),
            drift_spread=float(world.drift_spread),
            measurement_error=float(world.measurement_error),
        )

    def search_space(self) -> SearchSpace:
        return DegradationSpace(self.design).space()

    def nearby_worlds(self) -> list[Product]:
        """Life in use a standard deviation of log life longer, where wear is harder to see."""
        world = self.world
        early, late = (world.log_life(float(share)) for share in special.ndtr([-1, 1]))
        ratio = math.exp(min(world.time_power * (late - early) / 2, 3))
        drift = self._drift_factor(world.scale.use[0], max(self.design.stress))
        return [drift.world(cast(float, drift.assumed) / ratio)]

    def factors(self) -> dict[str, PlanningValue]:
        world, scatter = self.world, float(self._paths.deviation.mean())
        defaults = {
            "bend": [world.bend + change for change in (-0.2, -0.1, 0.1, 0.2)],
            "time_power": [min(max(world.time_power * r, 0.05), 10) for r in (0.8, 0.9, 1.1, 1.25)],
            "measurement_error": [world.measurement_error + scatter * r for r in (0.25, 0.5)],
            "drift_spread": [min(world.drift_spread + change, 3) for change in (0.1, 0.25)],
        }
        return {
            "drift_use": self._drift_factor(world.scale.use[0], max(self.design.stress)),
            "drift_max": self._drift_factor(max(self.design.stress), world.scale.use[0]),
            "sigma": PlanningValue(
                world.sigma,
                [world.sigma * r for r in SPREADS],
                lambda sigma: replace(world, sigma=sigma),
            ),
            **{name: self._truth_factor(name, values) for name, values in defaults.items()},
        }

    def _truth_factor(self, name: str, values: list[float]) -> PlanningValue:
        now = {
            key: getattr(self.world, key) for key in ("bend", "measurement_error", "drift_spread")
        }

        def world_at(value: float) -> WienerModel:
            return with_true_process(
                self.world, Truth(**{**now, name: value}), self.design.duration
            )

        return PlanningValue(getattr(self.world, name), values, world_at)

    def _drift_factor(self, stress: float, held: float) -> PlanningValue:
        """The drift at one stress, with that at another held."""
        world = self.world
        drift = world.sign * math.exp(world.log_drift([stress]))
        (x, x_held) = world.scale.x([[stress], [held]])[:, 0]

        def world_at(value: float) -> WienerModel:
            if value / drift <= 0:
                raise InputError(
                    "The drifts in sensitivity must have the same sign as the model's."
                )
            tilt = math.log(value / drift) / float(x - x_held)
            return replace(
                world, slope=world.slope + tilt, intercept=world.intercept - tilt * float(x_held)
            )

        return PlanningValue(drift, [drift * ratio for ratio in (0.5, 0.7, 1.4, 2.0)], world_at)
