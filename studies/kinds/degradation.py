"""Degradation tests: from a study to a fit, a design and a scenario."""

import math

import numpy as np

from relplan.labdata.quantities import Reader
from relplan.labdata.readings import level_counts, read_paths
from relplan.models.life.diagnostics import RatioTest
from relplan.models.product import NoMaximumError
from relplan.models.records import RatioTestRecord
from relplan.models.stress import plain
from relplan.models.wiener.data import Increments
from relplan.models.wiener.fit import WienerFit, best_time_power, fit_wiener
from relplan.models.wiener.section import DegradationModel, with_true_process
from relplan.models.wording import number
from relplan.planners.degradation.as_run import degradation_as_run
from relplan.planners.degradation.design import DegradationDesign
from relplan.planners.degradation.planner import both_criteria, plan_degradation
from relplan.planners.records import DegradationPlanRecord
from relplan.simulate.kinds.degradation import DegradationScenario
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE
from relplan.studies.kinds.kind import (
    Kind,
    LabFit,
    PairedEstimates,
    contradicted,
    judged,
    scale_for_data,
    standard_errors,
    undetermined_slopes,
)
from relplan.studies.records import FitRecord
from relplan.studies.study import DegradationStudy


class DegradationKind(Kind[DegradationStudy]):
    referee_name = "statsmodels"

    def fit(self, study: DegradationStudy, reader: Reader, *, pilot: bool) -> LabFit:
        stated = study.model
        # A planning model starts at 0 unless it says otherwise, so its readings may too.
        from_zero = not pilot and stated.sigma is not None
        readings = read_paths(
            reader, study.stress, 0.0 if stated.start is None and from_zero else stated.start
        )
        increments = Increments.of(readings)
        scale, lacks = scale_for_data(study.stress, reader, increments.levels)
        start = readings.start if stated.start is None else stated.start
        power = None if stated.time_power == "estimate" else stated.time_power
        threshold = _threshold(stated, start, bool(increments.change.sum() < 0))
        fit = fit_wiener(
            increments,
            scale,
            start=start,
            threshold=threshold,
            time_power=power,
            quantile=study.target.quantile,
        )
        record: FitRecord = {
            **fit.model.record(),
            "threshold": stated.threshold,
            "at_stress": plain(scale.max),
            "log_likelihood": fit.log_likelihood,
            "se": standard_errors(fit),
            "units": len(np.unique(readings.unit)),
            "increments": len(increments.change),
            "tests": _time_scale_test(fit, reader) if power else {},
        }
        if lacks:
            record["drift_use"] = None
        reader.table.warnings += undetermined_slopes(
            [fit.model.slope], [fit.covariance[1, 1] ** 0.5]
        )
        return LabFit(
            fit,
            record,
            level_counts(readings),
            lacks or ("model.threshold" if stated.threshold is None else ""),
            contradicted(record["tests"], {"time_power": "the stated time power"}),
        )

    def design(self, study: DegradationStudy) -> DegradationDesign:
        return plan_degradation(
            study.model.resolve(study.stress.scale()),
            study.target,
            study.plan,
            study.stress.steps(),
        )

    def scenario(self, study: DegradationStudy, design: DegradationDesign) -> DegradationScenario:
        world = study.model.in_truth(study.truth).resolve(design.model.scale)
        return DegradationScenario(design, with_true_process(world, study.truth, design.duration))

    def plan_record(self, design: DegradationDesign) -> DegradationPlanRecord:
        return {**design.record(), "criteria": both_criteria(design)}

    def as_run(self, design: DegradationDesign, fit: WienerFit) -> DegradationDesign:
        return degradation_as_run(design, fit.wear.increments)

    def paired_estimates(
        self, scenario: DegradationScenario, draws: Draws
    ) -> PairedEstimates | None:
        from relplan.studies.independent_wear_fits import statsmodels_life

        if math.isnan(estimate := scenario.table(draws)[0, ESTIMATE]):
            return None
        theirs = statsmodels_life(
            Increments.of(scenario.data(draws)),
            scenario.design.model,
            scenario.design.target.quantile,
        )
        return {"log_life": (scenario.true_log_life + estimate, theirs)}


def _threshold(stated: DegradationModel, start: float, falling: bool) -> float:
    """Without one, any value in the right direction serves, since no life is then reported."""
    if stated.threshold is not None:
        return stated.reachable_threshold(start, falling)
    falls = stated.direction == "falls" if stated.direction else falling
    return start + (1 + abs(start)) * (-1 if falls else 1)


def _time_scale_test(fit: WienerFit, reader: Reader) -> dict[str, RatioTestRecord]:
    try:
        best = best_time_power(fit.wear)
    except NoMaximumError:
        return {}
    test = RatioTest(max(2 * (fit.wear.best(best)[1] - fit.log_likelihood), 0.0), 1)
    held = "linear time" if fit.model.time_power == 1 else "the stated time power"
    meaning = (
        f"{held} ({{}}): a power of {number(best, 3)} fits far better. Set "
        "model.time_power=estimate."
    )
    return judged({"time_power": test}, {"time_power": meaning}, reader)
