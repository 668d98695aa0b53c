"""The best plan of a size, and the smallest plan that will do, both by simulation."""

import functools
from dataclasses import replace
from typing import Any

from relplan.planners.counting import smallest
from relplan.planners.design import Design
from relplan.simulate.scoring import Scorer
from relplan.simulate.search import search
from relplan.simulate.streams import Purpose

RUNOFF_REPLICATES = 100_000
LARGEST_GROWTH = 200


def best_of_its_size(design: Design[Any], scorer: Scorer) -> Design[Any]:
    """A search exploits its objective, so its winner must hold up afresh, and in nearby worlds."""
    scenario = replace(scorer.scenario, design=design)
    replicates = scorer.replicates(scenario, RUNOFF_REPLICATES)
    for judge in scorer, replace(scorer, rival=design):  # The second is slower, and seldom needed.
        found = search(scenario, judge)
        if found is None or found.settings() == design.settings():
            break
        if not design.is_sound:
            return found
        if scorer.gain(design, found, replicates).low <= 0:
            break
        if scorer.harms_nearby(design, [found], Purpose.RUNOFF, replicates)[0] <= 0:
            return found
    return design


def smallest_that_will_do(
    best: Design[Any], scorer: Scorer, above: float = 0
) -> Design[Any] | None:
    """The best plan changes with its size, so search again at the size found, and count again.

    Only plans whose effort is `above` this count.
    """
    original = scorer.scenario.design
    forms = {str(d.settings()): d for d in (best, original, *scorer.scenario.other_forms())}
    found = [plan for form in forms.values() if (plan := _smallest_like(form, scorer, above))]
    if not found:  # A form that suits a small test can be a poor one for a large test.
        large = original.resized(min(largest_tried(original), 20 * original.size))
        if large.size <= best.size:
            return None
        return _smallest_like(best_of_its_size(large, scorer), scorer, above)
    first = min(found, key=lambda plan: plan.effort)
    if first.size == best.size:
        return first
    second = _smallest_like(best_of_its_size(first, scorer), scorer, above)
    return second if second and second.effort <= first.effort else first


def largest_tried(design: Design[Any]) -> int:
    """The largest size within the lab's limits, and within reason."""
    most = min(design.largest_size, LARGEST_GROWTH * max(design.size, 10))
    beyond = smallest(
        lambda n: not design.resized(n).within_limits, design.smallest_size, most, jitter=0
    )
    return most if beyond is None else beyond - 1


def _smallest_like(design: Design[Any], scorer: Scorer, above: float) -> Design[Any] | None:
    """The smallest resizing of `design` that meets the target with an effort `above` this."""

    @functools.cache
    def enough(size: int) -> bool:
        scenario = replace(scorer.scenario, design=design.resized(size))
        replicates = scorer.replicates(scenario, RUNOFF_REPLICATES)
        (score,) = scorer.scores([scenario.design], Purpose.RUNOFF, replicates)
        return score.shortfall <= 1 and not score.penalty and scenario.design.is_sound

    high = largest_tried(design)
    least = design.least_chosen
    low = smallest(lambda n: design.resized(n).effort > above, least, max(high, least), jitter=0)
    if not low or low > high:
        return None
    size = smallest(enough, low, high, near=max(design.size, low), jitter=1)
    return None if size is None else design.resized(size)
