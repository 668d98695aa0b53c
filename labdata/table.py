"""Data as named columns, and which column holds what."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from relplan.labdata.headings import Heading
from relplan.labdata.records import DataRecord, FileForm, LevelCounts
from relplan.labdata.settings import Columns
from relplan.models.errors import InputError
from relplan.models.types import Flags, Integers
from relplan.models.wording import counted, listed


@dataclass(frozen=True, eq=False)
class Column:
    heading: Heading
    cells: Sequence[Any]
    source: str
    row_numbers: Integers
    merged: bool = False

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
    how: FileForm
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Warnings that could change the answer. While there is one, no product passes."""
    taken: dict[str, list[Column]] = field(default_factory=dict)

    def offered(self, role: str) -> list[Column]:
        """The columns that the user named for a role, or else those whose headings suggest it."""
        given = self.named.given()
        if role in given:
            return [self._by_name(name, role) for name in given_names(given[role])]
        if role in ("status", "censored", "censor") and given.keys() & {"status", "censored"}:
            return []
        spoken_for = [
            self._by_name(n, key) for key, value in given.items() for n in given_names(value)
        ]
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

    def record(self, levels: list[LevelCounts]) -> DataRecord:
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
            "levels": levels,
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


def given_names(value: str | Sequence[str]) -> list[str]:
    return [
        name for name in ([value] if isinstance(value, str) else value) if name.lower() != "none"
    ]
