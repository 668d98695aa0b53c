"""Accelerated life tests at the edge."""

import itertools
from dataclasses import replace

from relplan.experiments.files.life import read_life
from relplan.experiments.files.quantities import Reader
from relplan.experiments.files.writing import Rows
from relplan.experiments.kinds.kind import Figures, LabFit
from relplan.experiments.kinds.life import LifeKind, fit_life_data
from relplan.experiments.report.table import Labels, Table
from relplan.experiments.study.sections import AltStudy
from relplan.models.distributions import DISTRIBUTIONS
from relplan.models.life.statement import with_true_distribution
from relplan.models.types import Record
from relplan.models.wording import counted, number, percent
from relplan.planners.alt.design import AltDesign
from relplan.planners.alt.planner import plan_alt
from relplan.planners.alt.statement import AltPlan
from relplan.simulate.kinds.alt import AltTrial


class AltKind(LifeKind[AltStudy]):
    name = "Accelerated life test"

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

    def trial(self, study: AltStudy, design: AltDesign) -> AltTrial:
        world = study.model.in_truth(study.truth).resolve(design.model.scale)
        world = with_true_distribution(world, study.truth, design.anchor)
        return AltTrial(design, replace(world, bend=study.truth.bend or 0.0))

    def tables(self, record: Record) -> list[Table]:
        plan, labels = record["plan"], Labels.of(record)
        inspected = "variance_if_watched" in plan
        headings = [
            "Level",
            "Stress",
            "Units",
            "Run for",
            "Expected failures",
            *(["Inspect at"] if inspected else []),
        ]
        rows = [
            [
                str(i + 1),
                labels.stress_text(level["stress"]),
                f"{level['units']:,}",
                labels.time_text(level["time"]),
                number(level["expected_failures"], 3),
                *([labels.times_text(level["inspections"])] if inspected else []),
            ]
            for i, level in enumerate(plan["levels"])
        ]
        return [
            Table(
                f"Plan: {plan['kind'].replace('_', ' ')}",
                headings,
                rows,
                _instructions(record, labels),
            )
        ]

    def run_sheet(self, design: AltDesign, labels: Labels) -> Rows:
        filled = ["time_lower", "time_upper"] if design.inspections else ["time"]
        headings = [
            *map(labels.time_heading, filled),
            *(["status"] if design.inspections is None else []),
        ]
        planned = "planned_inspections" if design.inspections else "planned_end"
        yield ["unit", *labels.stress_headings(), labels.time_heading(planned), *headings]
        serial = itertools.count(1)
        for level, (stress, units) in enumerate(
            zip(design.layout.stress, design.units, strict=True)
        ):
            set_point = [float(f"{value:.5g}") for value in stress]
            looks = " / ".join(f"{time:.10g}" for time in design.looks(level))
            yield from ([next(serial), *set_point, looks, "", ""] for _ in range(units))

    def figures(self, trial: AltTrial, record: Record) -> Figures:
        from relplan.experiments.figures import life

        return {
            "life_stress": life.life_stress(
                trial, Labels.of(record), record["study"]["run"]["seed"]
            )
        }


def _instructions(record: Record, labels: Labels) -> str:
    plan = record["plan"]
    how = "one after another in one chamber" if plan["schedule"] == "shared" else "side by side"
    text = (
        f"Run the levels {how}: {counted(plan['units'], 'unit')}, "
        f"{labels.time_text(plan['time'])} in all."
    )
    if "variance_if_watched" not in plan:
        text += (
            " Record each unit's time, with status 1 if it failed and 0 if it was still working."
        )
    else:
        cost = record["checks"]["variance"]["claimed"] / plan["variance_if_watched"] - 1
        text += (
            " Record when each unit was last seen working (time_lower) and when it was found "
            f"failed (time_upper, empty for a survivor). Inspections add {percent(cost)} to the "
            f"variance of {number(plan['variance_if_watched'])} that continuous watching would "
            "give."
        )
    return text
