"""A qualification's lives: what they show in use, and whether that is a pass."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from relplan.labdata.life import informative, level_counts, read_life
from relplan.labdata.quantities import Reader
from relplan.models.acceleration import Acceleration
from relplan.models.distributions import BY_NAME, WEIBULL
from relplan.models.life.data import LifeData
from relplan.models.product import NoMaximumError
from relplan.models.records import Shows
from relplan.models.types import Flags, Floats
from relplan.models.wording import number, percent
from relplan.planners.qualification.design import SLACK, QualificationDesign, at_most, share_at_risk
from relplan.planners.qualification.sequential import SequentialDesign
from relplan.planners.target import Target
from relplan.studies.kinds.kind import LabFit
from relplan.studies.kinds.life_fit import Assumed, fit_informative
from relplan.studies.records import AsRun, FitRecord, OutcomeRecord
from relplan.studies.study import QualificationStudy

# Around the planned time, which is shown to four digits. To be late only makes the test harder.
EARLIEST, LATEST = 0.999, 1.05


def assumed_life(study: QualificationStudy) -> Assumed:
    model, constant = study.model, study.plan.kind == "exponential" or study.target.is_of_mean
    return Assumed(
        BY_NAME.get(model.distribution or "", WEIBULL),
        model.stated_sigma or (1.0 if constant else None),
    )


def fit_lives(
    study: QualificationStudy,
    reader: Reader,
    planned: QualificationDesign[Any] | None,
    acceleration: Acceleration,
) -> LabFit:
    table, target, assumed = reader.table, study.target, assumed_life(study)
    own_stress = any(acceleration.slope) and table.offered("stress")
    data = informative(read_life(reader, study.stress if own_stress else None), table)
    pace = (
        acceleration.at(data.stress)
        if own_stress
        else np.full(len(data.count), acceleration.factor)
    )
    in_use = LifeData(data.stress[:, :0], data.lower * pace, data.upper * pace, data.count)
    table.notes += in_use_note(*np.unique(pace).tolist())
    try:
        lab = fit_informative(in_use, reader, assumed, target)
    except NoMaximumError:  # A test that passes often has no failure.
        if data.failures and not target.life:
            raise
        lab = LabFit(None, {"units": int(data.count.sum()), "failures": data.failures})
    record: FitRecord = {**lab.record, "as_run": as_run(data.lower, data.count, data.failed)}
    if pace.max() != 1:
        record["acceleration_factor"] = float(pace.max())
    if assumed.sigma is None and (planned or lab.fit is None):
        record["shows"] = _without_shape(in_use, target)
    if target.life and "shows" in record:
        record |= _judged(in_use, record["shows"], target, planned)
    return replace(lab, record=record, levels=level_counts(data))


def in_use_note(*factors: float) -> list[str]:
    by = (
        f"the acceleration factor of {number(factors[0])}"
        if len(factors) == 1
        else "each row's acceleration factor"
    )
    return (
        [f"Times are in the chamber. Multiplied by {by}, they give the fit in use."]
        if max(factors) != 1
        else []
    )


def as_run(times: Floats, count: Floats, failed: Flags | None = None) -> AsRun:
    """The shortest time is that of a survivor, if there is one."""
    survivors = times if failed is None or failed.all() else times[~failed]
    return {
        "units": int(count.sum()),
        "shortest": float(survivors.min()),
        "longest": float(times.max()),
        "total_time": float(count @ times),
    }


def _by(data: LifeData, time: float) -> tuple[int, int]:
    """The units whose fate at this time is known, and those that had failed."""
    # A unit that is found failed at the end has failed in the test, whenever that is written down.
    failed = data.failed & np.where(
        data.exact, data.lower <= time * LATEST, data.lower < time * EARLIEST
    )
    return int(data.count[failed | (data.lower >= time * EARLIEST)].sum()), int(
        data.count[failed].sum()
    )


def _without_shape(data: LifeData, target: Target) -> Shows:
    """Then only the share that survives a time can be shown."""
    units, failures = _by(data, target.time or target.life or float(data.lower.max()))
    reliability = (
        1 - float(share_at_risk(failures, units, target.risk)) if units > failures else 0.0
    )
    return {"life": None, "reliability": reliability, "mttf": None, "fit_rate": None}


def _judged(
    data: LifeData, shows: Shows, target: Target, planned: QualificationDesign[Any] | None
) -> FitRecord:
    """A plan's own rule decides the test as planned, if it keeps the risk. Else the bound does."""
    life = target.life or math.nan
    if shows["life"] is None:
        units, failures = _by(data, life)
        outcome = OutcomeRecord(
            passes=units > failures
            and bool(at_most(failures, units, target.quantile) <= target.risk + SLACK)
        )
    else:
        outcome = OutcomeRecord(
            passes=shows["life"] >= life * (1 - 1e-9), lower_bound=shows["life"]
        )
    if planned is None:
        return {"outcome": outcome}
    by_rule, extent = (
        _of_sequence(planned, data)
        if isinstance(planned, SequentialDesign)
        else _of_count(planned, data)
    )
    if by_rule["passes"] and planned.keeps_risk:
        return {"outcome": by_rule, "shows": shows if outcome["passes"] else planned.shows()}
    if by_rule["passes"] is False and extent <= 1 / EARLIEST and planned.keeps_risk:
        return {"outcome": by_rule}
    if "decision" in by_rule:  # The bound would not allow for having looked all along.
        return {"outcome": _of_lax_sequence(by_rule, planned) if by_rule["passes"] else by_rule}
    is_open = by_rule["passes"] is None and not outcome["passes"]
    return {"outcome": {**by_rule, **outcome, "passes": None if is_open else outcome["passes"]}}


