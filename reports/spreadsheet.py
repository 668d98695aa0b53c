"""Tables as CSV that a spreadsheet opens safely."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

from relplan.studies.plain import jsonable

Rows = Iterable[Sequence[Any]]
"""A table to write: the headings, then the rows."""


def csv_text(rows: Rows) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([_cell(cell) for cell in row] for row in rows)
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel needs the mark to see UTF-8.


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula, unless an apostrophe leads."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0") if math.isfinite(value) else ""
    if isinstance(value, list | dict):
        return json.dumps(jsonable(value))
    if isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"
    return value
