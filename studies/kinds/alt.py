"""Accelerated life tests: from a study to a fit, a design and a scenario."""

from dataclasses import replace

from relplan.labdata.life import read_life
from relplan.labdata.quantities import Reader
from relplan.models.distributions import DISTRIBUTIONS
from relplan.models.life.fit import LifeFit
from relplan.models.life.section import with_true_distribution
from relplan.planners.alt.as_run import alt_as_run
from relplan.planners.alt.design import AltDesign
from relplan.planners.alt.planner import plan_alt
from relplan.planners.alt.section import AltPlan
from relplan.simulate.kinds.alt import AltScenario
from relplan.studies.kinds.kind import LabFit
from relplan.studies.kinds.life import LifeKind
from relplan.studies.kinds.life_fit import fit_life_data
from relplan.studies.study import AltStudy


class AltKind(LifeKind[AltStudy]):
    def fit(self, study: AltStudy, reader: Reader, *, pilot: bool) -> LabFit:
        model = study.model
        # A planning model's sigma is a guess, which the finished test is meant to replace.
        held = pilot or not model.given().keys() & {"intercept", "slope", "p_use", "p_max"}
        sigma = model.stated_sigma if held else None
        distribution = DISTRIBUTIONS[model.distribution]
        if not held and study.plan == AltPlan():
            reader.table.notes.append("The model's stated values are not used: all are estimated.")
        data = read_life(reader, study.stress)
        return fit_life_data(data, reader, distribution, study.target.quantile, sigma, study.stress)

    def design(self, study: AltStudy) -> AltDesign:
        return plan_alt(
            study.model.resolve(study.stress.scale()),
            study.target,
            study.plan,
            study.stress.steps(),
        )

    def scenario(self, study: AltStudy, design: AltDesign) -> AltScenario:
        world = study.model.in_truth(study.truth).resolve(design.model.scale)
        world = with_true_distribution(world, study.truth, design.anchor)
        return AltScenario(design, replace(world, bend=study.truth.bend or 0.0))

    def as_run(self, design: AltDesign, fit: LifeFit) -> AltDesign:
        return alt_as_run(design, fit.data)
