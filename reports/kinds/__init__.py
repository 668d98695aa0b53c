"""How each kind of test is shown: its tables, its run sheet and its figures."""

from typing import Any

from relplan.reports.kinds.view import View
from relplan.studies.on_demand import OnDemand

VIEWS: OnDemand[View[Any]] = OnDemand(
    __name__,
    alt="alt.AltView",
    life="plain.PlainView",
    comparison="plain.ComparisonView",
    sudden_death="sudden_death.SuddenDeathView",
    degradation="degradation.DegradationView",
    destructive="destructive.DestructiveView",
    qualification="qualification.QualificationView",
)
