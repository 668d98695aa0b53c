"""The one exception for input that cannot be used."""

from collections.abc import Iterable
from typing import TypeVar

from relplan.models.findings import Choice

T = TypeVar("T")


class InputError(ValueError):
    """A study or data file cannot be used. The message names the cause and the remedy.

    `keys` are the study keys at fault, the one to mend first, and `choices` the settings that would
    answer it. They repeat what the message says, so that no code need parse it.
    """

    def __init__(
        self, *args: object, keys: Iterable[str] = (), choices: Iterable[Choice] = ()
    ) -> None:
        super().__init__(*args)
        self.keys = tuple(keys)
        self.choices = tuple(choices)


def required(value: T | None, key: str, meaning: str) -> T:
    """Return a setting that this run cannot do without."""
    if value is None:
        raise InputError(f"{key} is missing. Set it to {meaning}.", keys=[key])
    return value
