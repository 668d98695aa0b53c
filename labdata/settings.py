"""The `columns` and `file` sections, which settle what a data file leaves open."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field

from relplan.models.fields import LIST, NUMERIC, WORD, Text
from relplan.models.section import Section

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
EACH_ROW = "each_row"


def _by_name(value: Any) -> Any:
    names = {mark: name for name, mark in (*DELIMITERS.items(), *DECIMALS.items())}
    return names.get(value, value) if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


Names: TypeAlias = Annotated[
    Sequence[Text], Field(min_length=1, max_length=1000), LIST, BeforeValidator(_listed)
]


class Columns(Section):
    """The columns of a data file by their headings, where the usual names do not find them.
    `none` says that the file has no such column."""

    key = "columns"
    alternatives = ((("status",), ("censored",)),)

    time: Text | None = None
    """The heading of the time of failure, survival or reading."""
    status: Text | None = None
    """The heading of a column in which 1, or F, means failed."""
    censored: Text | None = None
    """The heading of a column in which 1 means survived."""
    failed_values: Names | None = None
    """The cell of the status that means failed, or a list of them."""
    survived_values: Names | None = None
    """The cell of the status that means survived, or a list of them; `blank` is an empty cell.
    In a file without a status, the time at which the survivors were stopped."""
    failed_before_values: Names | None = None
    """The cell of the status that means failed before the row's time, or a list of them."""
    mode: Text | None = None
    """The heading of the failure mode."""
    count: Text | None = None
    """The heading of the number of like units in a row."""
    stress: Text | Annotated[Sequence[Text], Field(min_length=1, max_length=3), LIST] | None = None
    """The heading of the stress, or a list in the order of `stress.law`."""
    lower: Text | None = None
    """The heading of the last time at which a unit was seen working."""
    upper: Text | None = None
    """The heading of the time at which it was found failed; empty for a survivor."""
    start: Text | None = None
    """The heading of the date on which a unit began to run."""
    end: Text | None = None
    """The heading of the date on which it failed, or was last seen working."""
    failures: Text | None = None
    """In a table of read-outs, the heading of the number that failed since the last look."""
    on_test: Text | None = None
    """The heading of the number on test before that look. Any that go missing are survivors."""
    removed: Text | None = None
    """The heading of the number taken off unfailed at that look."""
    passed: Text | None = None
    """The heading of the number that passed that look, in place of `failures`."""
    failures_counted: Annotated[Literal["new", "cumulative"], WORD] | None = None
    """`new` if a row counts the failures since the last look, or `cumulative` if all so far."""
    lot: Text | Names | None = None
    """The heading of the lot's name, or a list of headings that name it together. `each_row` if
    every row is other units, and `none` if the rows are looks at the same units."""
    total_time: Text | None = None
    """The heading of a time that is summed over a row's units, such as device hours."""
    unit: Text | None = None
    """The heading of the name of the unit that was read or inspected."""
    value: Text | Names | None = None
    """The heading of the reading, or a list of headings if each unit has a column."""
    group: Text | None = None
    """The heading of the name of a sudden-death group, or of a comparison's product."""
    group_size: Text | None = None
    """The heading of the number of units in that group."""
    ignore: Names | None = None
    """The heading of a column that has no bearing on the fit, or a list of them."""

    def headings(self) -> dict[str, list[str]]:
        """The headings given for each key; none for a key that is set to `none`."""
        return {
            key: [name for name in _listed(value) if name.lower() not in ("none", EACH_ROW)]
            for key, value in self.given().items()
            if key in ROLES
        }

    @property
    def states_a_status(self) -> bool:
        """Whether it says that a row's units all fared alike."""
        status = self.status or self.censored or self.failed_values or self.survived_values
        return bool(status) and not (self.failures or self.on_test or self.passed)

    @property
    def says_how_counted(self) -> bool:
        """Naming the number on test implies new failures, unless their heading says otherwise."""
        return bool(self.failures_counted or self.on_test)

    @property
    def each_row_a_lot(self) -> bool:
        return [name.lower() for name in _listed(self.lot or [])] == [EACH_ROW]


ROLES = [key for key in Columns.model_fields if not key.endswith(("_values", "_counted"))]
"""The keys whose values are headings."""


class File(Section):
    """How a data file was saved, where that cannot be told from the file."""

    key = "file"

    encoding: Text | None = None
    """The name of a text encoding, such as `utf-8`, `cp1252` or `cp949`."""
    delimiter: (
        Annotated[
            Literal["comma", "semicolon", "tab", "pipe", "space"], WORD, BeforeValidator(_by_name)
        ]
        | None
    ) = None
    """What separates cells: `comma`, `semicolon`, `tab`, `pipe` or `space`."""
    decimal: Annotated[Literal["point", "comma"], WORD, BeforeValidator(_by_name)] | None = None
    """The decimal mark: `point` or `comma`. The other one then separates thousands."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], WORD] | None = None
    """The order of day, month and year in a date such as 01/02/23: `dmy`, `mdy` or `ymd`."""
    sheet: Text | None = None
    """The name of a workbook's sheet."""
    header_row: Annotated[int, Field(ge=1, le=1_000_000), NUMERIC] | None = None
    """The number of the row that holds the headings, counted from 1."""
