"""The page's HTML. Jinja escapes all that a user wrote."""

import functools
import re
from collections.abc import Mapping
from typing import Any

import jinja2
from markupsafe import Markup, escape

from relplan.app.page.fields import Field, fields_of
from relplan.models.wording import printable


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("relplan.app.page"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"worded": worded, "rows": _rows}
    return environment


def render(template: str, **parts: Any) -> str:
    return _environment().get_template(template).render(**parts)


def worded(message: str, test: str) -> Markup:
    """A message or a help text for the page: each key in it leads to its field."""
    fields = fields_of(test)

    def link(found: re.Match[str]) -> str:
        if found[0] == "model.data":
            return '<button type="button" class="key" data-pick="upload">Pilot data</button>'
        if found[0] not in fields:
            return found[0]
        button = Markup('<button type="button" class="key" data-go="{0}" title="{0}">{1}</button>')
        return button.format(found[0], fields[found[0]].label)

    text = re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(printable(message))))
    return Markup(re.sub(r"\b[a-z]+(?:\.[a-z_]+)+(?![\w=]|\.\d)|\btime_unit\b(?!=)", link, text))


def _rows(table: Field, texts: Mapping[str, str]) -> range:
    """Those that are filled in, and one more."""
    filled = {key.split(".")[-2] for key in texts if key.startswith(f"{table.key}.")}
    return range(len(filled) + 1)
