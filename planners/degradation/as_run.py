"""The degradation test that some readings came from, as a design."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from relplan.models.stress import as_point
from relplan.models.wiener.data import Increments
from relplan.planners.degradation.design import DegradationDesign


def degradation_as_run(planned: DegradationDesign, increments: Increments) -> DegradationDesign:
    """`planned` itself if the readings are that test. Units count as read like most of them."""
    firsts = np.flatnonzero(increments.begin == 0)
    read = np.append(np.diff(increments.part_of) > 0, True)
    rows = np.column_stack([increments.end, increments.levels[increments.part_level, 0], read])
    histories = Counter(tuple(map(tuple, unit)) for unit in np.split(rows, firsts[1:]))
    time, stress, is_read = np.array(histories.most_common(1)[0][0]).T
    run = replace(planned, size=len(firsts), readings=as_point(time[is_read > 0]), criterion=None)
    if np.ptp(stress):
        last = np.append(np.diff(stress) != 0, True)
        run = replace(
            run,
            stress=as_point(stress[last]),
            time=as_point(np.diff(time[last], prepend=0)),
            shares=(),
        )
    else:
        levels, units = np.unique(rows[firsts, 1], return_counts=True)
        ends = [rows[rows[:, 1] == level, 0].max() for level in levels]
        run = replace(run, stress=as_point(levels), time=as_point(ends), shares=as_point(units))
    return planned if _is_same(planned, run) else run


def _is_same(planned: DegradationDesign, run: DegradationDesign) -> bool:
    counts = {(design.size, design.increments) for design in (planned, run)}
    return len(counts) == 1 and math.isclose(planned.variance, run.variance, rel_tol=0.03)
