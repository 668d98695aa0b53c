"""Every way in which columns of whole numbers could be a life table.

Each is a `Tally`: one column for the number at risk, one for the failures, and perhaps one for the
units withdrawn. In a true one, the number at risk falls by exactly the other two.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relplan.labdata import vocabulary as known
from relplan.labdata.columns.reader import Reader
from relplan.labdata.numbers import glance
from relplan.labdata.table import Column, Table
from relplan.models.life.data import distinct_rows
from relplan.models.types import Flags, Floats, Integers

_ROLES = {
    "failures": ("failures", "status", None),
    "on_test": ("count", "group_size", "removed", "censored", "unit", "lower", None),
    "removed": ("removed", "censored", "censor", None),
}
"""What the headings of each part of a tally may have been taken for."""


@dataclass(frozen=True, eq=False)
class Series:
    """The rows in the order of their looks, one sample of units after another."""

    order: Integers
    first: Flags
    """Whether a row, in that order, is its sample's first look."""
    label: Column | None = None
    """What tells the samples apart, besides their stress."""

    @property
    def links(self) -> int:
        """How many looks follow another of the same sample, and so can be checked against it."""
        return int((~self.first).sum())

    def previous(self, values: Floats) -> Floats:
        return np.where(self.first, 0.0, np.roll(values, 1))

    def unchanging(self, values: Floats | Integers) -> bool:
        return bool((self.first | (values == np.roll(values, 1))).all())

    def total_before(self, values: Floats) -> Floats:
        total: Floats = np.cumsum(values) - values
        earlier: Floats = total[self.first][np.cumsum(self.first) - 1]
        return total - earlier


@dataclass(frozen=True, eq=False)
class Tally:
    """One candidate life table. The numbers are in the order of the series."""

    series: Series
    failures: Column
    on_test: Column
    removed: Column | None
    failed: Floats
    """Since the last look."""
    taken_off: Floats
    at_risk: Floats
    """Before the look."""

    @cached_property
    def leaving(self) -> Floats:
        """The units that are last seen working at each look."""
        staying = np.where(np.roll(self.series.first, -1), 0, np.roll(self.at_risk, -1))
        return self.at_risk - self.failed - staying

    @cached_property
    def missing(self) -> Floats:
        """By how many the units on test fall beyond what is accounted for."""
        last = np.roll(self.series.first, -1)
        return np.where(last, np.minimum(self.leaving, 0), self.leaving - self.taken_off)


def whole_numbers(reader: Reader, role: str) -> dict[Column, Floats]:
    """The columns that could play a part in a tally, those headed for it first."""
    table, found = reader.table, {}
    if role in table.named.headings():
        return {c: _counts(reader, c, role) for c in table.offered(role)}
    columns = table.free() + (table.offered("count") if role == "on_test" else [])
    for kind in _ROLES[role]:
        for column in (c for c in columns if c.heading.role == kind):
            if (values := glance(column)) is not None:
                values = values if role == "on_test" else np.where(np.isnan(values), 0, values)
                if np.isfinite(values).all() and (values >= 0).all() and not (values % 1).any():
                    found[column] = values
    return dict(itertools.islice(found.items(), 5))


def _counts(reader: Reader, column: Column, role: str) -> Floats:
    if role != "on_test":  # An empty cell is 0.
        filled = np.where(column.blank, 0, np.array(column.cells, object))
        column = replace(column, cells=filled.tolist())
    return reader.counts(column, 0)


def all_series(table: Table, times: Floats) -> list[Series]:
    """A sample has one row for each look. Samples differ by stress, and perhaps by a label."""
    stresses = [c.labels for role in ("stress", "group") for c in table.taken.get(role, [])]
    levels = distinct_rows(np.array(stresses, float).reshape(-1, len(times)).T)[1]
    labels = [c for c in table.free() if c.heading.role in (None, "group", "unit")]
    found: list[Series] = []
    for label in (None, *labels[:5]):
        samples = levels * len(times) + (label.labels if label else 0)
        order = np.lexsort((times, samples))
        series = Series(order, np.diff(samples[order], prepend=-1) != 0, label)
        named_lots = not label or (not found and len(label.distinct[0]) < len(times))
        later = times[order][1:] > times[order][:-1]
        if (series.first[1:] | later).all() and (series.links or named_lots):
            found.append(series)
    if len(set(zip(levels, times, strict=True))) == levels.max() + 1:  # Lots, each read once.
        found.append(Series(np.arange(len(times)), np.ones(len(times), bool)))
    return found


def all_tallies(
    reader: Reader, times: Floats, failures: dict[Column, Floats], on_test: dict[Column, Floats]
) -> Iterator[Tally]:
    """The likelier readings come first."""
    named = reader.table.named
    removed: dict[Column | None, Floats] = dict(whole_numbers(reader, "removed").items())
    if not named.removed:
        removed[None] = np.zeros(len(times))
    for series, f, n, r in itertools.product(
        all_series(reader.table, times), failures, on_test, removed
    ):
        if len({f, n, r}) < 3 or series.label in (f, n):
            continue
        stated, off = on_test[n][series.order], removed[r][series.order]
        constant = series.unchanging(stated)
        for failed in _new_failures(series, f, failures[f][series.order], falling=not constant):
            after = stated + failed + off
            at_risk = [after, stated] if _remaining(n) else [stated, after][: 2 - constant]
            if constant and (named.on_test or f.heading.words & known.CUMULATIVE):
                at_risk.insert(0, stated - series.total_before(failed + off))
            yield from (Tally(series, f, n, r, failed, off, units) for units in at_risk)


def _new_failures(
    series: Series, column: Column, counts: Floats, *, falling: bool
) -> Iterator[Floats]:
    """The counts may be cumulative, if the heading or `falling` units on test can show it."""
    if not (cumulative := column.heading.words & known.CUMULATIVE):
        yield counts
    steps = counts - series.previous(counts)
    if (steps >= 0).all() and (cumulative or (falling and counts.max() > 1)):
        yield steps


def _remaining(column: Column) -> bool:
    return bool(column.heading.words & known.REMAINING)


def headed_as_units(column: Column) -> bool:
    heading = column.heading
    return heading.role in ("count", "group_size") or bool(
        heading.words & (known.REMAINING | known.ON_TEST)
    )
