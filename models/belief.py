"""What a lab believes about its product: from ranges, from a pilot, or as a review's prior.

Every belief turns independent standard normal scores into products.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from relplan.models.errors import InputError
from relplan.models.life.model import LifeModel
from relplan.models.performance.model import PerformanceModel
from relplan.models.types import Flags, Floats
from relplan.models.world import World

MOST_REDRAWS = 30
GRID_NODES = {1: 161, 2: 61}
"""Along each axis, for a mean over so few scores."""
FARTHEST_SCORE = 6.0
LATTICE_NODES = 4096


@dataclass(frozen=True, eq=False)
class Products:
    """Many products like one. `values` has the fields in which they differ, as arrays whose last
    axis runs over the products."""

    like: Any
    values: dict[str, Floats]
    valid: Flags

    def __len__(self) -> int:
        return len(self.valid)

    def __getitem__(self, i: int) -> Any:
        own = {
            k: tuple(v[:, i].tolist()) if v.ndim > 1 else v.item(i) for k, v in self.values.items()
        }
        return replace(self.like, **own)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._each)

    @cached_property
    def _each(self) -> list[Any]:
        return [self[i] for i in range(len(self))]

    def field(self, name: str) -> Floats:
        if name in self.values:
            return self.values[name]
        return np.asarray(np.multiply.outer(getattr(self.like, name), np.ones(len(self))))

    def chosen(self, which: Flags) -> "Products":
        values = {name: values[..., which] for name, values in self.values.items()}
        return Products(self.like, values, self.valid[which])

    @property
    def are_plain_lives(self) -> bool:
        """Whether their lives have the model's closed form."""
        like = self.like
        departures = like.departures if isinstance(like, World) else []
        return isinstance(like, LifeModel) and set(departures) <= {"bend"}

    @cached_property
    def location_in_use(self) -> Floats:
        return np.asarray(self.field("intercept") + self.like.scale.in_use(self.field("slope")))

    def log_lives(self, quantile: float) -> Floats:
        if not self.are_plain_lives:
            return np.array([product.log_life(quantile) for product in self])
        z = self.like.distribution.quantile(quantile)
        return np.asarray(self.location_in_use + self.field("sigma") * z)

    def standardised(self, time: Any) -> Floats:
        """The z of plain lives in use, at one time or at one for each."""
        return np.asarray((np.log(time) - self.location_in_use) / self.field("sigma"))

    def shares_failed(self, time: Any) -> Floats:
        if isinstance(self.like, PerformanceModel):
            return np.asarray(self.as_one.share_failed(time))
        return np.asarray(self.like.distribution.share_failing(self.standardised(time)))

    @property
    def as_one(self) -> Any:
        """A product whose fields are arrays, for the methods that can take those."""
        return replace(self.like, **self.values)

    def with_life(self, quantile: float, life: float) -> "Products":
        """One that cannot have this life is not valid."""
        intercept = self.field("intercept").copy()
        valid = self.valid.copy()
        if self.are_plain_lives:
            intercept += math.log(life) - self.log_lives(quantile)
        elif isinstance(self.like, PerformanceModel):
            line = self.as_one
            lag = line.severity(line.threshold) + line.sigma * special.ndtri(quantile)
            intercept += line.sign * (lag - line.mean_severity(life))
        else:
            return Products.of(self.like, [_with_life(p, quantile, life) for p in self], valid)
        return Products(self.like, {**self.values, "intercept": intercept}, valid)

    @classmethod
    def of(cls, like: Any, products: list[Any], valid: Flags) -> "Products":
        """None stands for one that is not valid."""
        each = [product or like for product in products]
        values = {}
        for field in fields(like):
            own = [getattr(product, field.name) for product in each]
            if isinstance(own[0], float) or field.name == "slope":
                values[field.name] = np.array(own).T
            elif field.name == "second_mode":  # `with_life` moves it too.
                values[field.name] = np.array(own, dtype=object)
        return cls(like, values, valid & np.array([p is not None for p in products]))


def _with_life(product: Any, quantile: float, life: float) -> Any:
    with suppress(InputError):  # So much scatter can end life sooner by itself.
        return product.with_life(quantile, life)
    return None


@dataclass(frozen=True, eq=False)
class Belief(ABC):
    centre: Any
    """The product whose scores are all 0."""

    @property
    @abstractmethod
    def dimension(self) -> int: ...

    @abstractmethod
    def at(self, scores: Floats) -> Products:
        """A product for each row."""

    def draw(self, scores: Callable[[int], Floats]) -> Products:
        """Valid products, by rejection. `scores` gives the rows for each attempt."""
        chosen = scores(0).copy()
        for attempt in range(1, MOST_REDRAWS + 2):
            products = self.at(chosen)
            if products.valid.all():
                break
            again = ~products.valid
            chosen[again] = scores(attempt)[again] if attempt < MOST_REDRAWS else 0.0
        return products

    def sample(self, count: int) -> Products:
        """The valid ones among so many products, which are evenly spread and equally likely."""
        if count not in self._samples:
            products = self.at(lattice(np.arange(count), self.dimension))
            valid = products.chosen(products.valid)
            self._samples[count] = valid if len(valid) else self._centre_alone
        return self._samples[count]

    @cached_property
    def _samples(self) -> dict[int, Products]:
        return {}

    @cached_property
    def nodes(self) -> tuple[Products, Floats]:
        """Products and their weights, for the mean of a smooth function.

        Against a normal density the trapezoidal rule converges geometrically, and unlike
        Gauss-Hermite it resolves a chance that falls steeply from 1 to 0.
        """
        if self.dimension not in GRID_NODES:
            products = self.sample(LATTICE_NODES)
            return products, np.full(len(products), 1 / len(products))
        axis = np.linspace(-FARTHEST_SCORE, FARTHEST_SCORE, GRID_NODES[self.dimension])
        scores = np.reshape(np.meshgrid(*[axis] * self.dimension), (self.dimension, -1)).T
        scores = scores[np.linalg.norm(scores, axis=1) <= FARTHEST_SCORE]
        products = self.at(scores)
        weights = np.exp(-np.square(scores).sum(axis=1) / 2)[products.valid]
        return products.chosen(products.valid), weights / weights.sum()

    @property
    def _centre_alone(self) -> Products:
        return self.at(np.zeros((1, self.dimension)))


def lattice(index: Any, dimension: int, shift: Any = 0.5) -> Floats:
    """Normal scores that fill space evenly, however many are taken: a Kronecker sequence."""
    ratio = 2.0
    for _ in range(50):  # The root of x^(d + 1) = x + 1, which for d = 1 is the golden ratio.
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    points = (shift + np.outer(index, ratio ** -np.arange(1.0, dimension + 1))) % 1
    return np.asarray(special.ndtri(points.clip(1e-9, 1 - 1e-9)))


@dataclass(frozen=True, eq=False)
class NormalBelief(Belief):
    """The centre `shifted` by `root` times the scores: the large-sample law of a fit, say."""

    root: Floats

    @property
    def dimension(self) -> int:
        return len(self.root.T)

    def at(self, scores: Floats) -> Products:
        centre = self.centre
        changes = scores @ self.root.T
        valid = np.ones(len(scores), bool)
        if not isinstance(centre, LifeModel):
            return Products.of(centre, [centre.shifted(change) for change in changes], valid)
        values = {
            "intercept": centre.intercept + changes[:, 0],
            "slope": (centre.slope + changes[:, 1:-1]).T,
            "sigma": centre.sigma * np.exp(changes[:, -1]),
        }
        return Products(centre, values, valid)
