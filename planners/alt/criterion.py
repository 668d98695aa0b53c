"""How well a set of levels estimates life at use, watched throughout or at inspections."""

from dataclasses import dataclass

import numpy as np

from relplan.models.life.information import inspected_information, variance_factor
from relplan.models.life.model import LifeModel
from relplan.models.types import Floats, Point
from relplan.planners.levels import looks_until

MIN_FAILURES = 0.5


@dataclass(frozen=True)
class Inspections:
    """Given times, or a count with a rule for spacing it."""

    when: int | tuple[float, ...]
    spacing: str = "time"

    def times(self, model: LifeModel, stress: Point | Floats, end: float) -> Floats:
        if not isinstance(self.when, int):
            return np.array(looks_until(self.when, end))
        steps = np.arange(1, self.when + 1) / self.when
        if self.spacing == "time" or self.when == 1:
            return end * steps
        share = max(float(model.share_failing(stress, end)), 1e-200)
        z = model.distribution.at_cumulative_hazard(-np.log1p(-share * steps[:-1]))
        by_share = np.minimum(np.exp(model.location(stress) + model.sigma * z), end)
        # Log time has no origin, so it starts where equal probabilities would.
        by_log = np.geomspace(by_share[0], end, self.when)[:-1]
        return np.unique([*(by_share if self.spacing == "probability" else by_log), end])


@dataclass(frozen=True, eq=False)
class Layout:
    """Levels before the units are whole: a row of `stress`, a share and a time for each."""

    stress: Floats
    share: Floats
    time: Floats


@dataclass(frozen=True)
class Criterion:
    model: LifeModel
    quantile: float
    inspections: Inspections | None = None

    def __call__(self, layout: Layout, *, along_diagonal: bool = False) -> float:
        """The variance factor. Along the diagonal, two stresses count as one."""
        position = self.model.scale.position(layout.stress)
        z_quantile = self.model.distribution.quantile(self.quantile)
        x = position[:, :1] if along_diagonal else position
        return variance_factor(x, self._information(layout) * layout.share, z_quantile)

    def _information(self, layout: Layout) -> Floats:
        model = self.model
        if self.inspections is None:
            z = model.standardised(layout.stress, layout.time)
            return model.distribution.censored_information(z)
        looks = (
            model.standardised(stress, self.inspections.times(model, stress, end))
            for stress, end in zip(layout.stress, layout.time, strict=True)
        )
        return np.column_stack([inspected_information(model.distribution, z) for z in looks])


def failure_floors(floor: float, levels: int, by_ratio: bool) -> Floats:
    """The usual floor is halved for a middle level whose units and time a ratio has fixed."""
    floors = np.full(levels, floor)
    floors[1:-1] /= 2 if by_ratio and floor == MIN_FAILURES else 1
    return floors
