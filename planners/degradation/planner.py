"""From a `plan` section to a degradation test."""

import math
from dataclasses import replace

from relplan.models.errors import InputError, required
from relplan.models.stress import as_point
from relplan.models.types import Point
from relplan.models.wiener.model import WienerModel
from relplan.models.wiener.section import check_drift_rises
from relplan.models.wording import counted
from relplan.planners.degradation.design import DegradationDesign, reading_times
from relplan.planners.degradation.section import DegradationPlan
from relplan.planners.degradation.two_steps import TwoSteps
from relplan.planners.levels import StressRange, level_times, level_units, rising_times
from relplan.planners.records import CriterionRecord
from relplan.planners.target import Target

CRITERIA = ("d_optimal", "quantile")


def plan_degradation(
    model: WienerModel, target: Target, plan: DegradationPlan, steps: Point | None = None
) -> DegradationDesign:
    check_drift_rises(model)
    looks = required(plan.readings, "plan.readings", "the number of readings, or their times")
    readings = looks if isinstance(looks, int) else rising_times(looks, "plan.readings")
    blank = DegradationDesign(model, target, 0, (), (), readings, steps=steps)
    design = _custom(blank, plan) if plan.family == "custom" else _step(blank, plan)
    stated = 1000 if plan.units == "fewest" else plan.units or design.size or None
    design = design.resized(required(stated, "plan.units", "the number of units, or fewest"))
    _check_informative(design)
    return design.fewest() if plan.units == "fewest" else design


def _step(blank: DegradationDesign, plan: DegradationPlan) -> DegradationDesign:
    last = None if isinstance(blank.readings, int) else blank.readings[-1]
    time = required(plan.time or last, "plan.time", "how long the test runs")
    _check_readings(len(reading_times(blank.readings, time)), 2)
    at_top = replace(blank, stress=blank.settable.top(plan.high), time=(time,))
    return best_two_steps(at_top, plan.criterion or "quantile")


def best_two_steps(like: DegradationDesign, criterion: str) -> DegradationDesign:
    """The best plan with the units, readings, duration and top stress of another."""
    model, top, end = like.model, max(like.stress), like.duration
    reach = float(model.scale.position([top])[0])
    rise = float(model.log_drift([top])) - model.log_drift_at_use
    search = TwoSteps(criterion, rise, reading_times(like.readings, end), model.time_power)
    _, position, change = search.best()
    low = float(f"{model.scale.at([position * reach])[0]:.7g}")
    if like.steps:
        options = []
        for setting in _settings_around(like.settable, low, top):
            position = float(model.scale.position([setting])[0]) / reach
            loss, _, change = search.best((position, position))
            options.append((loss, setting, change))
        _, low, change = min(options)
    time = as_point([change, end - change])
    return replace(like, stress=(low, top), time=time, shares=(), criterion=criterion)


def _settings_around(settable: StressRange, low: float, top: float) -> list[float]:
    settings = [settable.setting([low], rounding)[0] for rounding in (math.floor, math.ceil)]
    if settings[0] >= top:
        raise settable.too_coarse()
    return [setting for setting in settings if setting < top]


def _custom(blank: DegradationDesign, plan: DegradationPlan) -> DegradationDesign:
    levels = required(plan.levels, "plan.levels", "a list of {stress, time}")
    stress = tuple(point[0] for point in blank.settable.stresses(levels))
    grouped = any(level.units for level in levels)
    time = tuple(level_times(levels, plan.time, in_turn=not grouped))
    units = tuple(level_units(levels)) if grouped else ()
    design = replace(blank, stress=stress, time=time, shares=units, size=sum(units))
    if not grouped:
        _check_readings(len(design.profiles[0].readings), len(levels))
    return design


def _check_readings(readings: int, steps: int) -> None:
    if readings < steps:
        raise InputError(
            f"plan.readings gives {counted(readings, 'reading')}, fewer than the {steps} steps, so "
            f"their drifts cannot be told apart. Take {steps} readings or more."
        )


def _check_informative(design: DegradationDesign) -> None:
    if not design.variance < 1e100:
        raise InputError(
            "This plan cannot estimate the slope. It needs two different stresses in plan.levels, "
            "readings that tell them apart, and a drift that is not negligible at both."
        )
    if design.size < design.smallest_size:
        raise InputError(
            "Two increments cannot estimate two drifts and sigma. Raise plan.units or "
            "plan.readings."
        )


def both_criteria(design: DegradationDesign) -> dict[str, CriterionRecord]:
    """The best two-step plan under each criterion, and how `design` compares with it."""
    if len(reading_times(design.readings, design.duration)) < 2:
        return {}
    try:
        best = {name: best_two_steps(design, name) for name in CRITERIA}
    except InputError:  # A custom plan need not keep to stress.step, which may allow no other.
        return {}

    def figures(plan: DegradationDesign) -> CriterionRecord:
        return {
            "levels": plan.levels(),
            "variance": plan.variance,
            "determinant": plan.determinant,
            "quantile_efficiency": best["quantile"].variance / plan.variance,
            "d_efficiency": (best["d_optimal"].determinant / plan.determinant) ** (1 / 3),
        }

    plans = best if design.criterion else {**best, "custom": design}
    return {name: figures(plan) for name, plan in plans.items()}
