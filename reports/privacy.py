"""A report is mailed and signed, so it names files but not the folders that they lay in."""

import os
import re
from typing import Any, TypeVar

R = TypeVar("R")
PATH_KEYS = ("data", "model.data", "path")
_ABSOLUTE = re.compile(r"([A-Za-z]:)?[\\/]")


def without_folders(record: R) -> R:
    """Also where a message quotes the path. Files of one name keep what tells them apart."""
    paths = set(_paths(record))
    short = {path: path[len(_shared_folder(path, paths)) :] for path in paths}
    if not short:
        return record
    pattern = re.compile("|".join(map(re.escape, sorted(short, key=len, reverse=True))))

    def shortened(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: shortened(item) for key, item in value.items()}
        if isinstance(value, list):
            return [shortened(item) for item in value]
        return pattern.sub(lambda m: short[m[0]], value) if isinstance(value, str) else value

    result: R = shortened(record)
    return result


def _paths(value: Any, key: str = "") -> list[str]:
    if isinstance(value, dict):
        return [path for name, item in value.items() for path in _paths(item, name)]
    if isinstance(value, list):
        return [path for item in value if isinstance(item, dict) for path in _paths(item)]
    return [value] if key in PATH_KEYS and isinstance(value, str) and _ABSOLUTE.match(value) else []


def _shared_folder(path: str, paths: set[str]) -> str:
    name = re.split(r"[\\/]", path)[-1]
    namesakes = [other for other in paths if other.endswith((f"/{name}", f"\\{name}"))]
    return re.sub(r"[^\\/]*$", "", os.path.commonprefix(namesakes))
