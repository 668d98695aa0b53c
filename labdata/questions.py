"""Errors about a data file, and the settings that would answer them."""

import re
from collections.abc import Iterable, Sequence

from relplan.models.errors import InputError
from relplan.models.findings import Choice

FOR_READINGS = (Choice("", {"test": "degradation"}), Choice("", {"test": "qualification"}))
"""The kinds of test that take readings in place of lives."""


class DataError(InputError):
    """A data file cannot be read as it stands. The page puts its choices in place of `remedy`."""

    def __init__(
        self,
        problem: str,
        remedy: str = "",
        *,
        keys: Iterable[str] = (),
        choices: Sequence[Choice] = (),
    ) -> None:
        message = f"{problem} {remedy}".strip()
        super().__init__(message, keys=keys or keys_of(choices), choices=choices)
        self.problem = problem
        self.remedy = remedy


def keys_of(choices: Iterable[Choice]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(key for choice in choices for key in choice.settings))


def naming(condition: str = "", **columns: str | Sequence[str]) -> Choice:
    """The keys of `columns` to set if the condition holds."""
    return Choice(condition, {f"columns.{key}": value for key, value in columns.items()})


def one_of(key: str, values: Iterable[str]) -> list[Choice]:
    return [Choice("", {key: value}) for value in values]


def offer(*choices: Choice, between: str = "; or ") -> str:
    """`key=value if it means this; or key=value if it means that`."""
    return between.join(
        f"{overrides(choice)} if {choice.label}" if choice.label else overrides(choice)
        for choice in choices
    )


def overrides(choice: Choice) -> str:
    """Its settings, such that they can be pasted into any shell."""
    return " ".join(_override(key, value) for key, value in choice.settings.items())


def _override(key: str, value: str | Sequence[str]) -> str:
    if not isinstance(value, str):
        items = [v if re.fullmatch(r"[\w .+-]+", v) else repr(v) for v in value]
        value = value[0] if len(value) == 1 else f"[{','.join(items)}]"
    text = f"{key}={value}"
    return text if re.fullmatch(r"[\w.=+/-]+", text) else f'"{text}"'
