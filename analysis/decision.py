"""Whether a product passes. docs/passing.md has the same rules for users.

The planned analysis decides, and a finding can only withhold a pass.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from relplan.analysis.records import OutcomeRecord, RuleRecord
from relplan.models.findings import Effect, Finding
from relplan.models.product import Fitted, Product
from relplan.models.wording import number
from relplan.planners.target import Target

ROUNDING = 1e-9
"""An exact bound meets the required life of a plan that was sized to show just that life."""


class Preferred(NamedTuple):
    """The natural alternative to an assumption, as a world to simulate."""

    name: str
    world: Product


@dataclass(frozen=True, kw_only=True)
class Contradiction(Finding):
    """The data reject an assumption. Without a `rival` fit that drops it, no product passes."""

    effect: Effect = "must_also_pass"
    claim: str
    """Such as "The data contradict a straight stress law"."""
    rival: Fitted[Any] | None = None
    how: str = ""
    """What sets the rival apart, such as "without the top level"."""
    preferred: Preferred | None = None


@dataclass(frozen=True)
class Rule:
    """A qualification's own rule, applied to its data."""

    state: Literal["met", "broken", "open"]
    counts: RuleRecord
    keeps_risk: bool
    """Whether it passes a borderline product no more often than stated."""
    sequential: bool = False
    run_on: bool = False
    """Whether there were more units or time than planned."""
    overtaken: str = ""
    """What happened, after the planned time, that speaks against a pass."""
    too_lax: str = ""
    """Why meeting a rule that does not keep the risk shows too little."""


@dataclass(frozen=True)
class Evidence:
    """All that bears on a pass. Bounds are one-sided, on the target's life in use."""

    fitted_bound: float | None = None
    exact_bound: float | None = None
    """From the count of failures, where only the scale is unknown."""
    survived: bool = False
    """Whether so many outlived the required life that no model is needed (Clopper and Pearson)."""
    rule: Rule | None = None
    findings: Sequence[Finding] = ()
    bound_under: Callable[[Fitted[Any]], float] = lambda rival: math.nan
    """The fitted bound of a rival, which is worked out only if a pass depends on it."""

    @property
    def bound(self) -> float | None:
        return self.exact_bound if self.fitted_bound is None else self.fitted_bound

    def shows(self, life: float) -> bool:
        """Whether the data show the life by themselves, whatever the plan's rule."""
        if self.fitted_bound is not None:
            return self.fitted_bound > life
        if self.exact_bound is not None:
            return _reaches(self.exact_bound, life)
        return self.survived


class Ruling(NamedTuple):
    """What the planned analysis says, before any finding."""

    passes: bool | None
    by: Literal["rule", "bound"]
    obstacle: str = ""


def decide(evidence: Evidence, target: Target) -> OutcomeRecord:
    """`passes` is None while that is open: the test is unfinished, or a finding withholds it."""
    life = target.life or math.nan
    found = ruling(evidence, life)
    passes = found.passes
    obstacles = [found.obstacle] if found.obstacle else []
    if passes:
        obstacles = list(dict.fromkeys(_obstacles(evidence, life)))
        passes = None if obstacles else True
    outcome: OutcomeRecord = {"passes": passes}
    if evidence.rule:
        outcome.update(evidence.rule.counts)
    if found.by == "bound" and evidence.bound is not None:
        outcome["lower_bound"] = evidence.bound
    if obstacles:
        outcome["obstacles"] = obstacles
    return outcome


def ruling(evidence: Evidence, life: float) -> Ruling:
    """A plan's own rule decides the test as planned, if it keeps the risk. Else the bound does."""
    rule = evidence.rule
    shown = evidence.shows(life)
    if rule is None:
        return Ruling(shown, "bound")
    if rule.state == "met":
        return _once_met(rule, shown)
    if rule.sequential:  # A fixed-sample bound is invalid under optional stopping.
        return Ruling(False if rule.state == "broken" else None, "rule")
    if rule.state == "open":
        return Ruling(True if shown else None, "bound")
    if rule.keeps_risk and not rule.run_on:
        return Ruling(False, "rule")
    return Ruling(shown, "bound")


def _once_met(rule: Rule, shown: bool) -> Ruling:
    if rule.overtaken and not shown:
        return Ruling(False, "bound", rule.overtaken)
    if rule.keeps_risk:
        return Ruling(True, "rule")
    if rule.sequential:
        return Ruling(None, "rule", rule.too_lax)
    return Ruling(shown, "bound", rule.too_lax)


def _obstacles(evidence: Evidence, life: float) -> Iterator[str]:
    yield from (finding.text for finding in evidence.findings if finding.effect == "blocks")
    exact = evidence.exact_bound
    if evidence.fitted_bound is not None and exact is not None and not _reaches(exact, life):
        yield f"The exact bound for this count of failures is only {number(exact)}."
    for finding in evidence.findings:
        if finding.effect == "must_also_pass":
            yield from _unless_a_rival_passes(finding, evidence, life)


def _unless_a_rival_passes(finding: Finding, evidence: Evidence, life: float) -> Iterator[str]:
    """A contradicted assumption matters only if the product would not pass without it."""
    if not isinstance(finding, Contradiction):
        yield finding.text
    elif finding.rival is None:
        yield f"{finding.claim}, on which the result rests."
    elif not (bound := evidence.bound_under(finding.rival)) > life:
        yield f"{finding.claim}, and {finding.how} the lower bound is only {number(bound)}."


def _reaches(exact_bound: float, life: float) -> bool:
    return exact_bound >= life * (1 - ROUNDING)
