"""The worlds of a sensitivity study, in a lab's words."""

import math
from collections.abc import Mapping
from typing import Any

from relplan.models.life.model import LifeModel
from relplan.models.terms import in_its_unit, name_of
from relplan.models.wording import counted, number, percent, with_unit
from relplan.simulate.departure_words import MEANINGS
from relplan.simulate.kinds.alt import StressedScenario
from relplan.simulate.records import FactorRecord, SensitivityRecord
from relplan.simulate.scenario import PlanningValue, Scenario

_OF_READINGS = {
    "drift_use": "The rate at the plan's top level stays as assumed.",
    "drift_max": "The rate in use stays as assumed.",
    "time_power": "Wear speeds up with time above 1, and slows down below it. The wear by the end "
    "of the test stays as assumed.",
    "measurement_error": "Each reading is off by a random error with this standard deviation.",
    "drift_spread": "Units wear at different rates: at 0.1 they differ by about 10 %.",
    "sigma": "The readings scatter more or less widely about the same mean.",
    "diffusion": "If scaled, readings scatter more where wear is faster. If constant, they do not.",
    "activation_energy": "Heat speeds up the wear more, or less, than assumed.",
    "exponent": "The stress speeds up the wear more, or less, than assumed.",
    "intercept": "The readings start higher or lower.",
    "slope": "The readings change faster or more slowly.",
}
_OF_ANY = {
    "scale": "All lives are longer or shorter by the same factor.",
    "ratio": "The second product lasts this many times as long as the first.",
    "acceleration_factor": "An hour on test ages the product as much as this many hours in use.",
}


def explained(
    scenario: Scenario[Any, Any], factors: Mapping[str, PlanningValue], time_unit: str | None
) -> dict[str, FactorRecord]:
    """The name of each planning value that was varied, and what moves with it."""
    law = str(factors["distribution"].assumed) if "distribution" in factors else None
    return {
        key: {
            "name": _name(scenario, key, law),
            "meaning": _meaning(scenario, key, factor, time_unit),
        }
        for key, factor in factors.items()
        if factor.values
    }


def _name(scenario: Scenario[Any, Any], key: str, distribution: str | None) -> str:
    world = scenario.world
    if not isinstance(world, LifeModel):
        return name_of(key)
    if key == "slope" and len(world.slope) > 1:
        return "factor on the ratio of the slopes"
    if key == "slope" and world.scale.axes[0].law == "arrhenius":
        return "slope, in eV"
    return name_of(key, distribution or world.distribution.name)


def _meaning(
    scenario: Scenario[Any, Any], key: str, factor: PlanningValue, time_unit: str | None
) -> str:
    world = scenario.world
    if key == "bend":
        middle = world.scale.text(world.scale.at([0.5] * len(world.scale.axes)))
        return (
            f"The stress law is not straight. Life at {middle}, halfway to the highest stress, is "
            "this many times what the law gives, while life at both ends stays as assumed. A "
            "second failure mechanism can do that. truth.bend is the logarithm of this factor."
        )
    if meaning := (_OF_ANY | MEANINGS).get(key):
        return meaning
    if key in ("activation_energy", "exponent") and getattr(world, "pace", 1) != 1:
        return "The test ages the product faster or more slowly than assumed."
    if isinstance(world, LifeModel):
        return _of_lives(scenario, key, factor, time_unit)
    return _OF_READINGS.get(key, "")


def _of_lives(
    scenario: Scenario[Any, Any], key: str, factor: PlanningValue, time_unit: str | None
) -> str:
    anchor = factor.at or getattr(scenario.design, "anchor", None)
    scale = scenario.world.scale
    time = with_unit(anchor.time if anchor else scenario.design.required_life, time_unit)
    top = scale.text(anchor.stress) if anchor and anchor.stress else ""
    if key in ("p_use", "p_max"):
        here, there = ("in use", f"at {top}") if key == "p_use" else (f"at {top}", "in use")
        kept = "" if factor.in_place_of else f"The share {there} stays as assumed."
        return f"The share that fails by {time} {here}. {factor.kept or kept}".strip()
    if factor.kept:
        return factor.kept
    if key in ("activation_energy", "exponent"):
        return f"Life at {top} stays as assumed."
    if key == "slope":
        return f"One stress does more of the harm. Life in use and at {top} stays as assumed."
    lead = "Lives follow another law" if key == "distribution" else "Lives scatter differently"
    where = f", in use and at {top}" if isinstance(scenario, StressedScenario) else ""
    return f"{lead}, but as many fail by {time}{where}."


def summary(record: SensitivityRecord, time_unit: str | None) -> str:
    """How many of the worlds the plan stands up to, and which hurts most."""
    if not (worlds := record["worlds"]):
        return ""
    adopted = sum(world["verdict"] == "adopt" for world in worlds)
    text = (
        f"Of {counted(len(worlds), 'world')} in which one planning value is wrong, the plan would "
        f"be adopted in {adopted or 'none'}. {_worst(record, time_unit)}"
    )
    if overall := record.get("pilot"):
        text += (
            f" Given the pilot's uncertainty, the chance that the test {overall['aim']} is "
            f"{percent(overall['chance'])}."
        )
    return text


def _worst(record: SensitivityRecord, time_unit: str | None) -> str:
    worst = record["worlds"][0]
    key = worst["factor"]
    value = worst["value"]
    if worst["harm"] is not None and worst["harm"] <= 0:
        return "None of them does any harm."
    if key == "bend" and isinstance(value, float):
        return (
            "What hurts most is a stress law that bends, so that life halfway to the highest "
            f"stress is {number(math.exp(min(value, 700)), 3)} times what the law gives."
        )
    true, assumed = (in_its_unit(key, v, time_unit, 3) for v in (value, worst["assumed"]))
    name = record["factors"][key]["name"]
    if key in MEANINGS:
        return f"What hurts most is the {name} ({true})."
    text = f"What hurts most is the {name}, if it is {true} and not {assumed}"
    if key in ("intercept", "slope"):  # Their own values say little.
        text += f", which makes the true life {with_unit(worst['life'], time_unit)}"
    return f"{text}."
