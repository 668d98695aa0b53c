"""Life data from a table: failures, survivors and intervals."""

import numpy as np

from relplan.labdata.audit.unused_columns import account_for_lives, check_remarks
from relplan.labdata.columns.modes import by_mode
from relplan.labdata.columns.reader import Reader
from relplan.labdata.columns.status import check_all_failed, read_status
from relplan.labdata.columns.times import TimeColumns, read_lives, take_times
from relplan.labdata.numbers import glance
from relplan.labdata.questions import DataError, naming, offer
from relplan.labdata.records import LevelCounts
from relplan.labdata.reshaping.dates import times_from_dates
from relplan.labdata.reshaping.wide_lives import lengthen_lives
from relplan.labdata.rows.life_table import read_readouts
from relplan.labdata.rows.repeated_units import one_row_each, refuse_readings
from relplan.labdata.table import Column, Table
from relplan.models.findings import Choice
from relplan.models.life.data import LifeData
from relplan.models.stress import Stress, plain
from relplan.models.types import Floats
from relplan.models.wording import counted

LEVELS_SHOWN = 100
_SINGLE = "every row is one unit"


def read_life(reader: Reader, stress: Stress | None) -> LifeData:
    """Afterwards the table's rows match the data's, in `table.taken` too.

    Rows without information are still there; `informative` drops them.
    """
    table = reader.table
    times_from_dates(table)
    lengthen_lives(table)
    times = take_times(table)
    reader.take_stresses(stress)
    data = read_readouts(reader, times) or _read_units(reader, times)
    data = by_mode(table, data, reader.mode)
    account_for_lives(table, data)
    return data


def _read_units(reader: Reader, times: TimeColumns) -> LifeData:
    """In each row, one unit or several that fared alike."""
    table = reader.table
    _check_no_groups(table)
    refuse_readings(table, times.end)
    status = read_status(table, None if times.lower else times.end)
    count = _take_count(table, told=bool(status or times.lower))
    lower, upper = read_lives(reader, times, status)
    weights = _weights(reader, count) if count else np.ones(len(lower))
    stresses = reader.stresses(table.taken.get("stress", []), len(lower))
    data = LifeData(stresses, lower, upper, weights)
    if not status and not times.lower and data.failed.all():
        check_all_failed(table, times.end, data)
    if not table.named.status or status:
        check_remarks(table, data.failed)
    return one_row_each(table, data)


def informative(data: LifeData, table: Table) -> LifeData:
    empty = (data.count == 0) | ((data.lower == 0) & ~data.failed)
    if empty.all():
        raise DataError(f"{table.source} has no unit that ran for any time. Check its columns.")
    if empty.any():
        first = table.columns[0].row_numbers[np.argmax(empty)]
        table.note(
            "empty_rows",
            f"{counted(empty.sum(), 'row')} with a count of 0, or still working at time 0, left "
            f"out (first: row {first}).",
        )
    return data.rows(~empty)


def _take_count(table: Table, *, told: bool) -> Column | None:
    """`told` says that other columns tell failures from survivors."""
    if count := table.take("count"):
        return count
    for column in [] if table.named.count else table.offered("failures"):
        if (values := glance(column)) is None:
            continue
        if told and (values >= 1).all():  # Such as "number of events", survivals among them.
            return table.use("count", column)
        if not told and (values > 1).any():
            choice = naming("every unit failed, at the time in its row", count=column.name)
            raise DataError(
                f"{table.source} counts failures in {column.name!r}, and no survivors.",
                f"Add the units on test, or set {offer(choice)}.",
                choices=[choice],
            )
    return None


def _check_no_groups(table: Table) -> None:
    for column in table.left():
        if column.heading.role == "group_size" and not table.named.group_size:
            choices = [Choice("", {"test": "sudden_death"}), naming(_SINGLE, group_size="none")]
            raise DataError(
                f"{table.source} has groups ({column.name!r}).",
                f"Set {offer(*choices, between=', or ')}.",
                choices=choices,
            )


def _weights(reader: Reader, count: Column) -> Floats:
    weights = reader.counts(count, 0)
    if count.merged:
        choice = naming(_SINGLE, count="none")
        raise DataError(
            f"{count.source}: {count.name!r} has merged cells, which cannot be each row's count.",
            f"Unmerge them, or set {offer(choice)}.",
            choices=[choice],
        )
    if len(weights) > 3 and (np.diff(weights) == 1).all() and not reader.table.named.count:
        choices = [
            naming("it is one", count="none"),
            naming("it is the number of units", count=count.name),
        ]
        raise DataError(
            f"{count.source}: {count.name!r} counts up row by row, like a serial number.",
            f"Set {offer(*choices, between=', or ')}.",
            choices=choices,
        )
    return weights


def level_counts(data: LifeData) -> list[LevelCounts]:
    levels, index = data.levels
    units, failures = np.bincount(index, data.count), np.bincount(index, data.count * data.failed)
    return [
        {"stress": plain(level), "units": int(n), "failures": int(r), "survivors": int(n - r)}
        for level, n, r in zip(levels[:LEVELS_SHOWN], units, failures, strict=False)
    ]
