"""A qualification plan's own rule, applied to lives in use."""

from typing import Any, Literal

from relplan.analysis.decision import Rule
from relplan.analysis.records import RuleRecord
from relplan.models.life.data import LifeData
from relplan.models.wording import counted, percent
from relplan.planners.qualification.design import QualificationDesign
from relplan.planners.qualification.tally import counts_by

_STATES: dict[str, Literal["met", "broken", "open"]] = {
    "accept": "met",
    "reject": "broken",
    "continue": "open",
}


def rule_of(planned: QualificationDesign[Any], data: LifeData) -> Rule:
    decision, failures, run_on = planned.tally(data)
    record = RuleRecord(failures=failures, allowed=planned.allowed)
    too_lax = ""
    if planned.stops_early:
        record["decision"] = decision
        too_lax = (
            "The plan accepts, but it passes a borderline product "
            f"{percent(planned.risk)} of the time, not "
            f"{percent(planned.target.risk)}."
        )
    return Rule(
        _STATES[decision],
        record,
        planned.keeps_risk,
        sequential=planned.stops_early,
        run_on=run_on,
        overtaken=_late_failures(planned, data, failures),
        too_lax=too_lax,
    )


def _late_failures(planned: QualificationDesign[Any], data: LifeData, counted_in: int) -> str:
    """A short test's rule does not see what happened when its units were run on."""
    late = counts_by(data, planned.required_life)[1] - counted_in
    if late <= 0:
        return ""
    return f"{counted(late, 'unit')} failed after the planned time, yet within the required life."
