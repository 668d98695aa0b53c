"""Life data from a table: failures, survivors and intervals."""

import math
import re
from dataclasses import replace

import numpy as np

from relplan.labdata.quantities import Reader
from relplan.labdata.records import LevelCounts
from relplan.labdata.status import check_all_failed, read_failed, take_status
from relplan.labdata.table import Column, Table
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.stress import Stress, plain
from relplan.models.types import Flags, Floats
from relplan.models.wording import counted, listed

LEVELS_SHOWN = 100


def read_life(reader: Reader, stress: Stress | None) -> LifeData:
    """Rows stay in the table's order, those that say nothing included: see `informative`."""
    table = reader.table
    lower, upper, time = _take_times(table)
    status = take_status(table)
    count, columns = table.take("count"), reader.take_stresses(stress)
    _check_unused(table)
    failed = read_failed(table, status) if status else None
    if lower and upper:
        begin, end = _intervals(reader, lower, upper, failed)
    else:
        begin, end = _exact(reader, time or table.missing("time"), failed)
    weights = _weights(reader, count) if count else np.ones(len(begin))
    return LifeData(reader.stresses(columns, len(begin)), begin, end, weights)


def informative(data: LifeData, table: Table) -> LifeData:
    empty = (data.count == 0) | ((data.lower == 0) & ~data.failed)
    if empty.all():
        raise InputError(f"{table.source} has no unit that ran for any time. Check its columns.")
    if empty.any():
        first = table.columns[0].row_numbers[np.argmax(empty)]
        table.notes.append(
            f"{counted(empty.sum(), 'row')} with a count of 0, or still working at time 0, left "
            f"out (first: row {first})."
        )
    unknown = [
        c.name
        for c in table.left()
        if c.heading.role in (None, "value", "status", "censored", "censor") and _varies(c)
    ]
    if unknown:
        table.warnings.append(
            f"Not used: {listed(map(repr, unknown))}. If that is a stress, a count or a status, "
            "name it under columns."
        )
    return data.rows(~empty)


def _varies(column: Column) -> bool:
    return len(set(column.cells[:10_000])) > 1


def _take_times(table: Table) -> tuple[Column | None, Column | None, Column | None]:
    if table.named.time and not table.named.lower:
        return None, None, table.take("time")
    if (table.offered("upper") or table.offered("time")) and (lower := table.take("lower")):
        return lower, table.take("upper") or table.take("upper", like="time"), None
    return None, None, table.take("time") or table.take("time", like="upper")


def _check_unused(table: Table) -> None:
    """Some columns change what all the others mean, and cannot be passed over."""
    for column in table.left():
        if column.heading.role == "group_size" and not table.named.group_size:
            raise InputError(
                f"{table.source} has groups ({column.name!r}). Set test=sudden_death, or "
                "columns.group_size=none if every row is one unit."
            )


def _exact(reader: Reader, time: Column, failed: Flags | None) -> tuple[Floats, Floats]:
    values, beyond = reader.times(time, bounds=True)
    if failed is None:
        failed = ~beyond
        if not beyond.any():
            check_all_failed(reader.table)
    time.refuse(
        beyond & failed, "is marked as still running, but its status says failed. Correct one."
    )
    time.refuse(
        failed & (values == 0),
        "is a failure at time 0, which no life distribution allows. Correct or remove the row.",
    )
    return values, np.where(failed, values, math.inf)


def _intervals(
    reader: Reader, lower: Column, upper: Column, failed: Flags | None
) -> tuple[Floats, Floats]:
    _check_intervals(reader.table, lower, has_status=failed is not None)
    if "max" in upper.name.lower() and lower.heading.time_unit == "min":  # Not minutes, then.
        lower = replace(lower, heading=replace(lower.heading, time_unit=upper.heading.time_unit))
    (begin, _), (end, beyond) = (reader.times(c, gaps=True, bounds=True) for c in (lower, upper))
    lower.refuse(
        np.isinf(begin) | (np.isnan(begin) & ~np.isfinite(end)),
        "needs a time. Fill it in, or remove the row.",
    )
    begin, end = np.nan_to_num(begin), np.nan_to_num(end, nan=math.inf, posinf=math.inf)
    upper.refuse(
        (end < begin) | (end == 0),
        "is not after the start of its interval. Leave it empty for a survivor.",
    )
    if failed is not None:
        upper.refuse(
            failed & (np.isinf(end) | beyond), "must be the time by which this unit had failed."
        )
    survived = beyond if failed is None else ~failed
    return np.where(survived & np.isfinite(end), end, begin), np.where(survived, math.inf, end)


def _check_intervals(table: Table, lower: Column, *, has_status: bool) -> None:
    if has_status and re.search("start|begin", lower.name, re.I) and not table.named.lower:
        raise InputError(
            f"{table.source}: {lower.name!r} could be the last inspection before a failure, or "
            "when the unit was put on test. For the first, set columns.lower to it. For the "
            "second, give the running times in one column, and set columns.time to that."
        )


def _weights(reader: Reader, count: Column) -> Floats:
    weights = reader.counts(count, 0)
    if count.merged:
        raise InputError(
            f"{count.source}: {count.name!r} has merged cells, which cannot be each row's count. "
            "Unmerge them, or set columns.count=none if every row is one unit."
        )
    if len(weights) > 3 and (np.diff(weights) == 1).all() and not reader.table.named.count:
        raise InputError(
            f"{count.source}: {count.name!r} counts up row by row, like a serial number. Set "
            f"columns.count=none if it is one, or columns.count={count.name} if it is the number "
            "of units."
        )
    return weights


def level_counts(data: LifeData) -> list[LevelCounts]:
    levels, index = data.levels
    units, failures = np.bincount(index, data.count), np.bincount(index, data.count * data.failed)
    return [
        {"stress": plain(level), "units": int(n), "failures": int(r), "survivors": int(n - r)}
        for level, n, r in zip(levels[:LEVELS_SHOWN], units, failures, strict=False)
    ]
