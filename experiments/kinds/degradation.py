"""Degradation tests at the edge."""

import itertools
import math

import numpy as np

from relplan.experiments.files.quantities import Reader
from relplan.experiments.files.readings import level_counts, read_paths
from relplan.experiments.files.writing import Rows
from relplan.experiments.kinds.kind import (
    Figures,
    Kind,
    LabFit,
    Opinions,
    judged,
    scale_for_data,
    standard_errors,
)
from relplan.experiments.report.table import Labels, Table
from relplan.experiments.study.sections import DegradationStudy
from relplan.models.life.diagnostics import RatioTest
from relplan.models.product import NoMaximumError
from relplan.models.stress import plain
from relplan.models.types import Record
from relplan.models.wiener.data import Increments
from relplan.models.wiener.fit import WienerFit, best_time_power, fit_wiener
from relplan.models.wiener.statement import DegradationModel, with_true_process
from relplan.models.wording import counted, number, percent
from relplan.planners.degradation.design import DegradationDesign
from relplan.planners.degradation.planner import both_criteria, plan_degradation
from relplan.simulate.kinds.degradation import DegradationTrial
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE

NOT_READ = "not read"


class DegradationKind(Kind[DegradationStudy]):
    name = "Degradation test"
    referee_name = "statsmodels"

    def fit(self, study: DegradationStudy, reader: Reader, *, pilot: bool) -> LabFit:
        stated = study.model
        # A planning model starts at 0 unless it says otherwise, so its readings may too.
        from_zero = not pilot and stated.sigma is not None
        readings = read_paths(
            reader, study.stress, 0.0 if stated.start is None and from_zero else stated.start
        )
        increments = Increments.of(readings)
        scale, lacks = scale_for_data(study.stress, reader, increments.levels)
        start = readings.start if stated.start is None else stated.start
        power = None if stated.time_power == "estimate" else stated.time_power
        threshold = _threshold(stated, start, bool(increments.change.sum() < 0))
        fit = fit_wiener(
            increments,
            scale,
            start=start,
            threshold=threshold,
            time_power=power,
            quantile=study.target.quantile,
        )
        record = {
            **fit.model.record(),
            "threshold": stated.threshold,
            "at_stress": plain(scale.max),
            "log_likelihood": fit.log_likelihood,
            "se": standard_errors(fit, "intercept", "slope", "log_sigma", "time_power"),
            "units": len(np.unique(readings.unit)),
            "increments": len(increments.change),
            "tests": _time_scale_test(fit, reader) if power else {},
        }
        if lacks:
            record["drift_use"] = None
        return LabFit(
            fit,
            record,
            level_counts(readings),
            lacks or ("model.threshold" if stated.threshold is None else ""),
        )

    def design(self, study: DegradationStudy) -> DegradationDesign:
        return plan_degradation(
            study.model.resolve(study.stress.scale()),
            study.target,
            study.plan,
            study.stress.steps(),
        )

    def trial(self, study: DegradationStudy, design: DegradationDesign) -> DegradationTrial:
        world = study.model.in_truth(study.truth).resolve(design.model.scale)
        return DegradationTrial(design, with_true_process(world, study.truth, design.duration))

    def comparisons(self, design: DegradationDesign) -> Record:
        return {"criteria": both_criteria(design)}

    def tables(self, record: Record) -> list[Table]:
        plan, labels = record["plan"], Labels.of(record)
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
        for course in design.courses:
            rows = list(zip(*(column.tolist() for column in course.rows()), strict=True))
            for unit in itertools.islice(serial, course.units):
                yield from (
                    [unit, stress, time, "" if read else NOT_READ] for time, stress, read in rows
                )

    def replicate(self, trial: DegradationTrial, draws: Draws, labels: Labels) -> Rows:
        data = trial.data(draws)
        yield ["unit", *labels.stress_headings(), labels.time_heading(), "value", "note"]
        for unit, stress, time, value in zip(
            data.unit + 1, data.stress[:, 0], data.time, data.value, strict=True
        ):
            yield [unit, stress, time, NOT_READ if math.isnan(value) else value, "simulated"]

    def opinions(self, trial: DegradationTrial, draws: Draws) -> Opinions | None:
        from relplan.experiments.referees import statsmodels_life

        if math.isnan(estimate := trial.table(draws)[0, ESTIMATE]):
            return None
        theirs = statsmodels_life(
            Increments.of(trial.data(draws)), trial.design.model, trial.design.target.quantile
        )
        return {"log_life": (trial.true_log_life + estimate, theirs)}

    def figures(self, trial: DegradationTrial, record: Record) -> Figures:
        from relplan.experiments.figures import readings

        return {
            "paths": readings.planned_paths(
                trial, Labels.of(record), record["study"]["run"]["seed"]
            )
        }

    def fit_figures(self, fit: WienerFit, labels: Labels) -> Figures:
        from relplan.experiments.figures import readings

        return {
            "paths": readings.fitted_paths(fit, labels),
            "probability_plot": readings.increment_plot(fit),
        }


def _threshold(stated: DegradationModel, start: float, falling: bool) -> float:
    """Without one, any value in the right direction serves, since no life is then reported."""
    if stated.threshold is not None:
        return stated.reachable_threshold(start, falling)
    falls = stated.direction == "falls" if stated.direction else falling
    return start + (1 + abs(start)) * (-1 if falls else 1)


def _time_scale_test(fit: WienerFit, reader: Reader) -> Record:
    try:
        best = best_time_power(fit.wear)
    except NoMaximumError:
        return {}
    test = RatioTest(max(2 * (fit.wear.best(best)[1] - fit.log_likelihood), 0.0), 1)
    held = "linear time" if fit.model.time_power == 1 else "the stated time power"
    meaning = (
        f"{held} ({{}}): a power of {number(best, 3)} fits far better. Set "
        "model.time_power=estimate."
    )
    return judged({"time_power": test}, {"time_power": meaning}, reader)


def _plan_table(plan: Record, labels: Labels) -> Table:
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
