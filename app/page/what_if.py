"""The buttons that try the plan in another world: a second mechanism, weak units, a wrong oven."""

from typing import cast

import numpy as np

from relplan.app.page import stresses
from relplan.app.page.choices import Button
from relplan.app.page.choosing import entries_of
from relplan.app.page.entries import Texts, boxes
from relplan.app.page.groups import Stated
from relplan.models.acceleration import SLOPE_NAMES
from relplan.models.rounding import rounded
from relplan.models.stress import LAWS
from relplan.models.types import Record
from relplan.reports.assumptions import planning_values
from relplan.studies.records import ResultRecord

WEAK = {"truth.weak.share": "0.05", "truth.weak.factor": "0.1"}
OVEN_ERROR = 3
"""In degrees for a temperature, and in per cent of the highest for any other stress."""


def what_if(stated: Stated, record: ResultRecord) -> list[Button]:
    """Each sets values that then stand in the form, where they can be changed."""
    texts = stated.texts
    cleared = {key: "" for key in texts if key.startswith("truth.")}
    worlds = {}
    if _takes_other_worlds(stated):
        worlds = {
            "A second mechanism": _second_mode(texts, record),
            "Weak units": WEAK,
            "A wrong oven": _oven_error(texts, record),
        }
    found = [
        Button(label, cleared | settings)
        for label, settings in worlds.items()
        if settings and not settings.keys() <= texts.keys()
    ]
    return [*found, Button("Back to the model", cleared)] if cleared else found


def _takes_other_worlds(stated: Stated) -> bool:
    tried = Stated(stated.texts | WEAK, stated.command, stated.has_pilot)
    return any(box.key in WEAK for box in boxes(entries_of(tried), tried.texts))


def _second_mode(texts: Texts, record: ResultRecord) -> Texts:
    """The kind that misleads. In a demonstration it is less accelerated, and so escapes the test.
    In an accelerated life test it is more so, and takes over in the hottest oven."""
    plan = cast(Record, record["plan"])
    stated = planning_values(record)
    model = {**stated, **(record.get("model") or {})}
    is_demonstration = texts["test"] == "qualification"
    if texts["test"] == "comparison":  # Its two products would have no one ratio of lives.
        return {}
    if not (time := plan.get("time") or plan.get("duration")) or "acceleration_factor" in stated:
        return {}
    share = "0.02" if is_demonstration else "0.7"
    values = {"shape": "3", "p_max": share, "at": f"{rounded(time):.12g}"}
    laws = stresses.laws_of(texts)
    names = [name for name in SLOPE_NAMES if model.get(name) is not None]
    if any(LAWS[law].slope_name == "slope" for law in laws):
        names = ["slope"]
    for name in names if laws else ():
        slopes = np.ravel(model[name]) * (0.5 if is_demonstration else 2)
        values[name] = "; ".join(f"{slope:.3g}" for slope in slopes)
    return {f"truth.second_mode.{name}": text for name, text in values.items()}


def _oven_error(texts: Texts, record: ResultRecord) -> Texts:
    highest = cast(Record, record["study"]).get("stress", {}).get("max")
    laws = stresses.laws_of(texts)
    if highest is None or not laws:
        return {}
    errors = (
        OVEN_ERROR if LAWS[law].temperature else abs(top) * OVEN_ERROR / 100
        for law, top in zip(laws, np.ravel(highest), strict=True)
    )
    return {"truth.stress_error": "; ".join(f"{error:.2g}" for error in errors)}
