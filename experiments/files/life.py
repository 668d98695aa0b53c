"""Life data from a table: failures, survivors, intervals, and sudden-death groups."""

import math
import re
from typing import Any

import numpy as np

from relplan.experiments.files.quantities import Reader
from relplan.experiments.files.table import Column, Table
from relplan.models.errors import InputError
from relplan.models.fields import as_word
from relplan.models.life.data import LifeData
from relplan.models.stress import Stress, plain
from relplan.models.types import Flags, Floats, Record
from relplan.models.wording import counted, listed

_FAILED = (
    "f|fail|failed|failure|failures|dead|broken|event|exact|ng|ausfall|ausgefallen|"
    "고장|故障|失效|отказ"
)
_SURVIVED = (
    "s|c|+|censored|censor|cens|right "
    "censored|rc|suspended|suspension|susp|survived|survivor|alive|running|working|runout|run "
    "out|ok|pass|passed|not failed|no failure|zensiert|intakt|"
    "중단|관측중단|중도절단|정상|생존|미고장"
)
_YES = "1|yes|y|true|t|x|ja|wahr|oui|vrai|예"
_NO = "0|no|n|false|nein|falsch|non|faux|아니오"
_MEANINGS = {
    word: meaning
    for meaning, words in (("failed", _FAILED), ("survived", _SURVIVED), ("yes", _YES), ("no", _NO))
    for word in words.split("|")
}
LEVELS_SHOWN = 100


def read_life(reader: Reader, stress: Stress | None) -> LifeData:
    """Rows stay in the table's order, those that say nothing included: see `informative`."""
    table = reader.table
    lower, upper, time = _take_times(table)
    status = table.take("status") or table.take("censored") or table.take("censor")
    count, columns = table.take("count"), reader.take_stresses(stress)
    failed = _failed(table, status) if status else None
    if lower and upper:
        begin, end = _intervals(reader, lower, upper, failed)
    else:
        begin, end = _exact(reader, time or table.missing("time"), status, failed)
    weights = _weights(reader, count) if count else np.ones(len(begin))
    return LifeData(reader.stresses(columns, len(begin)), begin, end, weights)


def informative(data: LifeData, table: Table) -> LifeData:
    empty = (data.count == 0) | ((data.lower == 0) & ~data.failed)
    if empty.all():
        raise InputError(f"{table.source} has no unit that ran for any time. Check its columns.")
    if empty.any():
        first = table.columns[0].row_numbers[empty][0]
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
    lower = table.take("lower") if table.offered("upper") or table.offered("time") else None
    upper = None
    if lower:
        upper = table.take("upper") or table.take("upper", like="time")
        return lower, upper, None
    return None, None, table.take("time") or table.take("time", like="upper")


def _meaning(cell: Any) -> str | None:
    word = as_word(str(cell)).replace("_", " ").rstrip(".")
    return _MEANINGS.get(re.sub(r"^([01])[.,]0+$", r"\1", word))


def _failed(table: Table, status: Column) -> Flags:
    meanings = {cell: _meaning(cell) for cell in set(status.cells)}
    if "T" in meanings and "F" in meanings:
        meanings["F"] = "no"
    meaning = np.array([meanings[cell] or "" for cell in status.cells])
    status.refuse(
        meaning == "", "is not a status. Write 1 or F for a failure and 0 or S for a survivor."
    )
    if "censor" in table.taken and np.isin(meaning, ("yes", "no")).any():
        raise InputError(
            f"{table.source}: in a column {status.name!r}, 1 can mean either. Set "
            f"columns.censored={status.name} if 1 marks a survivor, or "
            f"columns.status={status.name} if it marks a failure."
        )
    return np.asarray(
        (meaning == "failed") | (meaning == ("no" if "censored" in table.taken else "yes"))
    )


def _exact(
    reader: Reader, time: Column, status: Column | None, failed: Flags | None
) -> tuple[Floats, Floats]:
    values, beyond = reader.times(time, bounds=True)
    if failed is None:
        failed = ~beyond
        if not beyond.any():
            _check_all_failed(reader.table)
    time.refuse(
        beyond & failed, "is marked as still running, but its status says failed. Correct one."
    )
    time.refuse(
        failed & (values == 0),
        "is a failure at time 0, which no life distribution allows. Correct or remove the row.",
    )
    return values, np.where(failed, values, math.inf)


def _check_all_failed(table: Table) -> None:
    if table.named.status:
        return
    for column in table.left():
        if column.heading.role == "value":
            raise InputError(
                f"{table.source} has readings ({column.name!r}) and no status. If it is not life "
                "data, set test=degradation or test=qualification; if every unit failed, set "
                "columns.status=none."
            )
        cells = set(column.cells)
        if column.heading.role is None and (
            len(cells) == 2
            or (len(cells) < 10 and any(map(_meaning, cells)))
            or "fail" in column.name.lower()
        ):
            raise InputError(
                f"{table.source}: no column is headed like a status, but {column.name!r} could be "
                "one. Set columns.status (1 is a failure) or columns.censored (1 is a survivor) "
                "to it, or columns.status=none if every unit failed."
            )
    table.notes.append("There is no status column, so every row counts as a failure.")


def _intervals(
    reader: Reader, lower: Column, upper: Column, failed: Flags | None
) -> tuple[Floats, Floats]:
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


def _weights(reader: Reader, count: Column) -> Floats:
    weights = reader.counts(count, 0)
    if len(weights) > 3 and (np.diff(weights) == 1).all() and not reader.table.named.count:
        raise InputError(
            f"{count.source}: {count.name!r} counts up row by row, like a serial number. Set "
            f"columns.count=none if it is one, or columns.count={count.name} if it is the number "
            "of units."
        )
    return weights


def with_group_survivors(
    data: LifeData, sizes: Floats, group: Column | None, named: Column
) -> LifeData:
    """Each group's other units leave at its last row: its last failure, or when it was stopped."""
    if group is None:
        index, seen, rows = np.arange(len(sizes)), np.ones_like(sizes), data.count
    else:
        labels = np.array([str(cell).strip().lower() for cell in group.cells])
        group.refuse(labels == "", "needs the group's name. Fill it in.")
        index = np.unique(labels, return_inverse=True)[1]
        seen, rows = np.bincount(index, data.count)[index].astype(float), np.ones_like(sizes)
    named.refuse(
        seen > sizes, "belongs to a group with more rows than units. Check the group's size."
    )
    named.refuse(data.failed & ~data.exact, "is an interval, but a group stops at a known time.")
    order = np.lexsort((data.lower, index))
    last = order[np.append(np.diff(index[order]) != 0, True)]
    named.refuse(
        sizes != sizes[last][index], "belongs to a group that is given two sizes. Correct one."
    )
    last = last[sizes[last] > seen[last]]
    return LifeData(
        np.vstack([data.stress, data.stress[last]]),
        np.append(data.lower, data.lower[last]),
        np.append(data.upper, np.full(len(last), math.inf)),
        np.append(data.count, (rows * (sizes - seen))[last]),
    )


def level_counts(data: LifeData) -> list[Record]:
    levels, index = data.levels
    units, failures = np.bincount(index, data.count), np.bincount(index, data.count * data.failed)
    return [
        {"stress": plain(level), "units": int(n), "failures": int(r), "survivors": int(n - r)}
        for level, n, r in zip(levels[:LEVELS_SHOWN], units, failures, strict=False)
    ]
