"""The choices that errors and findings carry, as buttons."""

from collections.abc import Iterable
from dataclasses import dataclass

from relplan.app.page.entries import Texts
from relplan.app.page.fields import Field, field_for, fields_of
from relplan.app.page.form import values_of
from relplan.labdata.questions import FileQuestion
from relplan.labdata.settings import EACH_ROW, ROLES, Columns
from relplan.models.findings import Choice

_NO_HEADING = ("none", EACH_ROW)


@dataclass(frozen=True)
class Button:
    label: str
    settings: Texts


@dataclass(frozen=True)
class Ask:
    """A question about a data file."""

    question: str
    buttons: list[Button]
    remedy: str = ""
    """The answers as settings, which may go beyond the buttons."""


def ask_of(question: FileQuestion, texts: Texts) -> Ask:
    if found := buttons(question.choices, texts):
        return Ask(question.problem, found, question.remedy)
    return Ask(question.text, [])


def buttons(choices: Iterable[Choice], texts: Texts) -> list[Button]:
    """Only for those that the form can take, and does not hold already."""
    found = (_button(choice, texts) for choice in choices)
    return [button for button in found if button and not button.settings.items() <= texts.items()]


def giving_role(heading: str, role: str, texts: Texts) -> Texts:
    """The settings for it. A column has one role, and any number of columns can be ignored."""
    named = Columns(**values_of(texts).get("columns", {})).headings()
    new = {r: [name for name in names if name != heading] for r, names in named.items()}
    new[role] = [*new.get(role, []), heading] if role == "ignore" else [heading]
    fields = fields_of(texts["test"])
    return {
        f"columns.{r}": fields[f"columns.{r}"].text(names if names[1:] else "".join(names))
        for r, names in new.items()
        if r == role or names != named[r]
    }


def _button(choice: Choice, texts: Texts) -> Button | None:
    fields = [field for key in choice.settings if (field := field_for(key, texts["test"]))]
    if len(fields) < len(choice.settings):
        return None
    settings = {field.key: field.text(choice.settings[field.key]) for field in fields}
    label = choice.label or ", ".join(_naming(field, settings[field.key]) for field in fields)
    named = [choice.settings.get(f"columns.{role}") for role in ROLES if role != "ignore"]
    headings = [name for name in named if isinstance(name, str) and name not in _NO_HEADING]
    if len(headings) == 1 and headings[0] not in label:  # Several columns may share one label.
        label = f"'{headings[0]}': {label}"
    if choice.gives:
        label += f" ({choice.gives})"
    return Button(label, settings)


def _naming(field: Field, text: str) -> str:
    return f"{field.label}: {field.entry(text) if text in field.words else text}"
