"""A pattern search (Hooke and Jeeves, 1961) over whole-number plans.

Each stage has shorter moves and more replicates. Within a stage all plans have common random
numbers, so its objective is a deterministic sample average.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relplan.planners.design import Design
from relplan.simulate.scenario import Scenario, SearchSpace, Vector
from relplan.simulate.scoring import Scorer
from relplan.simulate.streams import Purpose

STAGES = ((5_000, (8, 4), 3), (20_000, (4, 2), 1), (50_000, (2, 1), 1))
"""Replicates for each plan, the lengths of the moves, and how many of the best plans go on."""
MAX_POLLS = 12
MOST_VARIANCE_GIVEN_UP = 3.0


def search(scenario: Scenario[Any, Any], scorer: Scorer) -> Design[Any] | None:
    """The best plan found in the scenario's search space, or None if that is empty."""
    space = _informative(scenario.search_space(), scenario.design)
    leaders = list(dict.fromkeys(space.starts))
    for replicates, lengths, kept in STAGES:
        stage = _Stage(space, scorer, scorer.replicates(scenario, replicates))
        ranked = stage.ranked(leaders)
        descended = [stage.descend(start, lengths) for start in ranked[:kept]]
        leaders = stage.ranked([*descended, *ranked])[:8]
    return space.build(leaders[0]) if leaders else None


def _informative(space: SearchSpace, original: Design[Any]) -> SearchSpace:
    """The space without plans that exceed the budget, or whose asymptotic variance is far worse.

    Levels that crowd together can always be fitted, and tell nothing about use.
    """

    def variance(design: Design[Any], otherwise: float) -> float:
        at_middles = replace(design, belief=None) if design.belief else design
        return at_middles.claims().get("variance", otherwise)

    most = MOST_VARIANCE_GIVEN_UP * variance(original, math.inf)

    def build(vector: Vector) -> Design[Any] | None:
        design = space.build(vector)
        useful = design and variance(design, 0.0) <= most
        return design if design and useful and "budget" not in design.overruns() else None

    return replace(space, build=build)


@dataclass(frozen=True)
class _Stage:
    """The search at one number of replicates. Each plan is simulated once."""

    space: SearchSpace
    scorer: Scorer
    replicates: int
    losses: dict[Vector, float] = field(default_factory=dict)

    def ranked(self, vectors: Iterable[Vector]) -> list[Vector]:
        """Those that give a plan, the best first."""
        distinct = list(dict.fromkeys(vectors))
        built = {v: self.space.build(v) for v in distinct if v not in self.losses}
        self.losses.update(dict.fromkeys(built, math.inf))
        if designs := {v: design for v, design in built.items() if design is not None}:
            scores = self.scorer.scores(list(designs.values()), Purpose.SEARCH, self.replicates)
            self.losses.update({v: score.loss for v, score in zip(designs, scores, strict=True)})
        return sorted(
            (v for v in distinct if self.losses[v] < math.inf), key=self.losses.__getitem__
        )

    def descend(self, start: Vector, lengths: tuple[int, ...]) -> Vector:
        here = start
        for length in lengths:
            for _ in range(MAX_POLLS):
                if (better := self._poll(here, length)) == here:
                    break
                here = better
        return here

    def _poll(self, here: Vector, length: int) -> Vector:
        """Try every move, then the best two and three together, which follows a slanting valley."""
        moves = np.array(self.space.moves).reshape(-1, len(here)) * length
        offsets = (np.sign(moves) * np.ceil(np.abs(moves))).astype(int)
        neighbours = [
            tuple((here + sign * offset).tolist()) for offset in offsets for sign in (1, -1)
        ]
        best = [v for v in self.ranked([here, *neighbours]) if self.losses[v] < self.losses[here]]
        together = here + np.cumsum(np.array(best[:3], int).reshape(-1, len(here)) - here, axis=0)
        return self.ranked([here, *(tuple(row) for row in together.tolist())])[0]
