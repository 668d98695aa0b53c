"""Calibrated bounds for a finished test. Critical values belong to one plan and one product."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from relplan.models.errors import InputError
from relplan.models.findings import Finding
from relplan.models.life.diagnostics import RatioTest
from relplan.models.product import Fitted, Product
from relplan.models.types import Floats
from relplan.planners.target import Target
from relplan.simulate.calibration import as_stated
from relplan.studies.planned import Planned
from relplan.studies.study import Study

FAR = 0.001
"""The p-value below which a fit is said to lie far from the planning values."""


def target_for_fit(study: Study, fit: Fitted[Any] | None) -> tuple[Target, list[Finding]]:
    """The study's target with the critical values of the test as run, and warnings about them."""
    target, has_plan = study.target, study.has_plan
    if target.method != "calibrated" or fit is None or (target.critical and not has_plan):
        return target, []
    if not has_plan:
        raise InputError(
            "target.interval=calibrated needs the values that validate printed, as "
            "target.critical.lower and target.critical.upper; or the study that was "
            "validated, as --study.",
            keys=["target.interval"],
        )
    planned = Planned.of(study)
    scenario, design = planned.scenario, planned.scenario.design
    notes = [] if scenario.is_pivotal and not target.time else _far_from(design.model, fit)
    if (run := planned.kind.as_run(design, fit)) is not design:
        scenario = replace(scenario, design=run).with_target(interval="calibrated", critical=None)
        notes.append(
            Finding(
                "not_as_planned",
                f"The data are not the planned test ({design.size_text()}), so the bounds are "
                f"calibrated for the test as run ({run.size_text()}, with its own levels and "
                "times).",
            )
        )
    return as_stated(scenario, study.simulator()).design.target, notes


def _far_from(assumed: Product, fit: Fitted[Any]) -> list[Finding]:
    def parameters(product: Product) -> Floats:
        record = product.record()
        return np.hstack([record["intercept"], record["slope"] or [], math.log(record["sigma"])])

    theirs, ours = parameters(assumed), parameters(fit.model)
    if len(theirs) == len(ours):
        free = np.flatnonzero(fit.covariance.diagonal()[: len(ours)])
        gap = (ours - theirs)[free]
        distance = gap @ np.linalg.solve(fit.covariance[np.ix_(free, free)], gap)
        if RatioTest(float(distance), len(free)).p_value >= FAR:
            return []
    return [
        Finding(
            "far_from_plan",
            "The fit lies far from the planning values that the calibration assumed, so the "
            "calibrated bounds may not hold. Put the fitted values in the study's model, and "
            "fit again.",
        )
    ]
