"""Each claim beside what happened, and whether the gap is within tolerance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from relplan.models.distributions import LOGNORMAL
from relplan.planners.design import Design
from relplan.simulate import measures
from relplan.simulate.measures import Measure
from relplan.simulate.records import CheckDetails, CheckRecord, CheckVerdict, RivalWorldRecord
from relplan.simulate.scenario import Outcomes, Scenario, of_conforming
from relplan.simulate.tolerance import Tolerance

CLOCKS = ("duration", "total_time", "cost")
ALWAYS_DECISIVE = ("no_fit", "coverage", "acceptance", "false_acceptance")
OF_THE_BOUNDS = ("coverage", "acceptance", "false_acceptance")
"""The checks that depend on the kind of interval."""
BATCHES = 10
SMALLEST_BATCH = 50
TOO_GOOD = 1.25
"""A log precision that beats the formula's by this factor is an artefact of the design.

Heavy censoring can pin the estimate near the planning value, whatever the product is.
"""

Measured: TypeAlias = dict[str, tuple[Measure, CheckDetails]]
"""Each check's simulated figure and details, by the check's name."""


@dataclass(frozen=True)
class Judged:
    """A claim, its Monte Carlo estimate, and the range in which that must lie."""

    claimed: float
    simulated: Measure
    allowed: tuple[float, float]
    decisive: bool
    """Whether the plan's verdict rests on it."""
    details: CheckDetails = field(default_factory=CheckDetails)
    proviso: CheckVerdict = "holds"
    """A second condition: the lower bound's own misses, the risk in a rival world, or that
    the formula bears it out."""

    @property
    def on_its_figure(self) -> CheckVerdict:
        """The verdict without the proviso."""
        return _within(self.simulated, *self.allowed)

    @property
    def verdict(self) -> CheckVerdict:
        return _worst((self.on_its_figure, self.proviso))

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


def _worst(verdicts: Iterable[CheckVerdict]) -> CheckVerdict:
    found = set(verdicts)
    if "fails" in found:
        return "fails"
    return "undecided" if "undecided" in found else "holds"


def risk_under(rival: RivalWorldRecord, allowed: tuple[float, float]) -> CheckVerdict:
    return _within(Measure.of(rival["checks"]["false_acceptance"]), *allowed)


def _within(seen: Measure, least: float, most: float) -> CheckVerdict:
    """It holds or fails only if the whole Monte Carlo interval lies on one side of a limit."""
    if seen.high < least or seen.low > most or seen.low == math.inf:
        return "fails"
    return "holds" if least <= seen.low and seen.high <= most else "undecided"


def measure(
    scenario: Scenario[Any, Any], columns: Outcomes, on_boundary: Outcomes | None = None
) -> Measured:
    """Estimate what the design claims. `on_boundary` are tests of a borderline product."""
    sources = dict.fromkeys(scenario.design.claims(), columns) | {"false_acceptance": on_boundary}
    if "parameters" not in columns:  # A user's analysis gives none.
        sources.pop("determinant", None)
    seen = {name: measure_one(name, scenario, own) for name, own in sources.items() if own}
    for name, own in sources.items() if scenario.shares_products else ():
        if own and (name != "false_acceptance" or scenario.design.is_priced):
            seen[name] = _with_sharing_error(name, scenario, own, seen[name][0]), seen[name][1]
    return seen


def _with_sharing_error(
    name: str, scenario: Scenario[Any, Any], columns: Outcomes, whole: Measure
) -> Measure:
    """Tests that share a product are not independent, so the error is also found by batch means."""
    size = len(next(iter(columns.values()))) // BATCHES
    if size < SMALLEST_BATCH:
        return whole
    batches = (
        {k: v[i * size : (i + 1) * size] for k, v in columns.items()} for i in range(BATCHES)
    )
    error = measures.mean(
        np.array([measure_one(name, scenario, b)[0].value for b in batches])
    ).error
    return whole.widened(math.sqrt(error**2 - whole.error**2)) if error > whole.error else whole


def judge(scenario: Scenario[Any, Any], seen: Measured, tolerance: Tolerance) -> dict[str, Judged]:
    """Set each measure, with its details, against the design's claim and target."""
    design = scenario.design
    checks = {}
    claims = design.claims()
    for name, (simulated, details) in seen.items():
        claim = claims[name]
        allowed = tolerance.allowed(name, design)
        proviso: CheckVerdict = "holds"
        if name == "coverage":
            tail = Measure.of(details["misses"]["too_high"])
            proviso = _within(tail, -math.inf, tolerance.too_high * design.target.risk / 2)
        elif name == "false_acceptance" and design.pass_shows_too_little:
            proviso = "fails"
        elif name == "false_acceptance":
            proviso = _worst(risk_under(rival, allowed) for rival in details.get("rivals", ()))
        elif name in ("precision", "acceptance") and _is_too_good(scenario, seen):
            proviso = _within(Measure.around(scenario.by_formula[name], 0.0), *allowed)
        checks[name] = Judged(
            claim, simulated, allowed, _is_decisive(name, design), details, proviso
        )
    return checks


