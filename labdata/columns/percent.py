"""Readings in per cent, which must be on the same scale as the threshold."""

from typing import NoReturn

import numpy as np

from relplan.labdata.columns.reader import Reader
from relplan.labdata.numbers import NumberColumn
from relplan.labdata.questions import DataError, one_of, overrides
from relplan.labdata.table import Column
from relplan.models.findings import Choice
from relplan.models.types import Floats


def on_scale_of_threshold(
    reader: Reader, column: Column, numbers: NumberColumn, start: float | None
) -> Floats:
    """A workbook's cell that shows 2.5 % is 2.5 beside `10%`, and 0.025 beside `0.1`."""
    largest = float(np.nanmax(np.abs(numbers.values)))
    threshold = reader.threshold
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


def _ask(column: Column, threshold: float) -> NoReturn:
    scales = [f"{threshold:g}%", f"{100 * threshold:g}%"]
    raise DataError(
        f"{column.source} has {column.name!r} in per cent, and model.threshold={threshold:g} can "
        "mean either of two things.",
        f"Set model.threshold={scales[0]} or model.threshold={scales[1]}.",
        choices=one_of("model.threshold", scales),
    )


def _check_start(column: Column, values: Floats, start: float | None) -> None:
    sizes = np.abs(values[~np.isnan(values)])
    if start and (abs(start) > 20 * sizes.max() or abs(start) < sizes.min() / 50):
        raise DataError(
            f"{column.source} has {column.name!r} in per cent, and model.start={start:g} is far "
            "from it. Write both model.start and model.threshold with a per cent sign.",
            keys=["model.start", "model.threshold"],
        )


def _check_not_fractions(
    reader: Reader, column: Column, numbers: NumberColumn, threshold: float, largest: float
) -> None:
    """A workbook that is exported, or read by pandas, loses its per cent signs."""
    marked = "%" in column.name + column.heading.unit or "%" in numbers.units
    if marked or column.heading.words & {"pct", "percent", "prozent"}:
        return
    if largest <= 1.5 and abs(threshold) > 10 * largest:
        fractions = Choice("they are fractions", {"model.threshold": f"{threshold / 100:g}"})
        per_cent = Choice("they are per cent", {"model.threshold": f"{threshold:g}"})
        reader.table.doubt(
            "perhaps_fractions",
            f"The readings in {column.name!r} reach only {largest:g}, and may be fractions. If so, "
            f"set {overrides(fractions)}; if {per_cent.label}, set {overrides(per_cent)}.",
            choices=[fractions, per_cent],
        )
