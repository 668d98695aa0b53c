"""What a plan's figures owe to its ranges: those at the middles, and with each range settled."""

import math
from dataclasses import replace
from typing import Any

from relplan.models.range_belief import RangeBelief
from relplan.simulate.checks import Measured, measure_one
from relplan.simulate.measures import Measure
from relplan.simulate.records import RangeCost, RangeEnd
from relplan.simulate.risk import passing, search_size
from relplan.simulate.runner import Runner, affordable
from relplan.simulate.scenario import Scenario
from relplan.simulate.streams import Purpose
from relplan.simulate.summary import KEPT_WHOLE, summaries

SETTLED_REPLICATES = 30_000


def add_details(
    seen: Measured, scenario: Scenario[Any, Any], runner: Runner, replicates: int
) -> None:
    belief = scenario.belief
    if not (scenario.varies and isinstance(belief, RangeBelief)):
        return
    (middles,) = summaries([scenario.at_middles()], runner, min(replicates, KEPT_WHOLE))
    for name, (_, details) in seen.items():
        details["at_middles"] = middles.seen[name][0].record()
    if name := _aim(scenario, belief, seen):
        seen[name][1]["settled"] = _settled(name, scenario, belief, runner, replicates)
    if belief.of_held and "coverage" in seen and scenario.design.target.life:
        ends = _at_worse_ends(scenario, belief.of_held, runner, replicates)
        seen["false_acceptance"][1]["worse_ends"] = ends


def _aim(scenario: Scenario[Any, Any], belief: RangeBelief, seen: Measured) -> str:
    """The check by which the ranges are ranked."""
    target = scenario.design.target
    if "precision" in seen and math.isinf(seen["precision"][0].value):
        return "no_fit"
    if "precision" in seen:
        return "acceptance" if target.power and not target.precision else "precision"
    if belief.of_held:
        return "false_acceptance"
    return "acceptance" if "acceptance" in seen else ""


def _settled(
    name: str, scenario: Scenario[Any, Any], belief: RangeBelief, runner: Runner, replicates: int
) -> list[RangeCost]:
    """On common random numbers, the range whose settling would gain most first."""
    quick = scenario.like_bootstrap() if name == "acceptance" else scenario.with_wald()
    if name == "acceptance" and not scenario.is_bootstrapped:
        quick = scenario
    ranges = (
        belief.of_held.ranges if name == "false_acceptance" and belief.of_held else belief.ranges
    )
    each = [replace(quick, belief=belief.settling(one)) for one in ranges]
    if name == "false_acceptance":
        each = [next(iter(one.borderline_over_ranges().values())) for one in each]
    count = affordable(quick, min(replicates, SETTLED_REPLICATES))
    found = runner.run_each([(one, range(count)) for one in each], Purpose.RUNOFF)
    figures = [measure_one(name, quick, columns)[0] for columns in found]
    way = -1 if name == "acceptance" else 1
    ranked = sorted(zip(ranges, figures, strict=True), key=lambda pair: way * pair[1].value)
    return [{"key": one.name, **figure.record()} for one, figure in ranked]


def _at_worse_ends(
    scenario: Scenario[Any, Any], held: RangeBelief, runner: Runner, replicates: int
) -> list[RangeEnd]:
    ends = list(held.at_ends())
    count = range(search_size(scenario, replicates))
    jobs = [(replace(scenario, world=product).on_boundary(), count) for _, _, product in ends]
    worst: dict[str, tuple[Measure, float]] = {}
    found = runner.run_each(jobs, Purpose.FALSE_ACCEPTANCE)
    for (one, end, _), columns in zip(ends, found, strict=True):
        risk = passing(scenario, columns)
        if one.name not in worst or risk.value > worst[one.name][0].value:
            worst[one.name] = risk, end
    return [{"key": key, "value": end, **risk.record()} for key, (risk, end) in worst.items()]
