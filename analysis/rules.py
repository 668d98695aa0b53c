"""A qualification plan's own rule, applied to lives in use."""

from typing import Any, Literal

import numpy as np

from relplan.analysis.decision import Rule
from relplan.analysis.records import RuleRecord
from relplan.models.life.data import LifeData
from relplan.models.types import Flags
from relplan.models.wording import counted, percent
from relplan.planners.qualification.boundaries import MOST_FAILURES
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.sequential import SequentialDesign

EARLIEST = 0.999
"""How early a unit may come out, since the planned time is shown to four digits."""
LATEST = 1.05
"""How late it may come out. That only makes the test harder."""
_STATES: dict[str, Literal["met", "broken", "open"]] = {
    "accept": "met",
    "reject": "broken",
    "continue": "open",
}


def rule_of(planned: QualificationDesign[Any], data: LifeData) -> Rule:
    if isinstance(planned, SequentialDesign):
        return _of_sequence(planned, data)
    return _of_count(planned, data)


def counts_by(data: LifeData, time: float) -> tuple[int, int]:
    """The units whose fate at this time is known, and those of them that had failed."""
    known, failed = _fates(data, time)
    return int(data.count[known].sum()), int(data.count[failed].sum())


def _fates(data: LifeData, time: float) -> tuple[Flags, Flags]:
    # A failure that is written down as the survivors come out may have come at any time before.
    at_end = data.lower == data.lower[~data.failed].max(initial=0)
    failed = data.failed & np.where(
        data.exact, at_end | (data.lower <= time * LATEST), data.lower < time * EARLIEST
    )
    return failed | (data.lower >= time * EARLIEST), failed


def _of_count(planned: QualificationDesign[Any], data: LifeData) -> Rule:
    """`extent` is the test as run over the test as planned."""
    if planned.kind == "exponential":
        failures = data.failures
        extent = float(data.count @ data.lower) / (planned.size * planned.use_time)
        is_complete = extent >= EARLIEST
    else:
        units, failures = counts_by(data, planned.use_time)
        is_complete = units >= planned.size
        overrun = float(data.lower.max()) / (planned.use_time * LATEST)
        extent = units / planned.size * max(overrun, 1)
    return Rule(
        "broken" if failures > planned.allowed else "met" if is_complete else "open",
        RuleRecord(failures=failures, allowed=planned.allowed),
        planned.keeps_risk,
        run_on=extent > 1 / EARLIEST,
        overtaken=_late_failures(planned, data, failures),
    )


def _late_failures(planned: QualificationDesign[Any], data: LifeData, counted_in: int) -> str:
    """A short test's rule does not see what happened when its units were run on."""
    late = counts_by(data, planned.required_life)[1] - counted_in
    if late <= 0:
        return ""
    return f"{counted(late, 'unit')} failed after the planned time, yet within the required life."


def _of_sequence(planned: SequentialDesign, data: LifeData) -> Rule:
    """It has also rejected if the rows show that it crossed that line on the way."""
    lines = planned.boundaries
    progress, failures, at_failures = _progress(planned, data)
    crossed = any(lines.decision(at, r + 1) == "reject" for r, at in enumerate(at_failures))
    decision = "reject" if crossed else lines.decision(progress, failures)
    risk = percent(planned.passing(planned.boundary))
    return Rule(
        _STATES[decision],
        RuleRecord(failures=failures, allowed=planned.allowed, decision=decision),
        planned.keeps_risk,
        sequential=True,
        overtaken=_late_failures(planned, data, failures),
        too_lax=f"The plan accepts, but it passes a borderline product {risk} of the time, not "
        f"{percent(planned.target.risk)}.",
    )


def _progress(planned: SequentialDesign, data: LifeData) -> tuple[float, int, list[float]]:
    """The trials or the time on test so far, the failures, and the progress at each of them."""
    if planned.boundaries.trials:
        known, failed = _fates(data, planned.use_time)
        in_order = (data.count == 1).all()
        at_failures = np.cumsum(known)[failed].tolist() if in_order else []
        return *counts_by(data, planned.use_time), at_failures
    pace = planned.model.pace
    at_failures = [total / pace for total in _totals_at_failures(data, planned.size)]
    return float(data.count @ data.lower) / pace, data.failures, at_failures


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
