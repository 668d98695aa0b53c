"""A qualification's lives: what they show in use, and whether that is a pass."""

from dataclasses import replace
from typing import Any

import numpy as np

from relplan.labdata.columns.reader import Reader
from relplan.labdata.life import informative, level_counts, read_life
from relplan.labdata.under_way import keep_running_rows
from relplan.models.acceleration import Acceleration
from relplan.models.distributions import BY_NAME, WEIBULL
from relplan.models.findings import Finding
from relplan.models.life.data import LifeData
from relplan.models.product import NoMaximumError
from relplan.models.types import Flags, Floats
from relplan.models.wording import number
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.sequential import SequentialDesign
from relplan.studies.kinds.kind import LabFit
from relplan.studies.kinds.life_fit import Assumed, fit_life_data
from relplan.studies.kinds.qualification_outcome import judged_lives, without_shape
from relplan.studies.records import AsRun, FitRecord
from relplan.studies.study import QualificationStudy

SAME_STRESS = 0.02
"""By what part of its rise over use a chamber may fall short of its setting."""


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
    if isinstance(planned, SequentialDesign):  # Its sheet has rows that may never be needed.
        keep_running_rows(table)
    own_stress = study.stress.given() and table.offered("stress")
    data = informative(read_life(reader, study.stress if own_stress else None), table)
    if own_stress and any(acceleration.slope):
        pace = acceleration.at(data.stress)
    else:
        pace = np.full(len(data.count), acceleration.factor)
        for text in milder_than_stated(data.stress, acceleration):
            table.doubt("milder_stress", text)
    in_use = LifeData(data.stress[:, :0], data.lower * pace, data.upper * pace, data.count)
    notes = in_use_note(*np.unique(pace).tolist())
    table.findings += [Finding("hours_in_use", text, "note") for text in notes]
    try:
        lab = fit_life_data(in_use, reader, assumed, target)
    except NoMaximumError:  # A test that passes often has no failure.
        if data.failures and not target.life:
            raise
        lab = LabFit(None, {"units": int(data.count.sum()), "failures": data.failures})
    record: FitRecord = {**lab.record, "as_run": as_run(data.lower, data.count, data.failed)}
    if pace.max() != 1:
        record["acceleration_factor"] = float(pace.max())
    if assumed.sigma is None and (planned or lab.fit is None):
        record["shows"] = without_shape(in_use, target)
    if target.life and "shows" in record:
        record |= judged_lives(in_use, record["shows"], target, planned)
        outcome = record["outcome"]
        if outcome["passes"] and outcome.get("failures", 0) > outcome.get("allowed", 0):
            table.warn(
                "beyond_plan",
                "There are more failures than the plan allows, and the pass rests on testing "
                "more than was planned. If that was decided after the failures, the buyer's risk "
                "is higher than stated.",
            )
    return replace(lab, record=record, levels=level_counts(data))


def milder_than_stated(stress: Floats, acceleration: Acceleration) -> list[str]:
    """For rows that are given the study's acceleration factor, whatever their own stress."""
    if not stress.size:
        return []
    scale = acceleration.scale
    leeway = SAME_STRESS * np.abs(np.subtract(scale.max, scale.use))
    return [
        f"The acceleration factor holds at {scale.text(scale.max)}, but some units ran at only "
        f"{scale.text(row)}. Set plan.high and any model.acceleration_factor to the test as run."
        for row in stress[(stress < scale.max - leeway).any(axis=1)][:1].tolist()
    ]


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
