"""Numbers and lists as they appear in sentences and tables."""

import math
import re
from collections.abc import Iterable


def number(value: float | None, digits: int = 4) -> str:
    """Write `digits` significant figures, but never round away a whole number's digits."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "unbounded"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float | None, digits: int = 3) -> str:
    return "-" if share is None else f"{number(100 * share, digits)} %"


def listed(items: Iterable[object], last: str = "and") -> str:
    *most, final = [str(item) for item in items] or ["nothing"]
    return f"{', '.join(most)} {last} {final}" if most else final


def counted(count: float, noun: str) -> str:
    plural = f"{noun}es" if noun.endswith("s") else f"{noun}s"
    return f"{count:,.0f} {noun if count == 1 else plural}"


def with_unit(value: float | None, unit: str | None) -> str:
    return f"{number(value)} {unit or ''}".strip()


def life_name(quantile: float) -> str:
    """B10 for the life by which a tenth has failed."""
    return f"B{100 * quantile:g}"


def printable(text: str) -> str:
    """Without the control characters that could drive a terminal or reorder a line."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", " ", text)


def planning_value(value: float | str | list[float] | None) -> str:
    """Three digits, but a share that is nearly 1 keeps its distance from 1."""
    if isinstance(value, str | list):
        return value if isinstance(value, str) else " / ".join(map(planning_value, value))
    return f"1 - {1 - value:.1g}" if value and 0.9995 <= value < 1 else number(value, 3)


def twelve_digits(value: float) -> float:
    """So that 220 does not come back from a calculation as 219.99999999999994."""
    return float(f"{value:.12g}")
