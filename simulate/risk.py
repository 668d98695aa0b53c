"""Finding the borderline product that passes most often, and the risk in worlds beside the plan."""

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from relplan.simulate.measures import Measure, share_above
from relplan.simulate.records import BorderlineRecord
from relplan.simulate.runner import Runner, affordable
from relplan.simulate.scenario import Outcomes, Scenario
from relplan.simulate.streams import Purpose

SEARCH_REPLICATES = (2_000, 20_000)
BOOTSTRAP_SEARCH_REPLICATES = (500, 4_000)
"""Fewer, since the bootstrap's risk is nearly the same for all of them."""


class WorstCase(NamedTuple):
    """The worst borderline product, chosen on random numbers that will not measure it."""

    name: str
    worst: Scenario[Any, Any]
    others: dict[str, Measure]

    def records(self, risk: Measure) -> list[BorderlineRecord]:
        """The worst comes first, with the `risk` that was measured afresh."""
        others = sorted(self.others.items(), key=lambda other: -other[1].value)
        return [{"name": name, **seen.record()} for name, seen in [(self.name, risk), *others]]


def search_size(scenario: Scenario[Any, Any], replicates: int) -> int:
    """How many tests of each borderline product choose the worst, in a run of `replicates`."""
    if scenario.is_bootstrapped:
        (least, most), share = BOOTSTRAP_SEARCH_REPLICATES, 10
    else:
        (least, most), share = SEARCH_REPLICATES, 5
    wanted = min(max(replicates // share, least), most, replicates)
    return affordable(scenario, wanted, least)


def worst_of_each(
    scenarios: Sequence[Scenario[Any, Any]], runner: Runner, replicates: int
) -> list[WorstCase]:
    families = [scenario.borderline_over_ranges() for scenario in scenarios]
    jobs = [
        (member, range(search_size(member, replicates)))
        for family in families
        if len(family) > 1
        for member in family.values()
    ]
    results = runner.run_each(jobs, Purpose.BORDERLINE)
    return [
        _worst(family, list(islice(results, len(family))) if len(family) > 1 else [])
        for family in families
    ]


def _worst(family: dict[str, Scenario[Any, Any]], results: list[Outcomes]) -> WorstCase:
    if not results:
        ((name, only),) = family.items()
        return WorstCase(name, only, {})
    risks = {
        name: passing(member, columns)
        for (name, member), columns in zip(family.items(), results, strict=True)
    }
    name = max(risks, key=lambda name: risks[name].value)
    del risks[name]
    return WorstCase(name, family[name], risks)


def passing(scenario: Scenario[Any, Any], columns: Outcomes) -> Measure:
    return share_above(columns["margin"], scenario.critical_values()[2])


def worst_risk(scenario: Scenario[Any, Any], runner: Runner, replicates: int) -> Measure:
    (search,) = worst_of_each([scenario], runner, replicates)
    return passing(search.worst, runner.run(search.worst, Purpose.FALSE_ACCEPTANCE, replicates))
