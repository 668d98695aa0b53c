"""The prior of a review, from the planning values, and its posterior given the data so far.

A product is a row of its location of log life in use, its rise over the range of each stress, and
its log sigma.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.life.model import LifeModel
from relplan.models.types import Floats
from relplan.planners.life_design import LifeDesign
from relplan.simulate.kinds.cohorts import Coordinates

SIGMA_FACTOR = 1.25
TRIAL_DRAWS = 2000
MOST_ROUNDS = 200
TAILS = 7
"""The degrees of freedom of the Student proposal, whose tails must cover the posterior's."""


def as_row(model: LifeModel) -> Floats:
    return np.asarray(to_rows(model) @ [model.intercept, *model.slope, math.log(model.sigma)])


def to_rows(model: LifeModel) -> Floats:
    """The matrix that takes the intercept, slopes and log sigma to a product's row."""
    matrix = np.diag([1.0, *model.scale.span, 1.0])
    matrix[0, 1:-1] = model.scale.x(model.scale.use)
    return matrix


def as_model(row: Floats, like: LifeModel) -> LifeModel:
    intercept, *slope, log_sigma = np.linalg.solve(to_rows(like), row).tolist()
    return replace(like, intercept=intercept, slope=tuple(slope), sigma=math.exp(log_sigma))


def log_lives(products: Floats, design: LifeDesign) -> Floats:
    z = design.model.distribution.quantile(design.target.quantile)
    return np.asarray(products[:, 0] + z * np.exp(products[:, -1]))


def lines(products: Floats, frame: Coordinates) -> Floats:
    return frame.lines(products[:, 0], products[:, 1:-1], np.exp(products[:, -1]))


@dataclass(frozen=True, eq=False)
class Belief:
    """A normal prior: `centre` + `root` times independent standard normal numbers."""

    centre: Floats
    root: Floats

    @classmethod
    def of(cls, design: LifeDesign, pilot: Floats | None = None, uncertainty: float = 1.0) -> Self:
        """`pilot` is the covariance of a pilot's fit. What the study takes as known stays so."""
        model = design.model
        known = design.known
        if pilot is None:
            root = _usual_root(design)
        else:
            variances, directions = np.linalg.eigh(to_rows(model) @ pilot @ to_rows(model).T)
            root = directions * np.sqrt(variances.clip(0))
        root[np.array([False, *[known.slope] * len(model.slope), known.shape])] = 0
        return cls(as_row(model), uncertainty * root)

    def draw(self, count: int, generator: np.random.Generator) -> Floats:
        return self._at(generator.standard_normal((count, len(self.centre))))

    def draw_given(
        self, data: LifeData, frame: Coordinates, count: int, generator: np.random.Generator
    ) -> Floats:
        """From the posterior, by adaptive importance sampling and systematic resampling.

        The t proposal is fitted to tempered weights, until two rounds have needed no tempering.
        """

        def log_density(points: Floats) -> Floats:
            fits = frame.log_likelihoods(data, lines(self._at(points), frame))
            return np.asarray(
                np.nan_to_num(fits, nan=-1e300, neginf=-1e300) - (points**2).sum(axis=1) / 2
            )

        root: Floats = np.eye(len(self.centre))
        centre = np.zeros(len(root))
        settled = 0
        for _ in range(MOST_ROUNDS):
            points, log_weights = _proposed(centre, root, log_density, TRIAL_DRAWS, generator)
            power = _tempering_exponent(log_weights)
            weights = _normalised(power * log_weights)
            centre = weights @ points
            root = np.asarray(np.linalg.cholesky((points - centre).T * weights @ (points - centre)))
            if power == 1:
                settled += 1
            if settled == 2:
                break
        points, log_weights = _proposed(
            centre, root, log_density, max(2 * count, TRIAL_DRAWS), generator
        )
        evenly = (np.arange(count) + generator.random()) / count
        chosen = np.searchsorted(np.cumsum(_normalised(log_weights))[:-1], evenly)
        return self._at(points[generator.permutation(chosen)])

    def _at(self, points: Floats) -> Floats:
        return np.asarray(self.centre + points @ self.root.T)


def _usual_root(design: LifeDesign) -> Floats:
    """Log life is off by its own standard deviation, independently in use and at the top. With two
    stresses, so is the share that each has in the rise."""
    model = design.model
    spread = model.sigma * model.distribution.spread
    stresses = len(model.slope)
    root = np.diag([spread, *[0.0] * stresses, math.log(SIGMA_FACTOR)])
    if stresses and not design.known.slope:
        top = model.scale.position(design.anchor.stress)
        along = spread * top / (top @ top)
        root[1:-1, 0] = -along
        root[1:-1, 1] = along
        if stresses == 2:
            root[1:-1, 2] = along[1], -along[0]
    return root


def _proposed(
    centre: Floats,
    root: Floats,
    log_density: Callable[[Floats], Floats],
    count: int,
    generator: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Points, and the logs of their weights."""
    offsets = generator.standard_normal((count, len(centre))) / np.sqrt(
        generator.chisquare(TAILS, (count, 1)) / TAILS
    )
    points = centre + offsets @ root.T
    log_proposal = -(TAILS + len(centre)) / 2 * np.log1p((offsets**2).sum(axis=1) / TAILS)
    return points, log_density(points) - log_proposal


def _tempering_exponent(log_weights: Floats) -> float:
    """The largest power of the weights, among 1, 1/2, 1/4..., that leaves an effective sample
    size of a tenth of the points."""
    power = 1.0
    while (_normalised(power * log_weights) ** 2).sum() > 10 / len(log_weights) and power > 1e-305:
        power /= 2
    return power


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())
