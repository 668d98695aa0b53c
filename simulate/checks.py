"""Each claim beside what happened, and whether the gap is within tolerance."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field

from relplan.models.fields import FRACTION, NotNegative
from relplan.models.product import unbounded_exp
from relplan.models.section import Section
from relplan.planners.design import Design
from relplan.planners.target import Target
from relplan.simulate import measures
from relplan.simulate.measures import Measure
from relplan.simulate.records import CheckDetails, CheckRecord, CheckVerdict, Misses
from relplan.simulate.scenario import Columns, Scenario

Ratio: TypeAlias = Annotated[float, Field(ge=1, le=1e100), FRACTION]
Chance: TypeAlias = Annotated[float, Field(ge=0, le=1), FRACTION]

CLOCKS = ("duration", "total_time", "cost")
ALWAYS_DECISIVE = ("no_fit", "coverage", "false_acceptance")


class Tolerance(Section):
    """How far each check may miss its claim and still hold."""

    key = "tolerance"

    no_fit: Chance = 0.01
    """The largest share of tests that cannot be fitted, from 0 to 1."""
    bias: NotNegative = 0.25
    """The largest bias, in claimed standard errors: 0 or more."""
    variance: Ratio = 1.21
    """The largest ratio of variance to its claim, 1 or more."""
    determinant: Ratio = 1.77
    """The same for the determinant, which multiplies three variances."""
    precision: Ratio = 1.10
    """The largest ratio of log precision to its claim, 1 or more."""
    target_precision: Ratio = 1.02
    """The largest ratio of log precision to that of `target.precision`, 1 or more."""
    coverage: Ratio = 1.5
    """The largest ratio of an interval's misses to those that its confidence allows, 1 or more."""
    acceptance: Chance = 0.01
    """How far the chance of passing may lie below its claim, or `target.power`: from 0 to 1."""
    false_acceptance: Ratio = 1.25
    """The largest ratio of the consumer's risk to its claim, 1 or more."""
    duration: Ratio = 1.05
    """The largest ratio of mean duration to its claim, 1 or more."""
    total_time: Ratio = 1.05
    """The largest ratio of mean total time on test to its claim, 1 or more."""
    cost: Ratio = 1.05
    """The largest ratio of mean cost to its claim, 1 or more."""

    def allowed(self, name: str, design: Design[Any]) -> tuple[float, float]:
        """The range within which a check holds. Doing better than claimed never fails."""
        claims, target = design.claims(), design.target
        claim = claims[name]
        match name:
            case "no_fit":
                return -math.inf, self.no_fit
            case "bias":
                reach = self.bias * math.sqrt(claims["variance"])
                return -reach, reach
            case "precision":
                ratio = self.target_precision if target.precision else self.precision
                return -math.inf, unbounded_exp(ratio * math.log(target.precision or claim))
            case "coverage":
                return 1 - self.coverage * target.risk, math.inf
            case "acceptance":
                return max((target.power or claim) - self.acceptance, 0.0), math.inf
            case "false_acceptance":
                return -math.inf, self.false_acceptance * design.promised_risk
        return -math.inf, getattr(self, name) * claim


@dataclass(frozen=True)
class Check:
    claimed: float
    simulated: Measure
    allowed: tuple[float, float]
    decisive: bool
    details: CheckDetails = field(default_factory=CheckDetails)

    @property
    def verdict(self) -> CheckVerdict:
        (least, most), seen = self.allowed, self.simulated
        if seen.high < least or seen.low > most or seen.low == math.inf:
            return "fails"
        return "holds" if least <= seen.low and seen.high <= most else "undecided"

    def record(self) -> CheckRecord:
        return {
            "claimed": self.claimed,
            **self.simulated.record(),
            "verdict": self.verdict,
            "at_least": self.allowed[0],
            "at_most": self.allowed[1],
            "decisive": self.decisive,
            **self.details,
        }


def make_checks(
    scenario: Scenario[Any, Any], columns: Columns, on_boundary: Columns, tolerance: Tolerance
) -> dict[str, Check]:
    seen = {
        name: _measure(name, scenario, on_boundary if name == "false_acceptance" else columns)
        for name in scenario.design.claims()
    }
    return judge(scenario.design, seen, tolerance)


def judge(
    design: Design[Any], seen: dict[str, tuple[Measure, CheckDetails]], tolerance: Tolerance
) -> dict[str, Check]:
    """Set each measure, with its details, against the design's claim and target."""
    claims = design.claims()
    return {
        name: Check(
            claims[name],
            measure,
            tolerance.allowed(name, design),
            _is_decisive(name, design.target),
            details,
        )
        for name, (measure, details) in seen.items()
    }


def _is_decisive(name: str, target: Target) -> bool:
    aimed_at = {"precision": target.precision, "acceptance": target.power}
    return name in ALWAYS_DECISIVE or not target.is_set or bool(aimed_at.get(name))


def _measure(
    name: str, scenario: Scenario[Any, Any], columns: Columns
) -> tuple[Measure, CheckDetails]:
    if name in ("acceptance", "false_acceptance"):
        return measures.share_above(columns["margin"], scenario.critical_values()[2]), {}
    if name in CLOCKS:
        return measures.mean(columns[name]), _schedule(name, scenario, columns)
    error = columns["error"]
    fitted = ~np.isnan(error)
    match name:
        case "no_fit":
            return no_fit(columns), {}
        case "bias":
            return measures.mean(error[fitted]), {}
        case "variance":
            return measures.variance(error[fitted], 8 * math.sqrt(scenario.design.variance)), {}
        case "precision":
            return measures.precision(error, scenario.design.target.confidence), {}
        case "determinant":
            return measures.determinant(columns["parameters"][fitted]), {}
    return _coverage(scenario, columns["pivot"][fitted])


def no_fit(columns: Columns) -> Measure:
    unfitted = np.count_nonzero(np.isnan(columns["error"]) & ~columns["stalled"])
    return measures.share(int(unfitted), len(columns["error"]))


def _coverage(scenario: Scenario[Any, Any], pivot: Any) -> tuple[Measure, CheckDetails]:
    lower, upper, _ = scenario.critical_values()
    misses = Misses(
        too_high=measures.share_above(pivot, lower).record(),
        too_low=measures.share_above(-pivot, upper).record(),
    )
    covered = int(np.count_nonzero((pivot <= lower) & (pivot >= -upper)))
    return measures.share(covered, len(pivot)), {"misses": misses}


def _schedule(name: str, scenario: Scenario[Any, Any], columns: Columns) -> CheckDetails:
    values = measures.quantiles(columns[name], (0.1, 0.5, 0.9))
    details: CheckDetails = {
        "percentiles": {p: m.record() for p, m in zip(("10", "50", "90"), values, strict=True)}
    }
    if name == "duration" and scenario.deadline:
        late = measures.share_above(columns[name], scenario.deadline)
        details["misses_deadline"] = late.record()
    return details
