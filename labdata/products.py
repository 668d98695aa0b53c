"""Lives of two products side by side, for a comparison."""

import re
from dataclasses import replace

import numpy as np

from relplan.labdata.life import read_life
from relplan.labdata.quantities import Reader
from relplan.labdata.table import Column, Table
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.wording import listed

HEADINGS = (
    r"product|supplier|vendor|design|variant|version|material|make|brand|type|batch|lot|group"
)


def read_products(reader: Reader) -> tuple[LifeData, list[str]]:
    """The lives, with 0 or 1 for the product in place of a stress; and the two names."""
    column = reader.table.use("group", _product_column(reader.table))
    labels = [str(cell).strip().removesuffix(".0") for cell in column.cells]
    column.refuse(
        np.array([not label for label in labels]), "needs the product's name. Fill it in."
    )
    keys = [label.lower() for label in labels]
    names = list(dict(zip(keys, labels, strict=True)).values())
    if len(names) != 2:
        raise InputError(
            f"{column.source}: a comparison needs two products, and {column.name!r} has "
            f"{listed(map(repr, names[:6]))}. Keep the rows of two, or set columns.group."
        )
    if names[0][:-1].lower() == names[1][:-1].lower():  # A and B, or lot 1 and lot 2.
        names.sort(key=str.lower)
    second = np.array([[float(key == names[1].lower())] for key in keys])
    return replace(read_life(reader, None), stress=second), names


def _product_column(table: Table) -> Column:
    if table.named.group:
        return table.offered("group")[0]
    pairs = [
        c
        for c in table.left()
        if c.heading.role in (None, "group", "unit")
        and len({str(cell).strip().lower() for cell in set(c.cells)}) == 2
    ]
    found = [c for c in table.left() if re.search(HEADINGS, c.name, re.I)]
    likely = [c for c in found if c in pairs] or found or pairs
    if len(likely) > 1:
        names = listed((repr(column.name) for column in likely), "or")
        raise InputError(f"{table.source}: the product could be {names}. Set columns.group to one.")
    return likely[0] if likely else table.missing("group")
