"""Planning values that are known only as a range, typed as `0.5 to 0.9`."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from relplan.models.distributions import BY_NAME, WEIBULL, Distribution
from relplan.models.errors import InputError
from relplan.models.fields import as_list, ends_of_range
from relplan.models.types import Record

END_SCORE = float(special.ndtri(0.95))
"""A range is the central 90 % of a normal law."""
SHARES = ("p_use", "p_max")


@dataclass(frozen=True)
class Range:
    """It is normal on the scale of z for a share, and otherwise on that of the log of its size.
    An intercept, or a range that touches 0, is normal as it stands."""

    key: str
    index: int | None
    """Its place, if the key holds a list."""
    low: float
    high: float
    distribution: Distribution = WEIBULL

    @property
    def name(self) -> str:
        return f"model.{self.key}" if self.index is None else f"model.{self.key}.{self.index}"

    @property
    def text(self) -> str:
        return f"{self.low:.15g} to {self.high:.15g}"

    @property
    def middle(self) -> float:
        return float(self.at(0.0))

    def at(self, score: Any) -> Any:
        """The value with this standard normal score."""
        if self.key in SHARES:
            return self.distribution.share_failing(self.z_at(score))
        if self.key == "intercept" or self.low <= 0 <= self.high:
            return _between(self.low, self.high, score)
        sizes = np.log(np.abs([self.low, self.high]))
        return np.sign(self.low) * np.exp(_between(sizes[0], sizes[1], score))

    def at_middle(self) -> "Range":
        return replace(self, low=self.middle, high=self.middle)

    def z_at(self, score: Any) -> Any:
        """For a share, which near 1 has fewer digits than this."""
        quantile = self.distribution.quantile
        return _between(quantile(self.low), quantile(self.high), score)


def _between(low: float, high: float, score: Any) -> Any:
    return (low + high) / 2 + (high - low) / (2 * END_SCORE) * score


def with_middles(
    values: Mapping[str, Any], keys: Sequence[str], checked: Callable[[Record], Any]
) -> tuple[Record, tuple[Range, ...]]:
    """A section's values with each range's middle in its place, and the ranges.

    `checked` makes the section, so that each end is read and refused as a plain value would be.
    """
    typed = dict(_typed_ranges(values, keys))
    if not typed:
        return dict(values), ()

    def read(end: int) -> Record:
        return dict(checked(with_entries(values, {at: ends[end] for at, ends in typed.items()})))

    lows = read(0)
    highs = read(1)
    distribution = BY_NAME.get(lows.get("distribution") or "", WEIBULL)
    ranges = [Range(*at, _entry(lows, *at), _entry(highs, *at), distribution) for at in typed]
    for one in ranges:
        _check_order(one)
    middles = {(r.key, r.index): r.middle if r.low < r.high else r.low for r in ranges}
    return with_entries(values, middles), tuple(r for r in ranges if r.low < r.high)


def _typed_ranges(
    values: Mapping[str, Any], keys: Sequence[str]
) -> Iterator[tuple[tuple[str, int | None], tuple[str, str]]]:
    for key in keys:
        value = as_list(values.get(key))
        for index, entry in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if (ends := ends_of_range(entry)) and all(re.search(r"\d", end) for end in ends):
                yield (key, index), ends


def _entry(values: Record, key: str, index: int | None) -> float:
    return float(values[key] if index is None else values[key][index])


def with_entries(values: Mapping[str, Any], new: Mapping[tuple[str, int | None], Any]) -> Record:
    """With other values for some keys, or for some entries of their lists."""
    changed = dict(values)
    for (key, index), value in new.items():
        if index is None:
            changed[key] = value
        else:
            changed[key] = [value if i == index else old for i, old in enumerate(changed[key])]
    return changed


def _check_order(one: Range) -> None:
    if one.low > one.high:
        raise InputError(
            f"{one.name} is {one.text}, which is the wrong way round. Write the lower end first: "
            f"{one.high:.15g} to {one.low:.15g}.",
            keys=[f"model.{one.key}"],
        )
    if one.key in ("slope", "drift_use", "drift_max") and one.low == -one.high:
        raise InputError(
            f"{one.name} is {one.text}, whose middle is 0. A plan needs to know its sign.",
            keys=[f"model.{one.key}"],
        )
