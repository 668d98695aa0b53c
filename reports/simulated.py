"""Simulated tests as the run sheets that a lab would have filled in."""

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from relplan.models.errors import InputError
from relplan.planners.design import Design
from relplan.reports.kinds import VIEWS
from relplan.reports.table import Labels
from relplan.simulate.observed import Observed
from relplan.simulate.scenario import Scenario, pooled
from relplan.simulate.streams import Draws, Purpose, split

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_ROWS = 20_000_000
ROWS_AT_ONCE = 200_000
REPLICATE = "replicate"


@dataclass(frozen=True, eq=False)
class RunSheet:
    """A design's blank sheet, by column."""

    columns: dict[str, NDArray[Any]]
    labels: Labels

    @classmethod
    def of(cls, test: str, design: Design[Any], labels: Labels, copies: int = 1) -> "RunSheet":
        """Refused if so many `copies` would be too large, and before it is all written out."""
        most = MOST_ROWS // copies
        headings, *rows = itertools.islice(VIEWS[test].run_sheet(design, labels), most + 2)
        if len(rows) > most:
            raise too_many_rows(copies)
        columns = zip(headings, zip(*rows, strict=True), strict=True)
        return cls({heading: _as_array(cells) for heading, cells in columns}, labels)

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def tests_at_once(self) -> int:
        return max(ROWS_AT_ONCE // self.rows, 1)

    def filled(self, scenario: Scenario[Any, Any], draws: Draws) -> dict[str, NDArray[Any]]:
        """The tests one below another, each with its number from 1 as `replicate`."""
        if scenario.varies:
            return pooled([self.filled(part, own) for part, own in scenario.parts(draws)])
        observed = scenario.observed(draws)
        numbers = draws.start + 1 + np.arange(draws.count)
        filled = self._given(observed, numbers)
        for name, values in observed.flat().items():
            heading = name if name in filled else self.labels.time_heading(name)
            filled[heading] = values.astype(np.int64) if values.dtype == bool else values
        return filled

    def _given(self, observed: Observed, numbers: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """The columns that the plan fills in. Where failed units are replaced, all are alike."""
        columns = dict(self.columns)
        if observed.stress is not None:
            exact = zip(self.labels.stress_headings(), observed.stress.T, strict=False)
            columns |= {heading: values for heading, values in exact if heading in columns}
        if (present := observed.present) is None:
            tiled = {heading: np.tile(values, len(numbers)) for heading, values in columns.items()}
            return {REPLICATE: numbers.repeat(self.rows), **tiled}
        alike = {heading: values[:1].repeat(present.sum()) for heading, values in columns.items()}
        alike["unit"] = present.cumsum(axis=1)[present]
        return {REPLICATE: numbers.repeat(present.sum(axis=1)), **alike}


def _as_array(cells: tuple[Any, ...]) -> NDArray[Any]:
    """Text stays Python's, of which a long column holds only references. Blanks are NaN."""
    if not any(isinstance(cell, str) and cell for cell in cells):
        return np.array([np.nan if isinstance(cell, str) else cell for cell in cells])
    return np.array(cells, object)


def too_many_rows(replicates: int) -> InputError:
    return InputError(
        f"{replicates:,} such tests have more rows than the limit of {MOST_ROWS:,}. Draw fewer."
    )


def simulated_tests(
    sheet: RunSheet, scenario: Scenario[Any, Any], seed: int, replicates: int
) -> "DataFrame":
    """The first replicates that `validate` judges with this seed."""
    from pandas import DataFrame

    parts = []
    rows = 0
    for draws in split(seed, Purpose.VALIDATION, range(replicates), sheet.tests_at_once):
        parts.append(sheet.filled(scenario, draws))
        rows += len(parts[-1][REPLICATE])
        if rows > MOST_ROWS:  # Replacements add to a sheet's rows.
            raise too_many_rows(replicates)
    frame = DataFrame(
        {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])},
        copy=False,
    )
    frame.attrs["simulated"] = True
    return frame
