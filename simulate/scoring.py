"""How far plans fall short in simulation, as one number that a search can make least."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from scipy import special

from relplan.models.product import Product
from relplan.planners.design import Design
from relplan.planners.target import Target
from relplan.simulate import measures
from relplan.simulate.checks import no_fit
from relplan.simulate.runner import pooled
from relplan.simulate.scenario import Columns, Scenario
from relplan.simulate.streams import Purpose
from relplan.simulate.validation import Simulator, exceeded

NO_FIT_ROOM = 0.8
"""The part of the tolerance that a search may use, so that a fresh seed still finds it kept."""
RISK_ROOM = 1.05
PENALTY = 5.0
HOPELESS = 1000.0
BATCHES = 10


@dataclass(frozen=True)
class Score:
    shortfall: float
    """The plan's real standard error over the one that it needs: 1 just meets the target."""
    penalty: float
    """Above 0 if too many tests cannot be fitted, or the consumer's risk is not kept."""

    @property
    def loss(self) -> float:
        return math.log(self.shortfall) + self.penalty


@dataclass(frozen=True)
class Scorer:
    """Runs designs like `scenario`'s in an even mixture of `worlds`, on common random numbers."""

    scenario: Scenario[Any, Any]
    worlds: Sequence[Product]
    simulator: Simulator

    @property
    def target(self) -> Target:
        target: Target = self.scenario.design.target
        return target

    @property
    def aims_to_pass(self) -> bool:
        """To pass a product that misses the required life would be no improvement."""
        wanted = self.target.life and (self.target.power or not self.target.precision)
        return bool(wanted and self.scenario.conforms)

    def scores(
        self, designs: Sequence[Design[Any]], purpose: Purpose, replicates: int
    ) -> list[Score]:
        return [self._score(columns) for columns in self._run(designs, purpose, replicates)]

    def gain(self, old: Design[Any], new: Design[Any], replicates: int) -> measures.Measure:
        """By how much the loss falls, on random numbers that the search has not seen."""
        both = self._run([old, new], Purpose.RUNOFF, replicates)

        def difference(part: slice) -> float:
            before, after = (self._score({k: v[part] for k, v in c.items()}) for c in both)
            return before.loss - after.loss

        batches = np.array([difference(slice(i, None, BATCHES)) for i in range(BATCHES)])
        return measures.Measure.around(difference(slice(None)), measures.mean(batches).error)

    def _run(
        self, designs: Sequence[Design[Any]], purpose: Purpose, replicates: int
    ) -> list[Columns]:
        columns = self._in_worlds(designs, self.worlds, purpose, replicates)
        if self.aims_to_pass:
            borderline = self._in_worlds(designs, self._boundaries, purpose, replicates)
            for mine, boundary in zip(columns, borderline, strict=True):
                mine["boundary"] = boundary["margin"]
        return columns

    @cached_property
    def _boundaries(self) -> list[Product]:
        return [replace(self.scenario, world=world).on_boundary().world for world in self.worlds]

    def _in_worlds(
        self,
        designs: Sequence[Design[Any]],
        worlds: Sequence[Product],
        purpose: Purpose,
        replicates: int,
    ) -> list[Columns]:
        each = max(replicates // len(worlds), 1)
        jobs = [
            (type(self.scenario)(design, world).with_wald(), range(i * each, (i + 1) * each))
            for design in designs
            for i, world in enumerate(worlds)
        ]
        results = self.simulator.runner.run_each(jobs, purpose)
        return [pooled(list(islice(results, len(worlds)))) for _ in designs]

    def _score(self, columns: Columns) -> Score:
        shortfalls = [self._of_acceptance(columns)] if self.aims_to_pass else []
        if "error" not in columns:
            return Score(max(shortfalls, default=1.0), self._excess_risk(columns))
        if self.target.precision or not self.aims_to_pass:
            shortfalls.append(self._of_precision(columns["error"]))
        allowed = self.simulator.tolerance.no_fit
        excess = no_fit(columns).value - NO_FIT_ROOM * allowed
        return Score(max(shortfalls), PENALTY * max(excess, 0.0) / max(allowed, 1e-4))

    def _excess_risk(self, columns: Columns) -> float:
        """Where the pass rule cannot be calibrated, a plan must keep the risk as it stands."""
        if self.scenario.can_calibrate or "boundary" not in columns:
            return 0.0
        risk = measures.share_above(columns["boundary"], 0.0).low
        return PENALTY * max(risk / self.target.risk - RISK_ROOM, 0.0)

    def _of_precision(self, errors: Any) -> float:
        """The mean of the order statistics near the quantile, which is smoother than one alone."""
        size, target = np.sort(np.abs(errors)), self.target  # No fit sorts last.
        centre, reach = len(size) * target.confidence, len(size) * target.risk / 8
        spread = float(size[int(centre - reach) : int(centre + reach) + 1].mean(dtype=float))
        return spread / math.log(target.precision or math.e) if spread < HOPELESS else HOPELESS

    def _of_acceptance(self, columns: Columns) -> float:
        target, margin = self.target, columns["margin"]
        critical = (
            exceeded(columns["boundary"], target.risk) if self.scenario.can_calibrate else 0.0
        )
        chance = (np.count_nonzero(margin > critical) + 0.5) / (len(margin) + 1)
        needed, reached = target.z_one_sided + special.ndtri([target.power or 0.9, chance])
        return float(max(needed, 1e-3) / max(reached, 1 / HOPELESS))
