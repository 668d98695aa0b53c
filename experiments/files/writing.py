"""Writing files whole or not at all, in forms that other programs read safely."""

import csv
import io
import json
import math
import os
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from relplan.models.errors import InputError

Rows = Iterable[Sequence[Any]]
"""A table to write: the headings, then the rows."""


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "replace"))


def write_bytes(path: Path, content: bytes) -> None:
    """A reader, or a run that resumes after a kill, sees the old file or the new one."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Set run.out to another folder."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def jsonable(value: Any) -> Any:
    """Strict JSON has no NaN or infinity: a figure that is absent or unbounded becomes null."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [jsonable(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    return (
        value.item()
        if isinstance(value, np.generic)
        else str(value)
        if isinstance(value, Path)
        else value
    )


def json_text(value: Any) -> str:
    return json.dumps(jsonable(value), indent=2, allow_nan=False) + "\n"


def csv_text(rows: Rows) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([_cell(cell) for cell in row] for row in rows)
    text = stream.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel needs the mark to see UTF-8.


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula, unless an apostrophe leads."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0") if math.isfinite(value) else ""
    if isinstance(value, list | dict):
        return json.dumps(jsonable(value))
    if isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"
    return value
