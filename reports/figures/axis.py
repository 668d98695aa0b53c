"""A chart's axis: how far it runs, and where its numbers stand."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relplan.models.types import Floats
from relplan.models.wording import number

MARGIN = 0.05
FARTHEST = 1e150
Ticks = Sequence[tuple[float, str]]


def tick_text(value: float) -> str:
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return number(value + 0.0, 6)
    digits, power = f"{value:.5e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def round_values(low: float, high: float, most: int = 7, least_step: float = 0) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten."""
    rough = max((high - low) / most, least_step, 1e-300)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * k for k in (1, 2, 5, 10) if decade * k >= rough * (1 - 1e-9))
    return np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1.0) * step


def round_log_values(low: float, high: float) -> Floats:
    first = math.log10(low)
    last = math.log10(high)
    if last - first < 1:
        return round_values(low, high)
    if last - first > 2.5:
        return np.asarray(10 ** round_values(first, last, 8, 1))
    values = np.outer(10.0 ** np.arange(math.floor(first), last), (1, 2, 5)).ravel()
    return np.asarray(values[(values >= low) & (values <= high)])


@dataclass
class ChartAxis:
    title: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None
    """By default, all that is drawn. Reversed limits reverse the axis."""
    ticks: Ticks | None = None
    """The most important first, since one that would touch an earlier one is left out."""
    whole: bool = False
    text: Callable[[float], str] = tick_text

    def settled(self, values: Floats) -> "Scale":
        """For a chart that holds these values."""
        start, end = self.limits or self._around(values)
        start, end = np.clip([start, end], 1 / FARTHEST if self.log else -FARTHEST, FARTHEST)
        if math.isclose(start, end):
            room = abs(start) / 10 or 1.0
            start, end = start - room, end + room
        low, high = sorted((start, end))
        ticks = self.ticks
        if ticks is None:
            usual = (
                round_log_values(low, high) if self.log else round_values(low, high, 7, self.whole)
            )
            ticks = [(value, self.text(value)) for value in usual.tolist()]
        return Scale(start, end, self.log, [tick for tick in ticks if low <= tick[0] <= high])

    def _around(self, values: Floats) -> tuple[float, float]:
        values = values[(np.abs(values) < FARTHEST) & ((values > 0) | (not self.log))]
        if not values.size:
            return 1.0, 10.0
        low, high = float(values.min()), float(values.max())
        if self.log:
            room = (high / low) ** MARGIN
            return low / room, high * room
        return low and low - MARGIN * (high - low), high + MARGIN * (high - low)


@dataclass(frozen=True)
class Scale:
    start: float
    end: float
    log: bool
    ticks: Ticks

    def share(self, values: ArrayLike) -> Floats:
        """From 0 at its start to 1 at its end. Not finite where a value has no place."""
        values = np.asarray(values, float)
        with np.errstate(all="ignore"):
            if self.log:
                return np.asarray(np.log(values / self.start) / math.log(self.end / self.start))
            return np.asarray((values - self.start) / (self.end - self.start))
