"""Likelihood-ratio tests of what an accelerated life model assumes."""

import math
from dataclasses import asdict, dataclass

from scipy import optimize, special

from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.life.fit import LifeFit, fit_life
from relplan.models.stress import StressScale
from relplan.models.types import Record

MAX_LEVELS_TESTED = 50


@dataclass(frozen=True)
class RatioTest:
    statistic: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.degrees_of_freedom, self.statistic))

    def record(self) -> Record:
        return {**asdict(self), "p_value": self.p_value}


def assumption_tests(fit: LifeFit) -> dict[str, RatioTest]:
    """`common_shape` and `straight_law`, each where the data have the levels to test it."""
    count = len(fit.data.levels[0])
    if not 2 <= count <= MAX_LEVELS_TESTED or not fit.problem.free[3]:
        return {}
    levels = [fit.data.at_level(index) for index in range(count)]
    alone = [(level, _best(fit, level, None)) for level in levels]
    shaped = [(level, height) for level, height in alone if height is not None]
    # A level with no maximum even at a given sigma is fitted perfectly by a location far away.
    located = [level for level in levels if _best(fit, level, fit.model.sigma) is not None]
    pooled, tests = _best_with_one_sigma(fit, located), {}
    if len(shaped) >= 2:
        if len(shaped) < len(located):
            common = _best_with_one_sigma(fit, [level for level, _ in shaped])
        else:
            common = pooled
        tests["common_shape"] = _test(sum(h for _, h in shaped) - common, len(shaped) - 1)
    if (spare := len(located) - 1 - len(fit.model.slope)) >= 1:
        tests["straight_law"] = _test(pooled - fit.log_likelihood, spare)
    return tests


def _test(gain: float, degrees_of_freedom: int) -> RatioTest:
    return RatioTest(max(2 * gain, 0.0), degrees_of_freedom)


def _best(fit: LifeFit, level: LifeData, sigma: float | None) -> float | None:
    try:
        return fit_life(level, fit.model.distribution, StressScale(), sigma=sigma).log_likelihood
    except InputError:
        return None


def _best_with_one_sigma(fit: LifeFit, levels: list[LifeData]) -> float:
    """The log likelihood with a location for each level and a sigma in common."""

    def loss(log_ratio: float) -> float:
        heights = [_best(fit, level, fit.model.sigma * math.exp(log_ratio)) for level in levels]
        return -sum(-1e100 if height is None else height for height in heights)

    best = optimize.minimize_scalar(loss, bounds=(-4, 2), options={"xatol": 1e-6})
    return -float(best.fun)
