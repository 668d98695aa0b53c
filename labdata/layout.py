"""From rows of cells to a table: the sheet, the headings, and the rows that are data."""

import gc
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from relplan.labdata.grid import MAX_BYTES, Grid, check_size, read_delimited
from relplan.labdata.headings import Heading
from relplan.labdata.memory import from_memory
from relplan.labdata.settings import Columns, File
from relplan.labdata.table import Column, Table, given_names
from relplan.labdata.text import decode, read_bytes
from relplan.labdata.vocabulary import status_of
from relplan.labdata.workbook import read_sheets
from relplan.models.errors import InputError
from relplan.models.wording import counted, listed

HEADINGS_WITHIN = 200
_NUMERIC = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?\+?")


def read_table(data: Any, named: Columns, settings: File) -> Table:
    if not isinstance(data, str | Path):
        return from_memory(data, named)
    path, raw = Path(data), read_bytes(Path(data), MAX_BYTES)
    with _no_collection():
        grid = _the_grid(_grids(raw, path.name, settings), path.name, named)
        table = _from_grid(grid, path.name, named, settings)
    table.how.update({"path": str(path.resolve()), "sha256": hashlib.sha256(raw).hexdigest()})
    return table


def _grids(raw: bytes, name: str, settings: File) -> list[Grid]:
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted Excel file. Save it as plain xlsx or CSV.")
    if raw.startswith(b"PK\x03\x04"):
        return read_sheets(raw, name, settings.sheet)
    return [read_delimited(*decode(raw, name, settings.encoding), name, settings.delimiter)]


