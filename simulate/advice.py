"""What to do about a plan that is not adopted: the reasons, and one command."""

from dataclasses import dataclass, field
from typing import Any

from relplan.simulate.checks import CLOCKS, Judged
from relplan.simulate.departure_words import remedies
from relplan.simulate.records import Remedy
from relplan.simulate.scenario import Rival, Scenario
from relplan.simulate.verdict import decisive, risky_rivals, verdict_of

STUDY = "STUDY"
"""Stands for the user's study in a command, since a result does not depend on where that lies."""
ADD_UNITS = Remedy(command="improve", settings=["improve.add_units=true"])
MOST_REPLICATES = 100_000_000


@dataclass(frozen=True)
class Advice:
    reasons: list[str] = field(default_factory=list)
    remedy: Remedy | None = None
    effect: str = ""
    """What the remedy does, in a sentence."""

    def sentences(self) -> list[str]:
        if self.remedy is None:
            return list(self.reasons)
        return [*self.reasons, *filter(None, [self.effect]), command_text(self.remedy)]


def command_text(remedy: Remedy, study: str = STUDY) -> str:
    return " ".join(["Run: relplan", remedy["command"], study, *remedy["settings"]])


def advise(
    scenario: Scenario[Any, Any],
    checks: dict[str, Judged],
    replicates: int,
    command: str = "validate",
) -> Advice:
    """Why the plan is not adopted, and what to run next. `command` is the one that has just run."""
    if verdict_of(checks) == "adopt":
        return Advice()
    if verdict_of(checks) == "undecided":
        more = f"run.replicates={min(max(16 * replicates, 100_000), MOST_REPLICATES)}"
        return Advice(
            remedy=Remedy(command=command, settings=[more]),
            effect="More replicates narrow the Monte Carlo error.",
        )
    failing = decisive(checks, "fails")
    if "acceptance" in failing and not scenario.conforms:
        return Advice(
            [
                "The simulated product misses the required life, so the test is right to fail it, "
                "and no plan can pass it. Improve the product, or lower the requirement."
            ]
        )
    if rivals := risky_rivals(checks):
        return _against_rivals([rival for rival in scenario.rivals if rival.name in rivals])
    reasons = dict.fromkeys(filter(None, (_reason(name, scenario) for name in failing)))
    effect = "This command redesigns the plan, mends its bounds, and adds units only if it must."
    return Advice(list(reasons), ADD_UNITS, effect)


def _against_rivals(rivals: list[Rival]) -> Advice:
    """More units do not mend a wrong model."""
    settings = list(dict.fromkeys(setting for rival in rivals for setting in rival.settings))
    if not settings:
        return Advice(
            [
                "No redesign can mend a model that the pilot contradicts. Leave the level that "
                "disagrees out of the pilot, and set stress.max below it."
            ]
        )
    remedy = Remedy(command="improve", settings=[*ADD_UNITS["settings"], *settings])
    return Advice(remedy=remedy, effect="This command plans with the model that the pilot prefers.")


def _reason(name: str, scenario: Scenario[Any, Any]) -> str:
    """What lies behind a failed check, or nothing if its own figure says it all."""
    if name == "no_fit":
        return scenario.against_no_fit
    if name in CLOCKS:
        return "Book the rig and the budget on the simulated figures."
    if mending := remedies(scenario):
        return " ".join(mending)
    if scenario.world != scenario.design.model:
        return (
            "The model differs from truth, which more units may not mend. Plan with a model nearer "
            "to it."
        )
    return scenario.design.against_risk if name == "false_acceptance" else ""
