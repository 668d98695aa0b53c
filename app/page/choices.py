"""A question about a data file, as answers to click on.

The reader words each answer for the command line, as `key=value ... if it means so`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from relplan.app.page.fields import field_for
from relplan.app.page.form import Texts

_KEY = r"(?:(?:columns|file|model|stress)\.\w+|test)"
_SETTING = re.compile(rf'"({_KEY})=([^"]*)"|\b({_KEY})=([\w.=+/%-]*[\w%])')
_ANSWER = re.compile(
    rf"(?P<settings>(?:(?:{_SETTING.pattern}) ?)+)"
    rf"(?:if (?P<sense>.+?)(?=[,;] or |; otherwise| or \"?{_KEY}|\.(?: [A-Z]|$)))?"
)
_OPEN_KEY = re.compile(r"[Ss]et ((?:columns|file|model)\.\w+) to (one|point|fit one|['\"])")
_QUOTED = re.compile(r"(?<!\w)'([^']+)'(?!\w)|\"([^\"]+)\"")


@dataclass(frozen=True)
class Choice:
    label: str
    settings: Texts


def choices(message: str, texts: Texts) -> list[Choice]:
    """Only those that the form can take, and does not hold already."""
    return [
        choice
        for choice in (*_stated(message), *_listed(message, texts["test"]))
        if all(field_for(key, texts["test"]) for key in choice.settings)
        and not choice.settings.items() <= texts.items()
    ]


def _stated(message: str) -> Iterator[Choice]:
    for answer in _ANSWER.finditer(message):
        found = _SETTING.findall(answer["settings"])
        settings = {quoted or bare: text or word for quoted, text, bare, word in found}
        if sense := answer["sense"]:
            yield Choice(sense[0].upper() + sense[1:], settings)
        elif list(settings) == ["columns.ignore"]:
            yield Choice(f"Ignore {settings['columns.ignore']}", settings)
        else:
            yield Choice(f"Set {', '.join(f'{k} to {v}' for k, v in settings.items())}", settings)


def _listed(message: str, test: str) -> Iterator[Choice]:
    """`Set file.sheet to 'A' or 'B'`, and `could be 'A' or 'B'. Set columns.time to one`."""
    if (found := _OPEN_KEY.search(message)) and (field := field_for(found[1], test)):
        names = field.words or [one or other for one, other in _QUOTED.findall(message)]
        for name in dict.fromkeys(names):
            yield Choice(f"{field.label}: {name}", {field.key: field.text(name)})
