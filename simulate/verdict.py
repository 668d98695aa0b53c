"""The verdict on a plan, and its reasons in a lab's words."""

import math
from typing import Any

from relplan.models.wording import life_name, listed, number, percent
from relplan.simulate.checks import CLOCKS, Check, Tolerance
from relplan.simulate.records import Verdict
from relplan.simulate.scenario import Scenario

CALIBRATE = "Set target.interval=calibrated, which takes the bounds from simulation."
IMPROVE = "Run relplan improve, which redesigns the plan by simulation."
OFTEN_LATE = 0.1


def verdict_of(checks: dict[str, Check]) -> Verdict:
    verdicts = {check.verdict for check in checks.values() if check.decisive}
    return "revise" if "fails" in verdicts else "undecided" if "undecided" in verdicts else "adopt"


def reason(
    scenario: Scenario[Any, Any], checks: dict[str, Check], *, own_target: bool = False
) -> str:
    """`own_target` says that the target is only what the plan was found to reach."""
    verdict = verdict_of(checks)
    if verdict == "adopt" and own_target:
        lead = "Adopt this plan if these figures will do: the study sets no precision or power."
        return f"{lead} {_headline(scenario, checks)}"
    if verdict == "adopt":
        aim = "meets its target" if scenario.design.target.is_set else "keeps its promises"
        return f"Adopt this plan: it {aim} in simulation. {_headline(scenario, checks)}"
    if verdict == "undecided":
        names = listed(_decisive(checks, "undecided"))
        return (
            "Undecided: the simulation cannot tell whether the plan is within tolerance on "
            f"{names}."
        )
    failing = _decisive(checks, "fails")
    plainest = [name for name in failing if name not in ("bias", "variance", "determinant")]
    findings = (_finding(name, scenario, checks[name]) for name in plainest or failing)
    return f"Revise this plan. {' '.join(findings)}"


def advice(scenario: Scenario[Any, Any], checks: dict[str, Check]) -> list[str]:
    if verdict_of(checks) == "undecided":
        return ["Raise run.replicates: four times as many halve the Monte Carlo error."]
    return list(dict.fromkeys(_remedy(name, scenario) for name in _decisive(checks, "fails")))


def cautions(
    scenario: Scenario[Any, Any], checks: dict[str, Check], tolerance: Tolerance
) -> list[str]:
    """What a lab should know, though the verdict does not rest on it."""
    failing = [n for n, check in checks.items() if check.verdict == "fails" and not check.decisive]
    notes = [
        f"The formula is optimistic. {_finding(name, scenario, checks[name])}" for name in failing
    ]
    if scenario.design.target.precision:
        seen, claimed = checks["precision"].simulated, checks["precision"].claimed
        if math.log(seen.low) > tolerance.precision * math.log(claimed):
            notes.append(
                f"The formula is optimistic. It claims a precision of {number(claimed, 3)}, and "
                f"simulation gives {number(seen.value, 3)}."
            )
    late = checks["duration"].details.get("misses_deadline") if "duration" in checks else None
    if late and (share := late["simulated"] or 0) > OFTEN_LATE:
        notes.append(f"{percent(share)} of such tests run past plan.deadline.")
    return notes


def _decisive(checks: dict[str, Check], verdict: str) -> list[str]:
    return [name for name, check in checks.items() if check.decisive and check.verdict == verdict]


def _headline(scenario: Scenario[Any, Any], checks: dict[str, Check]) -> str:
    target, parts = scenario.design.target, []
    if "precision" in checks:
        parts.append(f"{_precision(scenario, checks['precision'])}.")
    if "acceptance" in checks:
        parts.append(
            f"The product passes {percent(checks['acceptance'].simulated.value)} of the time."
        )
    if target.life:
        risk = percent(checks["false_acceptance"].simulated.value)
        parts.append(f"One that only just misses the required life passes {risk} of the time.")
    return " ".join(parts)


def _precision(scenario: Scenario[Any, Any], check: Check) -> str:
    target = scenario.design.target
    share, life = percent(target.confidence, 6), life_name(target.quantile)
    if math.isinf(check.simulated.value):
        return f"Fewer than {share} of tests estimate {life} life within any factor"
    return (
        f"{share} of tests estimate {life} life within a factor of "
        f"{number(check.simulated.value, 3)}"
    )


def _finding(name: str, scenario: Scenario[Any, Any], check: Check) -> str:
    target, seen, claimed = scenario.design.target, check.simulated.value, check.claimed
    match name:
        case "no_fit":
            return f"{percent(seen)} of such tests end with data that cannot be fitted."
        case "bias":
            way = "long" if seen > 0 else "short"
            return (
                f"Estimates of life run {way}, by a factor of "
                f"{number(math.exp(min(abs(seen), 700)), 3)} on average."
            )
        case "variance" | "determinant":
            return (
                f"The estimates' {name} is {number(seen / claimed, 3)} times what the formula "
                "claims."
            )
        case "precision":
            wanted = "the target is" if target.precision else "the formula promises"
            return (
                f"{_precision(scenario, check)}, where {wanted} "
                f"{number(target.precision or claimed, 3)}."
            )
        case "coverage":
            return (
                f"The {percent(claimed, 6)} interval holds the true life in only {percent(seen)} "
                "of tests."
            )
        case "acceptance":
            return (
                f"The product passes {percent(seen)} of the time, short of "
                f"{percent(target.power or claimed)}."
            )
        case "false_acceptance":
            return (
                f"A product that only just misses the required life passes {percent(seen)} of the "
                f"time, where the plan promises {percent(scenario.design.promised_risk)}."
            )
    return (
        f"The mean {name.replace('_', ' ')} is {number(seen)}, where the formula claims "
        f"{number(claimed)}."
    )


def _remedy(name: str, scenario: Scenario[Any, Any]) -> str:
    design, target = scenario.design, scenario.design.target
    if name == "no_fit":
        return scenario.against_no_fit
    if name in CLOCKS:
        return "Book the rig and the budget on the simulated figures."
    if name == "acceptance" and not scenario.conforms:
        return "The simulated product misses the required life, so the test is right to fail it."
    if scenario.world != design.model:
        return (
            "The model differs from truth, which more units may not mend. Plan with a model "
            "nearer to it."
        )
    if name in ("coverage", "false_acceptance"):
        return design.against_risk or (CALIBRATE if target.method != "calibrated" else IMPROVE)
    if target.is_set:
        return "Add units: relplan improve with plan.units=fewest finds how many, by simulation."
    return f"{IMPROVE} Or add units, since the formula holds for large tests."
