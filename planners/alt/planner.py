"""From a `plan` section to an accelerated life test."""

import functools
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relplan.models.errors import InputError, required
from relplan.models.fields import MAX_UNITS
from relplan.models.life.model import NOTHING_KNOWN, Known, LifeModel
from relplan.models.life.section import check_accelerates
from relplan.models.range_belief import RangeBelief
from relplan.models.stress import as_point
from relplan.models.types import Point
from relplan.models.wording import number
from relplan.planners.alt.criterion import MIN_FAILURES, Criterion, Inspections
from relplan.planners.alt.design import AltDesign
from relplan.planners.alt.families import SMALLEST_SHARE, FamilySearch, PlanFamily
from relplan.planners.alt.min_max import with_lowest_top
from relplan.planners.alt.section import AltPlan
from relplan.planners.chambers import capacities, units_by_chamber
from relplan.planners.cost import Cost
from relplan.planners.counting import smallest
from relplan.planners.layout import Layout
from relplan.planners.levels import StressRange, level_times, level_units
from relplan.planners.life_design import estimated_quantile
from relplan.planners.resources import (
    Limits,
    check_prices,
    sized,
    within_budget,
)
from relplan.planners.target import Target
from relplan.planners.two_stresses import split_low_level

TWO_STRESS_MIN_SHARE = 0.05
DEAREST_FLOOR = 10.0
"""The usual floor on failures is not kept by crowding the levels until the variance is this many
times the best."""


def plan_alt(
    model: LifeModel,
    target: Target,
    plan: AltPlan,
    resolution: Point | None = None,
    known: Known = NOTHING_KNOWN,
    prices: Cost | None = None,
    belief: RangeBelief | None = None,
) -> AltDesign:
    planner = _Planner(
        model, target, plan, StressRange(model.scale, resolution), known, prices or Cost(), belief
    )
    planner.check()
    stated = None if plan.high == "lowest" else plan.high
    as_listed = plan.chambers or (plan.family == "custom" and plan.high is None)
    top = None if as_listed else planner.settable.top(stated)
    limits = Limits(
        plan.units, plan.time, plan.budget, None if plan.units else planner.listed_units
    )

    def make(units: int, time: float | None) -> AltDesign:
        if plan.chambers and (limits.is_open or plan.units == "fewest"):
            units = min(units, int(capacities(plan.chambers).sum()))
        return planner.with_time(time).design(top, units)

    def timed_as(design: AltDesign) -> _Planner:
        return planner.with_time(design.duration) if limits.is_open else planner

    design = sized(
        make,
        limits,
        lambda: useful_times(model, planner.inspections),
        check=check_informative,
        fewest=lambda large: timed_as(large).fewest(top, large),
    )
    if plan.high == "lowest":
        size = design.size
        timed = timed_as(design)
        design = with_lowest_top(
            design, lambda settable, top: replace(timed, settable=settable).design(top, size)
        )
    return within_budget(design)


def useful_times(model: LifeModel, inspections: Inspections | None) -> tuple[float, float]:
    """From before any unit fails at the highest stress, until all have failed in use."""
    first = model.life(1e-4) / max(float(model.acceleration_factor(model.scale.max)), 1.0)
    last = model.life(1 - 1e-6) * 3 / min(float(model.acceleration_factor(model.scale.max)), 1.0)
    last = min(last, inspections.longest() if inspections else math.inf, 1e99)
    return max(min(first, last / 1000), 1e-99), last


