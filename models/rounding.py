"""Figures written to the digits that are known, and long times in years too."""

import math
from collections.abc import Callable

from relplan.models.units import time_factor
from relplan.models.wording import number, twelve_digits, with_unit

Rounding = Callable[[float], int]
"""`round`; or for a bound `math.floor` or `math.ceil`, so that it never claims more."""


def rounded(value: float, digits: int = 3, how: Rounding = round) -> float:
    """To significant digits."""
    if not (math.isfinite(value) and abs(value) > 1e-300):
        return value
    unit = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    return twelve_digits(how(round(value / unit, 6)) * unit)


def rounded_beside(bound: float, required: float | None) -> float:
    """A lower bound, rounded down, but not past a requirement that it meets."""
    low = rounded(bound, how=math.floor)
    return max(low, required) if required and bound >= required * (1 - 1e-9) else low


def in_years(time: float | None, unit: str | None) -> float | None:
    """None unless it is a year or more of clock time, in a shorter unit."""
    factor = time_factor(unit or "", "years")
    if time is None or factor is None or factor == 1:
        return None
    years = twelve_digits(time * factor)
    return years if 1 <= years < math.inf else None


def long_time(time: float | None, unit: str | None, how: Rounding = round) -> str:
    """Such as "13,971 h (1.6 years)". `how` rounds the years."""
    if (years := in_years(time, unit)) is None:
        return with_unit(time, unit)
    shown = rounded(years, 2 if years < 10 else 3, how)
    return f"{with_unit(time, unit)} ({number(shown)} {'year' if shown == 1 else 'years'})"


def about(time: float | None, unit: str | None, how: Rounding = round) -> str:
    """An estimated time, or a bound on one."""
    return "unbounded" if time is None else long_time(rounded(time, how=how), unit, how)


def time_span(low: float, high: float, unit: str | None) -> str:
    """Such as "2,800 and 52,000 h (0.32 to 5.9 years)"."""
    text = f"{number(rounded(low, 2))} and {with_unit(rounded(high, 2), unit)}"
    if (years := in_years(high, unit)) is None:
        return text
    return f"{text} ({number(rounded(years * low / high, 2))} to {number(rounded(years, 2))} years)"
