"""The degradation test that some readings came from, as a design."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from relplan.models.degradation.data import Increments
from relplan.models.degradation.fit import DegradationFit
from relplan.models.errors import InputError
from relplan.models.stress import as_point
from relplan.planners.degradation.design import DegradationDesign


def degradation_as_run(planned: DegradationDesign, fit: DegradationFit) -> DegradationDesign:
    """`planned` itself if the readings are that test, fitted as planned."""
    if not fit.model.slope:
        raise InputError(
            "A calibration is for the planned stresses, but none is read from the data. Set "
            "columns.stress, or target.interval=likelihood.",
            keys=["columns.stress"],
        )
    run = _as_read(
        replace(planned, kind="custom", criterion=None, chambers=()), fit.sample.increments
    )
    model, form = planned.model, fit.form
    if (form.drift_spread is None, form.measurement_error is None, form.scaled) != model.terms:
        # The planning values say nothing of a term that only the data showed.
        variances = {
            name: getattr(fit.model, name) or getattr(model, name)
            for name in ("drift_spread", "measurement_error")
        }
        return replace(run, model=replace(fit.model, scale=model.scale, **variances))
    return planned if _is_same(planned, run) else run


def _as_read(like: DegradationDesign, increments: Increments) -> DegradationDesign:
    """Units count as read like most of them."""
    groups, levels = increments.groups, [as_point(level) for level in increments.levels]
    parts = max(groups, key=lambda group: len(group.increments)).parts
    time, level = increments.end[parts], increments.part_level[parts]
    size = sum(len(group.increments) for group in groups)
    run = replace(like, size=size, readings=as_point(time[increments.is_read[parts]]))
    if np.ptp(level):
        last = np.append(np.diff(level) != 0, True)
        stress = tuple(levels[i] for i in level[last])
        return replace(run, stress=stress, time=as_point(np.diff(time[last], prepend=0)), shares=())
    units = Counter(increments.part_level[increments.begin == 0].tolist())
    used = sorted(units)
    return replace(
        run,
        stress=tuple(levels[i] for i in used),
        time=as_point([increments.end[increments.part_level == i].max() for i in used]),
        shares=as_point([units[i] for i in used]),
    )


def _is_same(planned: DegradationDesign, run: DegradationDesign) -> bool:
    counts = {(design.size, design.increments) for design in (planned, run)}
    return len(counts) == 1 and math.isclose(planned.variance, run.variance, rel_tol=0.03)
