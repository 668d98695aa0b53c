"""Qualification tests at the edge."""

from typing import Any

from relplan.experiments.files.life import read_life
from relplan.experiments.files.quantities import Reader
from relplan.experiments.files.writing import Rows
from relplan.experiments.kinds.kind import Figures, Kind, LabFit, Opinions
from relplan.experiments.kinds.qualification_data import fit_lives, fit_readings
from relplan.experiments.report.table import Labels, Table
from relplan.experiments.study.sections import QualificationStudy
from relplan.models.errors import InputError
from relplan.models.life.fit import LifeFit
from relplan.models.life.model import Anchor, LifeModel
from relplan.models.life.statement import with_true_distribution
from relplan.models.performance.fit import PerformanceFit
from relplan.models.performance.model import PerformanceModel
from relplan.models.types import Record
from relplan.models.wording import counted, life_name, number, percent
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.early import EarlyDesign
from relplan.planners.qualification.planner import plan_qualification
from relplan.simulate.kinds.qualification import (
    CountedTrial,
    EarlyTrial,
    QualificationTrial,
    operating_characteristic,
)
from relplan.simulate.streams import Draws
from relplan.simulate.validation import Bench


class QualificationKind(Kind[QualificationStudy]):
    name = "Qualification test"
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

    def trial(self, study: QualificationStudy, design: Any) -> QualificationTrial[Any]:
        make = EarlyTrial if isinstance(design, EarlyDesign) else CountedTrial
        return make(design, _world(study, design))

    def departures(self, study: QualificationStudy, design: QualificationDesign[Any]) -> list[str]:
        notes = super().departures(study, design)
        if study.plan.allowed not in (None, design.allowed):
            notes.append(
                f"plan.allowed is {design.allowed:,}, not {study.plan.allowed:,}: with "
                "target.power, the planner chooses it together with the units."
            )
        return notes

    def curves(self, trial: QualificationTrial[Any], bench: Bench) -> Record:
        return {"operating_characteristic": operating_characteristic(trial, bench)}

    def comparisons(self, design: QualificationDesign[Any]) -> Record:
        return {"operating_characteristic": design.curve()}

    def tables(self, record: Record) -> list[Table]:
        plan, labels = record["plan"], Labels.of(record)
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
            _instructions(record, labels),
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
            f"True {life_name(record['study']['target']['quantile'])} life",
            "By formula",
            "Simulated",
        ]
        return [mine, *[Table("Chance of passing", headings[: len(row)], rows) for row in rows[:1]]]

    def run_sheet(self, design: QualificationDesign[Any], labels: Labels) -> Rows:
        if isinstance(design.model, PerformanceModel):
            return _reading_rows(design, labels, [""] * len(_reading_times(design)), "")
        headings = ["unit", labels.time_heading("planned_end"), labels.time_heading(), "status"]
        return [headings, *([unit + 1, design.time, "", ""] for unit in range(design.size))]

    def replicate(self, trial: QualificationTrial[Any], draws: Draws, labels: Labels) -> Rows:
        if isinstance(trial, CountedTrial) and isinstance(trial.world, LifeModel):
            rows = ([time, int(failed), "simulated"] for time, failed in trial.history(draws))
            return [[labels.time_heading(), "status", "note"], *rows]
        return _reading_rows(trial.design, labels, trial.readings(draws).tolist(), "simulated")

    def opinions(self, trial: QualificationTrial[Any], draws: Draws) -> Opinions | None:
        from relplan.experiments.referees import statsmodels_line

        if not isinstance(trial, EarlyTrial) or trial.design.pilot is None:
            return None
        theirs = statsmodels_line(trial.design.pilot_times, trial.pilot(draws)[0])
        (slope,), (sigma,) = trial.estimates(draws)
        return {"slope": (slope, theirs[0]), "sigma": (sigma, theirs[1])}

    def figures(self, trial: QualificationTrial[Any], record: Record) -> Figures:
        from relplan.experiments.figures import qualification

        return qualification.planned(trial, record)

    def fit_figures(self, fit: LifeFit | PerformanceFit, labels: Labels) -> Figures:
        from relplan.experiments.figures import life, readings

        if isinstance(fit, LifeFit):
            return {"probability_plot": life.probability_plot(fit, labels)}
        return {
            "line": readings.fitted_line(fit, labels),
            "probability_plot": readings.residual_plot(fit),
        }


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


def _reading_times(design: QualificationDesign[Any]) -> list[tuple[str, float]]:
    pilot = design.pilot_times.tolist() if isinstance(design, EarlyDesign) else []
    return [*(("pilot", time) for time in pilot), *[("test", design.time)] * design.size]


def _reading_rows(
    design: QualificationDesign[Any], labels: Labels, values: list[Any], note: str
) -> Rows:
    yield ["unit", "group", labels.time_heading(), "value", "note"]
    for unit, ((group, time), value) in enumerate(zip(_reading_times(design), values, strict=True)):
        yield [unit + 1, group, time, value, note]


def _instructions(record: Record, labels: Labels) -> str:
    plan, model = record["plan"], record["model"]
    run = f"Run {counted(plan['units'], 'unit')} for {labels.time_text(plan['time'])}"
    most = "none" if plan["allowed"] == 0 else f"at most {plan['allowed']:,}"
    if plan["kind"] == "exponential":
        return (
            f"{run}, replacing any that fail; other units and times with the same total do as "
            f"well. The product passes if {most} fail."
        )
    if plan["kind"] == "attribute":
        return f"{run}. The product passes if {most} of them fail."
    side = "above" if model["direction"] == "rises" else "below"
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
