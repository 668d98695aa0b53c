"""Tables of read-outs, in which a row counts the failures that were found at one look."""

import math
from typing import NoReturn

import numpy as np

from relplan.labdata.cells import SAMPLE, setting
from relplan.labdata.quantities import Reader
from relplan.labdata.table import Column, Table
from relplan.labdata.tallies import (
    Series,
    Tally,
    all_series,
    all_tallies,
    headed_as_units,
    whole_numbers,
)
from relplan.labdata.times import Times, read_ends
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.types import Floats


def read_readouts(reader: Reader, times: Times) -> LifeData | None:
    """None for any other table. The table's rows are left in the order of the data's."""
    table, named = reader.table, reader.table.named
    stated = named.failures or named.on_test
    has_status = named.status or named.censored or named.failed_values or named.survived_values
    if not stated and (has_status or len(times.end.cells) > SAMPLE):
        return None
    failures, on_test = whole_numbers(reader, "failures"), whole_numbers(reader, "on_test")
    removed = whole_numbers(reader, "removed")
    numeric = {*failures, *on_test, *removed}
    statuses = {c for role in ("status", "censored", "censor") for c in table.offered(role)}
    if not stated and (not failures or len(numeric) < 2 or statuses - numeric):
        return None
    begin, end = _looks(reader, times)
    tallies = list(all_tallies(reader, end, failures, on_test))
    if tally := _the_tally(table, tallies):
        _take(reader, tally)
        return _lives(reader, times, tally.series, (begin, end), tally.failed, tally.leaving)
    return _without_units_on_test(reader, times, (begin, end), failures, removed)


def _looks(reader: Reader, times: Times) -> tuple[Floats | None, Floats]:
    if times.lower:
        return read_ends(reader, times.lower, times.end)[:2]
    return None, reader.times(times.end, bounds=True)[0]


def _the_tally(table: Table, tallies: list[Tally]) -> Tally | None:
    exact = [tally for tally in tallies if not tally.missing.any()]
    if table.named.on_test:
        headed = [t for t in tallies if table.named.failures or t.failures.heading.fate == "failed"]
        if not headed:
            table.missing("failures") if tallies else _refuse_repeats(table)
        possible = [t for t in headed if t in exact] + [t for t in headed if t.leaving.min() >= 0]
        return possible[0] if possible else _ask(table, headed[0], tallies)
    if certain := [tally for tally in exact if _is_certain(table, tally)]:
        return certain[0]
    for tally in exact + tallies:
        if _is_near(table, tally):
            _ask(table, tally, tallies)
    return None


def _counts_failures(table: Table, tally: Tally) -> bool:
    """Whether the column of failures is plainly no status."""
    heading = tally.failures.heading
    several = tally.failed.max() > 1 or heading.role == "failures"
    return bool(table.named.failures) or (heading.fate == "failed" and several)


def _is_certain(table: Table, tally: Tally) -> bool:
    """Whether the units on test fall by exactly the failures, and not by chance."""
    links, headed = tally.series.links, headed_as_units(tally.on_test)
    if headed and _counts_failures(table, tally):
        return True
    if tally.at_risk.max() < 5 or (not tally.leaving.any() and (tally.failed == 1).all()):
        return False
    if headed and tally.failures.heading.fate == "failed":
        return links >= 2
    return bool(links >= 3 and np.ptp(tally.failed) > 0 and tally.failed.sum() >= 2)


def _is_near(table: Table, tally: Tally) -> bool:
    if not headed_as_units(tally.on_test):
        return False
    if _counts_failures(table, tally):
        return tally.on_test.heading.role != "removed" or (not tally.removed and _falls(tally))
    units, links, exact = tally.at_risk, tally.series.links, not tally.missing.any()
    if tally.failures.heading.fate != "failed":
        return exact and links >= 2 and units.min() >= 5 and tally.failed.max() <= 1
    if not links:
        return bool(tally.failed.any() and units.min() >= max(4, units.max() / 2))
    if exact:
        return bool(units.max() > 1 + tally.failed.all() * (units.min() == units.max()))
    if tally.failed.all() and len(tally.on_test.distinct[0]) == 1:  # Sudden-death groups.
        return False
    steady = (np.abs(tally.missing) <= np.maximum(units / 4, 1)).all()
    mostly = np.count_nonzero(tally.missing) <= links / 2
    return bool(units.min() >= 4 and (steady or mostly))


def _falls(tally: Tally) -> bool:
    return bool(tally.series.links and (tally.leaving >= 0).all())


