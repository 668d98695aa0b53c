"""From a `plan` section to an accelerated life test."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import optimize

from relplan.models.errors import InputError, required
from relplan.models.fields import MAX_UNITS
from relplan.models.life.model import LifeModel
from relplan.models.life.section import check_accelerates
from relplan.models.stress import LAWS, as_point
from relplan.models.types import Point
from relplan.models.wording import counted, number
from relplan.planners.alt.criterion import MIN_FAILURES, Criterion, Inspections, Layout
from relplan.planners.alt.design import AltDesign
from relplan.planners.alt.families import SMALLEST_SHARE, Family, FamilySearch
from relplan.planners.alt.section import AltPlan
from relplan.planners.alt.two_stresses import split_low_level
from relplan.planners.counting import smallest
from relplan.planners.levels import Chamber, level_times, level_units, rising_times
from relplan.planners.target import Target

TWO_STRESS_MIN_SHARE = 0.05
LOWEST_TOP = 0.02
DEAREST_FLOOR = 10.0
"""The usual floor on failures is not kept by crowding the levels until the variance is this many
times the best."""
BEYOND_THE_LIMIT = (1.1, 1.25, 1.5, 2.0, 3.0)


def plan_alt(
    model: LifeModel, target: Target, plan: AltPlan, steps: Point | None = None
) -> AltDesign:
    planner = _Planner(model, target, plan, Chamber(model.scale, steps))
    if plan.high == "lowest":
        target.needed_variance(model.log_life(target.quantile), "plan.high=lowest")
    stated = None if plan.high == "lowest" else plan.high
    as_listed = plan.family == "custom" and plan.high is None
    top = None if as_listed else planner.chamber.top(stated)
    design = planner.design(top)
    _check_informative(design)
    if plan.units == "fewest":
        design = planner.fewest(top, design)
    return _with_lowest_top(planner, design) if plan.high == "lowest" else design


@dataclass(frozen=True)
class _Planner:
    model: LifeModel
    target: Target
    plan: AltPlan
    chamber: Chamber

    def design(self, top: Point | None, size: int | None = None) -> AltDesign:
        plan = self.plan
        own = sum(level_units(plan.levels)) if plan.levels else None
        stated = 1000 if plan.units == "fewest" else plan.units
        size = required(size or stated or own, "plan.units", "the number of units, or fewest")
        floor = MIN_FAILURES if plan.min_failures is None else plan.min_failures

        def of(layout: Layout) -> AltDesign:
            shared, looks = plan.schedule == "shared", self._inspections()
            return AltDesign(
                self.model,
                self.target,
                size,
                plan.family,
                layout,
                shared,
                looks,
                self.chamber.steps,
                self._min_share,
                floor,
                partial(self.design, top) if top else None,
            )

        if top is None or plan.family == "custom":
            return of(self._custom(top))
        if (free := of(self._planned(top, size, 0.0))).keeps_floor:
            return free
        # Two stresses split the low level afterwards, which may take a higher floor.
        floored = (of(self._planned(top, size, floor * k)) for k in ((1,), (1, 2, 4))[len(top) > 1])
        most = DEAREST_FLOOR * free.variance if plan.min_failures is None else 1e100
        return next((d for d in floored if d.keeps_floor and d.variance < most), free)

    def fewest(self, top: Point | None, large: AltDesign) -> AltDesign:
        """With few units the floor on failures can bind, and the levels must then move."""
        design = large.fewest()
        if design.keeps_floor or design.kind == "custom":
            return design
        needed = self.target.needed_variance(design.log_life, "plan.units=fewest")
        of_size = functools.cache(partial(self.design, top))
        size = smallest(
            lambda n: of_size(n).keeps_floor and of_size(n).variance <= needed,
            design.size,
            min(8 * design.size, MAX_UNITS),
            jitter=0,
        )
        return of_size(size) if size else design

    @property
    def _min_share(self) -> float:
        two = len(self.model.slope) > 1
        return self.plan.min_share or (TWO_STRESS_MIN_SHARE if two else SMALLEST_SHARE)

    def _planned(self, top: Point, units: int, floor: float) -> Layout:
        plan, shared = self.plan, self.plan.schedule == "shared"
        check_accelerates(self.model)
        if len(top) > 1 and shared:
            raise InputError(
                "With two stresses, the planner needs plan.schedule=parallel. A shared chamber "
                "can be checked as a custom plan."
            )
        if plan.family == "ratio":
            required(plan.ratio, "plan.ratio", "the units at each level, such as 4:2:1")
        time = required(plan.time, "plan.time", "how long the test may run")
        family = Family.named(plan.family, str(plan.ratio or ""), plan.middle_share)
        criterion = Criterion(self.model, self.target.quantile, self._inspections())
        search = FamilySearch(
            family, criterion, self.chamber, time, shared, self._min_share, units, floor
        )
        layout = search.best(top)
        if len(top) > 1:
            return split_low_level(layout, self.model, self.chamber, self._min_share)
        return replace(layout, stress=np.array([as_point(level) for level in layout.stress]))

    def _custom(self, top: Point | None) -> Layout:
        """The listed levels or, given a `top`, the same positions below it."""
        levels = required(self.plan.levels, "plan.levels", "a list of {stress, units, time}")
        stress, scale = np.array(self.chamber.stresses(levels)), self.model.scale
        if top:
            highest = scale.position(stress).max(axis=0)
            moved = scale.at(scale.position(stress) / highest * scale.position(top))
            stress = np.array([self.chamber.setting(level) for level in moved])
        units = np.array(level_units(levels))
        time = level_times(levels, self.plan.time, self.plan.schedule == "shared")
        return Layout(stress, units / units.sum(), np.array(time))

    def _inspections(self) -> Inspections | None:
        when = self.plan.inspections
        if isinstance(when, int):
            return Inspections(when, self.plan.spacing)
        if self.plan.spacing != "time":
            raise InputError("plan.spacing needs a count. Set plan.inspections to a whole number.")
        return Inspections(rising_times(when, "plan.inspections")) if when else None


def _check_informative(design: AltDesign) -> None:
    if design.variance < 1e100:
        return
    position = design.model.scale.position(design.layout.stress)
    if np.linalg.matrix_rank(position - position[0], tol=1e-6) < position.shape[1]:
        raise InputError(
            "plan.levels cannot estimate the slope: they need two different stresses or, with two "
            "stresses, three levels that are not on one line."
        )
    if design.inspections and math.isfinite(replace(design, inspections=None).variance):
        raise InputError("plan.inspections are too few to estimate the model. Add earlier ones.")
    failures = " / ".join(number(count, 2) for count in design.expected_failures)
    raise InputError(
        f"This plan cannot estimate the model: its levels expect {failures} failures. Raise "
        "plan.time or stress.max, or check the model's units."
    )


def _with_lowest_top(planner: _Planner, at_limit: AltDesign) -> AltDesign:
    """Min-Max: the lowest top level that meets the target, with the rest optimised anew."""
    scale = planner.model.scale
    needed = planner.target.needed_variance(at_limit.log_life, "plan.high=lowest")
    smooth = replace(planner, chamber=Chamber(scale))

    def top_at(position: float) -> Point:
        return as_point(scale.at(np.full(len(scale.axes), position)))

    def excess(position: float) -> float:
        """The target must be met both before and after the units are rounded."""
        design = smooth.design(top_at(position), at_limit.size)
        unrounded = design.criterion(design.layout) * design.model.sigma**2 / design.size
        return math.log(min(max(unrounded, design.variance), 1e300) / needed)

    if at_limit.variance > needed:
        raise InputError(_out_of_reach(at_limit, excess, top_at))
    position = _first_meeting(excess, LOWEST_TOP, 1.0)
    for top in _settings_from(planner.chamber, top_at(position)):
        try:
            if (design := planner.design(top, at_limit.size)).variance <= needed:
                return design
        except InputError:  # So low a top leaves the chamber no settings for the other levels.
            continue
    return at_limit


def _first_meeting(excess: Callable[[float], float], low: float, high: float) -> float:
    if excess(low) <= 0 or excess(high) > 0:
        return low if excess(low) <= 0 else high
    return float(optimize.brentq(excess, low, high, xtol=1e-7))


def _settings_from(chamber: Chamber, top: Point) -> list[Point]:
    """Tops to try in turn, since rounded levels and units can miss what exact ones just meet."""
    steps = np.array(chamber.steps or 1e-6 * (np.array(chamber.scale.max) - chamber.scale.use))
    counts = range(50) if chamber.steps else [2**k for k in range(20)]
    raised = (np.minimum(top + count * steps, chamber.scale.max) for count in counts)
    return list(dict.fromkeys(chamber.setting(stress, math.ceil) for stress in raised))


def _out_of_reach(
    design: AltDesign, excess: Callable[[float], float], top_at: Callable[[float], Point]
) -> str:
    scale = design.model.scale
    remedies = [f"{design.fewest().size_text()} would"]
    for position in BEYOND_THE_LIMIT:
        x = scale.x(scale.use) + position * scale.span
        if any(
            LAWS[axis.law].temperature and value <= 0
            for axis, value in zip(scale.axes, x, strict=True)
        ):
            break
        if excess(position) <= 0:
            top = top_at(_first_meeting(excess, 1.0, position))
            remedies.append(f"so would a top level of {scale.text(top)}")
            break
    return (
        f"No {design.kind} plan of {counted(design.size, 'unit')} meets the target within "
        f"stress.max ({scale.text(scale.max)}). {', and '.join(remedies)}. "
        "Raise plan.units or stress.max, or loosen the target."
    )
