"""`key=value` arguments, in Hydra's grammar."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from relplan.labdata.files.memory import as_columns
from relplan.models.errors import InputError
from relplan.models.fields import as_word
from relplan.models.section import Section
from relplan.studies.plain import jsonable

MAX_JOBS = 10_000
TEXT_KEYS = (
    "title",
    "time_unit",
    "stress.unit",
    "model.data",
    "run.out",
    "run.cluster",
    "columns.",
    "file.",
)
NEVER_SWEPT = ("title", "run.out", "run.cluster", "file.")
_NEEDS_GRAMMAR = re.compile(r"""[,\[\]{}()'"]""")
_FOREIGN = re.compile(r"[^\x20-\x7e]")


@dataclass(frozen=True)
class Override:
    key: str
    values: tuple[Any, ...]
    swept: bool = False


Argument: TypeAlias = str | Mapping[str, Any]
"""`key=value`, or in a sweep from Python a dict of keys, each with its value or a list of them."""


def parse_overrides(arguments: Sequence[Argument], *, sweep: bool = False) -> list[Override]:
    overrides: list[Override] = []
    for argument in arguments:
        if sweep and isinstance(argument, Mapping):
            overrides += [_of_values(as_word(str(key)), value) for key, value in argument.items()]
        else:
            overrides.append(_parse(argument, sweep))
    for override in overrides:
        if override.swept and not sweep:
            raise InputError(
                f"{override.key} is given several values. Add -m to sweep over them, or write one "
                "value, with no comma in it.",
                keys=[override.key],
            )
    return list({override.key: override for override in overrides}.values())


def parse_settings(arguments: Sequence[Argument]) -> dict[str, Any]:
    """The value of each key, for a single run."""
    return {override.key: override.values[0] for override in parse_overrides(arguments)}


def combinations(overrides: Sequence[Override]) -> list[dict[str, Any]]:
    """The settings of each job of a sweep, the last key changing fastest."""
    jobs = _limited(itertools.product(*(o.values for o in overrides)))
    if not 1 <= len(jobs) <= MAX_JOBS:
        raise InputError(
            f"A sweep must have from 1 to {MAX_JOBS:,} jobs. Change its lists and ranges."
        )
    return [dict(zip((o.key for o in overrides), job, strict=True)) for job in jobs]


def _limited(values: Iterable[Any]) -> list[Any]:
    """Enough to show that there are too many, without making them all."""
    return list(itertools.islice(values, MAX_JOBS + 1))


def _of_values(key: str, given: Any) -> Override:
    def plain(value: Any) -> Any:
        if isinstance(value, Section):
            return value.model_dump(exclude_none=True, warnings=False)
        return as_columns(value) if hasattr(value, "columns") else jsonable(value)

    whole = isinstance(given, str | Mapping | Section) or hasattr(given, "columns")
    if whole or not isinstance(given, Iterable) or key.startswith(NEVER_SWEPT):
        return Override(key, (plain(given),))
    return Override(key, tuple(map(plain, _limited(given))), swept=True)


def _parse(argument: Argument, sweep: bool) -> Override:
    typed, equals, text = argument.partition("=") if isinstance(argument, str) else ("", "", "")
    key = as_word(typed.strip().lstrip("+~"))
    text = text.strip()
    if typed.startswith("~"):
        return Override(key, (None,))
    if not equals or not key:
        raise InputError(
            f"{argument!r} is not an override. Write key=value, such as plan.units=60."
        )
    if _is_verbatim(key, text, sweep):
        return Override(key, (None if text.lower() in ("null", "") else text,))
    return _by_hydra(key, text)


def _is_verbatim(key: str, text: str, sweep: bool) -> bool:
    """Names and paths hold brackets and commas, and Hydra would want them quoted."""
    if not _NEEDS_GRAMMAR.search(text) or re.fullmatch(r"\$\{[^{}]*\}", text):
        return True
    quoted = text[0] == text[-1] and text[0] in "'\""
    listing = text[0] + text[-1] in ("[]", "{}") and key != "title"
    swept = sweep and "," in text and not key.startswith(NEVER_SWEPT)
    return key.startswith(TEXT_KEYS) and not (quoted or listing or swept)


def _by_hydra(key: str, text: str) -> Override:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import RangeSweep, Transformer

    # The grammar is ASCII, so other characters travel through it as codes.
    coded = _FOREIGN.sub(lambda found: f"_u{ord(found[0]):06x}_", text)
    try:
        parsed = OverridesParser.create().parse_override(f"key={coded}")
        if not parsed.is_sweep_override():
            return Override(key, (_decoded(parsed.value()),))
        if isinstance(span := parsed.value(), RangeSweep) and span.shuffle:
            span.shuffle = len(_limited(span.range())) <= MAX_JOBS  # Shuffling makes every value.
        values = _limited(parsed.sweep_iterator(Transformer.identity))
        return Override(key, tuple(map(_decoded, values)), swept=True)
    except Exception:  # Hydra's functions let the errors of their arithmetic through.
        raise InputError(
            f"The value of {key} cannot be read: {text[:80]}. Write a list as [1,2], a section as "
            "{a:1,b:2}, and a sweep as 1,2 or range(1,5); quote anything else.",
            keys=[key],
        ) from None


def _decoded(value: Any) -> Any:
    value = getattr(value, "text", value)  # Hydra wraps quoted strings.
    if isinstance(value, dict):
        return {_decoded(key): _decoded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_decoded(item) for item in value]
    if isinstance(value, str):
        return re.sub(r"_u([0-9a-f]{6})_", lambda found: chr(int(found[1], 16)), value)
    return value
