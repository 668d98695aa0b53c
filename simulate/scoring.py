"""How far plans fall short in simulation, as one number that a search can minimise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from scipy import special

from relplan.models.product import Product
from relplan.models.types import Floats
from relplan.planners.design import Design
from relplan.planners.target import Target
from relplan.simulate import measures
from relplan.simulate.calibration import exceeded
from relplan.simulate.checks import best_believable, no_fit
from relplan.simulate.runner import affordable
from relplan.simulate.scenario import Outcomes, Scenario, of_conforming, pooled
from relplan.simulate.streams import Purpose
from relplan.simulate.validation import Simulator

NO_FIT_ROOM = 0.8
"""The part of the tolerance that a search may use, so that a fresh seed still finds it kept."""
RISK_ROOM = 1.05
"""The ratio of the consumer's risk to the stated one above which a plan is penalised."""
PENALTY = 5.0
HOPELESS = 1000.0
"""Stands in for an unbounded log precision or shortfall, so that losses stay finite."""
BATCHES = 10
FLOOR_ROOM = 0.02
"""A floor has no tolerance, so a search stays this far clear of it."""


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
    rival: Design[Any] | None = None
    """If given, a design is penalised for doing worse than this one in nearby worlds."""

    @property
    def target(self) -> Target:
        target: Target = self.scenario.design.target
        return target

    @property
    def aims_to_pass(self) -> bool:
        """To pass a product that misses the required life would be no improvement."""
        wanted = self.target.decides and (self.target.power or not self.target.precision)
        return bool(wanted and self.scenario.conforms)

    def replicates(self, scenario: Scenario[Any, Any], wanted: int) -> int:
        """Fewer for a large test, and for a run that asks for few."""
        share = min(max(self.simulator.replicates / 100_000, 0.2), 1.0)
        return affordable(scenario, int(wanted * share), int(wanted * share) // 20)

    @cached_property
    def power(self) -> float | None:
        """The chance of passing to reach: the target's, or else the floor."""
        if not (
            self.target.decides and self.scenario.conforms and self.scenario.design.product_stated
        ):
            return None
        return self.target.power or min(
            self.simulator.tolerance.least_acceptance + FLOOR_ROOM, 0.999
        )

    @property
    def log_precision(self) -> float | None:
        """The precision to reach: the target's, or else the floor. None if only passing matters."""
        if self.target.precision:
            return math.log(self.target.precision)
        floor = math.log(self.simulator.tolerance.worst_precision) * (1 - FLOOR_ROOM)
        return None if self.target.power and self.power else floor

    def scores(
        self, designs: Sequence[Design[Any]], purpose: Purpose, replicates: int
    ) -> list[Score]:
        found = self._run(designs, purpose, replicates)
        scores = [
            self._score(design, columns) for design, columns in zip(designs, found, strict=True)
        ]
        if self.rival is None:
            return scores
        harms = self.harms_nearby(self.rival, designs, purpose, replicates)
        return [
            replace(score, penalty=score.penalty + PENALTY * max(harm + FLOOR_ROOM, 0.0))
            for score, harm in zip(scores, harms, strict=True)
        ]

    def harms_nearby(
        self, old: Design[Any], designs: Sequence[Design[Any]], purpose: Purpose, replicates: int
    ) -> Floats:
        """Above 0 for a design that, in a nearby world, is less precise or fits less than `old`."""
        allowed = self.simulator.tolerance.no_fit
        harms = np.full(len(designs), -math.inf)
        # Ranges state the doubt for which nearby worlds otherwise stand.
        for world in [] if self.scenario.varies else self.scenario.nearby_worlds():
            found = self._in_worlds([old, *designs], self._in([world]), purpose, replicates)
            spread = np.log([self._spread(columns["error"]) for columns in found])
            unfitted = np.array([no_fit(columns).value for columns in found])
            more_unfitted = (unfitted[1:] - max(unfitted[0], allowed)) / max(
                unfitted[0], allowed, 1e-4
            )
            # Two unbounded precisions tell nothing, and leave it to the share without a fit.
            less_precise = np.where(
                spread[0] < math.log(HOPELESS), spread[1:] - spread[0], -math.inf
            )
            harms = np.maximum.reduce([harms, less_precise, more_unfitted / 10])
        return harms

    def gain(self, old: Design[Any], new: Design[Any], replicates: int) -> measures.Measure:
        """By how much the loss falls, on fresh random numbers, with its error by batch means."""
        both = self._run([old, new], Purpose.RUNOFF, replicates)

        def difference(part: slice) -> float:
            before, after = (
                self._score(design, {k: v[part] for k, v in columns.items()})
                for design, columns in zip((old, new), both, strict=True)
            )
            return before.loss - after.loss

        batches = np.array([difference(slice(i, None, BATCHES)) for i in range(BATCHES)])
        return measures.Measure.around(difference(slice(None)), measures.mean(batches).error)

    def _run(
        self, designs: Sequence[Design[Any]], purpose: Purpose, replicates: int
    ) -> list[Outcomes]:
        columns = self._in_worlds(designs, self._in(self.worlds), purpose, replicates)
        if self.power:
            borderline = self._in_worlds(designs, self._boundaries, purpose, replicates)
            for mine, boundary in zip(columns, borderline, strict=True):
                mine["boundary"] = boundary["margin"]
        return columns

    @cached_property
    def _boundaries(self) -> list[Scenario[Any, Any]]:
        """The borderline product nearest to each world, from which a bootstrap would resample."""
        families = (one.borderline_over_ranges() for one in self._in(self.worlds))
        return [next(iter(family.values())) for family in families]

    def _in(self, worlds: Sequence[Product]) -> list[Scenario[Any, Any]]:
        return [replace(self.scenario, world=world) for world in worlds]

    def _in_worlds(
        self,
        designs: Sequence[Design[Any]],
        worlds: Sequence[Scenario[Any, Any]],
        purpose: Purpose,
        replicates: int,
    ) -> list[Outcomes]:
        each = max(replicates // len(worlds), 1)
        jobs = [
            (self._quick(replace(world, design=design)), range(i * each, (i + 1) * each))
            for design in designs
            for i, world in enumerate(worlds)
        ]
        results = self.simulator.runner.run_each(jobs, purpose)
        return [pooled(list(islice(results, len(worlds)))) for _ in designs]

    def _quick(self, scenario: Scenario[Any, Any]) -> Scenario[Any, Any]:
        return scenario.like_bootstrap() if self.power else scenario.with_wald()

    def _score(self, design: Design[Any], columns: Outcomes) -> Score:
        shortfalls = [self._of_acceptance(columns, self.power)] if self.power else []
        if "error" not in columns:
            return Score(max(shortfalls, default=1.0), self._excess_risk(columns))
        best = best_believable(replace(self.scenario, design=design))
        believable = math.log(best) * (1 + FLOOR_ROOM)
        spread = self._spread(columns["error"])
        if goal := self.log_precision:
            shortfalls.append(min(max(spread, believable), HOPELESS) / goal)
        elif spread < believable:
            shortfalls[0] *= min(believable / spread, HOPELESS)
        allowed = self.simulator.tolerance.no_fit
        excess = no_fit(columns).value - NO_FIT_ROOM * allowed
        penalty = math.log1p(2 * PENALTY * max(excess, 0.0) / max(allowed, 1e-4)) / 2
        return Score(max(shortfalls), penalty)

    def _excess_risk(self, columns: Outcomes) -> float:
        """Where the pass rule cannot be calibrated, a plan must keep the risk as it stands."""
        if self.scenario.can_calibrate or "boundary" not in columns:
            return 0.0
        risk = measures.share_above(columns["boundary"], 0.0).low
        return PENALTY * max(risk / self.target.risk - RISK_ROOM, 0.0)

    def _spread(self, errors: Any) -> float:
        """Log precision by an L-estimator, which is smoother in the design than one quantile."""
        size = np.sort(np.abs(errors))  # No fit sorts last.
        centre = len(size) * self.target.confidence
        reach = len(size) * self.target.risk / 8
        spread = float(size[int(centre - reach) : int(centre + reach) + 1].mean(dtype=float))
        return max(spread, 1e-12) if spread < HOPELESS else HOPELESS

    def _of_acceptance(self, columns: Outcomes, power: float) -> float:
        """The noncentrality that `power` needs over that which the plan has, once calibrated."""
        target = self.target
        margin = of_conforming(columns)
        critical = (
            exceeded(columns["boundary"], target.risk) if self.scenario.can_calibrate else 0.0
        )
        chance = (np.count_nonzero(margin > critical) + 0.5) / (len(margin) + 1)
        needed, reached = target.z_to_pass + special.ndtri([power, chance])
        return float(max(needed, 1e-3) / max(reached, 1 / HOPELESS))
