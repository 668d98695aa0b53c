"""The five commands: a study in; the record, the files and the figures of a result out."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import relplan
from relplan.experiments import cluster
from relplan.experiments.files.writing import csv_text
from relplan.experiments.fitting import Analysis, analyse
from relplan.experiments.kinds import KINDS
from relplan.experiments.kinds.kind import Figures, Kind
from relplan.experiments.report.table import Labels
from relplan.experiments.study.sections import Study, without_defaults
from relplan.models.errors import InputError
from relplan.models.product import Product
from relplan.models.types import Record
from relplan.planners.design import Design
from relplan.planners.target import Target
from relplan.simulate import improvement, sensitivity
from relplan.simulate.runner import Progress, Runner, silent, threads
from relplan.simulate.streams import Draws, Purpose
from relplan.simulate.trial import Trial
from relplan.simulate.validation import Bench, Validation, as_stated, validate

FORMAT = 1
WORLDS_SEARCHED = 40


@dataclass(frozen=True)
class Output:
    """Files and figures are made only if they are wanted."""

    record: Record
    files: dict[str, Callable[[], str]] = field(default_factory=dict)
    figures: Callable[[], Figures] = dict


@dataclass(frozen=True)
class Planned:
    study: Study
    kind: Kind[Any]
    trial: Trial[Any, Any]
    labels: Labels
    pilot: Analysis | None

    @classmethod
    def of(cls, study: Study) -> "Planned":
        kind, pilot, stated = KINDS[study.test], None, study
        axes = kind.axes(study)
        if study.model.data is not None:
            pilot = analyse(study.model.data, study, pilot=True)
            stated = pilot.as_planning_model(study)
            fitted = stated.to_dict()
            pilot.reading["stands_for"] = {
                key: fitted[key] for key in ("model", "time_unit") if key in fitted
            }
        labels = Labels(tuple(axis.unit for axis in axes), stated.time_unit)
        return cls(study, kind, kind.trial(stated, kind.design(stated)), labels, pilot)

    def record(self, command: str, design: Design[Any]) -> Record:
        pilot = (
            {
                "data": self.pilot.reading,
                "fit": self.pilot.record(design.target.changed(interval=None, critical=None)),
            }
            if self.pilot
            else {}
        )
        return {
            **head(command, self.study, self.labels),
            "warnings": [
                *(self.pilot.warnings if self.pilot else []),
                *self.kind.departures(self.study, design),
                *design.warnings(),
            ],
            **pilot,
            "model": _product(design.model, design) if design.product_stated else None,
            "plan": design.record() | self.kind.comparisons(design),
            "checks": {name: {"claimed": claim} for name, claim in design.claims().items()},
            "verdict": None,
        }

    def run_sheet(self, design: Design[Any]) -> dict[str, Callable[[], str]]:
        return {"run_sheet.csv": lambda: csv_text(self.kind.run_sheet(design, self.labels))}


def head(command: str, study: Study, labels: Labels) -> Record:
    return {
        "format": FORMAT,
        "version": relplan.__version__,
        "command": command,
        "study": study.resolved(),
        "labels": labels.record(),
    }


def _product(model: Product, design: Design[Any]) -> Record:
    return {**model.record(), "life": model.life(design.target.quantile)}


def run(command: str, study: Study, data: Any = None, progress: Progress = silent) -> Output:
    if command == "fit":
        return _fit(study, data)
    planned = Planned.of(study)
    if command == "plan":
        return _plan(planned)
    if max(study.run.save_replicate or 0, study.run.referee) > study.run.replicates:
        raise InputError("run.save_replicate and run.referee cannot be above run.replicates.")
    simulate = {"validate": _validate, "improve": _improve, "sensitivity": _sensitivity}[command]
    with cluster.backend(study.run) as backend:
        runner = Runner(study.run.seed, backend, progress)
        return simulate(planned, Bench(runner, study.run.replicates, study.tolerance))


def _plan(planned: Planned) -> Output:
    design = planned.trial.design
    record = planned.record("plan", design)
    record["warnings"] += design.shortfall()
    return Output(record, planned.run_sheet(design))


def _validate(planned: Planned, bench: Bench) -> Output:
    return _validated("validate", planned, validate(as_stated(planned.trial, bench), bench), bench)


def _validated(command: str, planned: Planned, validation: Validation, bench: Bench) -> Output:
    trial, run = validation.trial, planned.study.run
    record = (
        planned.record(command, trial.design)
        | validation.record()
        | planned.kind.curves(trial, bench)
    )
    record["warnings"] += validation.warnings(bench.tolerance)
    if command != "improve" and validation.verdict != "adopt":
        record["warnings"] += trial.design.shortfall()
    record["truth"] = _product(trial.world, trial.design) if planned.study.truth.given() else None
    record["simulation"] = {
        "replicates": run.replicates,
        "seed": run.seed,
        "optimiser_failures": validation.stalled,
    }
    if run.referee:
        from relplan.experiments.referees import referee

        record["referee"] = referee(planned.kind, trial, bench.runner, run.referee)
    files = planned.run_sheet(trial.design)
    if run.save_replicate:
        draws = Draws(run.seed, Purpose.VALIDATION, run.save_replicate - 1, 1)
        files["replicate.csv"] = lambda: csv_text(
            planned.kind.replicate(trial, draws, planned.labels)
        )
    return Output(
        record, files, partial(_figures, planned.kind, validation, record, _local(planned.study))
    )


def _local(study: Study) -> Bench:
    """For small side simulations, which may come after a cluster's connection has closed."""
    return Bench(
        Runner(study.run.seed, threads(study.run.workers or cluster.cores())),
        study.run.replicates,
        study.tolerance,
    )


