"""A lab's data read and fitted, with the bounds on life that every kind of test shares."""

import math
from dataclasses import dataclass
from typing import Any

from relplan.labdata.layout import read_table
from relplan.labdata.quantities import Reader
from relplan.labdata.records import DataRecord
from relplan.models.errors import InputError
from relplan.models.product import Fitted, NoMaximumError, unbounded_exp
from relplan.models.wording import number
from relplan.planners.target import Target
from relplan.studies.kinds import KINDS
from relplan.studies.kinds.kind import LabFit
from relplan.studies.records import Bounds, FitRecord, LabelsRecord, LifeEstimate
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
            record = {**_life(fit, target), **self.lab.record}
        if (
            "outcome" in record
            and record["outcome"]["passes"]
            and (obstacles := self._obstacles(target))
        ):
            record["outcome"] = {**record["outcome"], "passes": None, "obstacles": obstacles}
        return record

    def _obstacles(self, target: Target) -> list[str]:
        """A contradicted assumption matters if the product would not pass without it."""
        found = list(self.doubts)
        for other in self.lab.alternatives:
            if other.fit is None:
                found.append(f"{other.finding}, on which the result rests.")
            elif not (bound := _bound_to_pass(other.fit, target)) > (target.life or 0):
                found.append(
                    f"{other.finding}, and {other.name} the lower bound is only {number(bound)}."
                )
        return found

    def as_planning_model(self, study: Study) -> Study:
        assert self.lab.fit is not None
        if self.lab.lacks:
            raise InputError(
                f"{self.lab.lacks} is missing. Set it, so that a life can be planned for."
            )
        if hasattr(study, "stress") and not self.labels["stress"]:
            raise InputError(
                "model.data needs a stress column, to estimate the slope. Set columns.stress."
            )
        return study.changed(
            model=study.model.as_fitted(self.lab.fit.model), time_unit=self.labels["time"]
        )


def analyse(data: Any, study: Study, *, pilot: bool) -> Analysis:
    table = read_table(data, study.columns, study.file)
    model = study.model.given()
    reader = Reader(
        table,
        study.time_unit,
        study.file.decimal,
        mode=model.get("mode"),
        threshold=model.get("threshold"),
        readings_in_percent="reading_unit" in model,
    )
    try:
        lab = KINDS[study.test].fit(study, reader, pilot=pilot)
    except NoMaximumError as error:  # How the file was read may well be the cause.
        raise InputError(
            " ".join([f"{table.source}: {error}", *table.doubts, *table.warnings])
        ) from None
    lacking = [f"{lab.lacks} is not set, so no life is estimated."] if lab.lacks else []
    labels = LabelsRecord(stress=[axis.unit for axis in reader.axes], time=reader.time_unit)
    return Analysis(
        lab,
        table.record(lab.levels),
        labels,
        [*table.doubts, *table.warnings, *lacking],
        table.doubts,
    )


def _life(fit: Fitted[Any], target: Target) -> FitRecord:
    z, (lower, upper, _) = target.z_two_sided, target.critical_values()
    bounds: dict[str, Bounds] = {
        "wald": {"lower": fit.wald_bound(z), "upper": fit.wald_bound(-z)},
        "likelihood": {"lower": fit.likelihood_bound(z), "upper": fit.likelihood_bound(-z)},
    }
    if given := target.given_critical:
        for name in (name for name in target.critical_names if name not in given):
            raise InputError(
                f"target.critical.{name} is missing. Set it to the value that validate printed."
            )
        bounds["calibrated"] = {"lower": fit.wald_bound(lower), "upper": fit.wald_bound(-upper)}
    method = target.method if target.method in bounds else "wald"
    life: LifeEstimate = {
        "estimate": unbounded_exp(fit.log_life),
        **bounds[method],
        "interval": method,
        "se_log": fit.standard_error,
    }
    if not target.life:
        return {"life": life, "bounds": bounds}
    bound = _bound_to_pass(fit, target)
    return {
        "life": life,
        "bounds": bounds,
        "outcome": {"lower_bound": bound, "passes": bound > target.life},
    }


def _bound_to_pass(fit: Fitted[Any], target: Target) -> float:
    bound = fit.likelihood_bound if target.method == "likelihood" else fit.wald_bound
    return bound(target.critical_values()[2])
