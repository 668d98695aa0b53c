"""Simulate a plan, calibrating its interval first if asked, and judge it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relplan.models.errors import InputError
from relplan.models.wording import counted
from relplan.planners.design import Design
from relplan.planners.target import Critical
from relplan.simulate import verdict
from relplan.simulate.checks import Check, Tolerance, judge, make_checks
from relplan.simulate.measures import Measure, precision
from relplan.simulate.records import IntervalRecord, ValidationRecord, Verdict
from relplan.simulate.runner import Runner, affordable
from relplan.simulate.scenario import Columns, Scenario
from relplan.simulate.streams import Purpose

OTHER_SIZES = (0.5, 0.7, 1.0, 1.5, 2.5, 4.0)
KEPT_FOR_FIGURES = 20_000
CALIBRATION_REPLICATES = (20_000, 1_000_000)


@dataclass(frozen=True)
class Simulator:
    """What stays the same for every simulation in a run."""

    runner: Runner
    replicates: int
    tolerance: Tolerance


@dataclass(frozen=True)
class Validation:
    scenario: Scenario[Any, Any]
    checks: dict[str, Check]
    sample: Columns
    stalled: int

    @property
    def verdict(self) -> Verdict:
        return verdict.verdict_of(self.checks)

    def record(self) -> ValidationRecord:
        return {
            "checks": {name: check.record() for name, check in self.checks.items()},
            "verdict": self.verdict,
            "reason": verdict.reason(self.scenario, self.checks),
            "advice": verdict.advice(self.scenario, self.checks),
            "interval": self._interval() if "coverage" in self.checks else None,
        }

    def against_precision(self, precision: float, tolerance: Tolerance) -> "Validation":
        """The same simulation under another `target.precision`, which moves only the limits."""
        scenario = self.scenario.with_target(precision=precision)
        seen = {name: (check.simulated, check.details) for name, check in self.checks.items()}
        return replace(self, scenario=scenario, checks=judge(scenario.design, seen, tolerance))

    def _interval(self) -> IntervalRecord:
        target = self.scenario.design.target
        critical = dict(zip(target.critical_names, target.critical_values(), strict=False))
        return {"method": target.method, "critical": critical}

    def warnings(self, tolerance: Tolerance) -> list[str]:
        notes = verdict.cautions(self.scenario, self.checks, tolerance)
        if self.stalled:
            notes.append(
                f"The optimiser failed on {counted(self.stalled, 'test')}, counted as misses."
            )
        return notes


def validate(scenario: Scenario[Any, Any], simulator: Simulator) -> Validation:
    return next(validate_each([scenario], simulator))


def validate_each(
    scenarios: Sequence[Scenario[Any, Any]], simulator: Simulator
) -> Iterator[Validation]:
    everyone = range(simulator.replicates)
    missing = [
        (scenario.on_boundary(), everyone) for scenario in scenarios if scenario.design.target.life
    ]
    on_boundary = list(simulator.runner.run_each(missing, Purpose.FALSE_ACCEPTANCE))
    as_they_are = simulator.runner.run_each(
        [(scenario, everyone) for scenario in scenarios], Purpose.VALIDATION
    )
    for i, (scenario, columns) in enumerate(zip(scenarios, as_they_are, strict=True)):
        parts = [columns, *on_boundary[i : i + 1]]
        checks = make_checks(scenario, columns, parts[-1], simulator.tolerance)
        sample = {name: values[:KEPT_FOR_FIGURES].copy() for name, values in columns.items()}
        stalled = sum(int(np.count_nonzero(part.get("stalled", 0))) for part in parts)
        yield Validation(scenario, checks, sample, stalled)


def precision_by_size(
    scenario: Scenario[Any, Any], simulator: Simulator
) -> list[tuple[Design[Any], Measure]]:
    """A quick look at the same plan with fewer and more units."""
    design = scenario.design
    sizes = np.round(design.size * np.array(OTHER_SIZES)).astype(int)
    sizes = np.unique(np.clip(sizes, design.smallest_size, design.largest_size))
    designs = [design.resized(size) for size in sizes.tolist()]
    replicates = range(affordable(scenario, min(simulator.replicates, 10_000), 20))
    jobs = [(replace(scenario, design=d).with_wald(), replicates) for d in designs]
    errors = (columns["error"] for columns in simulator.runner.run_each(jobs, Purpose.CURVE))
    return [(d, precision(e, d.target.confidence)) for d, e in zip(designs, errors, strict=True)]


def as_stated(scenario: Scenario[Any, Any], simulator: Simulator) -> Scenario[Any, Any]:
    """Give a calibrated interval its critical values. The lab knows only the assumed product."""
    target = scenario.design.target
    if target.method != "calibrated" or "coverage" not in scenario.design.claims():
        return scenario
    given = target.given_critical
    if given.keys() >= set(target.critical_names):
        return scenario
    assumed = type(scenario)(scenario.design, scenario.design.model)
    return scenario.with_critical(calibration(assumed, simulator).changed(**given))


def calibration(scenario: Scenario[Any, Any], simulator: Simulator) -> Critical:
    """The critical values that give each tail, and the decision to pass, its stated risk."""
    target, values = scenario.design.target, {}
    wald = scenario.with_wald()
    replicates = int(np.clip(2 * simulator.replicates, *CALIBRATION_REPLICATES))
    if "coverage" in scenario.design.claims():
        pivot = simulator.runner.run(wald, Purpose.CALIBRATION, replicates)["pivot"]
        pivot = pivot[~np.isnan(pivot)]
        values = {
            "lower": exceeded(pivot, target.risk / 2),
            "upper": exceeded(-pivot, target.risk / 2),
        }
    if target.life:
        margin = simulator.runner.run(wald.on_boundary(), Purpose.CALIBRATION, replicates)["margin"]
        values["acceptance"] = exceeded(margin, target.risk)
    if not all(abs(value) < 1e30 for value in values.values()):
        raise InputError(
            "Too few simulated tests can be fitted to calibrate the interval. "
            f"{scenario.against_no_fit}"
        )
    return Critical(**{name: round(value, 4) for name, value in values.items()})


def exceeded(values: Any, share: float) -> float:
    """The value that a share of all replicates exceeds. One without a fit exceeds nothing."""
    if len(values) == 0:
        return np.nan
    return float(np.quantile(np.nan_to_num(values, nan=-1e38), 1 - share, method="higher"))