def _is_too_good(scenario: Scenario[Any, Any], seen: Measured) -> bool:
    return "precision" in seen and seen["precision"][0].value < best_believable(scenario)


def best_believable(scenario: Scenario[Any, Any]) -> float:
    """The best precision that a test which learns from its data could have."""
    return float(scenario.by_formula["precision"] ** (1 / TOO_GOOD))


def _is_decisive(name: str, design: Design[Any]) -> bool:
    """With a target, the formula's own claims need not hold, so long as the target is met. Over
    ranges they never need, since it cannot follow the products at their far ends."""
    target = design.target
    if design.belief and name not in (*ALWAYS_DECISIVE, "precision"):
        return False
    return (
        name in ALWAYS_DECISIVE
        or not target.is_set
        or (name == "precision" and bool(target.precision))
    )


def measure_one(
    name: str, scenario: Scenario[Any, Any], columns: Outcomes
) -> tuple[Measure, CheckDetails]:
    if name == "acceptance" and "conforms" in columns:
        critical = scenario.critical_values()[2]
        return measures.share_above(of_conforming(columns), critical), {
            "conforming": float(columns["conforms"].mean()),
            "overall": measures.share_above(columns["margin"], critical).record(),
        }
    if name in ("acceptance", "false_acceptance"):
        return measures.share_above(columns["margin"], scenario.critical_values()[2]), {}
    if name in CLOCKS:
        return measures.mean(columns[name]), _schedule(name, scenario, columns)
    error = columns["error"]
    unfitted = np.isnan(error)
    fitted = ~unfitted if unfitted.any() else slice(None)  # A slice makes no copy.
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
    bounded = ~unfitted | columns["by_count"] if "by_count" in columns else fitted
    return _coverage(scenario, columns["pivot"][bounded])


def no_fit(columns: Outcomes) -> Measure:
    """The share of tests for which no maximum exists. The optimiser's failures are not counted,
    nor tests that the count's own bound decides."""
    excused = columns["stalled"] | columns.get("by_count", False)
    unfitted = np.count_nonzero(np.isnan(columns["error"]) & ~excused)
    return measures.share(int(unfitted), len(columns["error"]))


def _coverage(scenario: Scenario[Any, Any], pivot: Any) -> tuple[Measure, CheckDetails]:
    lower, upper, _ = scenario.critical_values()
    high = measures.share_above(pivot, lower)
    low = measures.share_above(-pivot, upper)
    covered = measures.share(
        int(np.count_nonzero((pivot <= lower) & (pivot >= -upper))), len(pivot)
    )
    return covered, {"misses": {"too_high": high.record(), "too_low": low.record()}}


def with_calibration_error(seen: Measured, scenario: Scenario[Any, Any]) -> Measured:
    """Critical values that were simulated have an error of their own."""
    risk = scenario.design.target.risk
    widened = dict(seen)
    for name in seen.keys() & OF_THE_BOUNDS:
        share, details = seen[name]
        if misses := details.get("misses"):
            high, low = (
                _with_calibration(Measure.of(side), risk / 2, scenario).record()
                for side in (misses["too_high"], misses["too_low"])
            )
            details = {**details, "misses": {"too_high": high, "too_low": low}}
        widened[name] = _with_calibration(share, risk, scenario), details
    return widened


def _with_calibration(share: Measure, risk: float, scenario: Scenario[Any, Any]) -> Measure:
    """Add the error of a critical value that is a simulated quantile at `risk`.

    By the delta method for a normal pivot, that is the binomial error at `risk`, times the ratio of
    the densities at the two shares.
    """
    if not scenario.calibrated_on or math.isnan(share.value):
        return share
    here, there = LOGNORMAL.density(special.ndtri([share.value, risk]))
    return share.widened(here / there * math.sqrt(risk * (1 - risk) / scenario.calibrated_on))


def _schedule(name: str, scenario: Scenario[Any, Any], columns: Outcomes) -> CheckDetails:
    """Percentiles of a duration, total time or cost, and the share of tests that end late."""
    values = measures.quantiles(columns[name], (0.1, 0.5, 0.9))
    details: CheckDetails = {
        "percentiles": {p: m.record() for p, m in zip(("10", "50", "90"), values, strict=True)}
    }
    if name == "duration" and scenario.deadline:
        late = measures.share_above(columns[name], scenario.deadline)
        details["misses_deadline"] = late.record()
    return details
