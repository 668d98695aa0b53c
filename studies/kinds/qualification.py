"""Qualification tests: from a study to a fit, a design and a scenario."""

from typing import Any

from relplan.labdata.life import read_life
from relplan.labdata.quantities import Reader
from relplan.models.errors import InputError
from relplan.models.life.model import Anchor, LifeModel
from relplan.models.life.section import with_true_distribution
from relplan.models.performance.model import PerformanceModel
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.early import EarlyDesign
from relplan.planners.qualification.planner import plan_qualification
from relplan.planners.records import CurvePoint, QualificationPlanRecord
from relplan.simulate.kinds.qualification import (
    CountedScenario,
    EarlyScenario,
    QualificationScenario,
    operating_characteristic,
)
from relplan.simulate.streams import Draws
from relplan.simulate.validation import Simulator
from relplan.studies.kinds.kind import Kind, LabFit, PairedEstimates
from relplan.studies.kinds.qualification_data import fit_lives, fit_readings
from relplan.studies.study import QualificationStudy


class QualificationKind(Kind[QualificationStudy]):
    referee_name = "statsmodels"

    def fit(self, study: QualificationStudy, reader: Reader, *, pilot: bool) -> LabFit:
        table, stated = reader.table, study.model
        planned = None if pilot or not study.plan.given() else self.design(study)
        of_lives = table.offered("status") + table.offered("censored") or stated.distribution in (
            "weibull",
            "exponential",
        )
        if stated.is_performance or (
            not of_lives and any(c.heading.role in ("value", None) for c in table.columns)
        ):
            return fit_readings(study, reader, planned)
        return fit_lives(read_life(reader, None), study, reader, planned)

    def design(self, study: QualificationStudy) -> QualificationDesign[Any]:
        return plan_qualification(study.model, study.target, study.plan)

    def scenario(self, study: QualificationStudy, design: Any) -> QualificationScenario[Any]:
        make = EarlyScenario if isinstance(design, EarlyDesign) else CountedScenario
        return make(design, _world(study, design))

    def departures(self, study: QualificationStudy, design: QualificationDesign[Any]) -> list[str]:
        notes = super().departures(study, design)
        if study.plan.allowed not in (None, design.allowed):
            notes.append(
                f"plan.allowed is {design.allowed:,}, not {study.plan.allowed:,}: with "
                "target.power, the planner chooses it together with the units."
            )
        return notes

    def operating_characteristic(
        self, scenario: QualificationScenario[Any], simulator: Simulator
    ) -> list[CurvePoint]:
        return operating_characteristic(scenario, simulator)

    def plan_record(self, design: QualificationDesign[Any]) -> QualificationPlanRecord:
        return {**design.record(), "operating_characteristic": design.curve()}

    def paired_estimates(
        self, scenario: QualificationScenario[Any], draws: Draws
    ) -> PairedEstimates | None:
        from relplan.studies.independent_fits import statsmodels_line

        if not isinstance(scenario, EarlyScenario) or scenario.design.pilot is None:
            return None
        theirs = statsmodels_line(scenario.design.pilot_times, scenario.pilot(draws)[0])
        (slope,), (sigma,) = scenario.estimates(draws)
        return {"slope": (slope, theirs[0]), "sigma": (sigma, theirs[1])}


def _world(
    study: QualificationStudy, design: QualificationDesign[Any]
) -> LifeModel | PerformanceModel:
    truth, life = study.truth, design.required_life
    if isinstance(design.model, PerformanceModel):
        if truth.distribution not in (None, design.model.distribution):
            raise InputError("truth.distribution does not apply to performance. Remove it.")
        return study.model.in_truth(truth).performance()
    # A true shape may differ from the exponential's, which the plan goes on assuming.
    stated = study.model.changed(distribution=design.model.distribution.name)
    if design.kind == "exponential":
        stated = stated.stating(sigma=1.0)
    if truth.distribution == "exponential":
        truth = truth.changed(distribution="weibull", shape=1.0, sigma=None)
    world = stated.in_truth(truth).lifetime(study.target.quantile, life)
    return with_true_distribution(world, truth, Anchor(life))