def _ask(table: Table, tally: Tally, tallies: list[Tally]) -> NoReturn:
    units, failures = tally.on_test, tally.failures
    both = f"{setting('columns.on_test', units.name)} {setting('columns.failures', failures.name)}"
    same = [t for t in tallies if (t.on_test, t.failures) == (units, failures)]
    stated = units.labels[tally.series.order]
    options = []
    if tally.missing.any() and (tally.series.first | (stated == np.roll(stated, 1))).all():
        options.append(f"{both} if that many began the test, and each row counts new failures")
    elif any(t.leaving.min() >= 0 for t in same):
        options.append(
            f"{both} if it is one, and any units that go missing were taken off unfailed"
        )
    if len(failures.distinct[0]) <= 2 and tally.failed.max() <= 2:
        options.append(
            f"{setting('columns.status', failures.name)} if a row's units all fared alike"
        )
    rows = units.row_numbers[tally.series.order][tally.missing != 0]
    but = (
        f", but {units.name!r} does not fall by exactly {failures.name!r} after row {rows[0]}"
        if len(rows)
        else ""
    )
    remedy = "Correct the counts, or give each look's own units as intervals (lower, upper, count)."
    if options and not table.named.on_test:
        remedy = f"Set {'; or '.join(options)}."
    raise InputError(f"{table.source} looks like a table of read-outs{but}. {remedy}")


def _refuse_repeats(table: Table) -> NoReturn:
    raise InputError(
        f"{table.source} has no column of failures, or several rows for one look. Set "
        "columns.failures, and give each sample of units a name in a column 'lot'."
    )


def _take(reader: Reader, tally: Tally) -> None:
    table = reader.table
    parts = {"on_test": tally.on_test, "failures": tally.failures, "removed": tally.removed}
    for role, column in parts.items():
        if column:
            table.use(role, column)
    total = tally.series.total_before(tally.failed) + tally.failed
    implied = {"on_test": tally.at_risk - tally.failed, "failures": total}
    for role, numbers in implied.items():  # Such as the number passed, or the failures so far.
        for column, values in whole_numbers(reader, role).items():
            if column in table.left() and np.array_equal(values[tally.series.order], numbers):
                table.use(role, column)


def _without_units_on_test(
    reader: Reader,
    times: Times,
    looks: tuple[Floats | None, Floats],
    failures: dict[Column, Floats],
    removed: dict[Column, Floats],
) -> LifeData | None:
    """Each row counts the units that failed, and those that were taken off."""
    table, named = reader.table, reader.table.named
    failed = next((c for c in failures if named.failures or c.heading.fate == "failed"), None)
    left = [c for c in removed if named.removed or c.heading.fate == "survived"]
    left = [c for c in left if c.heading.role == "removed" or named.removed or removed[c].max() > 1]
    if not failed or not (left or named.failures):
        return None
    if not (times.lower or named.upper or (named.time and named.failures)):
        upper, time = (setting(f"columns.{key}", times.end.name) for key in ("upper", "time"))
        counts = setting("columns.failures", failed.name)
        raise InputError(
            f"{table.source} counts the failures at each time. Set {counts} {upper} if they were "
            f"found at a look, or {counts} {time} if they failed at that very time."
        )
    table.use("failures", failed)
    leaving = removed[table.use("removed", left[0])] if left else 0 * looks[1]
    if times.lower or not named.upper:
        series = Series(np.arange(len(leaving)), np.ones(len(leaving), bool))
        looks = looks if times.lower else (looks[1], looks[1])
    else:
        series = next(all_series(table, looks[1]), None) or _refuse_repeats(table)
    order = series.order
    return _lives(reader, times, series, looks, failures[failed][order], leaving[order])


def _lives(
    reader: Reader,
    times: Times,
    series: Series,
    looks: tuple[Floats | None, Floats],
    failed: Floats,
    leaving: Floats,
) -> LifeData:
    table, order = reader.table, series.order
    end = looks[1][order]
    begin = series.previous(end) if looks[0] is None else looks[0][order]
    times.end.rows(order).refuse(
        (end == 0) & (failed > 0), "has failures at time 0. Leave out the units that never worked."
    )
    rows, count = np.tile(order, 2), np.concatenate([failed, leaving])
    lower = np.concatenate([begin, np.where(np.isinf(end), begin, end)])
    upper = np.concatenate([end, np.full(len(end), math.inf)])
    stress = reader.stresses(table.taken.get("stress", []), len(end))[rows]
    table.notes.append("Each row counts the failures, and the survivors, of one look.")
    table.keep(rows[count > 0])
    return LifeData(stress, lower, upper, count).rows(count > 0)
