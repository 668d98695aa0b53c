"""A report is mailed and signed, so it names files but not the folders that they lay in."""

import re
from typing import Any, TypeVar

R = TypeVar("R")
PATH_KEYS = ("data", "model.data", "path")
_ABSOLUTE = re.compile(r"([A-Za-z]:)?[\\/]")


def without_folders(record: R) -> R:
    """Also where a message quotes the path. Files of one name keep what tells them apart."""
    paths = set(_paths(record))
    short = {path: _distinct_end(path, paths) for path in paths}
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


def _distinct_end(path: str, paths: set[str]) -> str:
    parts, *others = (re.split(r"[\\/]", each) for each in (path, *paths - {path}))
    lengths = (n for n in range(1, len(parts)) if all(o[-n:] != parts[-n:] for o in others))
    return "/".join(parts[-next(lengths, 1) :])
