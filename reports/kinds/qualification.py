"""How qualification tests are shown."""

from typing import Any

from relplan.models.life.fit import LifeFit
from relplan.models.life.model import LifeModel
from relplan.models.performance.fit import PerformanceFit
from relplan.models.performance.model import PerformanceModel
from relplan.models.wording import counted, life_name, number, percent
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.early import EarlyDesign
from relplan.planners.records import QualificationPlanRecord
from relplan.reports.kinds.view import Figures, View
from relplan.reports.spreadsheet import Rows
from relplan.reports.table import Labels, Table
from relplan.simulate.kinds.qualification import CountedScenario, QualificationScenario
from relplan.simulate.streams import Draws
from relplan.studies.records import ResultRecord, target_of


class QualificationView(View[QualificationPlanRecord]):
    name = "Qualification test"

    def tables(self, plan: QualificationPlanRecord, record: ResultRecord) -> list[Table]:
        labels = Labels.of(record)
        row = [
            f"{plan['units']:,}",
            labels.time_text(plan["time"]),
            number(plan["limit"], 5),
            f"{plan['allowed']:,}",
            labels.time_text(plan["total_time"]),
        ]
        mine = Table(
            f"Plan: {plan['kind']}",
            ["Units", "Run for", "Limit", "Allowed", "Total time on test"],
            [row],
            _instructions(plan, record, labels),
        )
        curve = record.get("operating_characteristic") or plan.get("operating_characteristic", [])
        rows = [
            [
                labels.time_text(p["life"]),
                *(percent(p[k]) for k in ("claimed", "simulated") if k in p),
            ]
            for p in curve
        ]
        headings = [
            f"True {life_name(target_of(record)['quantile'])} life",
            "By formula",
            "Simulated",
        ]
        return [mine, *[Table("Chance of passing", headings[: len(row)], rows) for row in rows[:1]]]

    def run_sheet(self, design: QualificationDesign[Any], labels: Labels) -> Rows:
        if isinstance(design.model, PerformanceModel):
            return _reading_rows(design, labels, [""] * len(_reading_times(design)), "")
        headings = ["unit", labels.time_heading("planned_end"), labels.time_heading(), "status"]
        return [headings, *([unit + 1, design.time, "", ""] for unit in range(design.size))]

    def replicate(self, scenario: QualificationScenario[Any], draws: Draws, labels: Labels) -> Rows:
        if isinstance(scenario, CountedScenario) and isinstance(scenario.world, LifeModel):
            rows = ([time, int(failed), "simulated"] for time, failed in scenario.history(draws))
            return [[labels.time_heading(), "status", "note"], *rows]
        return _reading_rows(
            scenario.design, labels, scenario.readings(draws).tolist(), "simulated"
        )

    def figures(self, scenario: QualificationScenario[Any], record: ResultRecord) -> Figures:
        from relplan.reports.figures import qualification

        return qualification.planned(scenario, record)

    def fit_figures(self, fit: LifeFit | PerformanceFit, labels: Labels) -> Figures:
        from relplan.reports.figures import life, readings

        if isinstance(fit, LifeFit):
            return {"probability_plot": life.probability_plot(fit, labels)}
        return {
            "line": readings.fitted_line(fit, labels),
            "probability_plot": readings.residual_plot(fit),
        }


def _reading_times(design: QualificationDesign[Any]) -> list[tuple[str, float]]:
    pilot = design.pilot_times.tolist() if isinstance(design, EarlyDesign) else []
    return [*(("pilot", time) for time in pilot), *[("test", design.time)] * design.size]


def _reading_rows(
    design: QualificationDesign[Any], labels: Labels, values: list[Any], note: str
) -> Rows:
    yield ["unit", "group", labels.time_heading(), "value", "note"]
    for unit, ((group, time), value) in enumerate(zip(_reading_times(design), values, strict=True)):
        yield [unit + 1, group, time, value, note]


def _instructions(plan: QualificationPlanRecord, record: ResultRecord, labels: Labels) -> str:
    model = record["model"]
    run = f"Run {counted(plan['units'], 'unit')} for {labels.time_text(plan['time'])}"
    most = "none" if plan["allowed"] == 0 else f"at most {plan['allowed']:,}"
    if plan["kind"] == "exponential":
        return (
            f"{run}, replacing any that fail; other units and times with the same total do as "
            f"well. The product passes if {most} fail."
        )
    if plan["kind"] == "attribute":
        return f"{run}. The product passes if {most} of them fail."
    side = "above" if model and model["direction"] == "rises" else "below"
    text = (
        f"{run}, then read each. The product passes if {most} of the readings lie {side} "
        f"{number(plan['limit'], 5)}."
    )
    if pilot := plan.get("pilot"):
        text += (
            " That limit is for the assumed slope and sigma. First read "
            f"{counted(pilot['units'], 'fresh unit')} at each of "
            f"{labels.times_text(pilot['times'])}; relplan fit then sets the limit from their "
            "estimates."
        )
    return text
