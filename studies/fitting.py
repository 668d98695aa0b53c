"""A lab's data read and fitted, with the bounds on life that every kind of test shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relplan.labdata.columns.reader import Reader
from relplan.labdata.opening import read_table
from relplan.labdata.records import DataRecord
from relplan.models.errors import InputError
from relplan.models.findings import warnings_of
from relplan.models.life.fit import LifeFit
from relplan.models.product import Fitted, NoMaximumError
from relplan.models.stress import Axis
from relplan.models.wording import counted, number
from relplan.planners.target import Target
from relplan.studies.estimates import bound_to_pass, estimates, ratio_estimate
from relplan.studies.fit_tables import life_tables, parameter_bounds
from relplan.studies.kinds import KINDS
from relplan.studies.kinds.kind import LabFit
from relplan.studies.records import FitRecord, LabelsRecord, LifeEstimate
from relplan.studies.study import Study


@dataclass(frozen=True)
class Analysis:
    lab: LabFit
    reading: DataRecord
    """How the file was read."""
    labels: LabelsRecord
    warnings: list[str]
    doubts: list[str]
    """The warnings that stand in the way of a pass."""

    def record(self, target: Target) -> FitRecord:
        fit = self.lab.fit
        if fit is None or self.lab.lacks or math.isnan(fit.log_life):
            life = LifeEstimate(estimate=None, lower=None, upper=None)
            record: FitRecord = {**self.lab.record, "life": life}
        else:
            record = {**self._estimates(fit, target), **self.lab.record}
            record["tables"] = life_tables(fit, target)
        if fit is not None:
            record["parameters"] = parameter_bounds(fit, record, target.z_two_sided)
        if (
            "outcome" in record
            and record["outcome"]["passes"]
            and (obstacles := self._obstacles(target))
        ):
            record["outcome"] = {**record["outcome"], "passes": None, "obstacles": obstacles}
        return record

    def _estimates(self, fit: Fitted[Any], target: Target) -> FitRecord:
        if not (self.lab.products and isinstance(fit, LifeFit)):
            return estimates(fit, target.model_copy(update={"ratio": None}))
        of_first = estimates(fit, Target(quantile=target.quantile, confidence=target.confidence))
        return {**of_first, "ratio": ratio_estimate(fit.first_slope(), target, self.lab.products)}

    def _obstacles(self, target: Target) -> list[str]:
        """A contradicted assumption matters if the product would not pass without it."""
        found, shown = list(self.doubts), self.lab.record.get("shows")
        if shown and shown["life"] is not None and shown["life"] < (target.life or 0) * (1 - 1e-9):
            found.append(
                f"The exact bound for this count of failures is only {number(shown['life'])}."
            )
        for other in self.lab.alternatives:
            if other.fit is None:
                found.append(f"{other.finding}, on which the result rests.")
            elif not (bound := bound_to_pass(other.fit, target)) > (target.life or 0):
                found.append(
                    f"{other.finding}, and {other.name} the lower bound is only {number(bound)}."
                )
        return found

    def as_planning_model(self, study: Study) -> Study:
        if self.lab.fit is None:
            raise InputError(
                "model.data has no failure, so it gives no model to plan with. State the model "
                "instead."
            )
        if self.lab.lacks:
            raise InputError(
                f"{self.lab.lacks} is missing. Set it, so that a life can be planned for."
            )
        if study.test in ("alt", "degradation") and not self.labels["stress"]:
            raise InputError(
                "model.data needs a stress column, to estimate the slope. Set columns.stress.",
                keys=["columns.stress"],
            )
        return study.changed(
            model=study.model.as_fitted(self.lab.fit.model), time_unit=self.labels["time"]
        )


def reader_of(data: Any, study: Study) -> Reader:
    model = study.model.given()
    return Reader(
        read_table(data, study.columns, study.file),
        study.time_unit,
        study.file.decimal,
        mode=model.get("mode"),
        threshold=model.get("threshold"),
        readings_in_percent="reading_unit" in model,
    )


def analyse(data: Any, study: Study, *, pilot: bool) -> Analysis:
    reader = reader_of(data, study)
    table = reader.table
    try:
        lab = KINDS[study.test].fit(study, reader, pilot=pilot)
    except NoMaximumError as error:  # How the file was read may well be the cause.
        raise InputError(
            " ".join([f"{table.source}: {error}", *warnings_of(table.doubts_first())])
        ) from None
    if not pilot and (doubt := _wald_alone(lab, study.target)):
        # A plan's rule, or an interval that was asked for, still decides.
        chosen = study.target.interval or study.plan != type(study.plan)()
        (table.warn if chosen else table.doubt)("wald_alone", doubt)
    lacking = [f"{lab.lacks} is not set, so no life is estimated."] if lab.lacks else []
    labels = labels_of(reader.axes, reader.time_unit)
    return Analysis(
        lab,
        table.record(lab.levels),
        labels,
        [*warnings_of(table.doubts_first()), *lacking],
        [finding.text for finding in table.findings if finding.effect == "blocks"],
    )


def _wald_alone(lab: LabFit, target: Target) -> str:
    """With few failures, Wald's bound passes a borderline product far too often."""
    fit = lab.fit
    if not isinstance(fit, LifeFit) or target.method != "wald" or "outcome" in lab.record:
        return ""
    if lab.products:
        by_wald, by_likelihood = (
            ratio_estimate(fit.first_slope(), Target(confidence=target.confidence, interval=m), [])
            for m in ("wald", "likelihood")
        )
        return (
            f"With {counted(fit.data.failures, 'failure')}, Wald's p-value may be too small: by "
            f"the likelihood ratio, it is {number(by_likelihood['p_value'], 2)}."
        ) * (by_wald["differs"] and not by_likelihood["differs"])
    if lab.lacks or not target.life or not bound_to_pass(fit, target) > target.life:
        return ""
    if (bound := fit.life_bound(target.z_one_sided, "likelihood")) > target.life:
        return ""
    return (
        f"With {counted(fit.data.failures, 'failure')}, Wald's bound may be too high: by the "
        f"likelihood ratio, the one-sided lower bound is only {number(bound)}."
    )


def labels_of(axes: Sequence[Axis], time_unit: str | None) -> LabelsRecord:
    labels = LabelsRecord(stress=[axis.unit for axis in axes], time=time_unit)
    named = any(axis.law not in ("arrhenius", "power", "exponential") for axis in axes)
    return {**labels, "laws": [axis.law for axis in axes]} if named else labels
