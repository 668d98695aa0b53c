"""Data that claim far more than the study planned were probably misread."""

import math
from contextlib import suppress
from typing import NamedTuple

from relplan.labdata.questions import Extent
from relplan.labdata.table import Table
from relplan.labdata.under_way import is_from_review
from relplan.models.errors import InputError
from relplan.models.findings import Choice
from relplan.models.wording import counted, number
from relplan.studies.kinds import KINDS
from relplan.studies.kinds.kind import Scope
from relplan.studies.study import Study

FAR_MORE = 1.5


class _Excess(NamedTuple):
    key: str
    value: float
    """The setting that would cover the data."""
    text: str


def check_against_plan(study: Study, table: Table) -> None:
    if not study.has_plan or table.extent is None or is_from_review(table):
        return
    if not (excesses := _excesses(table.extent, _scope(study))):
        return
    as_run = {excess.key: f"{excess.value:.10g}" for excess in excesses}
    table.doubt(
        "beyond_plan",
        f"The data claim {' and '.join(excess.text for excess in excesses)}.",
        "Otherwise check how the file was read: a total may be taken for each unit's time, or "
        "several looks for several lots.",
        [Choice("the test was run so", as_run)],
    )


def _scope(study: Study) -> Scope:
    """The planner is asked only where a pass is at stake, and the plan leaves something open."""
    given = study.plan.given()
    units, time = (given.get(key) for key in ("units", "time"))
    scope = Scope(
        None if isinstance(units, str) else units,
        None if isinstance(time, str) else time,
        replaces=given.get("kind") in ("exponential", "sequential"),
    )
    if study.target.life and (study.test == "qualification" or not (scope.units and scope.time)):
        with suppress(InputError):  # A finished test needs no planning values.
            kind = KINDS[study.test]
            scope = kind.scope(kind.design(study))
    return _as_reviewed(study, scope)


def _as_reviewed(study: Study, scope: Scope) -> Scope:
    review = getattr(study, "review", None)
    if review and review.add and scope.units:
        scope = scope._replace(units=scope.units + (review.add.units or 0))
    if review and review.extend_to and scope.time:
        scope = scope._replace(time=max(scope.time, review.extend_to))
    return scope


def _excesses(extent: Extent, scope: Scope) -> list[_Excess]:
    """Where failures are replaced, only the total time on test counts."""
    units = extent.units - extent.failures if scope.replaces else extent.units
    margin = FAR_MORE
    if scope.replaces and scope.units and scope.time:
        if extent.total_time <= FAR_MORE * scope.units * scope.time:
            return []
        margin = math.sqrt(FAR_MORE)  # One of its two factors is at least so much larger.
    found = []
    if scope.units and units > margin * scope.units:
        text = f"{counted(units, 'unit')}, where the study planned {scope.units:,}"
        found.append(_Excess("plan.units", units, text))
    if scope.time and extent.longest > margin * scope.time:
        text = f"a time of {number(extent.longest)}, where the study planned {number(scope.time)}"
        found.append(_Excess("plan.time", extent.longest, text))
    return found