def _figures(kind: Kind[Any], validation: Validation, record: Record, bench: Bench) -> Figures:
    from relplan.experiments.figures import checks

    return (
        checks.ranking(record)
        | kind.figures(validation.trial, record)
        | checks.of_estimates(validation, Labels.of(record), bench)
    )


def _improve(planned: Planned, bench: Bench) -> Output:
    from relplan.experiments.study.files import yaml_text

    fewest = "fewest" in planned.study.plan.given().values()
    found = improvement.improve(planned.trial, bench, _worlds(planned), fewest=fewest)
    study = _improved_study(planned.study, found)
    output = _validated("improve", replace(planned, study=study), found.after, bench)
    before = {
        "study": planned.study.resolved(),
        "plan": planned.trial.design.record(),
        **found.before.record(),
    }
    output.record.update(found.record(), before=before)
    output.record["warnings"] += found.warnings()
    output.files["improved.yaml"] = lambda: yaml_text(
        without_defaults(study.resolved()),
        "Written by relplan improve. relplan validate on this file gives the same verdict.",
    )
    return output


def _worlds(planned: Planned) -> list[Product]:
    study = planned.study
    if study.improve.over == "sensitivity":
        return [
            planned.trial.world,
            *(world for _, _, world in study.sensitivity.worlds(planned.trial)),
        ]
    if study.improve.over == "truth":
        return [planned.trial.world]
    if planned.pilot is None or planned.pilot.lab.fit is None:
        raise InputError(
            "improve.over=pilot needs model.data. Set that, or use improve.over=sensitivity."
        )
    return sensitivity.pilot_worlds(planned.pilot.lab.fit, WORLDS_SEARCHED, study.run.seed)


def _improved_study(study: Study, found: improvement.Improvement) -> Study:
    trial = found.after.trial
    target = trial.design.target
    if trial.world == trial.design.model and (
        found.redesigned or found.recalibrated or not study.target.critical
    ):
        # Calibrating again gives the same values, and keeps them right if the plan is edited.
        target = target.changed(critical=None)
    return study.changed(plan=trial.design.settings(), target=target)


def _sensitivity(planned: Planned, bench: Bench) -> Output:
    ranges = planned.study.sensitivity
    ranges.worlds(planned.trial)  # Refuses a bad value before anything is simulated.
    base = validate(as_stated(planned.trial, bench), bench)
    output = _validated("sensitivity", planned, base, bench)
    record = sensitivity.vary(base, ranges, bench)
    if planned.pilot and planned.pilot.lab.fit:
        worlds = sensitivity.pilot_worlds(planned.pilot.lab.fit, ranges.draws, bench.runner.seed)
        record["pilot"] = sensitivity.overall_chance(base.trial, worlds, bench)
    output.record["sensitivity"] = record | {"summary": sensitivity.summary(record)}
    return output


def _fit(study: Study, data: Any) -> Output:
    analysis = analyse(data, study, pilot=False)
    fit, labels = analysis.lab.fit, analysis.labels
    fitted = {"data": analysis.reading, "fit": analysis.record(_calibrated(study)), "verdict": None}
    record = head("fit", study, labels) | {"warnings": analysis.warnings} | fitted
    return Output(
        record, figures=partial(KINDS[study.test].fit_figures, fit, labels) if fit else dict
    )


def _calibrated(study: Study) -> Target:
    """The study's target, with the critical values that `validate` finds for its plan."""
    if study.target.method != "calibrated" or study.target.critical:
        return study.target
    if study.plan == type(study.plan)():
        raise InputError(
            "target.interval=calibrated needs the values that validate printed, as "
            "target.critical.lower and target.critical.upper; or the study that was "
            "validated, as --study."
        )
    target: Target = as_stated(Planned.of(study).trial, _local(study)).design.target
    return target


def after_the_test(study: Study) -> Study:
    """The study for analysing its own test: its pilot has become its model."""
    if study.model.data is None:
        return study
    settled = analyse(study.model.data, study, pilot=True).as_planning_model(study)
    return settled.changed(columns={}, file={})
