"""Laying overrides over a study file, as plain data."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from relplan.models.errors import InputError
from relplan.models.fields import as_word
from relplan.models.section import Section
from relplan.models.types import Record
from relplan.models.wording import listed

_RESOLVER = re.compile(r"\$\{[^{}]*[:$]")
_REFERENCE = re.compile(r"\$\{\s*([\w.]+)\s*\}")
MAX_DEPTH = 12


def normalised(values: Mapping[Any, Any], depth: int = 0) -> Record:
    """Keys in lower case and dotted keys nested, with whatever could run code refused."""
    layer: Record = {}
    for typed, value in values.items():
        *parents, name = _key(typed).split(".") if isinstance(typed, str) else [str(typed)]
        section = layer
        for parent in parents:
            section = section.setdefault(parent, {})
            if not isinstance(section, dict):
                raise InputError(
                    f"{typed} lies inside a value that is set as a whole. Give only one of them.",
                    keys=[str(typed)],
                )
        is_table = name == "data" and not isinstance(value, str)
        if not is_table:
            value = _checked(value, typed, depth)
        if name in section and not _are_disjoint(value, section[name]):
            raise InputError(f"{typed} is given twice. Keep one.", keys=[str(typed)])
        section[name] = section[name] | value if name in section else value
    return layer


def _are_disjoint(one: Any, other: Any) -> bool:
    """Whether both are parts of one section, with no key in common."""
    return isinstance(one, dict) and isinstance(other, dict) and not one.keys() & other.keys()


def _key(typed: str) -> str:
    key: str = as_word(typed)
    if re.search(r"(^|\.)_\w+_($|\.)|^(hydra|defaults)($|[./])", key):
        raise InputError(
            f"{typed} is refused, since a study must not be able to run code. Remove it. A sweep "
            "takes hydra/launcher on the command line, with -m."
        )
    return key


def _checked(value: Any, key: Any, depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise InputError(f"{key} is nested too deeply to be part of a study. Write it out plainly.")
    if isinstance(value, Section):
        value = value.as_typed()
    if isinstance(value, Mapping):
        return normalised(value, depth + 1)
    if isinstance(value, list | tuple):
        return [_checked(item, key, depth + 1) for item in value]
    if isinstance(value, str) and _RESOLVER.search(value):
        raise InputError(
            f"{key} calls a resolver (${{name:...}}), which is refused, since a study must not be "
            "able to read the environment. Write the value itself.",
            keys=[str(key)],
        )
    return value


def merged(
    section: type[Section] | None, earlier: Record, later: Record, notices: list[str]
) -> Record:
    """A later key displaces its alternatives, and None removes a key."""
    result = {key: value for key, value in earlier.items() if value is not None}
    if section is not None:
        _displace(section, result, {k: v for k, v in later.items() if v is not None}, notices)
    for key, value in later.items():
        old = result.get(key)
        if value is None and (section is None or key in section.model_fields):
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(old, list):
            result[key] = _with_entries(old, value, f"{section.key if section else ''}.{key}")
        elif isinstance(value, dict) and key != "data":
            inner = section.subsection(key) if section else None
            result[key] = merged(inner, old if isinstance(old, dict) else {}, value, notices)
        else:
            result[key] = value
    return result


def _displace(section: type[Section], earlier: Record, later: Record, notices: list[str]) -> None:
    names = dict.fromkeys(section.displaced(_as_words(earlier), _as_words(later)))
    displaced = {name: earlier.pop(name) for name in names if name in earlier and name not in later}
    if not displaced:
        return
    rivals = [
        name
        for name in later
        if section.displaced(_as_words(displaced), _as_words({name: later[name]}))
    ]
    new_keys = listed(f"{section.key}.{name}" for name in rivals or later)
    old_keys = listed(f"{section.key}.{name}" for name in displaced)
    notices.append(f"{new_keys} takes the place of {old_keys}.")
    earlier.update(section.carried_over(displaced, _as_words(earlier)) | earlier)


def _as_words(values: Record) -> Record:
    return {
        key: as_word(value) if key in ("kind", "interval", "schedule") else value
        for key, value in values.items()
    }


def _with_entries(old: list[Any], entries: Record, key: str) -> list[Any]:
    """`plan.levels.0.units=30` changes one entry of a list."""
    new = copy.copy(old)
    for index, value in entries.items():
        if not index.isdecimal() or int(index) >= len(old):
            raise InputError(
                f"{key} is a list, whose entries are {key}.0 to {key}.{len(old) - 1}. It has no "
                f"{index}.",
                keys=[key],
            )
        entry = new[int(index)]
        new[int(index)] = merged(None, {"entry": entry}, {"entry": value}, []).get("entry")
    return new


def with_references(value: Any, root: Record) -> Any:
    """A value such as ${plan.time} becomes that key's value, which must itself be plain."""
    if isinstance(value, dict):
        return {
            k: v if k in ("data", "title") else with_references(v, root) for k, v in value.items()
        }
    if isinstance(value, list):
        return [with_references(item, root) for item in value]
    if not isinstance(value, str) or not (reference := _REFERENCE.fullmatch(value)):
        return value
    found: Any = root
    for part in reference[1].lower().split("."):
        found = found.get(part) if isinstance(found, dict) else None
    if found is None or isinstance(found, dict) or "${" in str(found) or len(str(found)) > 10_000:
        raise InputError(
            f"{value} does not lead to a plain value in the study. Write the value itself."
        )
    return found
