"""The accelerated test that some data came from, as a design."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.types import Floats
from relplan.planners.alt.criterion import Inspections, Layout
from relplan.planners.alt.design import AltDesign

SAME_TIME = 0.02
SAME_POSITION = 0.01


def alt_as_run(planned: AltDesign, data: LifeData) -> AltDesign:
    """`planned` itself if the data are that test. Units removed early become levels of their
    own."""
    stress, units, time = map(np.array, zip(*_batches(planned, data), strict=True))
    layout = Layout(stress, units / units.sum(), time)
    run = replace(
        planned,
        kind="custom",
        size=int(units.sum()),
        layout=layout,
        inspections=inspections_as_run(planned, data),
    )
    return planned if _is_same(planned, run) else run


def _batches(planned: AltDesign, data: LifeData) -> Iterator[tuple[Floats, float, float]]:
    position = planned.model.scale.position
    for i, stress in enumerate(data.levels[0]):
        level = data.at_level(i)
        nearest = np.abs(position(planned.layout.stress) - position(stress)).sum(axis=1).argmin()
        # A level in which all units failed could have run for as long as it was meant to.
        end = max(
            level.lower.max(),
            level.upper[level.failed].max(initial=0),
            planned.layout.time[nearest] * level.failed.all(),
        )
        removed = ~level.failed & (level.lower < end * (1 - SAME_TIME))
        twentieths = np.ceil(20 * level.lower[removed] / end).astype(int)
        counts = np.bincount(twentieths, level.count[removed])
        yield from ((stress, counts[k], end * (k - 0.5) / 20) for k in np.flatnonzero(counts))
        yield stress, level.count[~removed].sum(), end


def inspections_as_run(planned: AltDesign, data: LifeData) -> Inspections | None:
    if data.exact[data.failed].all():
        return None
    seen = np.unique([*data.upper[data.failed], *data.lower[data.failed & (data.lower > 0)]])
    meant = np.concatenate([planned.looks(level) for level in range(len(planned.units))])
    if planned.inspections and all(
        np.isclose(time, meant, rtol=SAME_TIME).any() for time in seen[:1000]
    ):
        return planned.inspections
    return Inspections(tuple(seen[:: -(-len(seen) // 100)].tolist()))


def _is_same(planned: AltDesign, run: AltDesign) -> bool:
    def table(design: AltDesign) -> Floats:
        position = design.model.scale.position(design.layout.stress) / SAME_POSITION
        rows = np.column_stack(
            [position, np.log(design.layout.time) / SAME_TIME, 2 * np.array(design.units)]
        )
        return rows[np.lexsort(np.round(rows.T[::-1] / 2))]

    alike = planned.inspections == run.inspections and len(planned.units) == len(run.units)
    return alike and bool((np.abs(table(planned) - table(run)) <= 1).all())
