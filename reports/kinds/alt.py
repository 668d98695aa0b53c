"""How accelerated life tests are shown."""

from relplan.models.wording import counted, number
from relplan.planners.alt.design import AltDesign
from relplan.planners.records import AltPlanRecord
from relplan.reports.kinds.life import LifeView, level_sheet, what_to_record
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
            "Acceleration factor",
            *(["Inspect at"] if inspected else []),
        ]
        rows = [
            [
                str(i + 1),
                labels.stress_text(level["stress"]),
                f"{level['units']:,}",
                labels.time_text(level["time"]),
                number(level["expected_failures"], 3),
                number(level.get("acceleration_factor")),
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
        set_points = [
            [float(f"{value:.5g}") for value in stress] for stress in design.layout.stress
        ]
        return level_sheet(design, labels, labels.stress_headings(), set_points)

    def figures(self, scenario: AltScenario, record: ResultRecord) -> Figures:
        from relplan.reports.figures import life

        return {
            "life_stress": life.life_stress(
                scenario, Labels.of(record), record["study"]["run"]["seed"]
            )
        }


def _instructions(plan: AltPlanRecord, record: ResultRecord, labels: Labels) -> str:
    how = "one after another in one chamber" if plan["schedule"] == "shared" else "side by side"
    lead = f"Run the levels {how}:" if len(plan["levels"]) > 1 else "Run"
    return (
        f"{lead} {counted(plan['units'], 'unit')}, {labels.time_text(plan['time'])} in all. "
        f"{what_to_record(plan, record)}"
    )
