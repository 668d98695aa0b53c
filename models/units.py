"""Units of temperature and time."""

import re
import unicodedata
from typing import Any

# Kelvin = (value + offset) x scale.
_TEMPERATURES = {"°C": (273.15, 1.0), "K": (0.0, 1.0), "°F": (459.67, 5 / 9)}
_TEMPERATURE_NAMES = {
    **dict.fromkeys(("c", "celsius", "centigrade", "섭씨", "도"), "°C"),
    **dict.fromkeys(("k", "kelvin"), "K"),
    **dict.fromkeys(("f", "fahrenheit"), "°F"),
}
_SECONDS = {
    "s": 1,
    "min": 60,
    "h": 3600,
    "days": 86_400,
    "weeks": 604_800,
    "months": 2_629_800,
    "years": 31_557_600,
}
_TIME_NAMES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "초"), "s"),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "분"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "시간"), "h"),
    **dict.fromkeys(("d", "day", "days", "일"), "days"),
    **dict.fromkeys(("wk", "week", "weeks"), "weeks"),
    **dict.fromkeys(("mo", "month", "months"), "months"),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), "years"),
}


def temperature_unit(text: str) -> str | None:
    """`°C`, `K` or `°F` for any usual spelling of them, and otherwise None."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).lower()
    return _TEMPERATURE_NAMES.get(re.sub(r"°|deg(rees?)?|[\s._]", "", plain))


def to_kelvin(value: Any, unit: str) -> Any:
    offset, scale = _TEMPERATURES[unit]
    return (value + offset) * scale


def from_kelvin(kelvin: Any, unit: str) -> Any:
    offset, scale = _TEMPERATURES[unit]
    return kelvin / scale - offset


def time_unit(text: str) -> str | None:
    """The standard name of a unit of clock time, and None for anything else, such as cycles."""
    return _TIME_NAMES.get(text.strip().rstrip(".").lower())


def time_factor(source: str, wanted: str) -> float | None:
    """What turns times in `source` into `wanted`; None if they measure different things."""
    if source.lower().removesuffix("s") == wanted.lower().removesuffix("s") != "":
        return 1.0
    old = time_unit(source)
    new = time_unit(wanted)
    return _SECONDS[old] / _SECONDS[new] if old and new else None
