"""Every replicate's estimate, bounds and decision, worked out again from its random numbers.

The checks need only to know whether an interval holds the truth, so a simulation finds no bounds.
Likelihood and bootstrap bounds come from inverting their test here. The kernels give every
replicate's signed root at any one value, so it is found on a grid that runs outward from the truth.
As the truth is a node, an interval holds it just when the simulation said that it did.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relplan.models.errors import InputError
from relplan.models.product import FARTHEST_BOUND
from relplan.models.types import Floats, Integers
from relplan.simulate import bootstrap
from relplan.simulate.fitting import FittingScenario
from relplan.simulate.runner import Piece, Runner
from relplan.simulate.scenario import Outcomes, Scenario, pooled
from relplan.simulate.streams import Draws, Purpose
from relplan.simulate.summary import bootstrapped
from relplan.simulate.table import ESTIMATE, ROOT_AT_TRUTH

COLUMNS = ("replicate", "truth", "estimate", "lower", "upper", "passes", "failures")
MOST_REPLICATES = 10_000_000
MOST_WORK = 2e10
"""In random numbers, or their worth in refits: a few minutes."""
SPACING = {"likelihood": 0.2, "bootstrap": 0.1}
"""Of the grid near the truth, in claimed standard errors. It widens further out."""
INVERSION_COST = {"likelihood": 100, "bootstrap": 10}
"""How many simulations it takes."""


def check_size(scenario: Scenario[Any, Any], replicates: int) -> None:
    design = scenario.design
    cost = INVERSION_COST.get(design.target.method, 1) * scenario.effort
    cost = cost * bootstrapped(scenario, replicates) / replicates + scenario.work_of_failures
    if replicates > (most := int(min(MOST_REPLICATES, MOST_WORK / cost))):
        raise InputError(
            f"Estimates are kept for at most {most:,} tests of this size and interval, and "
            f"run.replicates is {replicates:,}. Lower it.",
            keys=["run.replicates"],
        )


def estimates(scenario: Scenario[Any, Any], runner: Runner, replicates: int) -> Outcomes:
    """The `COLUMNS`, for the tests that were judged.

    `passes` is left out if nothing is decided, and is shorter if only the first tests were
    bootstrapped. The others then have no bounds.
    """
    check_size(scenario, replicates)
    bounded = bootstrapped(scenario, replicates)
    found = _in_detail(scenario, runner, bounded)
    if bounded < replicates:
        unbounded = np.full(replicates - bounded, math.nan)
        of_all = _in_detail(scenario.with_wald(), runner, replicates)
        found |= {name: of_all[name] for name in ("truth", "estimate", "failures")}
        found |= {name: np.append(found[name], unbounded) for name in ("lower", "upper")}
    return numbered(found)


def _in_detail(scenario: Scenario[Any, Any], runner: Runner, replicates: int) -> Outcomes:
    detailed = _OverRanges(scenario) if scenario.varies else _detailed(scenario)

    def backend(pieces: Sequence[Piece]) -> Iterable[Any]:
        return runner.backend([(detailed, draws) for _, draws in pieces])

    return replace(runner, backend=backend).run(scenario, Purpose.VALIDATION, replicates)


def _detailed(scenario: Scenario[Any, Any]) -> "_Refitted | _Counted":
    return _Refitted(scenario) if isinstance(scenario, FittingScenario) else _Counted(scenario)


def true_values(scenario: Scenario[Any, Any], count: int) -> Floats:
    """Those from which the checks measure errors, in one of a run's parts."""
    if isinstance(scenario, FittingScenario):
        return np.full(count, scenario.value_at(0.0), float)
    return scenario.truths(count)


def numbered(columns: Outcomes) -> Outcomes:
    columns = {**columns, "replicate": np.arange(1, len(columns["estimate"]) + 1)}
    return {name: columns[name] for name in COLUMNS if name in columns}


def _passes(scenario: Scenario[Any, Any], columns: Outcomes) -> Outcomes:
    """In single precision, as the checks compare them."""
    if "margin" not in columns:
        return {}
    return {"passes": columns["margin"].astype(np.float32) > scenario.critical_values()[2]}


@dataclass(frozen=True)
class _OverRanges:
    scenario: Scenario[Any, Any]

    def run(self, draws: Draws) -> Outcomes:
        return pooled([_detailed(part).run(own) for part, own in self.scenario.parts(draws)])


@dataclass(frozen=True)
class _Counted:
    """A qualification decides by its rule, and estimates nothing."""

    scenario: Scenario[Any, Any]

    def run(self, draws: Draws) -> Outcomes:
        scenario = self.scenario
        nothing = np.full(draws.count, math.nan)
        return {
            "truth": true_values(scenario, draws.count),
            **dict.fromkeys(("estimate", "lower", "upper"), nothing),
            **_passes(scenario, scenario.run(draws)),
            "failures": scenario.failures(draws),
        }