def _of_count(planned: QualificationDesign[Any], data: LifeData) -> tuple[OutcomeRecord, float]:
    """The outcome by the plan's rule, and how much of the planned test has been run."""
    if planned.kind == "exponential":
        failures, extent = (
            data.failures,
            float(data.count @ data.lower) / (planned.size * planned.use_time),
        )
    else:
        units, failures = _by(data, planned.use_time)
        extent = units / planned.size
    passes = (
        False
        if failures > planned.allowed
        else True
        if extent >= EARLIEST and (planned.kind == "exponential" or extent >= 1)
        else None
    )
    return {"failures": failures, "allowed": planned.allowed, "passes": passes}, extent


def _of_sequence(planned: SequentialDesign, data: LifeData) -> tuple[OutcomeRecord, float]:
    """It has also rejected if the rows show that it crossed that line on the way."""
    lines, pace = planned.boundaries, planned.model.pace
    progress: float
    if lines.trials:
        progress, failures = _by(data, planned.use_time)
        at_failures = (
            np.flatnonzero(data.failed) + 1.0
            if (data.count == 1).all() and len(data.count) == progress
            else np.empty(0)
        )
    else:
        progress, failures = float(data.count @ data.lower) / pace, data.failures
        together = data.count.sum() == planned.size and failures < len(
            lines.accept
        )  # None was replaced.
        lives = (
            np.sort(np.repeat(data.lower[data.failed], data.count[data.failed].astype(int)))
            if together
            else np.empty(0)
        )
        at_failures = np.array([data.count @ np.minimum(data.lower, life) / pace for life in lives])
    crossed = any(
        lines.decision(at, r + 1) == "reject" for r, at in enumerate(at_failures[:failures])
    )
    decision = "reject" if crossed else lines.decision(progress, failures)
    passes = {"accept": True, "reject": False, "continue": None}[decision]
    return {
        "failures": failures,
        "allowed": planned.allowed,
        "passes": passes,
        "decision": decision,
    }, 0.0


def _of_lax_sequence(outcome: OutcomeRecord, planned: QualificationDesign[Any]) -> OutcomeRecord:
    risk = percent(planned.passing(planned.boundary))
    obstacle = (
        f"The plan accepts, but it passes a borderline product {risk} of the time, not "
        f"{percent(planned.target.risk)}."
    )
    return {**outcome, "passes": None, "obstacles": [obstacle]}
