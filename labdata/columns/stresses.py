"""Which columns of a table are the stresses, and under which laws."""

import itertools
import re

from relplan.labdata.questions import DataError, naming, offer
from relplan.labdata.table import Column, Table, one_column_of
from relplan.models.stress import LAWS, Axis, Stress
from relplan.models.units import temperature_unit
from relplan.models.wording import counted, listed

_SWING = re.compile("swing|delta|range|Δ|\\bdt\\b", re.I)


def stress_columns(
    table: Table, stress: Stress | None, most: int
) -> tuple[list[Column], tuple[Axis, ...]]:
    """The columns in the order of the laws. `stress` is None for a test that has no stress."""
    found = [column for column in table.offered("stress") if column in table.left()]
    named = table.named.stress is not None
    if named and not found:
        return [], ()
    axes: tuple[Axis, ...] = ()
    if stress is None:
        found = _varying(found)
    elif stress.law:
        axes = stress.axes()
        found = found if named else _for_laws(found, axes, table)
    else:
        found = found if named else _worth_a_law(found, stress, table)
        axes = _usual_axes(found[: min(most, 2)], stress, table)
    _check_counts(table, found, len(axes[:most]))
    return found, axes[:most]


def _varying(columns: list[Column]) -> list[Column]:
    return [c for c in columns if len({str(cell).strip() for cell in set(c.cells)}) > 1]


def _for_laws(found: list[Column], axes: tuple[Axis, ...], table: Table) -> list[Column]:
    """Constant columns give way if there are too many, and the rest pair up with the laws."""
    if len(found) > len(axes):
        found = _varying(found) or found[: len(axes)]
    if len(found) != len(axes):
        return found
    ordered = list(max(itertools.permutations(found), key=lambda o: sum(map(_suits, o, axes))))
    for column, axis in zip(ordered, axes, strict=True):
        _check_not_heated(column, axis, table)
    return ordered


def _suits(column: Column, axis: Axis) -> bool:
    heading = column.heading
    if LAWS[axis.law].temperature:
        return not heading.other_stress and not _SWING.search(heading.text)
    if axis.law == "coffin_manson":
        return bool(_SWING.search(heading.text))
    return (
        same_unit(heading.unit, axis.unit)
        if heading.unit and axis.unit
        else not heading.temperature
    )


def same_unit(first: str, second: str) -> bool:
    """Case matters in a prefix (mV, MV) but is often mistyped elsewhere (KV, %rh)."""
    one, other = (re.sub(r"\s|rh", "", unit, flags=re.I) for unit in (first, second))
    return one.lower() == other.lower() and (
        one[:1] == other[:1] or one[:1] not in "mM" or one.lower() == "mpa"
    )


def _worth_a_law(found: list[Column], stress: Stress, table: Table) -> list[Column]:
    if (varying := _varying(found)) or not found:
        return varying
    if stress.use is not None:  # A life in use is wanted, so the fit must say why it has none.
        return found[:1]
    table.warn(
        "one_stress_level",
        f"All rows have the same {found[0].name!r}. The slope needs a second stress level, "
        "so the estimates hold at this stress only.",
    )
    return []


def _usual_axes(columns: list[Column], stress: Stress, table: Table) -> tuple[Axis, ...]:
    if not columns:
        return ()
    stated = [stress.unit] if isinstance(stress.unit, str) else stress.unit or [""] * len(columns)
    heated = [_is_temperature(column, unit) for column, unit in zip(columns, stated, strict=False)]
    laws = ["arrhenius" if flag else "power" for flag in heated]
    labels = [
        "" if flag else column.heading.unit for column, flag in zip(columns, heated, strict=False)
    ]
    table.note("default_law", f"stress.law is not set, so it is taken as {listed(laws)}.")
    return stress.changed(law=laws, unit=stress.unit or labels).axes()


def _is_temperature(column: Column, stated_unit: str) -> bool:
    in_cell = re.sub(r"^[-+\d.,\s]+", "", str(column.cells[0]))
    return column.heading.temperature or any(map(temperature_unit, (stated_unit, in_cell)))


def _check_not_heated(column: Column, axis: Axis, table: Table) -> None:
    if LAWS[axis.law].temperature and column.heading.other_stress:
        raise DataError(
            f"{table.source} varies {column.name!r}, but stress.law={axis.law} is for a "
            "temperature. Set another law, or columns.stress.",
            keys=["stress.law", "columns.stress"],
        )


def _check_counts(table: Table, found: list[Column], wanted: int) -> None:
    if 0 < len(found) < wanted:
        raise DataError(
            f"{table.source} has {listed(repr(c.name) for c in found)}, but stress.law has "
            f"{counted(wanted, 'stress')}. Give each a column, and list them in columns.stress.",
            keys=["columns.stress"],
        )
    if len(found) < wanted:
        table.missing("stress")
    if len(found) > wanted:
        choices = one_column_of("stress", found) if wanted else [naming(stress="none")]
        remedy = (
            "Set columns.stress to one, or stress.law for each."
            if wanted
            else f"Fit each level on its own, or set {offer(*choices)}."
        )
        raise DataError(
            f"{table.source} varies {listed(repr(c.name) for c in found)}, but this model takes "
            f"{counted(wanted, 'stress')}.",
            remedy,
            choices=choices,
        )
