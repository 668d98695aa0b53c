"""A question about a data file, as answers to click on.

The reader words each answer for the command line, as `key=value ... if it means so`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from relplan.app.page.fields import Field, field_for, fields_of
from relplan.app.page.form import Texts, values_of
from relplan.labdata.settings import Columns

ROLES = [role for role in Columns.model_fields if not role.endswith("_values")]
_KEY = r"(?:[a-z]+\.\w+|test)"
_SETTING = re.compile(rf'"({_KEY})=([^"]*)"|\b({_KEY})=([\w.=+/%-]*[\w%])')
_ANSWER = re.compile(
    r"(?:, if (?P<before>[^,;.]+), )?"
    rf"(?P<settings>(?:(?:{_SETTING.pattern}) ?)+)"
    rf"(?:if (?P<after>.+?)(?=[,;] or |; otherwise| or \"?{_KEY}|\.(?: [A-Z]|$)))?"
)
_OPEN_KEY = re.compile(r"[Ss]et ((?:columns|file|model)\.\w+) to (?:one|point|fit one|['\"])")
_QUOTED = re.compile(r"(?<!\w)(?<!such as )'([^']+)'(?!\w)|\"([^\"]+)\"")
_REMEDY = re.compile(r"(?<=\.) (?=Set |Correct it, or set )")


@dataclass(frozen=True)
class Choice:
    label: str
    settings: Texts


@dataclass(frozen=True)
class Ask:
    question: str
    choices: list[Choice]
    remedy: str
    """The answers in the reader's own words, which may go beyond the choices."""

    @classmethod
    def of(cls, message: str, texts: Texts) -> "Ask":
        found = choices(message, texts)
        question, *remedy = _REMEDY.split(message, maxsplit=1) if found else [message]
        return cls(question, found, "".join(remedy))


def choices(message: str, texts: Texts) -> list[Choice]:
    """Only those that the form can take, and does not hold already."""
    found = (*_stated(message, texts), *_listed(message, texts["test"]))
    return [choice for choice in found if not choice.settings.items() <= texts.items()]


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


def _stated(message: str, texts: Texts) -> Iterator[Choice]:
    for answer in _ANSWER.finditer(message):
        found = _SETTING.findall(answer["settings"])
        given = {quoted or bare: text or word for quoted, text, bare, word in found}
        fields = [field for key in given if (field := field_for(key, texts["test"]))]
        if len(fields) < len(given):
            continue
        sense = answer["before"] or answer["after"]
        label = sense or ", ".join(_naming(field, given[field.key]) for field in fields)
        settings = {f.key: t if (t := given[f.key])[:1] == "[" else f.text(t) for f in fields}
        if list(given) == ["columns.ignore"]:
            settings = giving_role(given["columns.ignore"], "ignore", texts)
        yield Choice(label[0].upper() + label[1:], settings)


def _listed(message: str, test: str) -> Iterator[Choice]:
    """`Set file.sheet to 'A' or 'B'`, and `could be 'A' or 'B'. Set columns.time to one`."""
    if (found := _OPEN_KEY.search(message)) and (field := field_for(found[1], test)):
        remedy = message[found.start() :]
        quoted = _QUOTED.findall(remedy) or _QUOTED.findall(message)
        for name in dict.fromkeys(field.words or map("".join, quoted)):
            yield Choice(_naming(field, name), {field.key: field.text(name)})


def _naming(field: Field, text: str) -> str:
    return f"{field.label}: {field.entry(text) if text in field.words else text}"
