"""Which rows are failures."""

import itertools
import re
import shlex

import numpy as np
from numpy.typing import NDArray

from relplan.labdata.table import Column, Table
from relplan.labdata.vocabulary import status_of
from relplan.models.errors import InputError
from relplan.models.types import Flags


def take_status(table: Table) -> Column | None:
    for status, censored in itertools.product(table.offered("status"), table.offered("censored")):
        first, second = _meanings(status), _meanings(censored)
        readable = "" not in first and "" not in second
        if readable and (_failed(first, "yes") != _failed(second, "no")).any():
            raise InputError(
                f"{table.source}: {status.name!r} and {censored.name!r} disagree on which units "
                "failed. Set columns.status or columns.censored to the one that holds."
            )
    return table.take("status") or table.take("censored") or table.take("status", like="censor")


def read_failed(table: Table, status: Column) -> Flags:
    meanings = _meanings(status)
    status.refuse(
        meanings == "", "is not a status. Write 1 or F for a failure and 0 or S for a survivor."
    )
    named = table.named.status or table.named.censored
    if status.heading.role == "censor" and not named and np.isin(meanings, ("yes", "no")).any():
        survivor, failure = (
            shlex.quote(f"columns.{key}={status.name}") for key in ("censored", "status")
        )
        raise InputError(
            f"{table.source}: in a column {status.name!r}, 1 can mean either. Set {survivor} if 1 "
            f"marks a survivor, or {failure} if it marks a failure."
        )
    return _failed(meanings, "no" if "censored" in table.taken else "yes")


def _meanings(column: Column) -> NDArray[np.str_]:
    known = {cell: status_of(cell) or "" for cell in set(column.cells)}
    if "T" in known and "F" in known:
        known["F"] = "no"
    return np.array([known[cell] for cell in column.cells])


def _failed(meanings: NDArray[np.str_], marks_failure: str) -> Flags:
    return np.isin(meanings, ("failed", marks_failure))


def check_all_failed(table: Table) -> None:
    """Without a status every row is a failure, unless another column gives cause for doubt."""
    if table.named.status:
        return
    for column in table.left():
        if column.heading.role == "value":
            raise InputError(
                f"{table.source} has readings ({column.name!r}) and no status. If it is not life "
                "data, set test=degradation or test=qualification; if every unit failed, set "
                "columns.status=none."
            )
        if column.heading.role in (None, "remark") and _could_be_status(column):
            raise InputError(
                f"{table.source}: no column is headed like a status, but {column.name!r} could be "
                "one. Set columns.status (1 is a failure) or columns.censored (1 is a survivor) "
                "to it, or columns.status=none if every unit failed."
            )
    table.notes.append("There is no status column, so every row counts as a failure.")


def _could_be_status(column: Column) -> bool:
    cells = {str(cell).strip() for cell in set(column.cells[:10_000])}
    if re.search("failures|failed|pass|suspen|surviv", column.name, re.I) or "survived" in map(
        status_of, cells
    ):
        return True
    return len(cells) == 2 < len(column.cells) and (
        column.heading.role is None or "fail" in column.name.lower()
    )
