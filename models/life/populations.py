"""Distributions of log life outside the location-scale family, and their tables.

Simulation draws each failure's cumulative hazard H, so all that it needs of a distribution is log
life against log H. That is a straight line for a Weibull and nearly one for most others, so linear
interpolation in one table serves them all.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy

from relplan.models.distributions import Distribution
from relplan.models.errors import InputError
from relplan.models.types import Floats

NODES_PER_UNIT = 128
LOG_HAZARDS = np.arange(-25 * NODES_PER_UNIT, 3.3 * NODES_PER_UNIT) / NODES_PER_UNIT
"""A table's nodes. One unit in 1e11 falls beyond either end, and gets that end's life."""
LONGEST_LOG = 250.0
_SURE = (math.log(1e-6) < LOG_HAZARDS) & (math.log(-math.log(1e-6)) > LOG_HAZARDS)
"""Between the shares 1e-6 and 1 - 1e-6, a user's quantile function must be sound."""


class Population(Protocol):
    """The lives at one stress, as log times from the location of the model's line."""

    @property
    def table(self) -> Floats:
        """Log life at each of `LOG_HAZARDS`."""

    def share_failed(self, log_time: float) -> float: ...

    def log_life(self, quantile: float) -> float: ...


class WeakUnits(NamedTuple):
    share: float
    factor: float
    """On their lives."""


class Mode(NamedTuple):
    """One way to fail, with a log-location-scale life."""

    distribution: Distribution
    location: float
    sigma: float

    def cumulative_hazard(self, log_time: Any) -> Any:
        return self.distribution.cumulative_hazard((log_time - self.location) / self.sigma)


@dataclass(frozen=True)
class Mixed:
    """Independent competing risks, in a population of which a share may be weak (a mixture)."""

    modes: tuple[Mode, ...]
    weak: WeakUnits | None = None

    def cumulative_hazard(self, log_time: Any) -> Any:
        sound = self._of_sound(log_time)
        if not self.weak:
            return sound
        weak = self._of_sound(log_time - math.log(self.weak.factor))
        # -ln((1 - w) exp(-sound) + w exp(-weak)), without cancellation in either tail.
        return sound - np.log1p(self.weak.share * np.expm1(sound - weak))

    def share_failed(self, log_time: float) -> float:
        return float(-np.expm1(-self.cumulative_hazard(log_time)))

    def log_life(self, quantile: float) -> float:
        hazard = -math.log1p(-quantile)
        # The total lies between the share `w` of one mode's hazard and the sum of all.
        earliest = min(self._own_lives(hazard / (2 * len(self.modes))))
        latest = max(self._own_lives(2 * hazard))
        return float(
            scipy.optimize.brentq(
                lambda y: self.cumulative_hazard(y) - hazard, earliest, latest, xtol=1e-13
            )
        )

    @property
    def table(self) -> Floats:
        return _inverted(self)

    def share_of_last_mode(self, log_time: float) -> float:
        """Among the failures by then: the ratio of its cumulative incidence to their share."""
        times = np.append(self.table[self.table < log_time], min(log_time, self.table[-1]))
        failing = np.diff(-np.expm1(-self.cumulative_hazard(times)))
        total = np.diff(self._of_sound(times))
        own = np.diff(self.modes[-1].cumulative_hazard(times))
        return float(failing @ (own / np.maximum(total, 1e-300)) / max(failing.sum(), 1e-300))

    def _of_sound(self, log_time: Any) -> Any:
        return sum(mode.cumulative_hazard(log_time) for mode in self.modes)

    def _own_lives(self, hazard: Any) -> Iterator[Any]:
        """Where each mode alone reaches this hazard, in a sound unit and in a weak one."""
        for mode in self.modes:
            log_life = mode.location + mode.sigma * mode.distribution.at_cumulative_hazard(hazard)
            yield log_life
            if self.weak:
                yield log_life + math.log(self.weak.factor)


@functools.lru_cache(maxsize=1024)
def _inverted(mixed: Mixed) -> Floats:
    """The hazard is worked out at each component's own quantiles, so that none is stepped over."""
    times = np.sort(np.hstack(list(mixed._own_lives(np.exp(LOG_HAZARDS)))), kind="stable")
    log_hazards = np.log(np.maximum(mixed.cumulative_hazard(times), 1e-300))
    return np.asarray(np.interp(LOG_HAZARDS, np.maximum.accumulate(log_hazards), times))


@dataclass(frozen=True, eq=False)
class Given:
    """A user's distribution of life, such as a frozen one of SciPy."""

    lives: Any
    location: float
    name: str
    """The call that made it, for messages."""

    def share_failed(self, log_time: float) -> float:
        share = float(self._asked("cdf", math.exp(min(log_time + self.location, 700))))
        if not 0 <= share <= 1:
            raise self._refusal(f"its cdf gives {share}")
        return share

    def log_life(self, quantile: float) -> float:
        life = float(self._asked("ppf", quantile))
        if not 0 < life < math.inf:
            raise self._refusal(f"its ppf({quantile:g}) is {life}")
        return math.log(life) - self.location

    @cached_property
    def table(self) -> Floats:
        """A life may be endless. In the far tails, the nearest sound value stands in for NaN."""
        lives = self._asked("ppf", -np.expm1(-np.exp(LOG_HAZARDS)))
        sure = lives[_SURE]
        if not (sure > 0).all():
            raise self._refusal(f"its ppf gives {sure[~(sure > 0)][-1]:.3g} as a life")
        if (sure[1:] < sure[:-1] * (1 - 1e-6)).any():
            raise self._refusal("its ppf falls as the share rises")
        sound = lives > 0
        logs = np.clip(np.log(lives[sound]), -LONGEST_LOG, LONGEST_LOG)
        filled = np.interp(LOG_HAZARDS, LOG_HAZARDS[sound], logs)
        return np.asarray(np.maximum.accumulate(filled) - self.location)

    def _asked(self, method: str, values: Any) -> Floats:
        if not callable(function := getattr(self.lives, method, None)):
            raise self._refusal(f"it has no {method}")
        with np.errstate(all="ignore"):
            try:
                return np.asarray(function(values), float).reshape(np.shape(values))
            except (TypeError, ValueError):  # It may take only one number at a time.
                return self._one_by_one(function, method, values)

    def _one_by_one(self, function: Any, method: str, values: Any) -> Floats:
        try:
            return np.asarray(np.vectorize(function, otypes=[float])(values))
        except (TypeError, ValueError) as error:
            raise self._refusal(f"its {method} raises {error!r}") from error

    def _refusal(self, fault: str) -> InputError:
        return InputError(
            f"{self.name} is no distribution of life: {fault}. Return one of positive lives, such "
            "as scipy.stats.weibull_min(2, scale=1000)."
        )
