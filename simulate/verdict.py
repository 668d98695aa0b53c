"""The verdict on a plan, and its reasons in a lab's words."""

import math
from typing import Any

from relplan.models.wording import listed, number, percent
from relplan.simulate.checks import Judged
from relplan.simulate.records import Verdict
from relplan.simulate.scenario import Scenario
from relplan.simulate.tolerance import Tolerance

OFTEN_LATE = 0.1


def verdict_of(checks: dict[str, Judged]) -> Verdict:
    verdicts = {check.verdict for check in checks.values() if check.decisive}
    return "revise" if "fails" in verdicts else "undecided" if "undecided" in verdicts else "adopt"


def reason(
    scenario: Scenario[Any, Any], checks: dict[str, Judged], *, own_target: bool = False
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
        names = listed(decisive(checks, "undecided"))
        return (
            "Undecided: the simulation cannot tell whether the plan is within tolerance on "
            f"{names}."
        )
    failing = decisive(checks, "fails")
    plainest = [name for name in failing if name not in ("bias", "variance", "determinant")]
    findings = (
        (_finding if checks[name].on_its_figure == "fails" else _broken_proviso)(
            name, scenario, checks[name]
        )
        for name in plainest or failing
    )
    return f"Revise this plan. {' '.join(findings)}"


def cautions(
    scenario: Scenario[Any, Any], checks: dict[str, Judged], tolerance: Tolerance
) -> list[str]:
    """What a lab should know, though the verdict does not rest on it."""
    failing = [
        n for n, check in checks.items() if check.on_its_figure == "fails" and not check.decisive
    ]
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
    if verdict_of(checks) != "adopt":
        notes += filter(None, [_faster_wear(checks), scenario.design.rests_on()])
    late = checks["duration"].details.get("misses_deadline") if "duration" in checks else None
    if late and (share := late["simulated"] or 0) > OFTEN_LATE:
        notes.append(f"{percent(share)} of such tests run past plan.deadline.")
    return notes


def decisive(checks: dict[str, Judged], verdict: str) -> list[str]:
    return [name for name, check in checks.items() if check.decisive and check.verdict == verdict]


def _headline(scenario: Scenario[Any, Any], checks: dict[str, Judged]) -> str:
    parts = [f"{_precision(scenario, checks['precision'])}."] if "precision" in checks else []
    for name in filter(checks.__contains__, ("acceptance", "false_acceptance")):
        parts.append(
            f"{_passing(name, scenario)} {percent(checks[name].simulated.value)} of the time."
        )
    return " ".join(
        filter(
            None,
            [
                scenario.design.shows_text(),
                *parts,
                _faster_wear(checks),
                scenario.design.rests_on(),
            ],
        )
    )


def _passing(name: str, scenario: Scenario[Any, Any]) -> str:
    target = scenario.design.target
    if target.ratio:
        return (
            "The test finds the difference"
            if name == "acceptance"
            else "It finds one where there is none"
        )
    if name == "acceptance":
        return "The product passes"
    required = "the requirement" if target.states_requirement else "that"
    return f"A product that only just misses {required} passes"


def _faster_wear(checks: dict[str, Judged]) -> str:
    if "false_acceptance" not in checks or not (
        faster := checks["false_acceptance"].details.get("faster_wear")
    ):
        return ""
    return (
        "The stated risk rests on the slope and sigma: it covers a product that starts worse. One "
        f"that just misses its life by wearing {percent(faster['pace'] - 1, 2)} faster passes "
        f"{percent(faster['simulated'])} of the time."
    )


def _precision(scenario: Scenario[Any, Any], check: Judged) -> str:
    target = scenario.design.target
    share, life = percent(target.confidence, 6), target.estimand
    if math.isinf(check.simulated.value):
        return f"Fewer than {share} of tests estimate {life} within any factor"
    return f"{share} of tests estimate {life} within a factor of {number(check.simulated.value, 3)}"


def _finding(name: str, scenario: Scenario[Any, Any], check: Judged) -> str:
    target, seen, claimed = scenario.design.target, check.simulated.value, check.claimed
    match name:
        case "no_fit":
            return f"{percent(seen)} of such tests end with data that cannot be fitted."
        case "bias":
            way = "high" if seen > 0 else "low"
            return (
                f"Estimates of {target.estimand} run {way}, by a factor of "
                f"{number(math.exp(min(abs(seen), 700)), 3)} on average."
            )
        case "variance" | "determinant":
            return (
                f"The estimates' {name} is {number(seen / claimed, 3)} times what the formula "
                "claims."
            )
        case "precision":
            wanted = f"the formula promises {number(claimed, 3)}"
            if target.precision:
                wanted = f"the target is {number(target.precision, 3)}"
            elif claimed > check.allowed[1]:
                wanted = f"no factor above {number(check.allowed[1], 3)} is worth a test"
            return f"{_precision(scenario, check)}, where {wanted}."
        case "coverage":
            return (
                f"The {percent(claimed, 6)} interval holds the truth in only {percent(seen)} "
                "of tests."
            )
        case "acceptance":
            goal = target.power or max(check.allowed[0], 0 if target.precision else claimed)
            return (
                f"{_passing(name, scenario)} {percent(seen)} of the time, short of {percent(goal)}."
            )
        case "false_acceptance":
            return (
                f"{_passing(name, scenario)} {percent(seen)} of the "
                f"time, where the plan promises {percent(scenario.design.promised_risk)}."
            )
    return (
        f"The mean {name.replace('_', ' ')} is {number(seen)}, where the formula claims "
        f"{number(claimed)}."
    )


def _broken_proviso(name: str, scenario: Scenario[Any, Any], check: Judged) -> str:
    if name == "coverage":
        misses = check.details["misses"]["too_high"]["simulated"]
        side = "upper bound lies below" if scenario.design.target.time else "lower bound lies above"
        allowed = percent(scenario.design.target.risk / 2)
        return f"The {side} the truth in {percent(misses)} of tests, where {allowed} is allowed."
    if name == "false_acceptance":
        return (
            "A pass would not show the requirement with "
            f"{percent(scenario.design.target.confidence, 6)} "
            f"confidence, but only with {percent(1 - check.claimed, 4)}."
        )
    return (
        f"The simulated {name} ({number(check.simulated.value, 3)}) is far better than the "
        f"formula's ({number(scenario.by_formula[name], 3)}): such a test returns the guess, "
        "whatever the product is."
    )
