"""Simulate a plan, calibrating its interval first if asked, and judge it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relplan.models.findings import Finding
from relplan.models.wording import counted
from relplan.planners.design import Design
from relplan.simulate import over_ranges, verdict
from relplan.simulate.advice import advise
from relplan.simulate.checks import Judged, Measured, judge, with_calibration_error
from relplan.simulate.measures import Measure, precision, share_above
from relplan.simulate.records import (
    FasterDegradation,
    IntervalRecord,
    RivalWorldRecord,
    UnlikeUnits,
    ValidationRecord,
    Verdict,
)
from relplan.simulate.risk import search_size, worst_risk
from relplan.simulate.runner import Runner, affordable
from relplan.simulate.scenario import Outcomes, Scenario
from relplan.simulate.streams import Purpose
from relplan.simulate.summary import summaries
from relplan.simulate.tolerance import Tolerance

OTHER_SIZES = (0.5, 0.7, 1.0, 1.5, 2.5, 4.0)


@dataclass(frozen=True)
class Simulator:
    """What stays the same for every simulation in a run."""

    runner: Runner
    replicates: int
    tolerance: Tolerance


@dataclass(frozen=True)
class Validation:
    """A plan's checks, with its first replicates (`sample`) for figures."""

    scenario: Scenario[Any, Any]
    checks: dict[str, Judged]
    sample: Outcomes
    stalled: int
    simulator: Simulator

    @property
    def verdict(self) -> Verdict:
        return verdict.verdict_of(self.checks)

    def record(self) -> ValidationRecord:
        advice = advise(self.scenario, self.checks, self.simulator.replicates)
        return {
            "checks": {name: check.record() for name, check in self.checks.items()},
            "verdict": self.verdict,
            "reason": verdict.reason(self.scenario, self.checks),
            "grounds": verdict.grounds(self.scenario, self.checks),
            "advice": advice.sentences(),
            "remedy": advice.remedy,
            "interval": self._interval() if "coverage" in self.checks else None,
        }

    def against_precision(self, precision: float) -> "Validation":
        """The same simulation under another `target.precision`, which moves only the limits."""
        scenario = self.scenario.with_target(precision=precision)
        checks = judge(scenario, self.measured(), self.simulator.tolerance)
        return replace(self, scenario=scenario, checks=checks)

    def measured(self) -> Measured:
        return {name: (check.simulated, check.details) for name, check in self.checks.items()}

    def _interval(self) -> IntervalRecord:
        target = self.scenario.design.target
        critical = dict(zip(target.critical_names, target.critical_values(), strict=False))
        if self.scenario.is_bootstrapped:  # Each test has its own.
            critical = {}
        return {"method": target.method, "critical": critical}

    def findings(self) -> list[Finding]:
        found = verdict.cautions(self.scenario, self.checks, self.simulator.tolerance)
        if self.stalled:
            text = f"The optimiser failed on {counted(self.stalled, 'test')}, counted as misses."
            found.append(Finding("optimiser_failed", text))
        return found


def validate(scenario: Scenario[Any, Any], simulator: Simulator) -> Validation:
    """With what the buyer's risk becomes where the plan's assumptions are in doubt."""
    found = next(validate_each([scenario], simulator))
    seen = found.measured()
    if scenario.design.target.life and (unlike := scenario.with_unlike_units()):
        seen["false_acceptance"][1]["unlike_units"] = _unlike_units(unlike, simulator)
    if scenario.rivals:
        name = "false_acceptance" if "false_acceptance" in seen else "precision"
        seen[name][1]["rivals"] = _in_rival_worlds(scenario, simulator)
    over_ranges.add_details(seen, scenario, simulator.runner, simulator.replicates)
    return replace(found, checks=judge(scenario, seen, simulator.tolerance))


def validate_each(
    scenarios: Sequence[Scenario[Any, Any]], simulator: Simulator
) -> Iterator[Validation]:
    """Judge several scenarios on common random numbers."""
    found = summaries(scenarios, simulator.runner, simulator.replicates)
    for scenario, (measured, stalled, sample) in zip(scenarios, found, strict=True):
        seen = with_calibration_error(measured, scenario)
        if faster := _faster_wear(scenario, simulator):
            seen["false_acceptance"][1]["faster_wear"] = faster
        checks = judge(scenario, seen, simulator.tolerance)
        yield Validation(scenario, checks, sample, stalled, simulator)


def _unlike_units(unlike: Scenario[Any, Any], simulator: Simulator) -> UnlikeUnits:
    replicates = 2 * search_size(unlike, simulator.replicates)
    risk = worst_risk(unlike, simulator.runner, min(replicates, simulator.replicates))
    return {"drift_spread": unlike.world.drift_spread, **risk.record()}


def _in_rival_worlds(scenario: Scenario[Any, Any], simulator: Simulator) -> list[RivalWorldRecord]:
    worlds = [replace(scenario, world=rival.world) for rival in scenario.rivals]
    found = summaries(worlds, simulator.runner, simulator.replicates)
    return [
        {"name": rival.name, "checks": {name: m.record() for name, (m, _) in summary.seen.items()}}
        for rival, summary in zip(scenario.rivals, found, strict=True)
    ]


def _faster_wear(scenario: Scenario[Any, Any], simulator: Simulator) -> FasterDegradation | None:
    if (faster := scenario.wearing_faster()) is None:
        return None
    margin = simulator.runner.run(
        faster, Purpose.FALSE_ACCEPTANCE, min(simulator.replicates, 100_000)
    )["margin"]
    return {"pace": faster.world.slope / scenario.world.slope, **share_above(margin, 0.0).record()}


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
