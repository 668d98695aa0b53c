"""Values typed with their units, such as `130 °C`, `403.15 K` and `6 weeks`."""

import copy
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from relplan.models import units
from relplan.models.errors import InputError
from relplan.models.fields import as_number, as_word, ends_of_range
from relplan.models.mechanisms import MECHANISMS
from relplan.models.stress import LAWS, SWING_IN_KELVIN, plain_laws
from relplan.models.types import Record

STRESS_KEYS = (
    "stress.use",
    "stress.profile.*.stress",
    "stress.max",
    "stress.step",
    "model.at_stress",
    "truth.second_mode.at_stress",
    "truth.stress_error",
    "plan.high",
    "plan.levels.*.stress",
    "plan.chambers.*.stress",
    "review.add.stress",
    "review.step_to.from",
    "review.step_to.to",
)
DIFFERENCES = ("stress.step", "truth.stress_error")
"""Differences of stress, to which a scale's zero does not apply."""
TIME_KEYS = (
    "stress.profile.*.time",
    "model.at",
    "model.scale",
    "model.window.*",
    "truth.at",
    "truth.scale",
    "truth.second_mode.at",
    "sensitivity.second_mode.*.at",
    "target.life",
    "plan.time",
    "plan.deadline",
    "plan.levels.*.time",
    "plan.inspections.*",
    "plan.readings.*",
    "plan.pilot.times.*",
    "target.mttf",
    "target.time",
    "plan.accept.*",
    "plan.reject.*",
    "plan.inspections",
    "plan.readings",
    "review.now",
    "review.extend_to",
    "review.add.time",
)
_QUANTITY = re.compile(
    r"([-+\N{MINUS SIGN}]?[\d.,' ]*\d(?:e[+-]?\d+)?)\s*((?:[^\W\d]|[°%˚])\D*)", re.I
)


@dataclass(frozen=True)
class _Slot:
    """A place in the study that holds one value."""

    holder: Any
    index: Any
    key: str

    @property
    def lead(self) -> str:
        """`every 2 weeks` is a quantity too."""
        return "every " if str(self.holder[self.index]).strip().lower().startswith("every ") else ""

    @property
    def quantity(self) -> tuple[float, str] | None:
        value = self.holder[self.index]
        if not isinstance(value, str):
            return None
        text = unicodedata.normalize("NFKC", value.replace("º", "°")).strip()
        text = text[len(self.lead) :].strip()
        found = _QUANTITY.fullmatch(text)
        if not found or re.fullmatch(r"[-+]?[\d.]+e[-+]?\d+", text, re.I):  # 1e5 has no unit e.
            return None
        try:
            number = as_number(found[1])
        except ValueError as error:
            raise InputError(f"{self.key} cannot be {value!r}: {error}.", keys=[self.key]) from None
        return None if isinstance(number, str) else (number, found[2].strip())

    def put(self, value: float) -> None:
        value = round(float(f"{value:.13g}"), 10) if abs(value) > 1e-3 else value
        self.holder[self.index] = f"every {value}" if self.lead else value

    def refuse(self, remedy: str) -> InputError:
        return InputError(
            f"{self.key} cannot be {self.holder[self.index]!r}. {remedy}", keys=[self.key]
        )


def without_units(study: Record) -> Record:
    """Stresses in `stress.unit` and times in `time_unit`; if unset, the values supply those."""
    model = study.get("model")
    pilot = model.get("data") if isinstance(model, dict) else None
    study = copy.deepcopy(study, {id(pilot): pilot})  # A pilot's table is shared, and not copied.
    if isinstance(study.get("stress"), dict):
        _convert_stresses(study)
    _convert_times(study)
    return study


def _slots(holder: Any, path: list[str], key: str = "") -> Iterator[_Slot]:
    if path[0] == "*":
        indices: list[Any] = list(range(len(holder))) if isinstance(holder, list) else []
    else:
        indices = [path[0]] if isinstance(holder, dict) and holder.get(path[0]) is not None else []
    for index in indices:
        inner = f"{key}.{index}".lstrip(".")
        yield from (
            _slots(holder[index], path[1:], inner) if path[1:] else [_Slot(holder, index, inner)]
        )


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _law_of(study: Record) -> Any:
    model = study.get("model")
    name = str(as_word(model.get("mechanism"))) if isinstance(model, dict) else ""
    return study["stress"].get("law") or (
        list(MECHANISMS[name].laws) if name in MECHANISMS else None
    )


