"""Which columns of a table are the stresses, and under which laws."""

from relplan.experiments.files.table import Column, Table
from relplan.models.errors import InputError
from relplan.models.stress import LAWS, Axis, Stress
from relplan.models.wording import counted, listed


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
        found = found if named else _for_laws(found, axes)
    else:
        found = found if named else _worth_a_law(found, stress, table)
        axes = _usual_axes(found[:most], stress, table)
    _check_counts(table, found, len(axes[:most]))
    return found, axes[:most]


def _varying(columns: list[Column]) -> list[Column]:
    return [c for c in columns if len({str(cell).strip() for cell in set(c.cells)}) > 1]


def _for_laws(found: list[Column], axes: tuple[Axis, ...]) -> list[Column]:
    """Constant columns give way if there are too many, and a temperature goes with its law."""
    if len(found) > len(axes):
        found = _varying(found) or found[: len(axes)]
    heated = [LAWS[axis.law].temperature for axis in axes]
    swapped = [column.heading.temperature for column in found] == heated[::-1] != heated
    return found[::-1] if swapped else found


def _worth_a_law(found: list[Column], stress: Stress, table: Table) -> list[Column]:
    if (varying := _varying(found)) or not found:
        return varying
    if stress.use is not None:  # A life in use is wanted, so the fit must say why it has none.
        return found[:1]
    table.warnings.append(
        f"All rows have the same {found[0].name!r}. The slope needs a second stress level, "
        "so the estimates hold at this stress only."
    )
    return []


def _usual_axes(columns: list[Column], stress: Stress, table: Table) -> tuple[Axis, ...]:
    if not columns:
        return ()
    laws = ["arrhenius" if column.heading.temperature else "power" for column in columns]
    labels = ["" if column.heading.temperature else column.heading.unit for column in columns]
    table.notes.append(f"stress.law is not set, so it is taken as {listed(laws)}.")
    return stress.changed(law=laws, unit=stress.unit or labels).axes()


def _check_counts(table: Table, found: list[Column], wanted: int) -> None:
    if len(found) < wanted:
        table.missing("stress")
    if len(found) > wanted:
        raise InputError(
            f"{table.source} varies {listed(repr(c.name) for c in found)}, but this model takes "
            f"{counted(wanted, 'stress')}. Set stress.law for each, or columns.stress (or none) to "
            "choose."
        )
