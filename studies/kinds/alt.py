"""Accelerated life tests: from a study to a fit, a design and a scenario."""

from dataclasses import replace

from relplan.labdata.life import read_life
from relplan.labdata.quantities import Reader
from relplan.models.acceleration import SLOPE_NAMES, all_slopes
from relplan.models.distributions import BY_NAME
from relplan.models.errors import InputError
from relplan.models.life.fit import LifeFit
from relplan.models.life.section import with_true_distribution
from relplan.planners.alt.as_run import alt_as_run
from relplan.planners.alt.design import AltDesign
from relplan.planners.alt.planner import plan_alt
from relplan.planners.alt.section import AltPlan
from relplan.simulate.kinds.alt import AltScenario
from relplan.studies.kinds.kind import LabFit
from relplan.studies.kinds.life import LifeKind
from relplan.studies.kinds.life_fit import Assumed, fit_life_data
from relplan.studies.study import AltStudy


class AltKind(LifeKind[AltStudy]):
    def fit(self, study: AltStudy, reader: Reader, *, pilot: bool) -> LabFit:
        model, is_planned = study.model, study.plan != AltPlan() and not pilot
        slopes_held = model.held.slope and not pilot
        if model.is_guess and not is_planned and not any(model.held):
            reader.table.notes.append("The model's stated values are not used: all are estimated.")
        data = read_life(reader, study.stress)
        slopes = () if model.is_guess or not reader.axes else model.stated_slopes(reader.axes)
        if slopes_held and reader.axes:
            slopes = (
                model.resolve(study.stress.scale()).slope
                if model.is_guess
                else all_slopes(reader.axes, slopes, ", since model.known names it")
            )
        if (
            not reader.axes
            and not model.is_guess
            and model.given().keys() & {"slope", *SLOPE_NAMES}
        ):
            raise InputError(
                f"The model gives a slope, but no stress is read from {reader.table.source}. Set "
                "stress.use and columns.stress, or remove the slope."
            )
        assumed = Assumed(BY_NAME[model.distribution], model.sigma_to_hold(pilot=pilot), slopes)
        return fit_life_data(
            data, reader, assumed, study.target, study.stress, by_count=not is_planned
        )

    def design(self, study: AltStudy) -> AltDesign:
        return plan_alt(
            study.model.resolve(study.stress.scale()),
            study.target,
            study.plan,
            study.stress.steps(),
            study.model.held,
            study.cost,
        )

    def scenario(self, study: AltStudy, design: AltDesign) -> AltScenario:
        world = study.model.true_model(study.truth, design.model)
        true = with_true_distribution(replace(world, bend=0.0), study.truth, design.anchor)
        return AltScenario(design, replace(true, bend=world.bend))

    def departures(self, study: AltStudy, design: AltDesign) -> list[str]:
        notes, plan = super().departures(study, design), study.plan
        if (
            design.known.slope
            and plan.family not in ("custom", "optimum")
            and (plan.kind or plan.ratio)
        ):
            notes.append(
                f"With the slope known, one level tells most, so the {plan.family} plan is not "
                "used."
            )
        return notes

    def as_run(self, design: AltDesign, fit: LifeFit) -> AltDesign:
        return alt_as_run(design, fit.data)
