"""Competing failure modes: pooled, or one of them with the others right-censored."""

import math
from dataclasses import replace

import numpy as np

from relplan.labdata.cells import BLANK, key_of, shown
from relplan.labdata.questions import DataError
from relplan.labdata.table import Column, Table
from relplan.labdata.vocabulary import status_of
from relplan.models.life.data import LifeData
from relplan.models.wording import counted, listed


def by_mode(table: Table, data: LifeData, wanted: str | None) -> LifeData:
    if not (column := _mode_column(table, wanted)):
        return table.missing("mode") if wanted else data
    cells, index = column.distinct
    modes = {key_of(cells[i]): shown(cells[i]) for i in np.unique(index[data.failed])[:1000]}
    names = [repr(name) for key, name in modes.items() if key != BLANK]
    if not wanted:
        if len(names) > 1:
            table.note(
                "pooled_modes",
                f"{counted(len(names), 'failure mode')} ({', '.join(names[:10])}) are fitted "
                "together. Set model.mode to fit one.",
            )
        return data
    if key_of(wanted) not in modes:
        raise DataError(
            f"model.mode is {wanted!r}, but no unit in {table.source} failed so.",
            f"Set it to {listed(names[:10], 'or')}, or set columns.mode.",
            keys=["model.mode"],
        )
    column.refuse(data.failed & column.blank, "needs the mode of this failure. Fill it in.")
    others = data.failed & ~column.where(lambda cell: key_of(cell) == key_of(wanted))
    table.note(
        "one_mode",
        f"Only the mode {wanted!r} is fitted, with {counted(data.count[others].sum(), 'failure')} "
        "by other modes among the survivors.",
    )
    return replace(data, upper=np.where(others, math.inf, data.upper))


def _mode_column(table: Table, wanted: str | None) -> Column | None:
    """Without a column of their own, the modes can be the words of the status."""
    if offered := table.offered("mode"):
        if wanted and len(offered) > 1:
            return table.take("mode")
        return table.use("mode", offered[0]) if wanted or table.named.mode else offered[0]
    for status in table.taken.get("status", []):
        coded = status.heading.role in ("time", "date") or all(map(status_of, status.distinct[0]))
        if not coded and (wanted or not table.named.failed_before_values):
            return status
    return None
