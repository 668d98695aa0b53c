"""Data that are already in memory: a DataFrame, a dict of columns or a structured array."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relplan.experiments.files.grid import check_size
from relplan.experiments.files.headings import Heading
from relplan.experiments.files.settings import Columns
from relplan.experiments.files.table import Column, Table
from relplan.models.errors import InputError


def as_columns(data: Any) -> dict[str, list[Any]]:
    """A DataFrame, a dict of arrays or a structured array, as plain lists with None for gaps."""
    names = getattr(getattr(data, "dtype", None), "names", None)
    if not names and not isinstance(data, Mapping) and not hasattr(data, "columns"):
        raise InputError("The data must be a file's path, a DataFrame, or a dict of named columns.")
    if hasattr(data, "isna"):
        data = data.reset_index() if any(data.index.names) else data
        data = data.astype(object).mask(data.isna(), None)
    arrays = {
        str(name): np.asarray(data[name], dtype=object)
        for name in names or getattr(data, "columns", data)
    }
    if len({array.shape for array in arrays.values()}) != 1 or any(
        a.ndim != 1 for a in arrays.values()
    ):
        raise InputError("The data's columns must have distinct names, and be lists of one length.")
    return {name: [_plain(cell) for cell in array.tolist()] for name, array in arrays.items()}


def _plain(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, float):
        return cell if abs(cell) < np.inf else None if cell != cell else str(cell)
    return cell if cell is None or isinstance(cell, int | str) else str(cell)


def from_memory(data: Any, named: Columns) -> Table:
    lists = as_columns(data)
    rows = len(next(iter(lists.values())))
    check_size("The data", rows, rows * len(lists))
    if not rows:
        raise InputError("The data have no rows.")
    cells = {
        name: ["" if cell is None else cell for cell in values] for name, values in lists.items()
    }
    columns = [
        Column(Heading.of(name), values, "The data", np.arange(1, rows + 1))
        for name, values in cells.items()
    ]
    return Table("The data", columns, named, {})
