"""Data that are already in memory: a DataFrame, a dict of columns or a structured array."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relplan.labdata.questions import DataError


def as_columns(data: Any) -> dict[str, list[Any]]:
    """A DataFrame, a dict of arrays or a structured array, as plain lists with None for gaps."""
    names = getattr(getattr(data, "dtype", None), "names", None)
    if not names and not isinstance(data, Mapping) and not hasattr(data, "columns"):
        raise DataError("The data must be a file's path, a DataFrame, or a dict of named columns.")
    if hasattr(data, "isna"):
        data = data.reset_index([name for name in data.index.names if name and name not in data])
        data = data.astype(object).mask(data.isna(), None)
    arrays = {str(name): _as_array(data[name]) for name in names or getattr(data, "columns", data)}
    if {array.ndim for array in arrays.values()} != {1} or len(set(map(len, arrays.values()))) > 1:
        raise DataError("The data's columns must have distinct names, and be lists of one length.")
    return {name: [_plain(cell) for cell in array.tolist()] for name, array in arrays.items()}


def _as_array(column: Any) -> NDArray[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "mM":  # Nanoseconds would be ints.
        column = column.astype(f"{column.dtype.kind}8[us]")
    return np.asarray(column, dtype=object)


def _plain(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, float):
        if math.isnan(cell):
            return None
        return cell if math.isfinite(cell) else str(cell)
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds() / 3600:.9e} h"
    return cell if cell is None or isinstance(cell, int | str) else str(cell)
