"""Readings in per cent, which must be on the same scale as the threshold."""

import numpy as np

from relplan.labdata.columns.reader import Reader
from relplan.labdata.numbers import NumberColumn
from relplan.labdata.table import Column
from relplan.models.errors import InputError
from relplan.models.types import Floats


def on_scale_of_threshold(
    reader: Reader, column: Column, numbers: NumberColumn, start: float | None
) -> Floats:
    """A workbook's cell that shows 2.5 % is 2.5 beside `10%`, and 0.025 beside `0.1`."""
    largest, threshold = float(np.nanmax(np.abs(numbers.values))), reader.threshold
    if numbers.fractions.any():
        in_percent = reader.readings_in_percent or (
            threshold is None and abs(start or 0) > 20 * largest
        )
        if not in_percent and threshold and _too_large(abs(threshold), largest):
            _ask(column, threshold)
        values = (100 * numbers.values).round(12) if in_percent else numbers.values
        _check_start(column, values, start)
        scale = "in per cent" if in_percent else "as fractions: 10 % is 0.1"
        reader.table.note("percent_scale", f"The percentages in {column.name!r} are read {scale}.")
        return values
    if threshold and reader.readings_in_percent:
        _check_not_fractions(reader, column, numbers, threshold, largest)
    elif threshold and "%" in numbers.units and abs(threshold) < min(1, largest / 10):
        _ask(column, threshold)
    return numbers.values


def _too_large(threshold: float, largest: float) -> bool:
    return threshold > (2 if threshold >= 1 else 50) * largest


def _ask(column: Column, threshold: float) -> None:
    raise InputError(
        f"{column.source} has {column.name!r} in per cent, and model.threshold={threshold:g} can "
        f"mean either of two things. Set model.threshold={threshold:g}% or "
        f"model.threshold={100 * threshold:g}%."
    )


def _check_start(column: Column, values: Floats, start: float | None) -> None:
    sizes = np.abs(values[~np.isnan(values)])
    if start and (abs(start) > 20 * sizes.max() or abs(start) < sizes.min() / 50):
        raise InputError(
            f"{column.source} has {column.name!r} in per cent, and model.start={start:g} is far "
            "from it. Write both model.start and model.threshold with a per cent sign."
        )


def _check_not_fractions(
    reader: Reader, column: Column, numbers: NumberColumn, threshold: float, largest: float
) -> None:
    """A workbook that is exported, or read by pandas, loses its per cent signs."""
    marked = "%" in column.name + column.heading.unit or "%" in numbers.units
    if marked or column.heading.words & {"pct", "percent", "prozent"}:
        return
    if largest <= 1.5 and abs(threshold) > 10 * largest:
        reader.table.doubt(
            "perhaps_fractions",
            f"The readings in {column.name!r} reach only {largest:g}, and may be fractions. If so, "
            f"set model.threshold={threshold / 100:g}; if they are per cent, set "
            f"model.threshold={threshold:g}.",
        )
