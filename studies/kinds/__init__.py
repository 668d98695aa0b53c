"""What each kind of test computes: its fit, its design, its scenario and its referee's refits."""

from typing import Any

from relplan.studies.kinds.alt import AltKind
from relplan.studies.kinds.degradation import DegradationKind
from relplan.studies.kinds.kind import Kind
from relplan.studies.kinds.plain import ComparisonKind, PlainKind
from relplan.studies.kinds.qualification import QualificationKind
from relplan.studies.kinds.sudden_death import SuddenDeathKind

KINDS: dict[str, Kind[Any]] = {
    "alt": AltKind(),
    "life": PlainKind(),
    "comparison": ComparisonKind(),
    "sudden_death": SuddenDeathKind(),
    "degradation": DegradationKind(),
    "qualification": QualificationKind(),
}
