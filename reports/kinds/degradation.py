"""How degradation tests are shown."""

import itertools
import math

from relplan.models.wiener.fit import WienerFit
from relplan.models.wording import counted, number, percent
from relplan.planners.degradation.design import DegradationDesign
from relplan.planners.records import DegradationPlanRecord
from relplan.reports.kinds.view import Figures, View
from relplan.reports.spreadsheet import Rows
from relplan.reports.table import Labels, Table
from relplan.simulate.kinds.degradation import DegradationScenario
from relplan.simulate.streams import Draws
from relplan.studies.records import ResultRecord

NOT_READ = "not read"


class DegradationView(View[DegradationPlanRecord]):
    name = "Degradation test"

    def tables(self, plan: DegradationPlanRecord, record: ResultRecord) -> list[Table]:
        labels = Labels.of(record)
        rows = [
            [
                name.replace("_", " "),
                " / ".join(labels.stress_text(level["stress"]) for level in figures["levels"]),
                labels.times_text([level["time"] for level in figures["levels"]]),
                number(figures["variance"]),
                percent(figures["quantile_efficiency"]),
                percent(figures["d_efficiency"]),
            ]
            for name, figures in plan.get("criteria", {}).items()
        ]
        headings = [
            "Plan",
            "Stresses",
            "Times",
            "Variance",
            "Efficiency for the life",
            "D-efficiency",
        ]
        note = (
            "A plan that is 50 % efficient needs twice the units of the best plan with two steps."
        )
        return [
            _plan_table(plan, labels),
            *([Table("Under each criterion, by formula", headings, rows, note)] if rows else []),
        ]

    def run_sheet(self, design: DegradationDesign, labels: Labels) -> Rows:
        yield ["unit", *labels.stress_headings(), labels.time_heading(), "value"]
        serial = itertools.count(1)
        for profile in design.profiles:
            rows = list(zip(*(column.tolist() for column in profile.rows()), strict=True))
            for unit in itertools.islice(serial, profile.units):
                yield from (
                    [unit, stress, time, "" if read else NOT_READ] for time, stress, read in rows
                )

    def replicate(self, scenario: DegradationScenario, draws: Draws, labels: Labels) -> Rows:
        data = scenario.data(draws)
        yield ["unit", *labels.stress_headings(), labels.time_heading(), "value", "note"]
        for unit, stress, time, value in zip(
            data.unit + 1, data.stress[:, 0], data.time, data.value, strict=True
        ):
            yield [unit, stress, time, NOT_READ if math.isnan(value) else value, "simulated"]

    def figures(self, scenario: DegradationScenario, record: ResultRecord) -> Figures:
        from relplan.reports.figures import readings

        return {
            "paths": readings.planned_paths(
                scenario, Labels.of(record), record["study"]["run"]["seed"]
            )
        }

    def fit_figures(self, fit: WienerFit, labels: Labels) -> Figures:
        from relplan.reports.figures import readings

        return {
            "paths": readings.fitted_paths(fit, labels),
            "probability_plot": readings.increment_plot(fit),
        }


def _plan_table(plan: DegradationPlanRecord, labels: Labels) -> Table:
    levels = plan["levels"]
    note = f"Read every unit at the start, and at {labels.times_text(plan['readings'])}"
    if "units" in levels[0]:
        rows = [
            [
                str(i + 1),
                labels.stress_text(g["stress"]),
                f"{g['units']:,}",
                labels.time_text(g["time"]),
            ]
            for i, g in enumerate(levels)
        ]
        uneven = (
            ", each group at its own times in the run sheet"
            if len({g["time"] for g in levels}) > 1
            else ""
        )
        return Table(
            "Plan: constant stress",
            ["Group", "Stress", "Units", "Run for"],
            rows,
            f"{note}{uneven}.",
        )
    ends = list(itertools.accumulate(level["time"] for level in levels))
    rows = [
        [
            str(i + 1),
            labels.stress_text(s["stress"]),
            labels.time_text(s["time"]),
            labels.time_text(ends[i]),
        ]
        for i, s in enumerate(levels)
    ]
    title = f"Plan: step stress, {(plan['criterion'] or 'custom').replace('_', ' ')}"
    return Table(
        title,
        ["Step", "Stress", "Run for", "Until"],
        rows,
        f"Put all {counted(plan['units'], 'unit')} through the steps together. {note}.",
    )
