"""A data file as named columns: finding the headings, and which column holds what."""

import gc
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from relplan.experiments.files.grid import Grid, check_size, read_grids
from relplan.experiments.files.headings import Heading
from relplan.experiments.files.settings import Columns, File
from relplan.models.errors import InputError
from relplan.models.types import Flags, Integers, Record
from relplan.models.wording import counted, listed

HEADINGS_WITHIN = 200
_NUMERIC = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?\+?")


@dataclass(frozen=True, eq=False)
class Column:
    heading: Heading
    cells: Sequence[Any]
    source: str
    row_numbers: Integers

    @property
    def name(self) -> str:
        return self.heading.text

    def refuse(self, where: Flags | int, problem: str) -> None:
        """If any cell is marked, name the first."""
        marked = np.flatnonzero(where) if isinstance(where, np.ndarray) else [where]
        if len(marked):
            cell = str(self.cells[marked[0]]).strip()[:40]
            others = f" So for {counted(len(marked) - 1, 'more row')}." if len(marked) > 1 else ""
            raise InputError(
                f"{self.source}, row {self.row_numbers[marked[0]]}, column {self.name!r}: "
                f"{repr(cell) if cell else 'the empty cell'} {problem}{others}"
            )


@dataclass(eq=False)
class Table:
    """It remembers which columns were taken, and what there is to tell the user."""

    source: str
    columns: list[Column]
    named: Columns
    how: Record
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    taken: dict[str, list[Column]] = field(default_factory=dict)

    def offered(self, role: str) -> list[Column]:
        """The columns that the user named for a role, or else those whose headings suggest it."""
        given = self.named.given()
        if role in given:
            return [self._by_name(name, role) for name in _names(given[role])]
        if role in ("status", "censored", "censor") and given.keys() & {"status", "censored"}:
            return []
        spoken_for = [self._by_name(n, key) for key, value in given.items() for n in _names(value)]
        return [c for c in self.columns if c.heading.role == role and c not in spoken_for]

    def take(self, role: str, *, like: str | None = None) -> Column | None:
        found = [column for column in self.offered(like or role) if column in self.left()]
        if len(found) > 1:
            names = listed((repr(column.name) for column in found), "or")
            raise InputError(
                f"{self.source}: the {role} could be {names}. Set columns.{role} to one."
            )
        return self.use(role, found[0]) if found else None

    def use(self, role: str, column: Column) -> Column:
        self.taken.setdefault(role, []).append(column)
        return column

    def missing(self, role: str) -> NoReturn:
        raise InputError(
            f"{self.source}: no column is headed like a {role.replace('_', ' ')}. Set "
            f"columns.{role} to one of {self._listing()}."
        )

    def left(self) -> list[Column]:
        return [c for c in self.columns if not any(c in used for used in self.taken.values())]

    def record(self) -> Record:
        names = {role: [column.name for column in used] for role, used in self.taken.items()}
        return {
            "source": self.source,
            **self.how,
            "rows": len(self.columns[0].cells),
            "columns": {
                role: found if len(found) > 1 else found[0] for role, found in names.items()
            },
            "unused_columns": [column.name for column in self.left()],
            "notes": self.notes,
        }

    def _by_name(self, name: str, role: str) -> Column:
        found = [c for c in self.columns if c.name == name] or [
            c for c in self.columns if c.heading.matches(name)
        ]
        if len(found) != 1:
            many = "several columns" if found else "no column"
            raise InputError(
                f"columns.{role} is {name!r}, and {self.source} has {many} of that name: it has "
                f"{self._listing()}."
            )
        return found[0]

    def _listing(self) -> str:
        return listed(repr(column.name[:40]) for column in self.columns[:20])


def _names(value: str | Sequence[str]) -> list[str]:
    return [
        name for name in ([value] if isinstance(value, str) else value) if name.lower() != "none"
    ]


def read_table(data: Any, named: Columns, settings: File) -> Table:
    if not isinstance(data, str | Path):
        return _from_memory(data, named)
    with _no_collection():
        grids = read_grids(Path(data), settings)
        table = _from_grid(
            _the_grid(grids, Path(data).name, named), Path(data).name, named, settings
        )
    table.how["path"] = str(Path(data).resolve())
    return table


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


