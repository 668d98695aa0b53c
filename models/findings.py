"""What there is to tell a user about a study or its data, in a form that code can act on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from relplan.models.records import FindingRecord

Effect: TypeAlias = Literal["note", "warning", "blocks", "must_also_pass"]
"""What a finding does to a pass.

note            nothing; it says how the data were read
warning         nothing, but the user should know
blocks          no product passes while it stands
must_also_pass  the product must also pass without the assumption that the data contradict
"""


@dataclass(frozen=True)
class Choice:
    """One answer to a question: the page's button, and the settings that a command would take."""

    label: str
    settings: Mapping[str, Any]
    """Values by dotted study key."""
    gives: str = ""
    """What came of trying it, such as "14 units, 6 failed"."""


@dataclass(frozen=True)
class Finding:
    code: str
    """A stable name for the kind of finding, such as `unused_column`."""
    text: str
    effect: Effect = "warning"
    keys: tuple[str, ...] = ()
    """The study keys at fault, the one to mend first."""
    choices: tuple[Choice, ...] = ()

    def record(self) -> FindingRecord:
        return {"code": self.code, "effect": self.effect, "text": self.text}


def warnings_of(findings: Iterable[Finding]) -> list[str]:
    """The texts of all but the notes."""
    return [finding.text for finding in findings if finding.effect != "note"]
