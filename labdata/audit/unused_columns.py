"""The columns that a fit does not use: harmless, worth a warning, or a doubt."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relplan.labdata.audit.rank_test import Outcomes
from relplan.labdata.cells import SAMPLE, shown
from relplan.labdata.columns.times import could_be_interval
from relplan.labdata.numbers import glance
from relplan.labdata.questions import naming, offer
from relplan.labdata.rows.repeated_units import names_units
from relplan.labdata.table import STATUS_ROLES, Column, Table, quoted
from relplan.labdata.vocabulary import LABEL, STILL_WORKING, status_of
from relplan.models.findings import Choice
from relplan.models.life.data import LifeData
from relplan.models.types import Flags, Floats, Integers

_ASIDES = ("remark", "date", "mode", "entry")
_ENOUGH_TO_TELL = 8
"""With fewer rows or units, a column that seems not to matter still might."""


class _Suspicion(NamedTuple):
    """The part that an unused column may play, and what the user should then do."""

    text: str
    choices: tuple[Choice, ...] = ()


def account_for_lives(table: Table, data: LifeData) -> None:
    """The table's rows must be the data's."""
    rows = _sample(len(data.count))
    own = data.rows(rows)
    lives = np.where(own.failed, (own.lower + own.upper) / 2, own.lower)
    outcomes = Outcomes.of(rows, own.levels[1], lives, own.failed)
    _account(table, outcomes, "lives", _part_in_lives, lives)


def account_for_readings(table: Table, rows: Integers, levels: Integers, wear: Floats) -> None:
    """`wear` is what each of these rows shows, to be compared within `levels`."""
    some = _sample(len(rows))
    outcomes = Outcomes.of(rows[some], levels[some], wear[some], np.ones(len(some), bool))
    _account(table, outcomes, "readings", _part_in_readings, wear[some])


def _sample(rows: int) -> Integers:
    if rows <= SAMPLE:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, SAMPLE, replace=False))


def _account(
    table: Table,
    outcomes: Outcomes,
    what: str,
    part: Callable[[Table, Column], _Suspicion | None],
    values: Floats,
) -> None:
    unknown = []
    for whole in table.free():
        if whole.heading.role in _ASIDES or len(set(whole.cells[:: 1 + table.rows // SAMPLE])) < 2:
            continue
        column = whole.rows(outcomes.rows)
        numbers = glance(column)
        if names_units(column) or _is_serial(column, numbers, outcomes.levels):
            continue
        reason = part(table, whole)
        if not reason and (_settled(table, column) or _restates(table, whole, numbers, values)):
            continue
        if not reason and _matters(column, numbers, outcomes):
            reason = _Suspicion(
                f"varies with the {what}. If it is a stress, name it in columns.stress; if it "
                "tells kinds of unit apart, fit each on its own"
            )
        if reason:
            ignore = naming(ignore=column.name)
            table.doubt(
                "unused_column",
                f"{column.name!r} is not used, but {reason.text}; if not, set {offer(ignore)}.",
                choices=[*reason.choices, ignore],
            )
        elif numbers is not None and (len(numbers) < _ENOUGH_TO_TELL or not _is_label(column)):
            unknown.append(column)
    if unknown:
        table.warn(
            "unknown_column",
            f"Not used: {quoted(unknown)}. If that is a stress, a count or a status, name it under "
            "columns; columns.ignore passes over it.",
            keys=["columns.ignore"],
        )
    _warn_of_unused_keys(table)


def _is_label(column: Column) -> bool:
    return column.heading.role in ("group", "unit") or bool(column.heading.words & LABEL)


def _is_serial(column: Column, numbers: Floats | None, levels: Integers) -> bool:
    if column.heading.role not in (None, "unit", "group"):
        return False
    distinct = len(np.unique(levels * len(levels) + column.labels)) == len(levels)
    if numbers is None or _is_label(column):
        return distinct
    steps = np.diff(np.unique(numbers))
    return distinct and len(steps) > 1 and bool(np.median(steps) == 1) and not (steps % 1).any()


def _settled(table: Table, column: Column) -> bool:
    """The user has said which column plays this one's part, or that none does."""
    named, role = table.named.headings(), column.heading.role
    return role in named or (role in STATUS_ROLES and bool(named.keys() & STATUS_ROLES))


def _restates(table: Table, column: Column, numbers: Floats | None, values: Floats) -> bool:
    """Such as a logarithm of the life, 1/T, or a second status that agrees with the first."""
    if numbers is not None and len(set(values)) > 4:
        own, theirs = (np.unique(x, return_inverse=True)[1] for x in (numbers, values))
        if np.array_equal(own, theirs):
            return True
    twins = ("status", "censored") if column.heading.role in STATUS_ROLES else ("stress",)
    return any(
        np.array_equal(column.labels, twin.labels)
        for role in twins
        for twin in table.taken.get(role, [])
    )


