"""Lives of two products side by side, for a comparison."""

import re
from dataclasses import replace

import numpy as np

from relplan.labdata.cells import shown
from relplan.labdata.columns.reader import Reader
from relplan.labdata.life import read_life
from relplan.labdata.table import Column, Table
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.wording import listed

HEADINGS = (
    r"product|supplier|vendor|design|variant|version|material|make|brand|type|batch|lot|group"
)


def read_products(reader: Reader) -> tuple[LifeData, list[str]]:
    """The lives, with 0 or 1 for the product in place of a stress; and the two names."""
    table = reader.table
    table.use("group", _product_column(table))
    data, column = read_life(reader, None), table.taken["group"][0]
    column.refuse(column.blank, "needs the product's name. Fill it in.")
    firsts = np.unique(column.labels, return_index=True)[1]
    names = [shown(column.cells[row]) for row in firsts]
    if len(names) != 2:
        raise InputError(
            f"{column.source}: a comparison needs two products, and {column.name!r} has "
            f"{listed(map(repr, names[:6]))}. Keep the rows of two, or set columns.group."
        )
    swapped = (
        names[0][:-1].lower() == names[1][:-1].lower() and names[0].lower() > names[1].lower()
    )  # B, then A.
    return replace(data, stress=(column.labels != swapped)[:, None] * 1.0), names[
        :: -1 if swapped else 1
    ]


def _product_column(table: Table) -> Column:
    if table.named.group:
        return table.offered("group")[0]
    pairs = [
        c for c in table.free() if c.heading.role in (None, "group", "unit") and c.labels.max() == 1
    ]
    found = [c for c in table.free() if re.search(HEADINGS, c.name, re.I)]
    likely = [c for c in found if c in pairs] or found or pairs
    if len(likely) > 1:
        names = listed((repr(column.name) for column in likely), "or")
        raise InputError(f"{table.source}: the product could be {names}. Set columns.group to one.")
    return likely[0] if likely else table.missing("group")
