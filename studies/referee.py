"""A run's first replicates, refitted by an independent library and compared with ours."""

import math
import warnings
from typing import Any

import numpy as np

from relplan.simulate.runner import Runner
from relplan.simulate.scenario import Scenario
from relplan.simulate.streams import Draws, Purpose
from relplan.studies.kinds.kind import Kind
from relplan.studies.records import RefereeRecord


def referee(
    kind: Kind[Any], scenario: Scenario[Any, Any], runner: Runner, tests: int
) -> RefereeRecord:
    """The largest disagreements on the run's first `tests` replicates."""
    gaps: list[dict[str, float]] = []
    for number in range(tests):
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            pairs = kind.paired_estimates(
                scenario, Draws(runner.seed, Purpose.VALIDATION, number, 1)
            )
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
