"""A qualification's data: a pilot to fit, or a finished test to pass or fail."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from relplan.labdata.life import level_counts
from relplan.labdata.quantities import Reader
from relplan.labdata.readings import read_performance
from relplan.models.distributions import DISTRIBUTIONS, WEIBULL
from relplan.models.life.data import LifeData
from relplan.models.performance.fit import fit_performance, line_tests
from relplan.models.performance.model import PerformanceModel
from relplan.models.product import NoMaximumError
from relplan.models.types import Flags, Floats
from relplan.models.wording import counted, number
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.early import EarlyDesign
from relplan.studies.kinds.kind import LabFit, contradicted, judged, standard_errors
from relplan.studies.kinds.life_fit import Assumed, fit_life_data
from relplan.studies.records import FitRecord, OutcomeRecord
from relplan.studies.study import QualificationStudy

# Around the planned time, which is shown to four digits. To be late only makes the test harder.
EARLIEST, LATEST = 0.999, 1.05

_ASSUMPTIONS = {
    "constant_sigma": "a constant sigma ({}): the scatter changes with time. Narrow model.window.",
    "straight_line": "a straight line ({}): the mean bends. Narrow model.window.",
}


def fit_readings(
    study: QualificationStudy, reader: Reader, planned: QualificationDesign[Any] | None
) -> LabFit:
    table = reader.table
    lognormal = study.model.performance_distribution() == "lognormal"
    times, values, in_pilot = read_performance(reader, positive=lognormal)
    read = ~np.isnan(values)
    if planned is None:
        return _fit_line(study, reader, times, values, read & _in_window(study, reader, times))
    in_pilot &= read
    on_time = (
        read & ~in_pilot & (times >= planned.time * EARLIEST) & (times <= planned.time * LATEST)
    )
    if others := int((read & ~in_pilot & ~on_time).sum()):
        table.warnings.append(
            f"The plan is judged on the readings at {number(planned.time)}, so "
            f"{counted(others, 'other')} are not used. To fit a line to them all, leave out the "
            "plan."
        )
    pilot = _fit_line(study, reader, times, values, in_pilot) if in_pilot.any() else None
    outcome: FitRecord = {"outcome": _outcome_of_readings(planned, values[on_time], pilot)}
    return replace(pilot, record=pilot.record | outcome) if pilot else LabFit(None, outcome)


def _in_window(study: QualificationStudy, reader: Reader, times: Floats) -> Flags:
    first, last = study.model.window or (None, None)
    inside = (times >= (first or 0) * (1 - 1e-9)) & (
        times <= (math.inf if last is None else last) * (1 + 1e-9)
    )
    if not inside.all():
        reader.table.notes.append(
            f"{counted((~inside).sum(), 'row')} outside model.window left out."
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
        reader.table.warnings.append(
            "The fitted line starts beyond model.threshold or leads away from it, so it gives no "
            "life."
        )
    lacks = "model.threshold" if stated.threshold is None else ""
    return LabFit(fit, record, [], lacks, contradicted(record["tests"], _ASSUMPTIONS))


def _outcome_of_readings(
    planned: QualificationDesign[Any], values: Floats, pilot: LabFit | None
) -> OutcomeRecord:
    model: PerformanceModel = planned.model
    worst = model.severity(model.threshold)
    if isinstance(planned, EarlyDesign):
        estimated = pilot.fit.model if pilot and pilot.fit else model
        worst = planned.worst_allowed(model.sign * estimated.slope, estimated.sigma)
    failures = int((model.severity(values) > worst).sum())
    outcome = _outcome(planned, failures, len(values) == planned.size)
    if len(values) > planned.size or (
        isinstance(planned, EarlyDesign) and planned.pilot and not pilot
    ):
        outcome["passes"] = None  # The limit is for the planned units, and after the planned pilot.
    return outcome | {"limit": float(model.reading(worst))}


def fit_lives(
    data: LifeData,
    study: QualificationStudy,
    reader: Reader,
    planned: QualificationDesign[Any] | None,
) -> LabFit:
    distribution = DISTRIBUTIONS.get(study.model.distribution or "", WEIBULL)
    sigma = 1.0 if study.plan.kind == "exponential" else study.model.stated_sigma
    try:
        lab = fit_life_data(data, reader, Assumed(distribution, sigma), study.target)
    except NoMaximumError:
        if planned is None:
            raise
        lab = LabFit(None, {}, level_counts(data))  # A test that passes often has no failure.
    return (
        replace(lab, record=lab.record | {"outcome": _outcome_of_lives(planned, data)})
        if planned
        else lab
    )


def _outcome_of_lives(planned: QualificationDesign[Any], data: LifeData) -> OutcomeRecord:
    time = planned.time * EARLIEST
    if planned.kind == "exponential":
        return _outcome(
            planned, data.failures, float(data.count @ data.lower) >= planned.size * time
        )
    # A unit that is found failed at the end has failed in the test, whenever that is written down.
    failed = data.failed & np.where(
        data.exact, data.lower <= planned.time * LATEST, data.lower < time
    )
    complete = data.count[failed | (data.lower >= time)].sum() >= planned.size
    return _outcome(planned, int(data.count[failed].sum()), complete)


def _outcome(planned: QualificationDesign[Any], failures: int, complete: bool) -> OutcomeRecord:
    """Too many failures settle it at once. Otherwise only the whole test, as planned, can pass."""
    passes = False if failures > planned.allowed else True if complete else None
    return {"failures": failures, "allowed": planned.allowed, "passes": passes}
