"""The one exception for input that cannot be used."""

from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A study or data file cannot be used. The message names the cause and the remedy."""


def required(value: T | None, key: str, meaning: str) -> T:
    """Return a setting that this run cannot do without."""
    if value is None:
        raise InputError(f"{key} is missing. Set it to {meaning}.")
    return value
