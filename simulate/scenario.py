"""A plan in a world: all that the runner, the checks and the search know of a kind of test."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from relplan.models.compiled import Outcome
from relplan.models.life.model import Anchor
from relplan.models.product import Product
from relplan.models.types import Floats
from relplan.planners.design import Design
from relplan.planners.target import Critical
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE, OUTCOME, ROOT_AT_LIFE, ROOT_AT_TRUTH, STANDARD_ERROR

D = TypeVar("D", bound=Design[Any])
W = TypeVar("W", bound=Product)
Vector: TypeAlias = tuple[int, ...]

Outcomes: TypeAlias = dict[str, NDArray[Any]]
"""One entry for each replicate. The checks look for these names:

error       the log of the estimate less the truth's; NaN without a fit
pivot       the same in standard errors, or the signed root of the likelihood ratio
margin      the test passes if this exceeds the critical value for acceptance
stalled     whether the optimiser missed a maximum that exists
parameters  the estimates whose covariance the D-criterion is about
duration, total_time, cost
"""


@dataclass(frozen=True)
class PlanningValue:
    """One planning value that could be wrong, and the worlds in which it is."""

    assumed: float | str | list[float]
    values: Sequence[Any]
    world: Callable[[Any], Product]
    usual: bool = True
    """False if it is tried only when the study's model or `sensitivity` names it."""
    in_place_of: str = ""
    """The usual planning value that moves the same thing."""
    at: Anchor | None = None
    """The time and stress to which it refers, if not the plan's longest and highest."""
    kept: str = ""
    """A sentence on what does not move with it, if that depends on how the model is stated."""


@dataclass(frozen=True)
class SearchSpace:
    """Plans as vectors of whole numbers. `build` gives None for one that breaks a limit."""

    starts: Sequence[Vector]
    moves: Sequence[tuple[float, ...]]
    """Directions to try both ways, at their finest useful length."""
    build: Callable[[Vector], Design[Any] | None]


@dataclass(frozen=True)
class Scenario(ABC, Generic[D, W]):
    """A design, which holds the assumed model, and the world in which its tests are drawn."""

    design: D
    world: W
    calibrated_on: int = 0
    """The replicates that gave the design its critical values, if this run calibrated them."""

    against_no_fit: ClassVar[str] = ""
    """What a lab can change to get data that can be fitted."""
    can_calibrate: ClassVar[bool] = True
    is_pivotal: ClassVar[bool] = False
    """Whether critical values are the same for every product."""

    @property
    def deadline(self) -> float | None:
        return None

    @property
    def conforms(self) -> bool:
        """Whether the simulated product has more than any required life, and so should pass."""
        target = self.design.target
        return not target.life or self.world.life(target.quantile_in(self.world)) > target.life

    @property
    @abstractmethod
    def work(self) -> float:
        """Roughly how many random numbers a replicate takes."""

    @abstractmethod
    def run(self, draws: Draws) -> Outcomes: ...

    @abstractmethod
    def factors(self) -> dict[str, PlanningValue]:
        """The planning values to vary, by their keys in the `sensitivity` section."""

    @abstractmethod
    def search_space(self) -> SearchSpace:
        """The plans that need no more from the lab than this one."""

    def on_boundary(self) -> Self:
        """In the world where the product has exactly the required life."""
        target = self.design.target
        return replace(
            self,
            world=self.world.with_life(target.quantile_in(self.world), target.life or math.nan),
        )

    def nearby_worlds(self) -> list[Product]:
        """Where a plan that is merely tuned to this world would show it."""
        return []

    def other_forms(self) -> list[Design[Any]]:
        """Other designs that the lab could run, to try at other sizes if this one will not do."""
        return []

    def wearing_faster(self) -> Self | None:
        """Where the product just misses its life in a way that the stated risk does not cover."""
        return None

    @cached_property
    def by_formula(self) -> dict[str, float]:
        """What the formula would claim if it knew this world."""
        if self.world == self.design.model:
            return self.design.claims()
        return replace(self.design, model=self.world).claims()

    def critical_values(self) -> tuple[float, float, float]:
        return self.design.target.critical_values()

    def with_critical(self, critical: Critical, replicates: int) -> Self:
        return replace(
            self.with_target(interval="calibrated", critical=critical), calibrated_on=replicates
        )

    def with_wald(self) -> Self:
        """With the quickest interval, for questions that do not depend on it."""
        return self.with_target(interval="wald", critical=None)

    def with_target(self, **changes: Any) -> Self:
        target = self.design.target.model_copy(update=changes)
        return replace(self, design=replace(self.design, target=target))


@dataclass(frozen=True)
class FittingScenario(Scenario[D, W]):
    """Its kernel refits each outcome, and writes log life from the truth in `unit`s."""

    @abstractmethod
    def table(self, draws: Draws) -> Floats:
        """The kernel's row for each replicate."""

    @abstractmethod
    def own_columns(self, table: Floats) -> dict[str, Floats]: ...

    @property
    def unit(self) -> float:
        return 1.0

    @property
    @abstractmethod
    def true_log_life(self) -> float: ...

    @property
    def required(self) -> float:
        """The required life, as the kernel counts it."""
        return (math.log(self.design.target.life or math.nan) - self.true_log_life) / self.unit

    @property
    def profile_at(self) -> Floats:
        """The lives at which the kernel must profile the likelihood."""
        target = self.design.target
        lives = [0.0, self.required] if target.life else [0.0]
        return np.array(lives if target.method == "likelihood" else [], dtype=float)

    def errors(self, table: Floats) -> tuple[Floats, Floats]:
        """The error of the log of each estimate, and the same in its own standard errors."""
        return table[:, ESTIMATE] * self.unit, table[:, ESTIMATE] / table[:, STANDARD_ERROR]

    def margin(self, table: Floats) -> Floats:
        """The test statistic at the required life: Wald's z, or the signed likelihood root."""
        if self.design.target.method == "likelihood":
            return table[:, ROOT_AT_LIFE]
        return (table[:, ESTIMATE] - self.required) / table[:, STANDARD_ERROR]

    def run(self, draws: Draws) -> Outcomes:
        table = self.table(draws)
        target = self.design.target
        with np.errstate(all="ignore"):
            error, pivot = self.errors(table)
            pivot = table[:, ROOT_AT_TRUTH] if target.method == "likelihood" else pivot
            columns = {"error": error, "pivot": pivot, **self.own_columns(table)}
            if target.decides:
                columns["margin"] = self.margin(table)
            # Single precision is far below Monte Carlo error, and halves a long run's memory.
            compact = {name: values.astype(np.float32) for name, values in columns.items()}
        return {**compact, "stalled": table[:, OUTCOME] == Outcome.STALLED}