@dataclass(frozen=True)
class _Planner:
    model: LifeModel
    target: Target
    plan: AltPlan
    settable: StressRange
    known: Known
    prices: Cost
    belief: RangeBelief | None

    def check(self) -> None:
        plan = self.plan
        check_prices(self.prices, plan.budget)
        if len(self.model.slope) > 2 and not self.known.slope:
            raise InputError(
                "stress.law has three stresses, and a test can estimate two slopes at most. Take "
                "them as known with model.known=[slope], or plan a qualification.",
                keys=["stress.law"],
            )
        if plan.chambers and (plan.schedule != "parallel" or plan.high is not None):
            raise InputError(
                "plan.chambers run side by side at their own stresses. Remove plan.schedule and "
                "plan.high.",
                keys=["plan.chambers"],
            )
        if plan.chambers and plan.min_failures:
            raise InputError(
                "plan.min_failures does not apply to set chambers. Use plan.min_share.",
                keys=["plan.min_failures"],
            )

    def with_time(self, time: float | None) -> "_Planner":
        return replace(self, plan=self.plan.model_copy(update={"time": time}))

    @property
    def time(self) -> float | None:
        return self.plan.time if isinstance(self.plan.time, float) else None

    @property
    def inspections(self) -> Inspections | None:
        return Inspections.stated(self.plan.inspections, self.plan.spacing)

    @property
    def listed_units(self) -> int | None:
        return sum(level_units(self.plan.levels)) if self.plan.levels else None

    def design(self, top: Point | None, size: int) -> AltDesign:
        plan = self.plan
        chambers = tuple(plan.chambers or ())
        floor = MIN_FAILURES if plan.min_failures is None else plan.min_failures

        def of(layout: Layout) -> AltDesign:
            return AltDesign(
                self.model,
                self.target,
                size,
                plan.family,
                replace(layout, schedule=plan.schedule),
                inspections=self.inspections,
                resolution=self.settable.resolution,
                min_share=self._min_share,
                min_failures=floor,
                planned_for=partial(self.design, top) if top else None,
                chambers=chambers,
                known=self.known,
                prices=self.prices,
                belief=self.belief,
                budget=plan.budget,
            )

        if plan.family == "custom":
            design = of(self._custom(top))
            if chambers:
                units_by_chamber(design)  # Refuses a level that fits none.
            return design
        if top is None:
            return of(self._criterion.best_in(chambers, size, self._needed_time, self._min_share))
        if self.known.slope:  # Then the top level alone tells most.
            check_accelerates(self.model, each=False)
            return of(Layout(np.array([top]), np.ones(1), np.array([self._needed_time])))
        if (free := of(self._planned(top, size, 0.0))).keeps_floor:
            return free
        # Two stresses split the low level afterwards, which may take a higher floor.
        multiples = (1, 2, 4) if len(top) > 1 else (1,)
        floored = (of(self._planned(top, size, floor * k)) for k in multiples)
        most = DEAREST_FLOOR * free.variance if plan.min_failures is None else 1e100
        return next((d for d in floored if d.keeps_floor and d.variance < most), free)

    @property
    def _needed_time(self) -> float:
        return required(self.time, "plan.time", "how long the test may run")

    @property
    def _criterion(self) -> Criterion:
        return Criterion(
            self.model, estimated_quantile(self.model, self.target), self.inspections, self.known
        )

    def fewest(self, top: Point | None, large: AltDesign) -> AltDesign:
        """With few units the floor on failures can bind, and the levels must then move."""
        design = large.fewest()
        if design.keeps_floor or design.kind == "custom" or top is None:
            return design
        of_size = functools.cache(partial(self.design, top))
        size = smallest(
            lambda n: of_size(n).keeps_floor and of_size(n).excess() <= 1,
            design.size,
            min(8 * design.size, MAX_UNITS),
            jitter=0,
        )
        return of_size(size) if size else design

    @property
    def _min_share(self) -> float:
        if self.plan.chambers:
            return self.plan.min_share or 0.0
        two = len(self.model.slope) > 1
        return self.plan.min_share or (TWO_STRESS_MIN_SHARE if two else SMALLEST_SHARE)

    def _planned(self, top: Point, units: int, floor: float) -> Layout:
        plan = self.plan
        shared = self.plan.schedule == "shared"
        check_accelerates(self.model)
        if len(top) > 1 and shared:
            raise InputError(
                "With two stresses, the planner needs plan.schedule=parallel. A shared chamber "
                "can be checked as a custom plan.",
                keys=["plan.schedule"],
            )
        if plan.family == "ratio":
            required(plan.ratio, "plan.ratio", "the units at each level, such as 4:2:1")
        family = PlanFamily.named(plan.family, str(plan.ratio or ""), plan.middle_share)
        search = FamilySearch(
            family,
            self._criterion,
            self.settable,
            self._needed_time,
            shared,
            self._min_share,
            units,
            floor,
        )
        layout = search.best(top)
        if len(top) > 1:
            return split_low_level(layout, self.model.slope, self.settable, self._min_share)
        return replace(layout, stress=np.array([as_point(level) for level in layout.stress]))

    def _custom(self, top: Point | None) -> Layout:
        """The listed levels or, given a `top`, the same positions below it."""
        levels = required(self.plan.levels, "plan.levels", "a list of {stress, units, time}")
        stress = np.array(self.settable.stresses(levels))
        scale = self.model.scale
        if top:
            highest = scale.position(stress).max(axis=0)
            moved = scale.at(scale.position(stress) / highest * scale.position(top))
            stress = np.array([self.settable.setting(level) for level in moved])
        units = np.array(level_units(levels))
        time = level_times(levels, self.time, self.plan.schedule == "shared")
        return Layout(stress, units / units.sum(), np.array(time))


def check_informative(design: AltDesign) -> None:
    if design.variance < 1e100:
        return
    position = design.model.scale.position(design.layout.stress)
    slopes = 0 if design.known.slope else position.shape[1]
    if slopes and np.linalg.matrix_rank(position - position[0], tol=1e-6) < slopes:
        raise InputError(
            f"plan.{'chambers' if design.chambers else 'levels'} cannot estimate the slope: they "
            "need two different stresses or, with two stresses, three levels that are not on one "
            "line. With model.known=[slope], one will do.",
            keys=["plan.chambers" if design.chambers else "plan.levels"],
        )
    if design.inspections and math.isfinite(replace(design, inspections=None).variance):
        raise InputError(
            "plan.inspections are too few to estimate the model. Add earlier ones.",
            keys=["plan.inspections"],
        )
    failures = " / ".join(number(count, 2) for count in design.expected_failures)
    remedy = "plan.time or stress.max" if slopes else "plan.time"
    raise InputError(
        f"This plan cannot estimate the model: its levels expect {failures} failures. Raise "
        f"{remedy}, or check the model's units.",
        keys=["plan.time"],
    )
