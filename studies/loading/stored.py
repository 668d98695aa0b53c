"""Stored results as studies. A result repeats, though its pilot file has since changed or gone."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relplan.labdata.grid import MAX_BYTES
from relplan.labdata.text import decode, read_bytes
from relplan.models.errors import InputError


def read_json(path: Path) -> Any:
    try:
        return json.loads(decode(read_bytes(path, MAX_BYTES), path.name)[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Correct it.") from None


def file_digest(path: str | Path) -> str:
    return hashlib.sha256(read_bytes(Path(path), MAX_BYTES)).hexdigest()


def is_unchanged(data: Mapping[str, Any]) -> bool:
    """Whether the file that a result's `data` describes is still as it was."""
    try:
        return bool(file_digest(data["path"]) == data["sha256"])
    except (KeyError, InputError):
        return False


def study_of(result: Mapping[str, Any], study: Any) -> Any:
    """A study in a result, with the pilot's fit in place of a file that is no longer the same."""
    data = result.get("data")
    if (
        not isinstance(data, dict)
        or not {"path", "stands_for"} <= data.keys()
        or is_unchanged(data)
    ):
        return study
    return {k: v for k, v in study.items() if k not in ("columns", "file")} | data["stands_for"]
