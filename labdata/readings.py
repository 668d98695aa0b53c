"""Readings of degradation or performance from a table."""

import numpy as np

from relplan.labdata.audit.unused_columns import account_for_readings
from relplan.labdata.columns.percent import on_scale_of_threshold
from relplan.labdata.columns.reader import Reader
from relplan.labdata.life import LEVELS_SHOWN
from relplan.labdata.questions import DataError, offer
from relplan.labdata.records import LevelCounts
from relplan.labdata.reshaping.wide_readings import ask_for_units, lengthen_readings
from relplan.labdata.table import Column, Table, one_column_of, quoted
from relplan.models.degradation.data import Readings
from relplan.models.findings import Choice
from relplan.models.life.data import distinct_rows
from relplan.models.stress import Stress, plain
from relplan.models.types import Flags, Floats, Integers
from relplan.models.wording import counted


def take_value(table: Table) -> Column:
    """A reading can be called anything. Unlike a stress or a place, it differs from row to row."""
    if value := table.take("value"):
        return value
    unclaimed = [
        c
        for c in table.free()
        if c.heading.role not in ("remark", "date", "mode", "unit", "group", "time")
    ]
    varied = [
        c
        for c in unclaimed
        if not c.heading.temperature and len(set(c.cells[:500])) > len(c.cells[:500]) / 3
    ]
    if len(found := varied or [c for c in unclaimed if c.heading.role is None]) > 1:
        raise DataError(
            f"{table.source}: the reading could be {quoted(found, 'or')}.",
            "Set columns.value to one or, if each is a unit, to the list of them.",
            choices=one_column_of("value", found),
        )
    return table.use("value", found[0]) if found else table.missing("value")


def read_values(reader: Reader, value: Column, start: float | None = None) -> Floats:
    numbers = reader.plain(value, gaps=True)
    if (gaps := np.isnan(numbers.values)).all():
        value.refuse(0, "needs a reading, and so do all below it. Fill them in.")
    if gaps.any():
        reader.table.note(
            "missing_readings",
            f"{counted(gaps.sum(), 'row')} without a reading (first: row "
            f"{value.row_numbers[gaps][0]}).",
        )
    return on_scale_of_threshold(reader, value, numbers, start)


def read_performance(reader: Reader, *, positive: bool) -> tuple[Floats, Floats, Flags]:
    """Each row's time, its reading (NaN if there is none), and whether it belongs to a pilot."""
    lengthen_readings(table := reader.table)
    time = table.take("time") or table.missing("time")
    group = table.take("group")
    value = take_value(table)
    times, _ = reader.times(time)
    values = read_values(reader, value)
    normal = Choice("", {"model.distribution": "normal"})
    value.refuse(
        (values <= 0) & positive,
        "is not positive, as lognormal performance must be.",
        f"Correct it, or set {offer(normal)}.",
        [normal],
    )
    rows = np.flatnonzero(~np.isnan(values))
    account_for_readings(table, rows, np.unique(times[rows], return_inverse=True)[1], values[rows])
    groups = group.cells if group else [""] * len(times)
    return times, values, np.array([str(cell).strip().lower() == "pilot" for cell in groups])


def read_paths(reader: Reader, stress: Stress, start: float | None) -> Readings:
    lengthen_readings(table := reader.table)
    unit = table.take("unit") or ask_for_units(table)
    time = table.take("time") or table.missing("time")
    value = take_value(table)
    columns = reader.take_stresses(stress, most=2)
    times, _ = reader.times(time)
    values = read_values(reader, value, start)
    stresses = reader.stresses(columns, len(times))
    names = _unit_numbers(unit)
    order = np.lexsort((times, names))
    repeated = np.zeros(len(order), bool)
    repeated[order[1:]] = (np.diff(names[order]) == 0) & (np.diff(times[order]) == 0)
    time.refuse(
        repeated,
        "is a second reading of one unit at one time. Remove one or, if each stress numbers its "
        "units anew, give every unit a name of its own.",
    )
    order = order[(times[order] > 0) | ~np.isnan(values[order])]
    readings = _from_time_zero(
        Readings(names[order], stresses[order], times[order], values[order]), start, unit, order
    )
    if not (~np.isnan(readings.value) & (readings.time > 0)).any():
        raise DataError(f"{table.source} has no reading after time 0. Fill them in.")
    _account_by_unit(table, readings, order[np.diff(names[order], append=-1) != 0])
    return readings


def _account_by_unit(table: Table, readings: Readings, last_rows: Integers) -> None:
    """Each unit counts once, with its mean drift."""
    read = np.flatnonzero(~np.isnan(readings.value))
    units = readings.unit[read]
    first, last = read[np.diff(units, prepend=-1) != 0], read[np.diff(units, append=-1) != 0]
    first, last = first[last > first], last[last > first]
    if len(first):
        drift = (readings.value[last] - readings.value[first]) / (
            readings.time[last] - readings.time[first]
        )
        rows = last_rows[np.searchsorted(np.unique(readings.unit), readings.unit[last])]
        account_for_readings(table, rows, distinct_rows(readings.stress[last])[1], drift)


def _unit_numbers(unit: Column) -> Integers:
    names = {cell: str(cell).strip().lower().removesuffix(".0") for cell in set(unit.cells)}
    numbers = {name: i for i, name in enumerate(sorted(set(names.values())))}
    unit.refuse(
        np.array([not names[cell] for cell in unit.cells]), "needs the unit's name. Fill it in."
    )
    return np.array([numbers[names[cell]] for cell in unit.cells])


def _from_time_zero(
    readings: Readings, start: float | None, unit: Column, rows: Integers
) -> Readings:
    firsts = np.flatnonzero(np.diff(readings.unit, prepend=-1))
    late = firsts[readings.time[firsts] > 0]
    if len(late) and start is None:
        unit.refuse(
            int(rows[late[0]]),
            "has no reading at time 0. Add it, or set model.start to the value at which units "
            "start.",
        )
    return Readings(
        np.insert(readings.unit, late, readings.unit[late]),
        np.insert(readings.stress, late, readings.stress[late], axis=0),
        np.insert(readings.time, late, 0.0),
        np.insert(readings.value, late, start or 0.0),
    )


def level_counts(readings: Readings) -> list[LevelCounts]:
    later = (readings.time > 0) & ~np.isnan(readings.value)
    levels, index = distinct_rows(readings.stress[later])
    return [
        {
            "stress": plain(level),
            "units": len(np.unique(readings.unit[later][index == i])),
            "readings": int((index == i).sum()),
        }
        for i, level in enumerate(levels[:LEVELS_SHOWN])
    ]
