"""What a choice does to the form: it brings the fields that it needs, and nothing stale stays."""

from dataclasses import replace

from relplan.app.page import stresses
from relplan.app.page.entries import (
    SWITCH,
    Box,
    Entry,
    Switch,
    Texts,
    boxes,
    every_key,
    general,
    settled_by,
    switches,
)
from relplan.app.page.fields import field_for
from relplan.app.page.groups import Stated
from relplan.app.page.layouts import layout
from relplan.models.acceleration import SLOPE_NAMES
from relplan.models.errors import InputError
from relplan.models.mechanisms import MECHANISMS

MOST_ROUNDS = 6
"""A key that goes can take others with it, but no layout is nested deeper than this."""


def entries_of(stated: Stated) -> list[Entry]:
    return [entry for group in layout(stated) for entry in group.entries]


def chosen(stated: Stated, key: str, text: str) -> Texts:
    """After one menu is set to `text`."""
    if key.startswith(SWITCH):
        return _picked(stated, key, text)
    if field_for(key, stated.test) is None:
        raise InputError(f"{key[:80]} cannot be set on the page.")
    texts = stresses.under_law(stated.texts, text) if key == "stress.law" else dict(stated.texts)
    texts[key] = text
    if key == "model.mechanism" and text in MECHANISMS:
        texts = _under_mechanism(stated, texts)
    if key == "test":
        texts = {k: t for k, t in texts.items() if field_for(k, text) and k != "plan.kind"}
    return tidied(stated, replace(stated, texts={k: t for k, t in texts.items() if t}))


def _under_mechanism(before: Stated, texts: Texts) -> Texts:
    """With the mechanism's law. Where none was named, the guesses make way for its ranges."""
    mechanism = MECHANISMS[texts["model.mechanism"]]
    laws = tuple(stresses.laws_of(texts))
    shown = {box.key: box for box in boxes(entries_of(before), before.texts)}
    if (menu := shown.get("stress.law")) and laws != mechanism.laws:
        is_peck = mechanism.law_for(2) == "peck" and "peck" in menu.menu
        texts = stresses.under_law(texts, "peck" if is_peck else mechanism.laws[0])
    if before["model.mechanism"]:
        return texts
    guesses = {*SLOPE_NAMES, "shape"}
    if before.test != "qualification":
        guesses |= {"sigma", "slope", "intercept", "scale", "p_use", "p_max", "at", "at_stress"}
        guesses |= {"drift_use", "drift_max"}
    if "model.threshold" not in texts and texts.get("model.distribution") != "exponential":
        guesses |= {"distribution", "sigma"}
    gone = {"form.guess", *(f"model.{name}" for name in guesses)}
    return {key: text for key, text in texts.items() if key not in gone}


def _picked(stated: Stated, key: str, name: str) -> Texts:
    switch = switches(entries_of(stated), stated.texts).get(key)
    option = next((one for one in switch.options if one.name == name), None) if switch else None
    if switch is None or option is None:
        raise InputError("The form has no such choice. Choose one from its menus.")
    gone = _of_other_options(switch, name) | switch.chosen(stated.texts).sets.keys()
    texts = {k: text for k, text in stated.texts.items() if general(k) not in gone}
    texts = tidied(stated, replace(stated, texts={**texts, **option.sets, key: name}))
    for other, pick in option.also.items():
        texts = _picked(replace(stated, texts=texts), other, pick)
    return texts


def _of_other_options(switch: Switch, name: str) -> set[str]:
    return switch.governed() - set(every_key(one for one in switch.options if one.name == name))


def tidied(before: Stated, after: Stated) -> Texts:
    """Without what only the fields of `before` held, and with the starts of those that are new."""
    old_entries = entries_of(before)
    old = {box.key: box for box in boxes(old_entries, before.texts)}
    old_sets = settled_by(old_entries, before.texts)
    texts = after.texts
    for _ in range(MOST_ROUNDS):
        entries = entries_of(replace(after, texts=texts))
        shown = {box.key: box for box in boxes(entries, texts)}
        sets = settled_by(entries, texts)
        kept = {key: box.start for key, box in shown.items() if box.start and old.get(key) != box}
        for key, text in texts.items():
            box = shown.get(general(key))
            if sets.get(key) == text:
                is_stale = False
            elif box:
                was_set = old_sets.get(key) == text and not box.menu
                is_stale = was_set or _has_left_the_menu(text, old.get(key), box)
            else:
                is_stale = general(key) in old or key in old_sets
            if not is_stale:
                kept[key] = text
        # An option that another has made way for settles its keys too.
        kept |= {key: text for key, text in sets.items() if old_sets.get(key) != text}
        if kept == texts:
            break
        texts = kept
    return texts


def _has_left_the_menu(text: str, old: Box | None, new: Box) -> bool:
    return bool(new.menu) and text not in new.menu and (old is None or old.menu != new.menu)
