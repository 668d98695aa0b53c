"""Columns as times, stresses and counts, in the study's units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from relplan.experiments.files.numbers import Numbers, read_numbers, settle_decimal
from relplan.experiments.files.stresses import stress_columns
from relplan.experiments.files.table import Column, Table
from relplan.models import units
from relplan.models.errors import InputError
from relplan.models.stress import LAWS, Axis, Stress
from relplan.models.types import Flags, Floats

MAX_COUNT = 1e9


@dataclass
class Reader:
    """Reads the columns that a table has taken. Without a time unit, it adopts the file's."""

    table: Table
    time_unit: str | None
    stated_decimal: str | None
    axes: tuple[Axis, ...] = ()
    _decimal: str = field(default="", init=False)

    def numbers(self, column: Column, *, gaps: bool = False, bounds: bool = False) -> Numbers:
        if not self._decimal:
            numeric = [
                c
                for role, used in self.table.taken.items()
                for c in used
                if role not in ("unit", "group")
            ]
            self._decimal = settle_decimal(self.table, numeric, self.stated_decimal)
        numbers = read_numbers(column, self._decimal)
        if not gaps:
            column.refuse(
                np.isnan(numbers.values), "needs a number. Fill it in, or remove the row."
            )
        too_large = (np.abs(numbers.values) > 1e100) & ~(
            gaps & bounds & np.isposinf(numbers.values)
        )
        column.refuse(
            too_large | (numbers.beyond & (not bounds)), "is not a usable number. Correct it."
        )
        return numbers

    def plain(self, column: Column, *, gaps: bool = False) -> Floats:
        """Cells may carry a unit, if it is the same throughout."""
        numbers = self.numbers(column, gaps=gaps)
        usual = column.heading.unit or max(
            numbers.units, key=lambda u: numbers.units[u].sum(), default=""
        )
        for unit, cells in numbers.units.items():
            if unit.lower() != usual.lower() or (
                not column.heading.unit and cells.sum() < len(cells) / 2
            ):
                column.refuse(cells, "is not a number in this column's unit. Correct it.")
        return numbers.values

    def counts(self, column: Column, least: int) -> Floats:
        values = self.plain(column)
        column.refuse(
            (values % 1 != 0) | (values < least) | (values > MAX_COUNT),
            f"is not a whole number from {least} to {MAX_COUNT:,.0f}. Correct it.",
        )
        return values

    def times(
        self, column: Column, *, gaps: bool = False, bounds: bool = False
    ) -> tuple[Floats, Flags]:
        numbers = self.numbers(column, gaps=gaps, bounds=bounds)
        column.refuse(numbers.values < 0, "is a negative time. Correct it.")
        own = column.heading.unit or next(
            (u for u in map(units.time_unit, sorted(numbers.units)) if u), ""
        )
        self.time_unit = wanted = self.time_unit or own or None
        factors = np.full(len(numbers.values), self._time_factor(column, own, wanted))
        for unit, cells in numbers.units.items():
            if (factor := units.time_factor(unit, wanted or "")) is None:
                column.refuse(cells, "is not a time in this column's unit. Correct it.")
            factors[cells] = factor
        return numbers.values * factors, numbers.beyond

    def _time_factor(self, column: Column, own: str, wanted: str | None) -> float:
        if not own or not wanted or (factor := units.time_factor(own, wanted)) == 1:
            return 1.0
        if factor is None:
            if not units.time_unit(own) and not units.time_unit(wanted):
                self.table.notes.append(f"Times in {own} taken to be in {wanted}.")
                return 1.0
            raise InputError(
                f"{column.source} has times in {own}, but time_unit is {wanted}. Make them agree."
            )
        self.table.notes.append(f"Times in {column.name!r} converted from {own} to {wanted}.")
        return factor

    def take_stresses(self, stress: Stress | None, most: int = 2) -> list[Column]:
        columns, self.axes = stress_columns(self.table, stress, most)
        return [self.table.use("stress", column) for column in columns]

    def stresses(self, columns: Sequence[Column], rows: int) -> Floats:
        values = np.empty((rows, len(columns)))
        for i, (column, axis) in enumerate(zip(columns, self.axes, strict=True)):
            values[:, i] = (
                self._temperatures(column, axis)
                if units.temperature_unit(axis.unit)
                else self.plain(column)
            )
            column.refuse(
                axis.impossible(values[:, i]),
                f"must be above {LAWS[axis.law].floor_name}. Correct it.",
            )
            if axis.looks_like_kelvin(values[:, i].min()):
                self.table.warnings.append(
                    f"The temperatures in {column.name!r} are all above 273 °C, and look like "
                    "kelvin. If they are, head the column 'temperature [K]'."
                )
        return values

    def _temperatures(self, column: Column, axis: Axis) -> Floats:
        numbers = self.numbers(column)
        marked = np.any([np.zeros(len(numbers.values), bool), *numbers.units.values()], axis=0)
        heading = units.temperature_unit(column.heading.unit) or axis.unit
        for text, cells in {heading: ~marked, **numbers.units}.items():
            if (unit := units.temperature_unit(text)) is None:
                column.refuse(cells, "is not a temperature in °C, K or °F. Correct it.")
            elif unit != axis.unit and cells.any():
                converted = units.from_kelvin(
                    units.to_kelvin(numbers.values[cells], unit), axis.unit
                )
                numbers.values[cells] = converted.round(9)
                self.table.notes.append(f"Temperatures converted from {unit} to {axis.unit}.")
        return numbers.values
