"""`validate` with a user's Python functions as the true world, as the analysis, or as both."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from relplan.experiments.own_analysis import Estimator, OwnAnalysis
from relplan.models.errors import InputError
from relplan.models.findings import Finding
from relplan.models.wording import listed
from relplan.reports.simulated import RunSheet
from relplan.reports.table import Labels
from relplan.simulate.advice import advise
from relplan.simulate.departures import given_by
from relplan.simulate.estimates import numbered
from relplan.simulate.runner import Backend, Progress, silent
from relplan.simulate.scenario import pooled
from relplan.simulate.summary import KEPT_WHOLE
from relplan.studies import commands
from relplan.studies.commands import Output
from relplan.studies.planned import Planned, blank_record
from relplan.studies.study import Study


def planned_in(study: Study, truth: Callable[[Any], Any] | None) -> Planned:
    """The study's plan, in the world of `truth` if that is given."""
    if truth is None:
        return Planned.of(study)
    if not callable(truth):
        raise InputError(
            "truth must be a function from a stress to a distribution of life, such as lambda "
            "stress: scipy.stats.weibull_min(2, scale=1000). Values go in the study's own truth."
        )
    if keys := [f"truth.{name}" for name in study.truth.given()]:
        raise InputError(
            f"The function given as truth states the whole world. Remove {listed(keys)}.", keys=keys
        )
    planned = Planned.of(study)
    world = given_by(planned.scenario, truth)
    return replace(planned, scenario=replace(planned.scenario, world=world))


def run_sheet(planned: Planned, copies: int = 1) -> RunSheet:
    labels = Labels.of(blank_record("validate", planned.study, planned.labels))
    return RunSheet.of(planned.study.test, planned.scenario.design, labels, copies)


@dataclass(frozen=True)
class Functions:
    truth: Callable[[Any], Any] | None
    analysis: Estimator | None

    def validate(self, study: Study, backend: Backend | None, progress: Progress) -> Output:
        planned = planned_in(study, self.truth)
        if self.analysis is None:
            output = commands.run("validate", study, None, backend, progress, planned)
        else:
            output = _analysed(planned, self.analysis, progress)
        names = {
            role: str(getattr(function, "__name__", type(function).__name__))
            for role, function in (("truth", self.truth), ("analysis", self.analysis))
            if function is not None
        }
        output.record["functions"] = names
        _without_command(output)
        text = (
            f"This run used Python functions that its study does not hold: "
            f"{listed(f'{name} as the {role}' for role, name in names.items())}. The study alone "
            "gives other figures."
        )
        return commands.with_findings(output.also([Finding("used_function", text)]))


def _analysed(planned: Planned, estimator: Estimator, progress: Progress) -> Output:
    study = planned.study
    _check_can_analyse(study, estimator)
    scenario = planned.scenario.with_wald()  # Only its clocks are used, so the quickest will do.
    analysis = OwnAnalysis(estimator, run_sheet(planned), study.run.workers, progress, scenario)
    planned = replace(planned, scenario=scenario)
    output = commands.run("validate", study, None, analysis, silent, planned)
    if output.record["interval"]:
        output.record["interval"] = {"method": "given", "critical": {}}
    findings = analysis.findings()
    if study.target.interval or study.target.critical:
        text = "target.interval is not used: your analysis sets its own bounds."
        findings.append(Finding("unused_key", text, keys=("target.interval",)))
    kept = numbered(pooled([part for _, part in sorted(analysis.kept.items())]))
    return replace(output, own_estimates=kept).also(findings)


def _check_can_analyse(study: Study, estimator: Estimator) -> None:
    if not callable(estimator):
        raise InputError("analysis must be a function from a table to (estimate, lower, upper).")
    if study.run.replicates > KEPT_WHOLE:
        raise InputError(
            f"An analysis of your own takes at most {KEPT_WHOLE:,} tests. Lower run.replicates.",
            keys=["run.replicates"],
        )
    names = ("cluster", "referee", "rehearse")
    if keys := [f"run.{name}" for name in names if getattr(study.run, name)]:
        raise InputError(
            f"{keys[0]} is for relplan's own analysis, and not for yours. Remove it.", keys=keys
        )


def _without_command(output: Output) -> None:
    """No command can be advised, since none could take the functions along."""
    validation = output.validation
    assert validation is not None
    advice = advise(validation.scenario, validation.checks, validation.simulator.replicates)
    output.record["remedy"] = None
    output.record["advice"] = (
        [advice.effect] if validation.verdict == "undecided" else advice.reasons
    )
