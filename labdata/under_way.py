"""What a run sheet holds beyond lives: units still running, added late, or stepped up."""

from dataclasses import replace
from typing import Any

import numpy as np

from relplan.labdata.quantities import Reader
from relplan.labdata.table import Column, Table
from relplan.labdata.vocabulary import status_of
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData, distinct_rows
from relplan.models.life.history import History
from relplan.models.types import Flags, Floats

STARTED, STEPPED_AT, STEPPED_TO = "planned_start", "step_time", "step_to"


def keep_running_rows(table: Table) -> None:
    """A row without a time becomes a survivor at time 0, for the caller to bring up to date."""
    times = [column for role in ("time", "lower", "upper") for column in table.offered(role)]
    if not times or not (running := np.all([column.blank for column in times], axis=0)).any():
        return
    statuses = table.statuses()
    for status in statuses:
        status.refuse(
            running & status.where(lambda cell: status_of(cell) == "failed"),
            "needs its time. Fill that in.",
        )
        said = np.array([status_of(cell) for cell in status.cells]) == (
            "yes" if status.heading.role == "status" else "no"
        )
        status.refuse(running & said, "needs its time. Fill that in.")
        _fill(table, status, running & status.blank, "running")
    lower = table.offered("lower")
    _fill(table, (lower or times)[0], running, 0 if statuses or lower else "0+")


def _fill(table: Table, column: Column, rows: Flags, value: Any) -> None:
    cells = [
        value if chosen else cell for cell, chosen in zip(column.cells, rows.tolist(), strict=True)
    ]
    table.columns[table.columns.index(column)] = replace(column, cells=cells)


def take_changes(table: Table) -> None:
    """Before the lives are read, so that these are not taken for times or stresses."""
    for column in list(table.columns):
        if (name := column.name.partition(" [")[0].strip().lower()) in (
            STARTED,
            STEPPED_AT,
            STEPPED_TO,
        ):
            table.use(name, table.recast(column, "remark"))


def starts(reader: Reader) -> Floats | None:
    """When each row's units were put on test, if the sheet says so."""
    taken = reader.table.taken.get(STARTED)
    return np.nan_to_num(reader.times(taken[0], gaps=True)[0]) if taken else None


def with_steps(reader: Reader, data: LifeData) -> LifeData:
    """With the history of any units whose stress was raised on the way."""
    table = reader.table
    if not table.taken.keys() & {STEPPED_AT, STEPPED_TO}:
        return data
    if len(reader.axes) != 1 or not table.taken.keys() >= {STEPPED_AT, STEPPED_TO}:
        raise InputError(
            f"{table.source}: {STEPPED_AT} and {STEPPED_TO} go together, with one stress. Give "
            "both."
        )
    when, where = table.taken[STEPPED_AT][0], table.taken[STEPPED_TO][0]
    where.refuse(when.blank != where.blank, f"goes with a {STEPPED_AT}. Give both, or neither.")
    if not len(stepped := np.flatnonzero(~when.blank)):
        return data
    changes = np.column_stack([data.stress, np.full((len(data.count), 2), np.inf)])
    changes[stepped, 1] = reader.times(when.rows(stepped))[0]
    changes[stepped, 2] = reader.stresses([where.rows(stepped)], len(stepped))[:, 0]
    kinds, index = distinct_rows(changes)
    histories = [
        History(np.array([[first]]))
        if time == np.inf
        else History(np.array([[first], [then]]), (time,))
        for first, time, then in kinds.tolist()
    ]
    return data.through(histories, index)
