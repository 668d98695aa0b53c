"""A run's first replicates, refitted by an independent library and compared with ours."""

import math
import warnings
from typing import Any

import numpy as np

from relplan.models.errors import InputError
from relplan.simulate.runner import Runner
from relplan.simulate.scenario import Scenario
from relplan.simulate.streams import Draws, Purpose
from relplan.studies.kinds.kind import Kind
from relplan.studies.records import RefereeRecord


def referee(
    kind: Kind[Any], scenario: Scenario[Any, Any], runner: Runner, tests: int
) -> RefereeRecord:
    """The largest disagreements on the run's first `tests` replicates."""
    scale = getattr(scenario.world, "scale", None)
    if scale and scale.profile:
        raise InputError(
            "The referee knows only a constant stress in use. Remove run.referee, or set "
            "stress.use to check the same fits.",
            keys=["run.referee"],
        )
    gaps: list[dict[str, float]] = []
    for number in range(tests):
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            draws = Draws(runner.seed, Purpose.VALIDATION, number, 1)
            pairs = kind.paired_estimates(scenario.alone(draws), draws)
        if pairs:
            gaps.append({name: abs(ours - theirs) for name, (ours, theirs) in pairs.items()})
        runner.progress("referee", number + 1, tests)
    compared = [gap for gap in gaps if math.isfinite(sum(gap.values()))]
    largest = {
        name: max(gap[name] for gap in compared) for name in (compared[0] if compared else ())
    }
    return {
        "name": kind.referee_name,
        "compared": len(compared),
        "not_fitted": tests - len(gaps),
        "referee_failed": len(gaps) - len(compared),
        "largest_disagreement": next(iter(largest.values()), None),
        "by_figure": largest,
    }
