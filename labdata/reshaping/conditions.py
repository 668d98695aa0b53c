"""Stresses that no heading announces: within a text such as `125C / 3.3V`, or under `Ambient`."""

import re
from dataclasses import replace

import numpy as np

from relplan.labdata.cells import SAMPLE, is_blank, shown
from relplan.labdata.headings.roles import Heading, split_levels
from relplan.labdata.numbers import glance
from relplan.labdata.reshaping.stacking import stress_heading
from relplan.labdata.table import Column, Table
from relplan.labdata.vocabulary import AMBIENT, LABEL, words
from relplan.models.units import temperature_unit, time_unit

DURATION = re.compile(
    r"(?<![\w.,])(\d[\d.,]*) ?(h|hrs?|hours?|days?|weeks?|min|cycles?|cyc)\b", re.I
)
_RANGE = re.compile(r"\d ?(?:/|to|~|-|–|\.\.) ?[+-]?\d+ ?°? ?[CFK]\b|Δ|delta", re.I)  # noqa: RUF001
_MOST_CONDITIONS = 50
_HEATED = 50
"""In degrees. Below that, `Ambient` may be the weather, and `12C` a socket."""


def split_conditions(table: Table) -> None:
    for column in table.columns[:100]:
        stated = column.heading.role == "stress"
        has_own = any(c.heading.temperature for c in table.columns if c is not column)
        if (stated or (column.heading.role in (None, "group") and not has_own)) and _is_coarse(
            column
        ):
            _split(table, column)


def temperatures_mentioned(table: Table) -> list[tuple[float, str]]:
    """In the titles and the headings, each with its unit."""
    texts = (*table.titles, *(column.name for column in table.columns))
    return [
        (float(number.replace(",", ".")), unit)
        for text in texts
        for number, unit in split_levels(text)[0]
        if unit == "°C" or (temperature_unit(unit) and "°" in text)
    ]


def _is_coarse(column: Column) -> bool:
    return len(set(column.cells[:SAMPLE])) <= _MOST_CONDITIONS


def _split(table: Table, column: Column) -> None:
    stated = column.heading.role == "stress"
    if glance(column) is not None and stated:
        return
    if _is_ambient(column):
        table.swap(column, replace(column, heading=_as_temperature(column.heading)))
    elif levels := _levels(column):
        table.swap(column, *_columns_of(table, column, levels))
        table.note("conditions", f"The stress is taken from the text in {column.name!r}.")
    elif stated and column not in table.named_columns() and _names_the_test(column):
        table.recast(column, None)


def _names_the_test(column: Column) -> bool:
    """Such as `HTOL` in every row of `Stress`."""
    cells = column.distinct[0]
    return len(cells) == 1 and not re.search(r"\d", str(cells[0]))


def _as_temperature(heading: Heading) -> Heading:
    unit = temperature_unit(heading.unit) or ""
    return Heading(heading.text, "stress", unit, temperature=True)


def _is_ambient(column: Column) -> bool:
    heading = column.heading
    named = heading.words - words("test set setting setpoint c")
    if not named or not named <= AMBIENT or (heading.unit and not temperature_unit(heading.unit)):
        return False
    if (values := glance(column)) is None or np.isnan(values).any() or values.max() < _HEATED:
        return False
    return not (named & LABEL and (values % 5).any())  # Ovens have numbers too.


def _levels(column: Column) -> list[dict[str, str]] | None:
    """For each distinct cell, its quantities by unit, if every cell states one temperature."""
    found = []
    for text in (shown(cell)[:200] for cell in column.distinct[0]):
        quantities = split_levels(text)[0]
        degrees = [(number, unit) for number, unit in quantities if temperature_unit(unit)]
        if len(degrees) != 1 or _RANGE.search(text) or not _is_plain(*degrees[0], text, column):
            return None
        others = {unit: number for number, unit in quantities if not temperature_unit(unit)}
        found.append({"": " ".join(degrees[0]), **others})
    return found


def _is_plain(number: str, unit: str, text: str, column: Column) -> bool:
    """A bare letter after a number may be part of a name."""
    if "°" in text or column.heading.role == "stress":
        return True
    is_name = column.heading.words & (LABEL - AMBIENT) or is_blank(text)
    return unit == "°C" and not is_name and 25 <= float(number.replace(",", ".")) <= 500


def _columns_of(table: Table, column: Column, levels: list[dict[str, str]]) -> list[Column]:
    cells, index = column.distinct

    def spread(values: list[str]) -> list[str]:
        return [values[i] for i in index.tolist()]

    heading = Heading(column.name, "stress", temperature=True)
    new = [replace(column, heading=heading, cells=spread([own[""] for own in levels]))]
    for unit in dict.fromkeys(unit for own in levels for unit in own if unit):
        values = spread([own.get(unit, "") for own in levels])
        new.append(column.made(stress_heading(unit), values))
    durations = [DURATION.findall(shown(cell)) for cell in cells]
    timed = any(c.heading.role in ("time", "upper", "date") for c in table.columns)
    if not timed and all(len(own) == 1 for own in durations):
        units = {time_unit(own[0][1]) or "cycles" for own in durations}
        if len(units) == 1:
            heading = Heading("the duration", "time", min(units), min(units))
            new.append(column.made(heading, spread([own[0][0] for own in durations])))
    return new
