"""Which rows are failures."""

import shlex

import numpy as np

from relplan.experiments.files.table import Column, Table
from relplan.experiments.files.vocabulary import status_of
from relplan.models.errors import InputError
from relplan.models.types import Flags


def take_status(table: Table) -> Column | None:
    return table.take("status") or table.take("censored") or table.take("censor")


def read_failed(table: Table, status: Column) -> Flags:
    meanings = {cell: status_of(cell) for cell in set(status.cells)}
    if "T" in meanings and "F" in meanings:
        meanings["F"] = "no"
    meaning = np.array([meanings[cell] or "" for cell in status.cells])
    status.refuse(
        meaning == "", "is not a status. Write 1 or F for a failure and 0 or S for a survivor."
    )
    if "censor" in table.taken and np.isin(meaning, ("yes", "no")).any():
        survivor, failure = (
            shlex.quote(f"columns.{key}={status.name}") for key in ("censored", "status")
        )
        raise InputError(
            f"{table.source}: in a column {status.name!r}, 1 can mean either. Set {survivor} if 1 "
            f"marks a survivor, or {failure} if it marks a failure."
        )
    marks_failure = "no" if "censored" in table.taken else "yes"
    return np.asarray((meaning == "failed") | (meaning == marks_failure))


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
    if any(status_of(cell) == "survived" for cell in cells) or (
        "fail" in column.name.lower() and len(cells) > 1
    ):
        return True
    return column.heading.role is None and len(cells) == 2 and len(column.cells) > 2