@dataclass(frozen=True)
class _Refitted:
    """Values are offsets from the truth, on the scale on which bounds are set."""

    scenario: FittingScenario[Any, Any]
    _testing: dict[int, FittingScenario[Any, Any]] = field(default_factory=dict)

    def run(self, draws: Draws) -> Outcomes:
        scenario = self.scenario
        table = scenario.table(draws)
        with np.errstate(all="ignore"):
            columns = scenario.statistics(table, draws)
            below, above, _ = scenario.critical_values()
            offset, standard_error = scenario.offsets(table)
            if scenario.design.target.uses_roots:
                lower, upper = self._inverted(table, columns["pivot"], draws)
            else:
                lower = offset - below * standard_error
                upper = offset + above * standard_error
            if (by_count := columns.get("by_count")) is not None and by_count.any():
                lower = np.where(by_count, scenario.offset_without_failure(), lower)
                upper = np.where(by_count, math.inf, upper)
            ends = scenario.value_at(lower), scenario.value_at(upper)
            return {
                "truth": true_values(scenario, draws.count),
                "estimate": scenario.value_at(offset),
                "lower": np.minimum(*ends),  # A share falls as life rises.
                "upper": np.maximum(*ends),
                **_passes(scenario, columns),
                "failures": scenario.failures_in(table, draws),
            }

    def _inverted(self, table: Floats, pivot: Floats, draws: Draws) -> tuple[Floats, Floats]:
        scenario = self.scenario
        critical = scenario.critical_values()[0]
        fitted = ~np.isnan(table[:, ESTIMATE])
        # Beyond this root, the test is significant without any resampling.
        sure = critical + bootstrap.FAR if scenario.is_bootstrapped else critical
        nodes, roots, nulls = self._grid(table, draws, sure)
        bounds = []
        for way in 1, -1:  # For the upper bound, the same in a mirror.
            order = slice(None, None, way)
            mirrored = way * roots[order]
            last = _last_beyond(mirrored, sure)
            if scenario.is_bootstrapped:
                truth = int(np.flatnonzero(nodes[order] == 0)[0])
                bracket = _from_the_truth(last, mirrored, truth, way * pivot > critical)
                last = self._bisected(*bracket, way, roots[order], nulls[order], draws)
                place = last + 0.5
            else:
                place = _crossing(mirrored, last, critical)
            offset = self._offset(nodes[order][0] + way * place)
            offset = np.where(last == len(nodes) - 1, way * math.inf, offset)
            bounds.append(np.where(fitted, np.where(last < 0, -way * math.inf, offset), math.nan))
        return bounds[0], bounds[1]

    def _offset(self, node: Any) -> Any:
        design = self.scenario.design
        spread = min(math.sqrt(design.variance), 2.0)
        return 2 * spread * np.sinh(node * SPACING[design.target.method] / 2)

    def _grid(self, table: Floats, draws: Draws, sure: float) -> tuple[Integers, Floats, Floats]:
        """The nodes, and by node and replicate the roots and any constrained fits."""
        tables = {0: self._at_node(table)}
        for way in -1, 1:
            node = spare = 0
            # Two nodes past the last crossing, so that no bound depends on the other replicates.
            while spare < 3 and abs(self._offset(node)) < FARTHEST_BOUND:
                node += way
                if node not in self._testing:
                    self._testing[node] = replace(self.scenario, tested=float(self._offset(node)))
                testing = self._testing[node]
                tables[node] = self._at_node(testing.table(draws), testing)
                spare = 0 if (-way * tables[node][0] <= sure).any() else spare + 1
        nodes = np.array(sorted(tables))
        roots, nulls = (np.array(part) for part in zip(*map(tables.get, nodes), strict=True))
        return nodes, roots, nulls

    def _at_node(self, table: Floats, testing: Any = None) -> tuple[Floats, Floats]:
        scenario = testing or self.scenario
        nulls = scenario.nulls(table)[0] if scenario.is_bootstrapped else np.empty(0)
        return table[:, ROOT_AT_TRUTH].copy(), nulls

    def _bisected(
        self, low: Integers, high: Integers, way: int, roots: Floats, nulls: Floats, draws: Draws
    ) -> Integers:
        """The last node that the bootstrap rejects, which it does at `low` and not at `high`."""
        scenario = self.scenario
        risk = scenario.design.target.risk
        streams = draws.streams(0)
        while (tests := np.flatnonzero(high - low > 1)).size:
            node = (low[tests] + high[tests]) // 2
            at_node = roots[node, tests], nulls[node, tests], streams[tests]
            scores = bootstrap.scores(
                scenario.resampler, *at_node, risk / 2, bootstrap.fewest_resamples(risk)
            )
            rejected = way * scores > scenario.critical_values()[0]
            low[tests[rejected]] = node[rejected]
            high[tests[~rejected]] = node[~rejected]
        return low


def _last_beyond(roots: Floats, level: float) -> Integers:
    """Roots fall along the first axis. The last node at which each exceeds `level`, or -1."""
    beyond = roots > level
    return np.asarray(
        np.where(beyond.any(axis=0), len(roots) - 1 - beyond[::-1].argmax(axis=0), -1)
    )


def _from_the_truth(
    sure: Integers, roots: Floats, truth: int, rejected: Any
) -> tuple[Integers, Integers]:
    """A bracket for the bound, which keeps to the side of the truth that the simulation found."""
    estimate = _last_beyond(roots, 0.0) + 1
    low = np.where(rejected, np.maximum(sure, truth), np.minimum(sure, truth - 1))
    return low, np.where(rejected, estimate, np.minimum(estimate, truth))


def _crossing(roots: Floats, last: Integers, level: float) -> Floats:
    """Where each falls through `level`, after its node `last`: by inverse cubic interpolation."""
    tests = np.arange(roots.shape[1])
    first = np.clip(last - 1, 0, len(roots) - 4)
    near = np.array([roots[first + k, tests] for k in range(4)])
    cubic = np.zeros(len(tests))
    for k in range(4):  # Lagrange's formula
        others = np.delete(near, k, axis=0)
        cubic += (first + k) * np.prod((level - others) / (near[k] - others), axis=0)
    before = roots[last, tests]
    after = roots[np.minimum(last + 1, len(roots) - 1), tests]
    linear = last + np.nan_to_num((before - level) / (before - after))
    return np.asarray(np.where((last < cubic) & (cubic <= last + 1), cubic, linear))
