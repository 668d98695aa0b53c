"""Each setting that a question about a file offers is first tried on that file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from relplan.labdata.questions import DataError, Extent, FileQuestion
from relplan.models.errors import InputError
from relplan.models.findings import Choice

MOST_ROWS = 50_000
"""A trial reads the file again, so a longer one gets its suggestions untried."""
_MOST_FOLLOWED = 4


class TriedSetting(NamedTuple):
    extent: Extent | None
    """What was read, if the reading got that far."""
    error: InputError | None = None


Trier: TypeAlias = Callable[[Mapping[str, Any]], TriedSetting]


def tried(question: FileQuestion, trial: Trier) -> FileQuestion:
    """Without the choices that lead nowhere, and with what each of the others gives."""
    trials = [(choice, trial(choice.settings)) for choice in question.choices]
    kept = [way for choice, found in trials for way in _ways_on(choice, found, question, trial)]
    if trials and not kept:
        choice, found = trials[0]
        dead_end = f"Setting {next(iter(choice.settings))} is not enough: {_problem(found.error)}"
        return FileQuestion(question.problem, f"{question.advice} {dead_end}".strip())
    extents = [found.extent for _, found in kept if found.extent]
    choices = (replace(choice, gives=_gives(found, extents)) for choice, found in kept)
    return question._replace(choices=tuple(choices))


def _ways_on(
    choice: Choice, found: TriedSetting, question: FileQuestion, trial: Trier, depth: int = 2
) -> Iterator[tuple[Choice, TriedSetting]]:
    """A choice that meets a further question is joined with each answer to that.

    Another kind of test needs keys of its own, so its failure says nothing of the file.
    """
    if found.extent or found.error is None or "test" in choice.settings:
        yield choice, found
        return
    if choice.settings.keys() & set(found.error.keys):  # It is the same question again.
        return
    known = [other.settings.keys() for other in question.choices]
    further = [other for other in found.error.choices if other.settings.keys() not in known]
    for other in further[:_MOST_FOLLOWED] if depth else []:
        label = ", and ".join(filter(None, (choice.label, other.label)))
        joined = Choice(label, {**choice.settings, **other.settings})
        if "test" not in joined.settings:
            yield from _ways_on(joined, trial(joined.settings), question, trial, depth - 1)


def _gives(trial: TriedSetting, extents: list[Extent]) -> str:
    """Its counts, and any details that set it apart from another with the same."""
    if (own := trial.extent) is None:
        return ""
    alike = [other.details for other in extents if other.counts == own.counts]
    details = [text for text in own.details if not all(text in other for other in alike)]
    return ", ".join(filter(None, [own.counts, *details, "no fit" if trial.error else ""]))


def _problem(error: InputError | None) -> str:
    return error.question.problem if isinstance(error, DataError) and error.choices else str(error)
