"""The plain life test or comparison that some data came from, as a design."""

import math
from dataclasses import replace

import numpy as np

from relplan.models.life.data import LifeData
from relplan.planners.alt.as_run import SAME_TIME, inspections_as_run
from relplan.planners.alt.criterion import Layout
from relplan.planners.life.design import PlainDesign


def life_as_run(planned: PlainDesign, data: LifeData) -> PlainDesign:
    """`planned` itself if the data are that test. Survivors that leave with the last failure mean
    that it ended the test."""
    groups = [data.at_level(i) for i in range(len(data.levels[0]))]
    units = [int(group.count.sum()) for group in groups]
    end, meant = max(data.lower.max(), data.upper[data.failed].max()), planned.time or math.inf
    stopped = [g.lower.max() <= g.upper[g.failed].max(initial=0) * (1 + 1e-9) for g in groups]
    as_meant = (
        (g.failures >= stop and by_failure and end <= meant * (1 + SAME_TIME))
        or (g.failures < stop and math.isclose(g.lower.max(), meant, rel_tol=SAME_TIME))
        for g, stop, by_failure in zip(groups, planned.stops, stopped, strict=True)
    )
    inspections = inspections_as_run(planned, data)
    if units == planned.units and all(as_meant) and inspections == planned.inspections:
        return planned
    by_failure = all(stopped) and inspections is None
    layout = Layout(
        planned.layout.stress,
        np.array(units) / sum(units),
        np.full(len(units), math.inf if by_failure else end),
    )
    stop_at = max(group.failures for group in groups) if by_failure else None
    return replace(
        planned, size=sum(units), layout=layout, inspections=inspections, stop_at=stop_at
    )
