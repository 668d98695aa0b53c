"""The prior of a review, from the planning values, and its posterior given the data so far.

A product is a row of its location of log life in use, its rise over the range of each stress, and
its log sigma.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from relplan.models.belief import Belief, NormalBelief
from relplan.models.life.data import LifeData
from relplan.models.life.model import LifeModel
from relplan.models.range_belief import SLOPE_KEYS, RangeBelief
from relplan.models.types import Flags, Floats
from relplan.planners.life_design import LifeDesign
from relplan.simulate.kinds.cohorts import Coordinates

SIGMA_FACTOR = 1.25
TRIAL_DRAWS = 2000
MOST_ROUNDS = 200
TAILS = 7
"""The degrees of freedom of the Student proposal, whose tails must cover the posterior's."""


def to_rows(model: LifeModel) -> Floats:
    """The matrix that takes the intercept, slopes and log sigma to a product's row."""
    matrix = np.diag([1.0, *model.scale.span, 1.0])
    matrix[0, 1:-1] = model.scale.x(model.scale.use)
    return matrix


def as_model(row: Floats, like: LifeModel) -> LifeModel:
    intercept, *slope, log_sigma = np.linalg.solve(to_rows(like), row).tolist()
    return replace(like, intercept=intercept, slope=tuple(slope), sigma=math.exp(log_sigma))


def locations_in_use(products: Floats, like: LifeModel) -> Floats:
    """A row's own is that at the equivalent stress of `like`."""
    scale = like.scale
    if not scale.profile:
        return products[:, 0]
    slopes = (products[:, 1:-1] / scale.span).T
    return np.asarray(products[:, 0] + scale.in_use(slopes) - scale.x(scale.use) @ slopes)


def log_lives(products: Floats, design: LifeDesign) -> Floats:
    z = design.model.distribution.quantile(design.target.quantile)
    return np.asarray(locations_in_use(products, design.model) + z * np.exp(products[:, -1]))


def lines(products: Floats, frame: Coordinates) -> Floats:
    return frame.lines(products[:, 0], products[:, 1:-1], np.exp(products[:, -1]))


@dataclass(frozen=True, eq=False)
class Prior:
    """A belief, plus a normal `doubt` about whatever that leaves certain."""

    belief: Belief
    doubt: Floats
    """What each further standard normal score adds to a row."""
    uncertainty: float

    @classmethod
    def of(cls, design: LifeDesign, pilot: Floats | None = None, uncertainty: float = 1.0) -> Self:
        """`pilot` is the covariance of a pilot's fit. What the study takes as known stays so."""
        model = design.model
        known = design.known
        is_known = np.array([False, *[known.slope] * len(model.slope), known.shape])
        if design.belief:
            doubt = _usual_root(design)[:, _left_certain(design.belief)]
            doubt[is_known] = 0
            return cls(design.belief, doubt, uncertainty)
        if pilot is None:
            root = _usual_root(design)
        else:
            variances, directions = np.linalg.eigh(to_rows(model) @ pilot @ to_rows(model).T)
            root = directions * np.sqrt(variances.clip(0))
        root[is_known] = 0
        belief = NormalBelief(model, np.asarray(np.linalg.solve(to_rows(model), root)))
        return cls(belief, root[:, :0], uncertainty)

    @property
    def dimension(self) -> int:
        return self.belief.dimension + len(self.doubt.T)

    def draw(self, count: int, generator: np.random.Generator) -> Floats:
        rows = self._at(generator.standard_normal((count, self.dimension)))
        return np.asarray(rows[~np.isnan(rows[:, 0])])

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

        root: Floats = np.eye(self.dimension)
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
        """NaN for a product that is not valid."""
        own, further = np.hsplit(self.uncertainty * points, [self.belief.dimension])
        products = self.belief.at(own)
        values = [
            products.field("intercept"),
            products.field("slope"),
            np.log(products.field("sigma")),
        ]
        rows = np.vstack(values).T @ to_rows(self.belief.centre).T + further @ self.doubt.T
        return np.where(products.valid[:, None], rows, math.nan)


def _left_certain(belief: RangeBelief) -> Flags:
    """The columns of `_usual_root` for which no range stands."""
    ranged = {one.key for one in belief.ranges}
    stresses = len(belief.centre.slope)
    of_life = bool(ranged & {"intercept", "scale", "at"})
    of_slope = bool(ranged & set(SLOPE_KEYS))
    stated_at_top = "p_max" in belief.stated
    in_use = "p_use" in ranged or (of_slope if stated_at_top else of_life)
    at_top = "p_max" in ranged or (of_life if stated_at_top else of_slope)
    covered = [in_use, *[at_top, of_slope][:stresses], bool(ranged & {"sigma", "shape"})]
    return ~np.array(covered)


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
