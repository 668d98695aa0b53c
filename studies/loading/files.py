"""Study files as plain data. They are mailed around, so nothing in one may run or read anything."""

import contextlib
import datetime
import io
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, SequenceNode

from relplan.labdata.files.text import decode, read_bytes
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.studies.loading.layers import MAX_DEPTH
from relplan.studies.loading.stored import read_json, study_of

MAX_BYTES = 250_000
MAX_VALUES = 100_000
_TYPED = str.maketrans(
    {"\N{NO-BREAK SPACE}": " ", "\N{IDEOGRAPHIC SPACE}": " ", "\N{ZERO WIDTH SPACE}": ""}
)


def read_study_file(path: Path, *, look_for_pilot: bool = True) -> Record:
    """A YAML or JSON study, or the study inside a result.json."""
    content = read_json(path) if path.suffix.lower() == ".json" else _read_yaml(path)
    if isinstance(content, dict) and "format" in content and isinstance(content.get("study"), dict):
        if content.get("functions"):
            raise InputError(
                f"{path} was made with Python functions as its truth or its analysis, which no "
                "file can hold. Run the program that made it, or name the study's own file."
            )
        content = study_of(content, content["study"], look_for_pilot=look_for_pilot)
    if not isinstance(content, dict) or not content:
        raise InputError(
            f"{path} is not a study: it needs lines such as 'test: alt'. relplan new writes one."
        )
    return content


def _read_yaml(path: Path) -> Any:
    """YAML forbids tabs, which people type all the same. Editors differ on how wide they are."""
    text = _tidied(decode(read_bytes(path, MAX_BYTES), path.name)[0])
    for width in (2, 8) if "\t" in text else ():
        with contextlib.suppress(InputError):
            return _parsed(text.expandtabs(width), path)
    return _parsed(text.expandtabs(4), path)


def _parsed(text: str, path: Path) -> Any:
    if re.search(r"[\[{]{50}", "".join(text.split())):
        raise _too_large(path)
    yaml = YAML(typ="safe", pure=True)
    try:
        if (root := yaml.compose(text)) is not None and _size(root, {}, 0) > MAX_VALUES:
            raise _too_large(path)
        return _dates_as_text(yaml.load(text))
    except RecursionError:
        raise _too_large(path) from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A tag such as !!bool raises whatever its conversion does.
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or f"a value does not fit its type ({error})"
        where = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"{path}{where} is not valid YAML: {' '.join(str(problem).split())[:200]}. Correct it."
        ) from None


def _tidied(text: str) -> str:
    """Undo what editors and mail do, and hold the file to YAML 1.2, where 4:2:1 is not a number."""
    text = re.sub(
        r"(?m)^%YAML.*$", "", text.translate(_TYPED).replace("\r\n", "\n").replace("\r", "\n")
    )
    text = re.sub(r"(?m)(?<=[:,\[] )[“”„‘’]([^\n“”‘’\"]*)[“”‘’](?=\s*([,}\]#]|$))", r'"\1"', text)  # noqa: RUF001
    return re.sub("[\x80-\x9f]", "?", text)


def _size(node: Any, known: dict[int, int], depth: int) -> int:
    """How many values there are once aliases are expanded, without expanding them."""
    if depth > MAX_DEPTH:
        raise RecursionError
    if id(node) not in known:
        pairs = node.value if isinstance(node, MappingNode) else []
        children = (
            node.value if isinstance(node, SequenceNode) else [n for pair in pairs for n in pair]
        )
        known[id(node)] = 1 + sum(_size(child, known, depth + 1) for child in children)
    return known[id(node)]


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path} expands, through aliases or nesting, beyond the limits of {MAX_VALUES:,} values "
        f"and {MAX_DEPTH} levels. Write the study out plainly."
    )


def _dates_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _dates_as_text(item) for key, item in value.items()}
    return str(value) if isinstance(value, datetime.date) else value


def yaml_text(study: Record, comment: str) -> str:
    stream = io.StringIO()
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.width = 100
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.dump(study, stream)
    return f"# {comment}\n{stream.getvalue()}"
