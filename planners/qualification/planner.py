"""From a `plan` section to a qualification test, solving for whatever is left open."""

from dataclasses import replace
from typing import Any, TypeVar

from relplan.models.errors import InputError, required
from relplan.models.fields import MAX_UNITS
from relplan.models.life.model import LifeModel
from relplan.models.performance.model import PerformanceModel
from relplan.models.performance.section import QualificationModel
from relplan.models.wording import number
from relplan.planners.qualification.counted import AttributeDesign, CountedDesign, ExponentialDesign
from relplan.planners.qualification.design import QualificationDesign, check_allowed
from relplan.planners.qualification.early import EarlyDesign
from relplan.planners.qualification.section import QualificationPlan
from relplan.planners.target import Target

D = TypeVar("D")


def plan_qualification(
    stated: QualificationModel, target: Target, plan: QualificationPlan
) -> QualificationDesign[Any]:
    life = required(target.life, "target.life", "the life that the test must show")
    if target.precision or target.critical or target.interval == "likelihood":
        raise InputError(
            "A qualification test passes or fails, and has no interval. Remove target.precision, "
            "target.interval and target.critical."
        )
    kind = plan.kind or _usual_kind(stated)
    if kind == "exponential":
        stated = _as_exponential(stated)
    performance = kind == "early" or stated.is_performance
    model = stated.performance() if performance else stated.lifetime(target.quantile, life)
    product_stated = performance or bool(stated.scale or stated.p_use)
    if target.power:
        required(
            product_stated or None, "model.scale", "the assumed product's life, for target.power"
        )
        target.check_conforms(model.life(target.quantile))
    if isinstance(model, PerformanceModel) and kind == "early":
        return _early(model, target, plan, life)
    can_stretch = stated.stated_sigma is not None
    units = plan.units if isinstance(plan.units, int) else 1
    time = plan.time if isinstance(plan.time, float) else life
    common = (target, units, plan.allowed or 0, time, product_stated, can_stretch)
    if isinstance(model, LifeModel) and kind == "exponential":
        return _counted(ExponentialDesign(model, *common), plan)
    return _counted(AttributeDesign(model, *common), plan)


def _usual_kind(stated: QualificationModel) -> str:
    if stated.is_performance:
        return "early"
    return "exponential" if stated.distribution == "exponential" else "attribute"


def _as_exponential(stated: QualificationModel) -> QualificationModel:
    if (
        stated.is_performance
        or stated.distribution == "lognormal"
        or (stated.stated_sigma or 1) != 1
    ):
        raise InputError(
            "plan.kind=exponential needs model.distribution=exponential, a constant failure rate. "
            "For another model, use plan.kind=attribute."
        )
    return stated.changed(distribution="exponential")


def _early(
    model: PerformanceModel, target: Target, plan: QualificationPlan, life: float
) -> EarlyDesign:
    if plan.time == "shortest":
        raise InputError(
            "An early test's risks are the same at any time. Set plan.time to a number."
        )
    time = required(plan.time, "plan.time", "when the units are read")
    if time > life:
        raise InputError(
            f"plan.time ({number(time)}) is beyond target.life ({number(life)}), so the test is "
            "not early. Read the units sooner, or use plan.kind=attribute."
        )
    to_be_sized = plan.pilot is not None and not isinstance(plan.units, int)  # On its real risks.
    corrected = plan.margin == "corrected" or target.interval == "calibrated" or to_be_sized
    design = EarlyDesign(model, target, 1, 0, time, True, 0.0 if corrected else None, plan.pilot)
    if not isinstance(plan.units, int):
        if not target.power:
            raise InputError(
                "An early test keeps the consumer's risk with any number of units. Set plan.units "
                "to a number, or set target.power to find the fewest."
            )
        design = _found(design.two_risks(target.power))
    elif plan.allowed is None and target.power:
        design = design.resized(plan.units)
    else:
        check_allowed(plan.allowed or 0, plan.units)
        design = replace(design, size=plan.units, allowed=plan.allowed or 0)
    return _with_margin(design, plan, corrected)


def _with_margin(design: EarlyDesign, plan: QualificationPlan, corrected: bool) -> EarlyDesign:
    if plan.limit is not None:
        if design.model.distribution == "lognormal" and plan.limit <= 0:
            raise InputError("plan.limit must be positive for lognormal performance.")
        return design.with_limit(plan.limit)
    if isinstance(plan.margin, float):
        return replace(design, margin=plan.margin)
    return design.corrected() if corrected else design


def _counted(design: CountedDesign[Any], plan: QualificationPlan) -> CountedDesign[Any]:
    power, units_open = design.target.power, not isinstance(plan.units, int)
    if not design.can_stretch and (plan.time == "shortest" or design.time != design.required_life):
        raise InputError(
            "A test that is longer or shorter than target.life needs model.shape or model.sigma. "
            "Give one, or remove plan.time."
        )
    total_only = design.kind == "exponential" and plan.units is None
    if plan.time == "shortest" and units_open and not total_only:
        raise InputError("plan.time=shortest needs a number for plan.units. Give one of the two.")
    time_open = not isinstance(plan.time, float) and design.can_stretch
    if units_open and not (total_only and time_open):
        return _found(design.two_risks(power) if power else design.with_fewest_units())
    if design.kind == "attribute":
        check_allowed(design.allowed, design.size)
    if plan.allowed is None and power:
        return _found(design.shortest_for(power)) if time_open else design.resized(design.size)
    return _positive_time(design.shortest()) if time_open else design


def _positive_time(design: CountedDesign[Any]) -> CountedDesign[Any]:
    if not 0 < design.time < 1e100:
        raise InputError("No test time gives the stated risk with these units. Give plan.time.")
    return design


def _found(design: D | None) -> D:
    if design is None:
        raise InputError(
            f"No plan within the limits (plan.units, or {MAX_UNITS:,} units) meets these risks. "
            "Lower target.power, target.confidence or target.life, or allow more time or a "
            "larger pilot."
        )
    return design
