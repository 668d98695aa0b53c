"""A truncated sequential probability ratio test (Wald 1947; Epstein and Sobel 1955).

Progress is total time on test, in which failures are a Poisson process, or a number of trials.
The chances are exact, by a recursion over the corners of the boundary.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import scipy
from scipy import special

from relplan.models.types import Floats, Point

Decision: TypeAlias = Literal["accept", "reject", "continue"]
MOST_FAILURES = 2000
TRUNCATIONS = (1.4, 1.49)
"""The longest tests to try, over the fixed test's length."""


class Chances(NamedTuple):
    accepted: float
    mean_length: float
    running: float


@dataclass(frozen=True)
class Boundaries:
    """With r failures it accepts at accept[r]. It rejects if failure r comes by reject[r], or if
    there is one more than the lists cover."""

    accept: Point
    reject: Point
    trials: bool

    @property
    def longest(self) -> float:
        return self.accept[-1]

    def chances(self, rate: float, until: float = math.inf) -> Chances:
        """For failures at this rate, or with this chance in a trial: from corner to corner."""
        corners = np.unique(np.minimum([0.0, *self.accept, *self.reject], until))
        most = np.searchsorted(self.reject[1:], corners[1:])
        ended = np.searchsorted(self.accept, corners, "right")
        beyond = self._beyond(rate, np.diff(corners), int(np.max(most - ended[:-1], initial=0)) + 1)
        exactly = -np.diff(beyond, prepend=1.0)
        spent = beyond.cumsum(axis=1) / rate
        chance = np.zeros(len(self.accept))
        accepted = 0.0
        length = 0.0
        chance[0] = 1.0
        for i, (low, high) in enumerate(zip(ended.tolist(), (most + 1).tolist(), strict=False)):
            if (width := high - low) > 0:
                length += chance[low:high] @ spent[i, width - 1 :: -1]
                chance[low:high] = np.convolve(chance[low:high], exactly[i, :width])[:width]
                accepted += chance[low : ended[i + 1]].sum()
        return Chances(float(accepted), float(length), float(chance[ended[-1] :].sum()))

    def percentile(self, rate: float, share: float) -> float:
        """The length by which this share of tests has ended."""
        low, high = 0.0, self.longest
        for _ in range(30):
            middle = math.floor((low + high) / 2) if self.trials else (low + high) / 2
            low, high = (
                (low, middle) if self.chances(rate, middle).running <= 1 - share else (middle, high)
            )
        return min((a for a in self.accept if low < a <= high), default=high)

    def decision(self, progress: float, failures: int) -> Decision:
        if failures >= len(self.accept) or (failures and progress <= self.reject[failures]):
            return "reject"
        return "accept" if progress >= self.accept[failures] * (1 - 1e-9) else "continue"

    def _beyond(self, rate: float, gaps: Floats, width: int) -> Floats:
        """For each gap between corners, the chance of more than 0, 1, 2, ... failures in it."""
        counts = np.arange(width)
        gaps = gaps[:, None]
        if self.trials:
            return np.where(
                counts < gaps,
                special.betainc(counts + 1, np.maximum(gaps - counts, 1), rate),
                0.0,
            )
        return np.asarray(special.gammainc(counts + 1, rate * gaps))


@dataclass(frozen=True)
class WaldLines:
    """Truncation and overshoot change both risks, so the two lines are moved until they hold."""

    bad: float
    good: float
    """The failure rates, or chances in a trial, of the borderline and of the assumed product."""
    risk: float
    power: float
    trials: bool

    def best(
        self, fixed_length: float, allowed: int, longest: float = math.inf
    ) -> Boundaries | None:
        """The shortest on average. The fixed test, stopped at its deciding failure, always does."""
        if fixed_length > longest:
            return None
        for truncation in TRUNCATIONS:
            end = min(truncation * fixed_length, longest)
            end = math.floor(end) if self.trials else _rounded(end)
            middle = round(end * self._per_progress / self._per_failure)
            counts = range(max(middle - 1, allowed + 1), middle + 2) if middle < 15 else [middle]
            if found := [plan for count in counts if (plan := self._moved(end, count))]:
                return min(found, key=lambda plan: plan.chances(self.good).mean_length)
        return Boundaries((fixed_length,) * (allowed + 1), (0.0,) * (allowed + 1), self.trials)

    @property
    def _per_progress(self) -> float:
        """What the log likelihood ratio loses in a unit of progress."""
        return (
            math.log1p(-self.good) - math.log1p(-self.bad) if self.trials else self.bad - self.good
        )

    @property
    def _per_failure(self) -> float:
        gain = math.log(self.bad / self.good)
        return gain + self._per_progress if self.trials else gain

    def _moved(self, end: float, rejecting: int) -> Boundaries | None:
        @functools.cache
        def keeping_risk(below: float) -> Boundaries | None:
            def excess(above: float) -> float:
                return (
                    self._lines(above, below, end, rejecting).chances(self.bad).accepted - self.risk
                )

            above = _least_within(excess, 0.01, 3 - math.log(self.risk))
            return None if above is None else self._lines(above, below, end, rejecting)

        def lack(below: float) -> float:
            plan = keeping_risk(below)
            return self.power - plan.chances(self.good).accepted if plan else -1.0

        below = _least_within(lack, 0.01, 3 - math.log1p(-self.power))
        return None if below is None else keeping_risk(below)

    def _lines(self, above: float, below: float, end: float, rejecting: int) -> Boundaries:
        middle = np.arange(rejecting) * self._per_failure
        accept = (middle + above) / self._per_progress
        reject = (middle - below) / self._per_progress
        if self.trials:
            accept = np.ceil(accept)
            reject = np.floor(reject)
            reject = np.where(reject >= np.arange(rejecting), reject, 0)
        else:
            accept = _rounded(accept, end)
            reject = _rounded(reject, end)
        accept = np.clip(accept, 1e-300, end)
        reject = np.clip(reject, 0, np.nextafter(accept, 0) if not self.trials else accept - 1)
        return Boundaries(tuple(accept.tolist()), tuple(reject.tolist()), self.trials)


def _least_within(excess: Callable[[float], float], low: float, high: float) -> float | None:
    """The least value at which a falling function, which may jump, is not above 0."""
    if excess(high) > 0:
        return None
    if excess(low) <= 0:
        return low
    root = scipy.optimize.brentq(excess, low, high, xtol=2e-4)
    return float(
        next(x for x in (root, root + 3e-4, root + 3e-3, root + 0.03, high) if excess(x) <= 0)
    )


def _rounded(time: Any, like: float | None = None) -> Any:
    """To five digits of the longest time."""
    return np.round(time, 4 - math.floor(math.log10(like or time)))