def _convert_stresses(study: Record) -> None:
    laws = plain_laws(str(as_word(law)) for law in _as_list(_law_of(study)))
    stated = dict(enumerate(_as_list(study["stress"].get("unit"))))
    axes = _stresses_by_axis(study)
    labels = [
        _convert_axis(slots, laws[i] if i < len(laws) else "", stated.get(i))
        for i, slots in enumerate(axes)
    ]
    usual = [LAWS[law].unit if law in LAWS else "" for law in laws]
    if any(label not in ("", stated.get(i), *usual[i : i + 1]) for i, label in enumerate(labels)):
        study["stress"]["unit"] = labels if len(labels) > 1 else labels[0]


def _stresses_by_axis(study: Record) -> list[list[_Slot]]:
    axes: dict[int, list[_Slot]] = {}
    for slot in (s for key in STRESS_KEYS for s in _slots(study, key.split("."))):
        value = slot.holder[slot.index]
        for axis in range(len(value)) if isinstance(value, list) else [0]:
            axes.setdefault(axis, []).append(
                _Slot(value, axis, slot.key) if isinstance(value, list) else slot
            )
    return list(axes.values())


def _convert_axis(slots: list[_Slot], law: str, stated: Any) -> str:
    """Returns the unit that the stresses are then in."""
    typed = [(slot, quantity) for slot in slots if (quantity := slot.quantity)]
    if not typed:
        return str(stated or "")
    degrees = {units.temperature_unit(unit) for _, (_, unit) in typed}
    for slot, (_, unit) in typed:
        if law == "coffin_manson" and units.temperature_unit(unit) != "K":
            raise slot.refuse(SWING_IN_KELVIN)
    heated = LAWS[law].temperature if law in LAWS else None not in degrees
    label = str(stated or ("°C" if heated else typed[0][1][1]))
    has_level = any(slot.key not in DIFFERENCES for slot, _ in typed)
    if heated and has_level and not stated and "°C" not in degrees:
        for slot in slots:
            if isinstance(slot.holder[slot.index], int | float) and slot.key not in DIFFERENCES:
                raise slot.refuse(
                    "Other temperatures are in K or °F, so give this one its unit too."
                )
    for slot, (number, unit) in typed:
        slot.put(_in_unit(slot, number, unit, label))
    return label


def _in_unit(slot: _Slot, number: float, unit: str, wanted: str) -> float:
    old, new = units.temperature_unit(unit), units.temperature_unit(wanted)
    if old and new:
        zero = units.from_kelvin(units.to_kelvin(0, old), new) if slot.key in DIFFERENCES else 0
        return float(units.from_kelvin(units.to_kelvin(number, old), new) - zero)
    if unit.replace(" ", "") != wanted.replace(" ", ""):
        raise slot.refuse(f"This stress is in {'°C, K or °F' if new else wanted}.")
    return number


def _convert_times(study: Record) -> None:
    slots = [slot for key in TIME_KEYS for slot in _slots(study, key.split("."))]
    slots = [
        slot for slot in slots if slot.key not in ("plan.inspections", "plan.readings") or slot.lead
    ]
    ranges = {
        i: list(ends)
        for i, slot in enumerate(slots)
        if slot.key.startswith("model.") and (ends := ends_of_range(slot.holder[slot.index]))
    }
    ends_alone = [_Slot(ends, end, slots[i].key) for i, ends in ranges.items() for end in (0, 1)]
    _convert_single_times(study, [s for i, s in enumerate(slots) if i not in ranges] + ends_alone)
    for i, (low, high) in ranges.items():
        slots[i].holder[slots[i].index] = f"{low} to {high}"


def _convert_single_times(study: Record, slots: list[_Slot]) -> None:
    typed = [(slot, quantity) for slot in slots if (quantity := slot.quantity)]
    if not typed:
        return
    named = {units.time_unit(unit) or unit for _, (_, unit) in typed}
    # Bare numbers beside "1000 h" are hours. Beside "10 years" they may well be hours too.
    if "time_unit" not in study and (
        named == {"h"} or (len(typed) == len(slots) and ("h" in named or len(named) == 1))
    ):
        study["time_unit"] = "h" if "h" in named else named.pop()
    for slot, (number, unit) in typed:
        if (factor := units.time_factor(unit, str(study.get("time_unit", "")))) is None:
            raise slot.refuse(
                "Set time_unit to the unit of the study's other times, such as h, or write a "
                "plain number."
            )
        slot.put(number * factor)
