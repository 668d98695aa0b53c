"""Redesign by simulation: search, keep only a real gain, mend the interval, and judge afresh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from relplan.models.errors import InputError
from relplan.models.product import Product
from relplan.models.wording import twelve_digits
from relplan.planners.counting import smallest
from relplan.planners.design import Design
from relplan.simulate import verdict
from relplan.simulate.records import ImprovementRecord
from relplan.simulate.runner import affordable
from relplan.simulate.scenario import Scenario
from relplan.simulate.scoring import Scorer
from relplan.simulate.search import search
from relplan.simulate.streams import Purpose
from relplan.simulate.validation import Simulator, Validation, as_stated, calibration, validate

RUNOFF_REPLICATES = 100_000
SPENT = 0.95
LARGEST_GROWTH = 200
AIMS = {
    "no_fit": "can be fitted often enough",
    "precision": "meets the target",
    "acceptance": "meets the target",
    "false_acceptance": "keeps the consumer's risk",
}


@dataclass(frozen=True)
class Improvement:
    before: Validation
    after: Validation
    redesigned: bool
    recalibrated: bool
    enough: Design[Any] | None
    """If no plan of this size will do, the smallest that would."""

    def record(self) -> ImprovementRecord:
        return {
            "redesigned": self.redesigned,
            "recalibrated": self.recalibrated,
            "enough": self.enough.record() if self.enough else None,
        }

    def reason(self) -> str:
        before, after = self.before.scenario.design, self.after
        own_target = after.scenario.design.target.precision != before.target.precision
        return verdict.reason(after.scenario, after.checks, own_target=own_target)

    def warnings(self) -> list[str]:
        if not self.recalibrated or self.after.scenario.world == self.after.scenario.design.model:
            return []
        return ["The calibration is for the product under truth, and need not hold for the model."]

    def advice(self) -> list[str]:
        if not _falls_short(self.after):
            return verdict.advice(self.after.scenario, self.after.checks)
        aim = next(aim for name, aim in AIMS.items() if name in _failing(self.after))
        text = (
            "The search found no plan of this size "
            f"({self.after.scenario.design.size_text()}) that {aim}."
        )
        if self.enough is None:
            return [f"{text} Nor did any larger one. Raise the lab's limits, or loosen the target."]
        return [f"{text} {self.enough.size_text()} would do: run relplan improve at that size."]


def improve(
    scenario: Scenario[Any, Any],
    simulator: Simulator,
    worlds: Sequence[Product],
    *,
    fewest: bool = False,
) -> Improvement:
    scorer = Scorer(scenario, worlds, simulator)
    best = _best_of_its_size(scenario.design, scorer)
    if fewest:
        if (smallest_plan := _fewest(best, scorer)) is None:
            raise InputError(
                f"No plan within the limits and {LARGEST_GROWTH} times the formula's size meets "
                "the target in simulation. Allow more time or stress, or loosen the target."
            )
        best = smallest_plan
    redesigned = best.settings() != scenario.design.settings()
    before = validate(as_stated(scenario, simulator), simulator)
    # Critical values belong to the plan that they were calibrated for.
    fresh = replace(scenario, design=best).with_target(critical=None, interval=best.target.method)
    after = validate(as_stated(fresh, simulator), simulator) if redesigned else before
    if recalibrated := scenario.can_calibrate and _needs_calibrating(after, scorer.aims_to_pass):
        after = validate(
            after.scenario.with_critical(calibration(after.scenario, simulator)), simulator
        )
    after = _against_its_own_precision(after, simulator)
    enough = _fewest(best, scorer, above=best.size) if _falls_short(after) else None
    return Improvement(before, after, redesigned, recalibrated, enough)


def _best_of_its_size(design: Design[Any], scorer: Scorer) -> Design[Any]:
    scenario = replace(scorer.scenario, design=design)
    found = search(scenario, scorer)
    if found is None or found.settings() == design.settings():
        return design
    gain = scorer.gain(design, found, affordable(scenario, RUNOFF_REPLICATES, 5000))
    return found if gain.low > 0 or not design.is_sound else design


def _fewest(design: Design[Any], scorer: Scorer, above: int = 0) -> Design[Any] | None:
    """The best plan changes with its size, so search again at the size found, and count again."""
    first = _smallest_like(design, scorer, above)
    if first is None or first.size == design.size:
        return first
    second = _smallest_like(_best_of_its_size(first, scorer), scorer, above)
    return second if second and second.size <= first.size else first


def _smallest_like(design: Design[Any], scorer: Scorer, above: int) -> Design[Any] | None:
    def enough(size: int) -> bool:
        scenario = replace(scorer.scenario, design=design.resized(size))
        replicates = affordable(scenario, RUNOFF_REPLICATES, 2000)
        (score,) = scorer.scores([scenario.design], Purpose.RUNOFF, replicates)
        on_target = score.shortfall <= 1 or not design.target.is_set
        return (
            on_target and not score.penalty and (scenario.can_calibrate or scenario.design.is_sound)
        )

    low = max(design.smallest_size, above + 1)
    high = min(design.largest_size, LARGEST_GROWTH * design.size)
    size = (
        smallest(enough, low, high, near=max(design.size, low), jitter=1) if low <= high else None
    )
    return None if size is None else design.resized(size)


def _failing(validation: Validation) -> set[str]:
    return {
        name
        for name, check in validation.checks.items()
        if check.decisive and check.verdict != "holds"
    }


def _falls_short(validation: Validation) -> bool:
    """Whether it fails in a way that a larger test would mend."""
    scenario = validation.scenario
    mendable = {
        "no_fit": True,
        "precision": scenario.design.target.precision,
        "acceptance": scenario.design.target.power and scenario.conforms,
        "false_acceptance": not scenario.can_calibrate and not scenario.design.is_sound,
    }
    return any(
        mendable.get(name) and validation.checks[name].verdict == "fails"
        for name in _failing(validation)
    )


def _needs_calibrating(validation: Validation, aims_to_pass: bool) -> bool:
    """If a risk is not kept; or, where the aim is to pass, if some of it is left unspent."""
    if _failing(validation) & {"coverage", "false_acceptance"}:
        return True
    risk = validation.scenario.design.target.risk
    return aims_to_pass and validation.checks["false_acceptance"].simulated.high < SPENT * risk


def _against_its_own_precision(validation: Validation, simulator: Simulator) -> Validation:
    """With no target, the plan's target becomes the precision that it reaches, rounded up."""
    check = validation.checks.get("precision")
    if (
        validation.scenario.design.target.is_set
        or check is None
        or not check.simulated.high < 1e100
    ):
        return validation
    reached = max(
        check.simulated.value, check.simulated.high ** (1 / simulator.tolerance.target_precision)
    )
    digits = 2 - math.floor(math.log10(reached - 1))
    rounded = twelve_digits(math.ceil(reached * 10.0**digits) / 10.0**digits)
    return validation.against_precision(rounded, simulator.tolerance)
