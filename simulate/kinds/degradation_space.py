"""The degradation plans with the same units, readings, time and top stress as another."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relplan.models.stress import as_point
from relplan.planners.degradation.design import DegradationDesign
from relplan.simulate import layouts
from relplan.simulate.layouts import PARTS
from relplan.simulate.scenario import SearchSpace, Vector


@dataclass(frozen=True)
class DegradationSpace:
    """A vector is the low level's position, then the groups' units or the steps' times.

    Time is counted in parts of which each gap between equally spaced readings has a whole number,
    since the best change is usually at a reading. Levels keep their order and are equally spaced.
    """

    design: DegradationDesign

    @cached_property
    def _order(self) -> list[int]:
        return np.argsort(self.design.stress, kind="stable").tolist()  # type: ignore[no-any-return]

    @cached_property
    def _total(self) -> int:
        readings = len(self.design.profiles[0].readings)
        return self.design.size if self.design.shares else readings * -(-PARTS // readings)

    @cached_property
    def _amounts(self) -> list[float]:
        design = self.design
        amounts = [profile.units for profile in design.profiles] if design.shares else design.time
        return [amounts[i] for i in self._order]

    @cached_property
    def _least(self) -> list[int]:
        share = layouts.MIDDLE_UNITS if self.design.shares else layouts.MIDDLE_TIME
        return layouts.floors(self._amounts, self._total, share)

    def space(self) -> SearchSpace:
        design, total = self.design, self._total
        low, top = design.model.scale.position([[min(design.stress)], [max(design.stress)]])[:, 0]
        own = layouts.in_parts(self._amounts, self._least, total)
        splits = [own, *(layouts.fill(self._least, total, part) for part in (0.4, 0.7))]
        if not design.shares and len(own) == 2:
            readings = design.profiles[0].readings[:-1]
            changes = np.quantile(readings, [0.25, 0.5, 0.75, 1], method="lower") / design.duration
            splits += [(k, total - k) for k in np.round(changes * total).astype(int).tolist()]
        lows = [round(part * PARTS) for part in (max(low / top, 0), *layouts.LOW_STARTS)]
        starts = [(low, *split) for low, split in itertools.product(lows, splits)]
        return SearchSpace(starts, layouts.moves(1, (len(own), total / 100)), self._build)

    def _build(self, vector: Vector) -> DegradationDesign | None:
        design, (low, *amounts) = self.design, vector
        if not 0 <= low < PARTS or not layouts.keeps(amounts, self._least):
            return None
        scale, top = design.model.scale, max(design.stress)
        settable = layouts.with_round_settings(design.settable)
        positions = np.linspace(low / PARTS, 1, len(amounts))[:-1, None] * scale.position([top])
        rising = [*(settable.setting(level)[0] for level in scale.at(positions)), top]
        rank = np.argsort(self._order)
        stress, split = as_point(np.array(rising)[rank]), np.array(amounts)[rank]
        if design.shares:
            new = replace(design, stress=stress, shares=as_point(split), criterion=None)
        else:
            new = replace(
                design,
                stress=stress,
                time=as_point(split * design.duration / self._total),
                criterion=None,
            )
        return new if (np.diff(rising) > 0).all() and new.variance < 1e100 else None
