"""The values of a model in an engineer's terms: what each key is called, and in which unit."""

import math
from typing import Any

from relplan.models.distributions import BY_NAME
from relplan.models.wording import number, percent, planning_value, with_unit

NAMES = {
    "distribution": "distribution",
    "shape": "Weibull shape",
    "sigma": "scatter (sigma)",
    "scale": "characteristic life",
    "activation_energy": "activation energy",
    "exponent": "stress exponent",
    "acceleration_factor": "acceleration factor",
    "p_use": "share failing in use",
    "p_max": "share failing at high stress",
    "at": "time of the share failing",
    "ratio": "ratio of lives",
    "bend": "bend of the stress law",
    "drift_use": "rate of wear in use",
    "drift_max": "rate of wear at the top stress",
    "time_power": "power of time in the wear",
    "drift_spread": "spread of the rate between units",
    "start": "first reading",
    "threshold": "reading at failure",
    "direction": "way in which the reading moves",
    "mode": "failure mode",
    "second_mode": "second mechanism",
    "weak": "weak units",
    "stress_error": "chambers' error",
    "process": "kind of wear",
}


def name_of(key: str, distribution: str | None = None) -> str:
    if key == "scale" and distribution in BY_NAME:
        return "mean life" if distribution == "exponential" else BY_NAME[distribution].scale_name
    return NAMES.get(key, key.replace("_", " "))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_its_unit(key: str, value: Any, time_unit: str | None, digits: int = 4) -> str:
    if isinstance(value, dict):
        return _section_text(key, value, time_unit, digits)
    if isinstance(value, list):
        return " / ".join(in_its_unit(key, item, time_unit, digits) for item in value)
    if not isinstance(value, int | float):
        return "-" if value is None else str(value).replace("weibull", "Weibull")
    if key in ("p_use", "p_max"):
        nines = -math.log10(max(1 - value, 1e-16))  # A share near 1 keeps its distance from it.
        return planning_value(value) if nines > 7 else percent(value, max(digits, int(nines) + 1))
    if key == "bend":
        return f"× {number(math.exp(min(value, 700)), 3)}" if value else "none"
    unit = {"activation_energy": "eV", "scale": time_unit, "at": time_unit}.get(key)
    return f"{number(value, digits)} {unit or ''}".strip()


def _section_text(key: str, values: dict[str, Any], time_unit: str | None, digits: int) -> str:
    """Weak units or a second mode, as a study states them or as a result records them."""
    if key == "weak":
        return f"{percent(values['share'])} with {number(values['factor'], digits)} times the life"
    texts = {name: in_its_unit(name, value, time_unit, digits) for name, value in values.items()}
    spread = "shape" if "shape" in values else "sigma"
    slopes = ("exponent",) if values.keys() & {"activation_energy", "exponent"} else ("slope",)
    parts = [texts[name] for name in ("distribution", "activation_energy") if name in values]
    parts += [f"{name} {texts[name]}" for name in (spread, *slopes, "scale") if values.get(name)]
    if "p_max" in values:
        parts.append(f"{texts['p_max']} by {with_unit(values['at'], time_unit)}")
    return ", ".join(parts)