def as_columns(data: Any) -> dict[str, list[Any]]:
    """A DataFrame, a dict of arrays or a structured array, as plain lists with None for gaps."""
    names = getattr(getattr(data, "dtype", None), "names", None)
    if not names and not isinstance(data, Mapping) and not hasattr(data, "columns"):
        raise InputError("The data must be a file's path, a DataFrame, or a dict of named columns.")
    if hasattr(data, "isna"):
        data = data.reset_index() if any(data.index.names) else data
        data = data.astype(object).mask(data.isna(), None)
    arrays = {
        str(name): np.asarray(data[name], dtype=object)
        for name in names or getattr(data, "columns", data)
    }
    if len({array.shape for array in arrays.values()}) != 1 or any(
        a.ndim != 1 for a in arrays.values()
    ):
        raise InputError("The data's columns must have distinct names, and be lists of one length.")
    return {name: [_plain(cell) for cell in array.tolist()] for name, array in arrays.items()}


def _plain(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, float):
        return cell if abs(cell) < np.inf else None if cell != cell else str(cell)
    return cell if cell is None or isinstance(cell, int | str) else str(cell)


def _from_memory(data: Any, named: Columns) -> Table:
    lists = as_columns(data)
    rows = len(next(iter(lists.values())))
    check_size("The data", rows, rows * len(lists))
    if not rows:
        raise InputError("The data have no rows.")
    cells = {
        name: ["" if cell is None else cell for cell in values] for name, values in lists.items()
    }
    columns = [
        Column(Heading.of(name), values, "The data", np.arange(1, rows + 1))
        for name, values in cells.items()
    ]
    return Table("The data", columns, named, {})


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
    given = {role: _names(value) for role, value in named.given().items()}
    headings = [Heading.of(text) for text in texts]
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
            f"{source} has no row of headings. Add one, such as: temp_c, hours, status."
        )
    return max(ranks, key=ranks.__getitem__)


def _from_grid(grid: Grid, source: str, named: Columns, settings: File) -> Table:
    rows, notes = grid.rows, list(grid.notes)
    at = settings.header_row - 1 if settings.header_row else _heading_row(rows, source, named)
    if at >= len(rows):
        raise InputError(
            f"file.header_row is {at + 1}, but {source} has only {counted(len(rows), 'row')}."
        )
    names = [" ".join(str(cell).split())[:200] for cell in rows[at]]
    if above := [i for i in range(at) if _has_content(rows[i])]:
        _check_titles(rows, above if settings.header_row is None else [], at, source)
        notes.append(
            f"{counted(len(above), 'row')} above the headings in row {at + 1} taken as a title."
        )
    if with_units := _with_units_row(names, rows[at + 1] if at + 1 < len(rows) else []):
        names = with_units
        notes.append(f"Row {at + 2} taken as the columns' units.")
    kept = _data_rows(rows, at + 1 + bool(with_units), rows[at], notes)
    if not kept:
        raise InputError(f"{source} has headings but no rows of data. Add the data below them.")
    numbers = np.array(kept) + 1
    cells = zip(*_evened(rows, kept, names, source), strict=True)
    columns = [
        Column(Heading.of(name or f"(column {i + 1})"), column, source, numbers)
        for i, (name, column) in enumerate(zip(names, cells, strict=True))
        if name or _has_content(list(column))
    ]
    return Table(source, columns, named, {**grid.how, "header_row": at + 1}, notes)


def _check_titles(rows: list[list[Any]], above: list[int], at: int, source: str) -> None:
    for i in above:
        if sum(map(_is_number, rows[i])) >= max(2, sum(bool(str(c).strip()) for c in rows[at]) - 1):
            raise InputError(
                f"{source}, row {i + 1} looks like data, but stands above the headings in row "
                f"{at + 1}. Move it, or set file.header_row."
            )


def _with_units_row(names: list[str], below: list[Any]) -> list[str] | None:
    """A row without a digit cannot be data. Under the headings, it holds their units."""
    cells = [str(cell).strip(" ()[]") for cell in below]
    if not any(cells) or any(re.search(r"\d|^#", cell) for cell in cells):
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
        if rows[i] == headings or (lead.startswith("#") and not any(map(_is_number, rows[i][1:]))):
            skipped.append(i + 1)
        elif lead or _has_content(rows[i]):
            kept.append(i)
    if skipped:
        notes.append(
            "Comments or repeated headings passed over in row "
            f"{listed(skipped[:10])}{' and more' * (len(skipped) > 10)}."
        )
    return kept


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
