"""Errors and doubts about a data file, and the settings that would answer them.

Their sentences are made from their choices, so a choice can be dropped, or shown with what it
gives, once it has been tried.
"""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relplan.models.errors import InputError
from relplan.models.findings import Choice, Finding

_OTHERWISE = "Otherwise "
"""Advice may begin so, and loses the word if no choice comes before it."""
FOR_READINGS = (Choice("", {"test": "degradation"}), Choice("", {"test": "qualification"}))
"""The kinds of test that take readings in place of lives."""


class FileQuestion(NamedTuple):
    problem: str
    advice: str = ""
    """What to do where no choice applies."""
    choices: tuple[Choice, ...] = ()

    @property
    def remedy(self) -> str:
        offers = "; or ".join(map(_offer, self.choices))
        if offers:
            return f"Set {offers}. {self.advice}".strip()
        alone = self.advice.removeprefix(_OTHERWISE)
        return alone if alone == self.advice else alone[:1].upper() + alone[1:]

    @property
    def text(self) -> str:
        return f"{self.problem} {self.remedy}".strip()

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(key for choice in self.choices for key in choice.settings))


class DataError(InputError):
    """A data file cannot be read as it stands."""

    def __init__(
        self,
        problem: str,
        advice: str = "",
        choices: Iterable[Choice] = (),
        *,
        keys: Iterable[str] = (),
    ) -> None:
        self.question = question = FileQuestion(problem, advice, tuple(choices))
        super().__init__(question.text, keys=keys or question.keys, choices=question.choices)


@dataclass(frozen=True, kw_only=True)
class Doubt(Finding):
    """Something in a file that could change the answer. While it stands, no product passes."""

    question: FileQuestion

    @classmethod
    def of(cls, code: str, question: FileQuestion, keys: Iterable[str] = ()) -> "Doubt":
        keys = tuple(keys) or question.keys
        return cls(code, question.text, "blocks", keys, question.choices, question=question)


class Extent(NamedTuple):
    """What a way of reading a file gives."""

    counts: str
    """Such as "14 units, 6 failed"."""
    details: tuple[str, ...]
    """For telling apart two readings with the same counts."""
    units: int
    longest: float
    failures: int = 0
    total_time: float = 0.0


def naming(condition: str = "", **columns: str | Sequence[str]) -> Choice:
    """The keys of `columns` to set if the condition holds."""
    return Choice(condition, {f"columns.{key}": value for key, value in columns.items()})


def one_of(key: str, values: Iterable[str]) -> list[Choice]:
    return [Choice("", {key: value}) for value in values]


def _offer(choice: Choice) -> str:
    text = " ".join(_override(key, value) for key, value in choice.settings.items())
    if choice.label:
        text += f" if {choice.label}"
    return f"{text} ({choice.gives})" if choice.gives else text


def _override(key: str, value: str | Sequence[str]) -> str:
    """Such that it can be pasted into any shell."""
    if not isinstance(value, str):
        items = [v if re.fullmatch(r"[\w .+-]+", v) else repr(v) for v in value]
        value = value[0] if len(value) == 1 else f"[{','.join(items)}]"
    text = f"{key}={value}"
    return text if re.fullmatch(r"[\w.=+/%-]+", text) else _quoted(text)


def _quoted(text: str) -> str:
    """Double quotes suit every shell, but let some characters keep their meaning."""
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
