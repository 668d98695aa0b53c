"""A qualification's readings: a pilot to fit, or a finished test to pass or fail."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from relplan.labdata.columns.reader import Reader
from relplan.labdata.readings import read_performance
from relplan.models.acceleration import Acceleration
from relplan.models.performance.fit import fit_performance, line_tests
from relplan.models.performance.model import PerformanceModel
from relplan.models.types import Flags, Floats
from relplan.models.wording import counted, number, percent
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.early import EarlyDesign
from relplan.studies.kinds.kind import LabFit, contradicted, judged, standard_errors
from relplan.studies.kinds.qualification_lives import as_run, in_use_note, milder_than_stated
from relplan.studies.kinds.qualification_outcome import EARLIEST, LATEST
from relplan.studies.records import FitRecord, OutcomeRecord
from relplan.studies.study import QualificationStudy

_ASSUMPTIONS = {
    "constant_sigma": "a constant sigma ({}): the scatter changes with time. Narrow model.window.",
    "straight_line": "a straight line ({}): the mean bends. Narrow model.window.",
}


def fit_readings(
    study: QualificationStudy,
    reader: Reader,
    planned: QualificationDesign[Any] | None,
    acceleration: Acceleration,
) -> LabFit:
    table, pace = reader.table, acceleration.factor
    if study.stress.given() and table.offered("stress"):
        columns = reader.take_stresses(study.stress)
        stress = reader.stresses(columns, len(columns[0].cells))
        for text in milder_than_stated(stress, acceleration):
            table.doubt("milder_stress", text)
    lognormal = study.model.performance_distribution() == "lognormal"
    times, values, in_pilot = read_performance(reader, positive=lognormal)
    read = ~np.isnan(values)
    for text in in_use_note(pace):
        table.note("hours_in_use", text)
    if planned is None:
        return _fit_line(
            study, reader, times * pace, values, read & _in_window(study, reader, times)
        )
    in_pilot &= read
    on_time = (
        read & ~in_pilot & (times >= planned.time * EARLIEST) & (times <= planned.time * LATEST)
    )
    off_time = read & ~in_pilot & ~on_time
    for text in _worn_out(planned, values[off_time & (times * pace <= planned.required_life)]):
        table.doubt("worn_out", text)
    if others := int(off_time.sum()):
        table.warn(
            "off_time_readings",
            f"The plan is judged on the readings at {number(planned.time)}, so "
            f"{counted(others, 'other')} are not used. To fit a line to them all, leave out the "
            "plan.",
        )
    pilot = _fit_line(study, reader, times * pace, values, in_pilot) if in_pilot.any() else None
    outcome = _judged_readings(planned, values[on_time], pilot)
    if on_time.any():
        outcome["as_run"] = as_run(times[on_time], np.ones(on_time.sum()))
    return replace(pilot, record=pilot.record | outcome) if pilot else LabFit(None, outcome)


def _worn_out(planned: QualificationDesign[Any], values: Floats) -> list[str]:
    """The plan's rule does not see these readings, which are from within the required life."""
    model: PerformanceModel = planned.model
    failed = int((model.severity(values) > model.severity(model.threshold)).sum())
    if failed <= planned.target.quantile * planned.size:
        return []
    return [
        f"At other times within the required life, {counted(failed, 'reading')} went beyond "
        "model.threshold."
    ]


def _in_window(study: QualificationStudy, reader: Reader, times: Floats) -> Flags:
    first, last = study.model.window or (None, None)
    inside = (times >= (first or 0) * (1 - 1e-9)) & (
        times <= (math.inf if last is None else last) * (1 + 1e-9)
    )
    if not inside.all():
        reader.table.note(
            "outside_window", f"{counted((~inside).sum(), 'row')} outside model.window left out."
        )
    return inside


def _fit_line(
    study: QualificationStudy, reader: Reader, times: Floats, values: Floats, used: Flags
) -> LabFit:
    stated = study.model
    threshold = math.nan if stated.threshold is None else stated.threshold
    fit = fit_performance(
        times[used],
        values[used],
        stated.performance_distribution(),
        threshold,
        study.target.quantile,
    )
    record: FitRecord = {
        **fit.model.record(),
        "log_likelihood": fit.log_likelihood,
        "se": standard_errors(fit),
        "readings": int(used.sum()),
        "tests": judged(line_tests(fit), _ASSUMPTIONS, reader),
    }
    if fit.model.life(study.target.quantile) <= 0:
        reader.table.warn(
            "no_life",
            "The fitted line starts beyond model.threshold or leads away from it, so it gives no "
            "life.",
        )
    lacks = "model.threshold" if stated.threshold is None else ""
    return LabFit(fit, record, [], lacks, contradicted(record["tests"], _ASSUMPTIONS))


def _judged_readings(
    planned: QualificationDesign[Any], values: Floats, pilot: LabFit | None
) -> FitRecord:
    """Too many failures settle it at once. Otherwise only the whole test, as planned, can pass."""
    model: PerformanceModel = planned.model
    estimated = pilot.fit.model if pilot and pilot.fit else model

    def beyond(design: QualificationDesign[Any]) -> tuple[int, float]:
        worst = model.severity(model.threshold)
        if isinstance(design, EarlyDesign):
            worst = design.worst_allowed(model.sign * estimated.slope, estimated.sigma)
        return int((model.severity(values) > worst).sum()), float(model.reading(worst))

    (failures, limit), early = (
        beyond(planned),
        planned if isinstance(planned, EarlyDesign) else None,
    )
    outcome = OutcomeRecord(
        failures=failures, allowed=planned.allowed, passes=failures <= planned.allowed, limit=limit
    )
    if not early and len(values) > planned.size:  # A count is judged as it is.
        planned = replace(planned, size=len(values))
        planned = planned.at_stated_risk() or planned
        outcome |= {"allowed": planned.allowed, "passes": failures <= planned.allowed}
    # An early limit is for the planned units, and after the planned pilot.
    if (
        len(values) > planned.size
        or (early and early.pilot and not pilot)
        or (outcome["passes"] and len(values) < planned.size)
    ):
        return {"outcome": {**outcome, "passes": None}}
    honest = early.corrected() if early else replace(planned, allowed=failures)
    if outcome["passes"] and not (honest.keeps_risk and beyond(honest)[0] <= planned.allowed):
        needs = (
            f"That takes a limit of {number(beyond(honest)[1], 5)}."
            if early
            else "That takes more units or time."
        )
        obstacle = (
            "The plan's rule is met, but it does not show the life with "
            f"{percent(planned.target.confidence, 6)} confidence. {needs}"
        )
        return {"outcome": {**outcome, "passes": False, "obstacles": [obstacle]}}
    return (
        {"outcome": outcome, "shows": honest.shows()} if outcome["passes"] else {"outcome": outcome}
    )
