"""Redesign by simulation: search, keep only a real gain, mend the interval, and judge afresh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from relplan.models.errors import InputError
from relplan.models.product import Product
from relplan.models.types import Record
from relplan.models.wording import twelve_digits
from relplan.planners.counting import smallest
from relplan.planners.design import Design
from relplan.simulate import verdict
from relplan.simulate.runner import affordable
from relplan.simulate.scoring import Scorer
from relplan.simulate.search import search
from relplan.simulate.streams import Purpose
from relplan.simulate.trial import Trial
from relplan.simulate.validation import Bench, Validation, as_stated, calibration, validate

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

    def record(self) -> Record:
        """What `improve` adds to the record of `after`, or says in its place."""
        before, after = self.before.trial.design, self.after
        own_target = after.trial.design.target.precision != before.target.precision
        return {
            "reason": verdict.reason(after.trial, after.checks, own_target=own_target),
            "advice": self._advice(),
            "improvement": {
                "redesigned": self.redesigned,
                "recalibrated": self.recalibrated,
                "enough": self.enough and self.enough.record(),
            },
        }

    def warnings(self) -> list[str]:
        if not self.recalibrated or self.after.trial.world == self.after.trial.design.model:
            return []
        return ["The calibration is for the product under truth, and need not hold for the model."]

    def _advice(self) -> list[str]:
        if not _falls_short(self.after):
            return verdict.advice(self.after.trial, self.after.checks)
        aim = next(aim for name, aim in AIMS.items() if name in _failing(self.after))
        text = (
            f"The search found no plan of this size ({self.after.trial.design.size_text()}) that "
            f"{aim}."
        )
        if self.enough is None:
            return [f"{text} Nor did any larger one. Raise the lab's limits, or loosen the target."]
        return [f"{text} {self.enough.size_text()} would do: run relplan improve at that size."]


def improve(
    trial: Trial[Any, Any], bench: Bench, worlds: Sequence[Product], *, fewest: bool = False
) -> Improvement:
    scorer = Scorer(trial, worlds, bench)
    best = _best_of_its_size(trial.design, scorer)
    if fewest:
        if (smallest_plan := _fewest(best, scorer)) is None:
            raise InputError(
                f"No plan within the limits and {LARGEST_GROWTH} times the formula's size meets "
                "the target in simulation. Allow more time or stress, or loosen the target."
            )
        best = smallest_plan
    redesigned = best.settings() != trial.design.settings()
    before = validate(as_stated(trial, bench), bench)
    # Critical values belong to the plan that they were calibrated for.
    fresh = replace(trial, design=best).with_target(critical=None, interval=best.target.method)
    after = validate(as_stated(fresh, bench), bench) if redesigned else before
    if recalibrated := trial.can_calibrate and _needs_calibrating(after, scorer.aims_to_pass):
        after = validate(after.trial.with_critical(calibration(after.trial, bench)), bench)
    after = _against_its_own_precision(after, bench)
    enough = _fewest(best, scorer, above=best.size) if _falls_short(after) else None
    return Improvement(before, after, redesigned, recalibrated, enough)


def _best_of_its_size(design: Design[Any], scorer: Scorer) -> Design[Any]:
    trial = replace(scorer.trial, design=design)
    found = search(trial, scorer)
    if found is None or found.settings() == design.settings():
        return design
    gain = scorer.gain(design, found, affordable(trial, RUNOFF_REPLICATES, 5000))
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
        trial = replace(scorer.trial, design=design.resized(size))
        replicates = affordable(trial, RUNOFF_REPLICATES, 2000)
        (score,) = scorer.scores([trial.design], Purpose.RUNOFF, replicates)
        on_target = score.shortfall <= 1 or not design.target.is_set
        return on_target and not score.penalty and (trial.can_calibrate or trial.design.is_sound)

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
    trial = validation.trial
    mendable = {
        "no_fit": True,
        "precision": trial.design.target.precision,
        "acceptance": trial.design.target.power and trial.conforms,
        "false_acceptance": not trial.can_calibrate and not trial.design.is_sound,
    }
    return any(
        mendable.get(name) and validation.checks[name].verdict == "fails"
        for name in _failing(validation)
    )


def _needs_calibrating(validation: Validation, aims_to_pass: bool) -> bool:
    """If a risk is not kept; or, where the aim is to pass, if some of it is left unspent."""
    if _failing(validation) & {"coverage", "false_acceptance"}:
        return True
    risk = validation.trial.design.target.risk
    return aims_to_pass and validation.checks["false_acceptance"].simulated.high < SPENT * risk


def _against_its_own_precision(validation: Validation, bench: Bench) -> Validation:
    """With no target, the plan's target becomes the precision that it reaches, rounded up."""
    check = validation.checks.get("precision")
    if validation.trial.design.target.is_set or check is None or not check.simulated.high < 1e100:
        return validation
    reached = max(
        check.simulated.value, check.simulated.high ** (1 / bench.tolerance.target_precision)
    )
    digits = 2 - math.floor(math.log10(reached - 1))
    rounded = twelve_digits(math.ceil(reached * 10.0**digits) / 10.0**digits)
    return validation.against_precision(rounded, bench.tolerance)
