"""Detects a life table: a candidate is accepted, rejected, or near enough to ask about."""

from typing import NoReturn

import numpy as np

from relplan.labdata.questions import DataError, naming, offer
from relplan.labdata.rows.life_table_candidates import Tally, headed_as_units
from relplan.labdata.table import Table

_FEW = 4
"""Counts up to this often add up by chance."""


def the_tally(table: Table, tallies: list[Tally]) -> Tally | None:
    exact = [tally for tally in tallies if not tally.missing.any()]
    if table.named.on_test:
        headed = [t for t in tallies if table.named.failures or t.failures.heading.fate == "failed"]
        if not headed:
            table.missing("failures")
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
    if tally.at_risk.max() <= _FEW or (not tally.leaving.any() and (tally.failed == 1).all()):
        return False
    if headed and tally.failures.heading.fate == "failed":
        return links >= 2
    return bool(links >= 3 and np.ptp(tally.failed) > 0 and tally.failed.sum() >= 2)


def _is_near(table: Table, tally: Tally) -> bool:
    """Whether it is enough like a life table that reading its rows as single units is unsafe."""
    if not headed_as_units(tally.on_test):
        return tally.failures.heading.fate == "failed" and _dwindles(tally)
    if _counts_failures(table, tally):
        return tally.on_test.heading.role != "removed" or (not tally.removed and _falls(tally))
    if tally.failures.heading.fate != "failed":  # Only the arithmetic speaks for it.
        exact = not tally.missing.any()
        plenty = tally.series.links >= 2 and tally.at_risk.min() > _FEW
        return bool(exact and plenty and tally.failed.max() <= 1)
    return _counts_look_at_risk(tally)


def _counts_look_at_risk(tally: Tally) -> bool:
    """Beside failures of 0 and 1, which may be a status, a count may be the number at risk."""
    units, links = tally.at_risk, tally.series.links
    if not links:  # Lots of about one size, each read once.
        return bool(tally.failed.any() and units.min() >= max(_FEW, units.max() / 2))
    if not tally.missing.any():
        all_alike = tally.failed.all() and units.min() == units.max()
        return bool(units.max() > (2 if all_alike else 1))
    if tally.failed.all() and len(tally.on_test.distinct[0]) == 1:  # Sudden-death groups.
        return False
    small_gaps = (np.abs(tally.missing) <= np.maximum(units / 4, 1)).all()
    few_gaps = np.count_nonzero(tally.missing) <= links / 2
    return bool(units.min() >= _FEW and (small_gaps or few_gaps))


def _dwindles(tally: Tally) -> bool:
    """As units on test do, and neither a constant nor a serial number does."""
    falls = (tally.leaving + tally.failed)[~np.roll(tally.series.first, -1)]
    steady = ((falls >= 0) & (falls <= tally.at_risk.min() / 2)).all()
    near = np.count_nonzero(tally.missing) <= len(falls) / 2
    return bool(len(set(falls)) > 1 and steady and near and tally.failed.any())


def _falls(tally: Tally) -> bool:
    return bool(tally.series.links and (tally.leaving >= 0).all())


def _ask(table: Table, tally: Tally, tallies: list[Tally]) -> NoReturn:
    units, failures = tally.on_test, tally.failures
    both = {"on_test": units.name, "failures": failures.name}
    same = [t for t in tallies if (t.on_test, t.failures) == (units, failures)]
    choices = []
    if tally.missing.any() and tally.series.unchanging(units.labels[tally.series.order]):
        choices.append(naming("that many began the test, and each row counts new failures", **both))
    elif any(t.leaving.min() >= 0 for t in same):
        condition = "it is one, and any units that go missing were taken off unfailed"
        choices.append(naming(condition, **both))
    if len(failures.distinct[0]) <= 2 and tally.failed.max() <= 2:
        choices.append(naming("a row's units all fared alike", status=failures.name))
    rows = units.row_numbers[tally.series.order][tally.missing != 0]
    but = (
        f", but {units.name!r} does not fall by exactly {failures.name!r} after row {rows[0]}"
        if len(rows)
        else ""
    )
    problem = f"{table.source} looks like a table of read-outs{but}."
    if choices and not table.named.on_test:
        raise DataError(problem, f"Set {offer(*choices)}.", choices=choices)
    raise DataError(
        problem,
        "Correct the counts, or give each look's own units as intervals (lower, upper, count).",
    )