@contextmanager
def _no_collection() -> Iterator[None]:
    """The collector would walk a million rows again and again, and find nothing to free."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _the_grid(grids: list[Grid], source: str, named: Columns) -> Grid:
    filled = [grid for grid in grids if any(map(_has_content, grid.rows))]
    if not filled:
        raise InputError(f"{source} is empty. It needs a row of headings, and rows of data.")
    likely = [
        g for g in filled if any(_likeness(row, named) >= 2 for row in g.rows[:HEADINGS_WITHIN])
    ]
    if len(likely := likely or filled) > 1:
        sheets = listed((repr(grid.how["sheet"]) for grid in likely), "or")
        raise InputError(f"{source} has several sheets with data. Set file.sheet to {sheets}.")
    return likely[0]


def _has_content(row: list[Any]) -> bool:
    return any(str(cell).strip() for cell in row)


def _is_number(cell: Any) -> bool:
    return bool(_NUMERIC.fullmatch(str(cell).strip()))


def _likeness(row: list[Any], named: Columns) -> int:
    """How many kinds of column a row names. Headings name several; a title names one at most."""
    texts = [cell[:200] for cell in row[:500] if isinstance(cell, str) and cell.strip()]
    if sum(map(_is_number, row[:500])) >= len(texts):
        return 0
    given = {role: given_names(value) for role, value in named.given().items()}
    headings = [Heading.of(text) for text in texts if not re.search(r"[^\d\s]\s*:\s*\w", text)]
    chosen = {role for role, names in given.items() for h in headings if any(map(h.matches, names))}
    return len(({h.role for h in headings} | chosen) - {None, "remark"})


def _heading_row(rows: list[list[Any]], source: str, named: Columns) -> int:
    """The row that names most columns; of equals, the widest, and then the one before the data."""
    top = rows[:HEADINGS_WITHIN]
    numeric = [any(map(_is_number, row[:500])) for row in top]
    ranks = {
        i: (
            _likeness(row, named),
            sum(bool(str(cell).strip()) for cell in row),
            any(numeric[i + 1 : i + 2]),
            -i,
        )
        for i, row in enumerate(top)
        if _has_content(row) and (not numeric[i] or _likeness(row, named) > 1)
    }
    if not ranks:
        raise InputError(
            f"{source} has no row of headings that can be told from data. Give it one, such as "
            "temp_c, hours, status; or, with one row for each reading, unit, temp_c, hours, "
            "value."
        )
    return max(ranks, key=ranks.__getitem__)


def _from_grid(grid: Grid, source: str, named: Columns, settings: File) -> Table:
    rows, notes = grid.rows, list(grid.notes)
    at = settings.header_row - 1 if settings.header_row else _heading_row(rows, source, named)
    if at >= len(rows):
        raise InputError(
            f"file.header_row is {at + 1}, but {source} has only {counted(len(rows), 'row')}."
        )
    _pass_titles(rows, at, source, notes, sure=settings.header_row is not None)
    names = [" ".join(str(cell).split())[:200] for cell in rows[at]]
    if with_units := _with_units_row(names, rows[at + 1] if at + 1 < len(rows) else []):
        names = with_units
        notes.append(f"Row {at + 2} taken as the columns' units.")
    if not (kept := _data_rows(rows, at + 1 + bool(with_units), rows[at], notes)):
        raise InputError(f"{source} has headings but no rows of data. Add the data below them.")
    if (
        all(len(rows[i]) == len(names) + 1 and rows[i][0] == str(n + 1) for n, i in enumerate(kept))
        and len(kept) > 2
    ):
        names = ["note", *names]  # R numbers the rows, and gives that column no heading.
    numbers, cells = np.array(kept) + 1, zip(*_evened(rows, kept, names, source), strict=True)
    columns = [
        Column(Heading.of(name or f"(column {i + 1})"), column, source, numbers, i in grid.merged)
        for i, (name, column) in enumerate(zip(names, cells, strict=True))
        if name or _has_content(list(column))
    ]
    return Table(source, columns, named, {**grid.how, "header_row": at + 1}, notes)


def _pass_titles(
    rows: list[list[Any]], at: int, source: str, notes: list[str], *, sure: bool
) -> None:
    above = [i for i in range(at) if _has_content(rows[i])]
    for i in [] if sure else above:
        cells = [cell for cell in rows[i] if str(cell).strip()]
        if sum(map(_is_number, cells)) >= 2 and all(_is_number(c) or status_of(c) for c in cells):
            raise InputError(
                f"{source}, row {i + 1} looks like data, but stands above the headings in row "
                f"{at + 1}. Move it, or set file.header_row."
            )
    if above:
        notes.append(
            f"{counted(len(above), 'row')} above the headings in row {at + 1} taken as a title."
        )


def _with_units_row(names: list[str], below: list[Any]) -> list[str] | None:
    """A row with no digit outside brackets cannot be data. Under the headings, it holds units."""
    cells = [str(cell).strip(" ()[]") for cell in below]
    if not any(cells) or any(re.match(r"\s*#|[^(\[]*\d", str(cell)) for cell in below):
        return None
    units = (*cells, *[""] * len(names))
    return [
        f"{name} [{u}]" if u.strip("-") else name for name, u in zip(names, units, strict=False)
    ]


def _data_rows(
    rows: list[list[Any]], first: int, headings: list[Any], notes: list[str]
) -> list[int]:
    kept, skipped = [], []
    for i in range(first, len(rows)):
        lead = str(rows[i][0]).lstrip() if rows[i] else ""
        if rows[i] == headings or (lead.startswith("#") and _is_comment(rows[i])):
            skipped.append(i + 1)
        elif lead or _has_content(rows[i]):
            kept.append(i)
    if skipped:
        notes.append(
            "Comments or repeated headings passed over in row "
            f"{listed(skipped[:10])}{' and more' * (len(skipped) > 10)}."
        )
    return kept


def _is_comment(row: list[Any]) -> bool:
    """`#1` can also be a unit's name, and `#REF!` is a spreadsheet's error."""
    is_error = re.match(r"\s*#([A-Z/0]+[!?]|N/A|ERROR)", str(row[0]))
    return not is_error and not any(re.match(r"\s*>?[-+]?\d", str(cell)) for cell in row[1:])


def _evened(
    rows: list[list[Any]], kept: list[int], names: list[str], source: str
) -> Iterator[list[Any]]:
    width = len(names)
    check_size(source, len(kept), len(kept) * width)
    for i in kept:
        row = rows[i]
        if len(row) > width and _has_content(row[width:]):
            raise InputError(
                f"{source}, row {i + 1} has more cells than there are headings. If a number in it "
                "holds a comma, quote it or remove the comma; or set file.delimiter."
            )
        yield row if len(row) == width else [*row[:width], *[""] * (width - len(row))]
