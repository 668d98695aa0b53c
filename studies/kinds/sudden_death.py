"""Sudden-death tests: from a study to a fit, a design and a scenario."""

from dataclasses import replace

from relplan.labdata.groups import PlannedGroups, read_groups
from relplan.labdata.quantities import Reader
from relplan.models.distributions import DISTRIBUTIONS
from relplan.models.life.fit import LifeFit
from relplan.models.life.section import with_true_distribution
from relplan.planners.records import SuddenDeathPlanRecord
from relplan.planners.sudden_death.best import changes_of_choice
from relplan.planners.sudden_death.design import SuddenDeathDesign
from relplan.planners.sudden_death.planner import plan_sudden_death, rivals
from relplan.planners.sudden_death.section import SuddenDeathPlan
from relplan.simulate.kinds.sudden_death import SuddenDeathScenario
from relplan.studies.kinds.kind import LabFit
from relplan.studies.kinds.life import LifeKind
from relplan.studies.kinds.life_fit import fit_life_data
from relplan.studies.study import SuddenDeathStudy


class SuddenDeathKind(LifeKind[SuddenDeathStudy]):
    def fit(self, study: SuddenDeathStudy, reader: Reader, *, pilot: bool) -> LabFit:
        model = study.model
        # A planning model's shape is a guess, unless the study says that it is known.
        held = pilot or model.scale is None
        sigma = (
            model.needed_sigma()
            if model.shape_known and not pilot
            else model.stated_sigma
            if held
            else None
        )
        data = read_groups(reader, None if pilot else _groups(study.plan))
        return fit_life_data(
            data, reader, DISTRIBUTIONS[model.distribution], study.target.quantile, sigma
        )

    def design(self, study: SuddenDeathStudy) -> SuddenDeathDesign:
        return plan_sudden_death(
            study.model.resolve(), study.target, study.plan, study.cost, study.model.shape_known
        )

    def scenario(self, study: SuddenDeathStudy, design: SuddenDeathDesign) -> SuddenDeathScenario:
        world = study.model.in_truth(study.truth).resolve()
        return SuddenDeathScenario(
            design, with_true_distribution(world, study.truth, design.anchor)
        )

    def plan_record(self, design: SuddenDeathDesign) -> SuddenDeathPlanRecord:
        record: SuddenDeathPlanRecord = {**design.record(), "rivals": rivals(design)}
        if design.runners_up:
            record["choice_changes"] = changes_of_choice(design)
        return record

    def as_run(self, design: SuddenDeathDesign, fit: LifeFit) -> SuddenDeathDesign:
        """Groups of unequal size count as groups of their mean size."""
        units, failures = int(fit.data.count.sum()), fit.data.failures
        if (units, failures) == (design.unit_count, design.failures):
            return design
        stop_at = design.stop_at if failures % design.stop_at == 0 else 1
        groups, asked = failures // stop_at, SuddenDeathPlan(stop_at=stop_at)
        kind = "failure_censored" if design.kind == "complete" else design.kind
        return replace(
            design, kind=kind, size=groups, group_size=round(units / groups), asked=asked
        )


def _groups(plan: SuddenDeathPlan) -> PlannedGroups:
    groups = plan.groups if isinstance(plan.groups, int) else None
    return PlannedGroups(plan.scheme, groups, plan.group_size, plan.stop_at)
