"""Whether a test's failures so far are those that its plan expected."""

import numpy as np
from scipy import special

from relplan.models.life.data import all_levels
from relplan.models.stress import as_point, plain
from relplan.models.types import Floats
from relplan.simulate.records import LevelProgress
from relplan.simulate.review.under_way import RunningTest

OFF_COURSE = 0.05
REPEATS = 20_000


def course(test: RunningTest, generator: np.random.Generator) -> tuple[list[LevelProgress], float]:
    """Each level's counts, and the Monte Carlo p-value of their binomial deviance."""
    levels = all_levels(batch.history for batch in test.watched)
    data = test.done.data
    seen = (data.count * data.failed) @ (data.stress[:, None] == levels).all(axis=2)
    units, expected = np.zeros((2, len(levels)))
    drawn = np.zeros((REPEATS, len(levels)))
    for history, count, age in test.watched:
        ends = np.minimum([*history.changes, age], age)
        shares = np.diff(history.share_failing(test.design.model, ends), prepend=0.0).clip(0)
        at_level = (history.stress[:, None] == levels).all(axis=2)
        units += count * at_level.any(axis=0)
        expected += count * shares @ at_level
        drawn += generator.multinomial(count, [*shares, 0.0], REPEATS)[:, :-1] @ at_level
    as_far = _deviance(drawn, expected, units) >= _deviance(seen, expected, units) - 1e-9
    rows: list[LevelProgress] = [
        {
            "stress": plain(as_point(stress)),
            "units": int(n),
            "failures": int(r),
            "expected_failures": float(e),
        }
        for stress, n, r, e in zip(levels, units, seen, expected, strict=True)
    ]
    return rows, float(as_far.mean())


def _deviance(failures: Floats, expected: Floats, units: Floats) -> Floats:
    failing = special.rel_entr(failures, np.maximum(expected, 1e-300))
    surviving = special.rel_entr(units - failures, np.maximum(units - expected, 1e-300))
    return np.asarray((failing + surviving).sum(axis=-1))