def _matters(column: Column, numbers: Floats | None, outcomes: Outcomes) -> bool:
    if numbers is not None and not _is_label(column):
        return outcomes.vary_with_numbers(np.nan_to_num(numbers))
    notes = numbers is None and column.blank.mean() > 0.2
    kinds = column.labels.max() + 1
    return not notes and kinds <= len(column.cells) / 2 and outcomes.vary_with_labels(column.labels)


def _part_in_lives(table: Table, column: Column) -> _Suspicion | None:
    """The part that a column could play in the fit, if any."""
    role, numbers = column.heading.role, glance(column)
    if numbers is None or (role in STATUS_ROLES and _settled(table, column)):
        return None
    if not len(given := numbers[~np.isnan(numbers)]):
        return None
    times = table.taken.get("time", [])
    paired = role == "time" and any(
        could_be_interval(column, time) or could_be_interval(time, column) for time in times
    )
    if paired or (role in ("lower", "upper") and not _settled(table, column)):
        return _Suspicion(
            "may be the other end of an interval, or an age at entry, which is not modelled. For "
            "an interval, set columns.lower and columns.upper"
        )
    unknown = role is None and not _is_label(column)
    told = table.named.status or table.taken.keys() & {"status", "censored", "failures"}
    if unknown and not told and {0} < set(given) <= {-1, 0, 1, 2, 3}:
        return _suspected_role("may be a status", naming(status=column.name))
    counted = table.named.count or table.taken.keys() & {"count", "failures", "group_size"}
    like_counts = unknown and 0 < given.min() <= 5 and not (given % 1).any()
    if not counted and (like_counts or role in ("failures", "removed")):
        return _suspected_role("may count each row's units", naming(count=column.name))
    listed_apart = column.heading.fate and column.blank.any() and given.max() > 3
    if listed_apart or (unknown and any(_like_times(column, numbers, t, told) for t in times)):
        return _Suspicion(
            "may hold times too. If they are of more units, give those rows of their own; ages "
            "at entry are not modelled"
        )
    return None


def _suspected_role(text: str, choice: Choice) -> _Suspicion:
    return _Suspicion(f"{text}. If so, set {offer(choice)}", (choice,))


def _like_times(column: Column, numbers: Floats, time: Column, has_status: object) -> bool:
    if (times := glance(time)) is None or column.heading.unit:
        return False
    alike = np.nanmedian(times) / 5 < np.nanmedian(numbers) < np.nanmedian(times) * 5
    return bool(alike and (not has_status or column.blank.any() or (numbers <= times).all()))


def _part_in_readings(table: Table, column: Column) -> _Suspicion | None:
    if column.heading.role == "stress" and not table.named.stress:
        return _Suspicion(
            "looks like a stress, whose levels are then pooled. If so, fit each on its own"
        )
    return None


def check_remarks(table: Table, failed: Flags) -> None:
    """A remark that contradicts the status is a doubt."""
    for column in table.left():
        sample = column.cells[:SAMPLE]
        named = len(sample) == SAMPLE == len(set(sample))
        if column.heading.role not in (None, "remark", "mode") or named or _from_run_sheet(column):
            continue
        working = column.where(lambda cell: isinstance(cell, str) and STILL_WORKING.search(cell))
        broken = column.where(lambda cell: len(str(cell)) > 3 and status_of(cell) == "failed")
        if len(rows := np.flatnonzero(np.where(failed, working, broken))):
            ignore = naming(ignore=column.name)
            table.doubt(
                "contrary_remark",
                f"Row {column.row_numbers[rows[0]]} counts as a "
                f"{'failure' if failed[rows[0]] else 'survivor'}, but {column.name!r} says "
                f"{shown(column.cells[rows[0]])[:40]!r}. Correct one, or set "
                f"{offer(ignore)}.",
                choices=[ignore],
            )


def _from_run_sheet(column: Column) -> bool:
    return "planned" in column.heading.words


def _warn_of_unused_keys(table: Table) -> None:
    left = table.left()
    keys = [key for column, key in table.spoken_for().items() if column in left and key != "unit"]
    if not table.taken.keys() & {"status", "censored"}:
        keys += [key for key in table.named.given() if key.endswith("_values")]
    for key in (f"columns.{name}" for name in keys):
        table.warn("unused_key", f"{key} is set, but this fit has no use for it.", keys=[key])
