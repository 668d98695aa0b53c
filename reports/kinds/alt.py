"""How accelerated life tests are shown."""

import itertools

from relplan.models.wording import counted, number, percent
from relplan.planners.alt.design import AltDesign
from relplan.planners.records import AltPlanRecord
from relplan.reports.kinds.life import LifeView
from relplan.reports.kinds.view import Figures
from relplan.reports.spreadsheet import Rows
from relplan.reports.table import Labels, Table
from relplan.simulate.kinds.alt import AltScenario
from relplan.studies.records import ResultRecord


class AltView(LifeView[AltPlanRecord]):
    name = "Accelerated life test"

    def tables(self, plan: AltPlanRecord, record: ResultRecord) -> list[Table]:
        labels = Labels.of(record)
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
                _instructions(plan, record, labels),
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

    def figures(self, scenario: AltScenario, record: ResultRecord) -> Figures:
        from relplan.reports.figures import life

        return {
            "life_stress": life.life_stress(
                scenario, Labels.of(record), record["study"]["run"]["seed"]
            )
        }


def _instructions(plan: AltPlanRecord, record: ResultRecord, labels: Labels) -> str:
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
        inspected, watched = record["checks"]["variance"]["claimed"], plan["variance_if_watched"]
        cost = inspected / watched - 1 if inspected and watched else None
        text += (
            " Record when each unit was last seen working (time_lower) and when it was found "
            f"failed (time_upper, empty for a survivor). Inspections add {percent(cost)} to the "
            f"variance of {number(plan['variance_if_watched'])} that continuous watching would "
            "give."
        )
    return text
