"""Each kind of test at the edge: its data, its tables, its run sheet and its referee."""

from typing import Any

from relplan.experiments.kinds.alt import AltKind
from relplan.experiments.kinds.degradation import DegradationKind
from relplan.experiments.kinds.kind import Kind
from relplan.experiments.kinds.qualification import QualificationKind
from relplan.experiments.kinds.sudden_death import SuddenDeathKind

KINDS: dict[str, Kind[Any]] = {
    "alt": AltKind(),
    "sudden_death": SuddenDeathKind(),
    "degradation": DegradationKind(),
    "qualification": QualificationKind(),
}
