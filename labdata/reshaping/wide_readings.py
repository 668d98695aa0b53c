"""Readings in wide form: a column for each unit, or for each time."""

import re
from collections import defaultdict

import numpy as np

from relplan.labdata.headings.roles import Heading, split_levels
from relplan.labdata.numbers import glance
from relplan.labdata.questions import DataError
from relplan.labdata.reshaping.stacking import Block, heading_for, stack, stress_block
from relplan.labdata.reshaping.summary_rows import SUMMARY
from relplan.labdata.table import Column, Table, one_column_of, quoted

_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_NAME = re.compile(r"(?:\d|(?<![^\W\d_])[a-z](?![^\W\d_])|[#\s_.-])+")
"""What tells one unit's heading from the next: digits and lone letters."""
_INITIAL = {"unaged", "initial", "start", "baseline", "pre", "초기"}
_AGE = Heading("the headings", "time")
_UNIT = Heading("the headings", "unit")


def lengthen_readings(table: Table) -> None:
    if looks := time_columns(table):
        _pass_summaries(table)
        stack_times(table, looks, "value")
        return
    named = table.offered("value") if table.named.value else []
    if len(columns := named or unit_columns(table)) > 1:
        value = _value_heading(columns)
        table.named = table.named.changed(value=None)
        blocks: list[Block] = [
            {value: column, _UNIT: f"column {i}", **stress_block(split_levels(column.name)[0])}
            for i, column in enumerate(columns)
        ]
        _pass_summaries(table)
        stack(table, blocks, keep_empty=True)
        table.note("layout", f"Each of {quoted(columns)} is taken as a unit.")


def lengthen_specimens(table: Table) -> None:
    """For readings that are each of another unit: a column for each time, oven or specimen."""
    cells = _cell_columns(table)
    if not cells and time_columns(table):
        lengthen_readings(table)
        return
    named = table.offered("value") if table.named.value else []
    if len(columns := list(cells) or named or unit_columns(table)) > 1:
        value = _value_heading(columns)
        table.named = table.named.changed(value=None)
        blocks: list[Block] = [
            {value: c, **stress_block(split_levels(c.name)[0]), **cells.get(c, {})} for c in columns
        ]
        _pass_summaries(table)
        stack(table, blocks)
        table.note("layout", f"Each of {quoted(columns)} is taken as readings of further units.")


def _cell_columns(table: Table) -> dict[Column, Block]:
    """Those headed by both a stress and an age, such as `70 °C, 500 h`, and one of unaged units."""
    ages: dict[Column, tuple[str, str]] = {}
    for column in table.free():
        levels, rest = split_levels(column.name)
        unit = Heading.of(_NUMBER.sub(" ", rest)).time_unit
        if levels and unit and len(numbers := _NUMBER.findall(rest)) == 1:
            ages[column] = numbers[0], unit
    if len(ages) < 2:
        return {}
    _, unit = next(iter(ages.values()))
    ages |= {c: ("0", unit) for c in table.free() if c not in ages and c.heading.words & _INITIAL}
    return {column: {_AGE: " ".join(age)} for column, age in ages.items()}


def _pass_summaries(table: Table) -> None:
    for column in table.free():
        if column.heading.role is None and SUMMARY.fullmatch(column.name):
            table.recast(column, "remark")


def _value_heading(columns: list[Column]) -> Heading:
    units = {c.heading.unit for c in columns if not split_levels(c.name)[0]} - {""}
    if len(units) > 1:
        raise DataError(
            f"{columns[0].source}: {quoted(columns)} differ in unit.",
            choices=one_column_of("value", columns),
        )
    return heading_for("value", columns, Heading("", None, max(units, default="")))


def unit_columns(table: Table) -> list[Column]:
    """Columns of numbers beside a time, whose headings differ only in a number or a letter."""
    families = defaultdict(list)
    for column in table.free():
        role = column.heading.role
        if split_levels(column.name)[0] or role in (None, "unit", "value"):
            families[_NAME.sub("#", column.name.lower())].append(column)
    found = max(families.values(), key=len, default=[])
    names = {column.name.lower() for column in found}
    if len(found) < 2 or (max(map(len, names)) == 1 and not names & {"a", "1"}):
        return []
    others = [c for c in table.offered("unit") if c not in found and _repeats(c)]
    others += [c for c in table.offered("value") if c not in found and not SUMMARY.match(c.name)]
    if others or not table.offered("time") or any(glance(column) is None for column in found):
        return []
    return found


def _repeats(column: Column) -> bool:
    return len(column.distinct[0]) < len(column.cells)


def time_columns(table: Table, *, beside_totals: bool = False) -> dict[Column, tuple[str, str]]:
    """The columns whose headings state a time, each with that number and its unit."""
    found: dict[Column, tuple[str, str]] = {}
    for column in table.free():
        if len(numbers := _NUMBER.findall(column.name)) == 1:
            rest = Heading.of(re.sub(r"[()\[\]]", " ", _NUMBER.sub(" ", column.name)))
            bare = not rest.words or rest.role == "time"
            if bare or (rest.time_unit and rest.role != "remark"):
                found[column] = numbers[0], rest.time_unit
    counts_up = [number for number, _ in found.values()] == [str(i + 1) for i in range(len(found))]
    others = [column for column in table.offered("time") if column not in found]
    timed = any(not (beside_totals and column.heading.is_summed) for column in others)
    repeated = len(set(found.values())) < len(found)
    numbered = counts_up and (len(found) == 2 or not any(unit for _, unit in found.values()))
    if len(found) < 2 or timed or repeated or numbered:  # time1 and time2 are no times 1 and 2.
        return {}
    first = [c for c in table.free() if c not in found and c.heading.words & _INITIAL]
    if len(first) == 1 and first[0].heading.role not in ("date", "stress"):
        found[first[0]] = "0", ""
    return found


def stack_times(table: Table, looks: dict[Column, tuple[str, str]], role: str) -> None:
    """Each row is a unit, and `role` says what was noted of it at each look."""
    lead = next(iter(looks))
    if not table.offered("unit"):
        rows = np.arange(len(lead.cells)).tolist()
        table.columns.append(lead.made(Heading("the rows", "unit"), rows))
    units = {unit for _, unit in looks.values()} - {""}
    common = units.pop() if len(units) == 1 else ""
    time = Heading("the headings", "time", common, common)
    noted = heading_for(role, list(looks))
    blocks: list[Block] = [
        {noted: column, time: number if common else f"{number} {unit or min(units, default='')}"}
        for column, (number, unit) in looks.items()
    ]
    stack(table, blocks)
    table.note("layout", f"Each of {quoted(list(looks))} is taken as a time.")
