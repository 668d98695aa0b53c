"""Whether lives in use pass: by the plan's own rule, or else by what they show."""

import math
from typing import Any

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.records import Shows
from relplan.models.types import Flags
from relplan.models.wording import counted, percent
from relplan.planners.qualification.boundaries import MOST_FAILURES
from relplan.planners.qualification.design import SLACK, QualificationDesign, at_most, share_at_risk
from relplan.planners.qualification.sequential import SequentialDesign
from relplan.planners.target import Target
from relplan.studies.records import FitRecord, OutcomeRecord

# Around the planned time, which is shown to four digits. To be late only makes the test harder.
EARLIEST, LATEST = 0.999, 1.05


def _fates(data: LifeData, time: float) -> tuple[Flags, Flags]:
    """The rows whose fate at this time is known, and those that had failed."""
    # A failure that is written down as the survivors come out may have come at any time before.
    at_end = data.lower == data.lower[~data.failed].max(initial=0)
    failed = data.failed & np.where(
        data.exact, at_end | (data.lower <= time * LATEST), data.lower < time * EARLIEST
    )
    return failed | (data.lower >= time * EARLIEST), failed


def _by(data: LifeData, time: float) -> tuple[int, int]:
    known, failed = _fates(data, time)
    return int(data.count[known].sum()), int(data.count[failed].sum())


def without_shape(data: LifeData, target: Target) -> Shows:
    """Then only the share that survives a time can be shown."""
    units, failures = _by(data, target.time or target.life or float(data.lower.max()))
    reliability = (
        1 - float(share_at_risk(failures, units, target.risk)) if units > failures else 0.0
    )
    return {"life": None, "reliability": reliability, "mttf": None, "fit_rate": None}


def judged_lives(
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
    if by_rule["passes"] and not outcome["passes"] and (late := _late(planned, data, by_rule)):
        return {"outcome": {**by_rule, **outcome, "obstacles": [late]}}
    if by_rule["passes"] and planned.keeps_risk:
        return {"outcome": by_rule, "shows": shows if outcome["passes"] else planned.shows()}
    if by_rule["passes"] is False and extent <= 1 / EARLIEST and planned.keeps_risk:
        return {"outcome": by_rule}
    if "decision" in by_rule:  # The bound would not allow for having looked all along.
        return {"outcome": _of_lax_sequence(by_rule, planned) if by_rule["passes"] else by_rule}
    is_open = by_rule["passes"] is None and not outcome["passes"]
    return {"outcome": {**by_rule, **outcome, "passes": None if is_open else outcome["passes"]}}


def _late(planned: QualificationDesign[Any], data: LifeData, by_rule: OutcomeRecord) -> str:
    """A short test's rule does not see what happened when its units were run on."""
    late = _by(data, planned.required_life)[1] - by_rule["failures"]
    return (
        f"{counted(late, 'unit')} failed after the planned time, yet within the required life."
        if late > 0
        else ""
    )


def _of_count(planned: QualificationDesign[Any], data: LifeData) -> tuple[OutcomeRecord, float]:
    """The outcome by the plan's rule, and how much of the planned test has been run."""
    if planned.kind == "exponential":
        failures = data.failures
        extent = float(data.count @ data.lower) / (planned.size * planned.use_time)
        is_complete = extent >= EARLIEST
    else:
        units, failures = _by(data, planned.use_time)
        extent = units / planned.size
        is_complete = extent >= 1
        extent *= max(float(data.lower.max()) / (planned.use_time * LATEST), 1)
    passes = False if failures > planned.allowed else is_complete or None
    return {"failures": failures, "allowed": planned.allowed, "passes": passes}, extent


def _of_sequence(planned: SequentialDesign, data: LifeData) -> tuple[OutcomeRecord, float]:
    """It has also rejected if the rows show that it crossed that line on the way."""
    lines, pace = planned.boundaries, planned.model.pace
    progress: float
    if lines.trials:
        known, failed = _fates(data, planned.use_time)
        progress, failures = _by(data, planned.use_time)
        in_order = (data.count == 1).all()
        latest = np.cumsum(known)[failed].tolist() if in_order else []
    else:
        progress, failures = float(data.count @ data.lower) / pace, data.failures
        latest = [total / pace for total in _totals_at_failures(data, planned.size)]
    crossed = any(lines.decision(at, r + 1) == "reject" for r, at in enumerate(latest))
    decision = "reject" if crossed else lines.decision(progress, failures)
    passes = {"accept": True, "reject": False, "continue": None}[decision]
    outcome = OutcomeRecord(failures=failures, allowed=planned.allowed, passes=passes)
    return {**outcome, "decision": decision}, 0.0


def _totals_at_failures(data: LifeData, positions: int) -> list[float]:
    """The most that the time on test can have been at the first failure, the second, and so on."""
    if not 0 < data.failures <= MOST_FAILURES:
        return []
    lives, ages = (
        np.sort(np.repeat(data.lower[rows], data.count[rows].astype(int)))
        for rows in (data.failed, ~data.failed)
    )
    if len(lives) + len(ages) == positions:  # None was replaced.
        return [float(data.count @ np.minimum(data.lower, life)) for life in lives]
    if len(ages) != positions:
        return []
    # A survivor that is younger than the test took the place of a failure.
    total = float(data.count @ data.lower)
    loaded = total - positions * ages[::-1]
    leeway = (1 - EARLIEST) * total
    late = loaded[loaded > leeway]
    return late.tolist() if len(late) <= len(lives) and loaded[0] >= -leeway else []


def _of_lax_sequence(outcome: OutcomeRecord, planned: QualificationDesign[Any]) -> OutcomeRecord:
    risk = percent(planned.passing(planned.boundary))
    obstacle = (
        f"The plan accepts, but it passes a borderline product {risk} of the time, not "
        f"{percent(planned.target.risk)}."
    )
    return {**outcome, "passes": None, "obstacles": [obstacle]}
