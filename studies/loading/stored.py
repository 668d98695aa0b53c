"""Stored results as studies. A result repeats, though its pilot file has since changed or gone."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relplan.labdata.files.grid import MAX_BYTES
from relplan.labdata.files.text import decode, read_bytes
from relplan.models.errors import InputError
from relplan.studies.loading.trust import is_on_network


def read_json(path: Path, limit: int = MAX_BYTES) -> Any:
    text = decode(read_bytes(path, limit), path.name)[0]
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Correct it.") from None


def file_digest(path: str | Path) -> str:
    return hashlib.sha256(read_bytes(Path(path), MAX_BYTES)).hexdigest()


def is_unchanged(data: Mapping[str, Any]) -> bool:
    """Whether the file that a result's `data` describes is still as it was."""
    try:
        return bool(file_digest(data["path"]) == data["sha256"])
    except (KeyError, TypeError, ValueError):
        return False


def study_of(result: Mapping[str, Any], study: Any, *, look_for_pilot: bool = True) -> Any:
    """A study in a result, with the pilot's fit in place of a file that is no longer the same."""
    data = result.get("data")
    if (
        not isinstance(data, dict)
        or "path" not in data
        or not isinstance(data.get("stands_for"), dict)
        or (look_for_pilot and not is_on_network(str(data["path"])) and is_unchanged(data))
    ):
        return study
    return {k: v for k, v in study.items() if k not in ("columns", "file")} | data["stands_for"]
