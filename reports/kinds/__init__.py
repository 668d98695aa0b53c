"""How each kind of test is shown: its tables, its run sheet and its figures."""

from typing import Any

from relplan.reports.kinds.alt import AltView
from relplan.reports.kinds.degradation import DegradationView
from relplan.reports.kinds.plain import ComparisonView, PlainView
from relplan.reports.kinds.qualification import QualificationView
from relplan.reports.kinds.sudden_death import SuddenDeathView
from relplan.reports.kinds.view import View

VIEWS: dict[str, View[Any]] = {
    "alt": AltView(),
    "life": PlainView(),
    "comparison": ComparisonView(),
    "sudden_death": SuddenDeathView(),
    "degradation": DegradationView(),
    "qualification": QualificationView(),
}
