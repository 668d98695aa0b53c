"""A lab's data drawn with NumPy alone, so that a promised risk can be tried end to end.

Nothing here shares code with `simulate/`. Products follow the Arrhenius law in °C, and are
stated by the life that the target names, in use.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from relplan.models.types import Floats, Record

KELVIN_PER_EV = 11604.518


@dataclass(frozen=True)
class LabProduct:
    life: float
    quantile: float
    use: float = 0.0
    activation_energy: float = 0.0

    def pace(self, celsius: float | None) -> float:
        if celsius is None:
            return 1.0
        gap = 1 / (self.use + 273.15) - 1 / (celsius + 273.15)
        return math.exp(self.activation_energy * KELVIN_PER_EV * gap)


@dataclass(frozen=True)
class WeibullProduct(LabProduct):
    shape: float = 1.0

    def lives(self, units: int, generator: np.random.Generator) -> Floats:
        """In use."""
        scale = self.life / (-math.log1p(-self.quantile)) ** (1 / self.shape)
        return np.asarray(scale * generator.weibull(self.shape, units))

    def at_levels(self, levels: Sequence[Record], generator: np.random.Generator) -> Record:
        """Each level has its `units`, its `time`, and any `stress` and `inspections`."""
        rows = []
        for level in levels:
            stress = level.get("stress")
            for life in self.lives(level["units"], generator) / self.pace(stress):
                place = {} if stress is None else {"temperature": stress}
                rows.append(place | _seen(life, level["time"], level.get("inspections")))
        return _columns(rows)

    def in_steps(self, steps: Sequence[Record], generator: np.random.Generator) -> Record:
        """By cumulative exposure: a life in use is spent at each step's pace in turn."""
        ends = np.cumsum([0, *(step["time"] for step in steps)])
        spent = np.cumsum([0, *(step["time"] * self.pace(step["stress"]) for step in steps)])
        lives = np.interp(self.lives(steps[0]["units"], generator), spent, ends, right=math.inf)
        return _columns([_seen(life, ends[-1], None) for life in lives])


def _seen(life: float, end: float, looks: Sequence[float] | None) -> Record:
    if not looks:
        return {"time": min(life, end), "failed": int(life < end)}
    lower = max((look for look in looks if look < life), default=0.0)
    return {"time_lower": lower, "time_upper": min((t for t in looks if t >= life), default="")}


@dataclass(frozen=True)
class WearingProduct(LabProduct):
    """A Wiener process from 0, whose drift differs between units by a normal law."""

    threshold: float = 1.0
    sigma: float = 1.0
    drift_spread: float = 0.0

    def share_failed(self, drift: float) -> float:
        """By its life, with this mean drift in use."""
        t, w, variance = self.life, self.threshold, self.sigma**2
        between = (self.drift_spread * drift) ** 2
        width = math.sqrt(between * t * t + variance * t)
        returned = special.log_ndtr(
            -(2 * between * w * t + variance * (drift * t + w)) / (variance * width)
        )
        weight = 2 * drift * w / variance + 2 * between * w * w / variance**2
        return float(special.ndtr((drift * t - w) / width) + math.exp(weight + returned))

    def at_levels(self, levels: Sequence[Record], generator: np.random.Generator) -> Record:
        """Each level has its `stress`, its `units` and its `readings`."""
        usual = self.threshold / self.life
        drift = scipy.optimize.brentq(
            lambda drift: self.share_failed(drift) - self.quantile, usual / 100, 2 * usual
        )
        rows: list[Record] = []
        for number, level in enumerate(levels):
            times = np.array([0.0, *level["readings"]])
            spans = np.diff(times)
            for unit in range(level["units"]):
                own = drift * self.pace(level["stress"]) * generator.normal(1, self.drift_spread)
                wear = generator.normal(own * spans, self.sigma * np.sqrt(spans)).cumsum()
                place = {"unit": f"U{number}_{unit}", "temperature": level["stress"]}
                readings = zip(times, [0.0, *wear], strict=True)
                rows += [place | {"time": time, "value": value} for time, value in readings]
        return _columns(rows)


def _columns(rows: Sequence[Record]) -> Record:
    return {name: [row[name] for row in rows] for name in rows[0]}
