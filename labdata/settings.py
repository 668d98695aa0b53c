"""The `columns` and `file` sections, which settle what a data file leaves open."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from relplan.models.fields import LIST, NUMERIC, WORD, Text
from relplan.models.section import Section

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}


def _by_name(value: Any) -> Any:
    names = {mark: name for name, mark in (*DELIMITERS.items(), *DECIMALS.items())}
    return names.get(value, value) if isinstance(value, str) else value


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
    count: Text | None = None
    """The heading of the number of like units in a row."""
    stress: Text | Annotated[Sequence[Text], Field(min_length=1, max_length=2), LIST] | None = None
    """The heading of the stress, or a list of two in the order of `stress.law`."""
    lower: Text | None = None
    """The heading of the last time at which a unit was seen working."""
    upper: Text | None = None
    """The heading of the time at which it was found failed; empty for a survivor."""
    unit: Text | None = None
    """The heading of the name of the unit that was read."""
    value: Text | None = None
    """The heading of the reading."""
    group: Text | None = None
    """The heading of the name of a sudden-death group."""
    group_size: Text | None = None
    """The heading of the number of units in that group."""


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
    sheet: Text | None = None
    """The name of a workbook's sheet."""
    header_row: Annotated[int, Field(ge=1, le=1_000_000), NUMERIC] | None = None
    """The number of the row that holds the headings, counted from 1."""
