"""Degradation tests of units that differ: simulated tests a second, beside a mixed model."""

from functools import partial
from typing import Any

import numpy as np
from harness import Line, paired
from kernels import over_release, peer_rate, rate, scenario

from relplan.models.degradation.data import Increments
from relplan.simulate.streams import Draws, Purpose

SPREAD = (
    *("model.drift_use=0.0004", "model.drift_max=0.004", "model.sigma=0.01"),
    *("model.drift_spread=0.2", "plan.units=24", "plan.time=2000"),
    "plan.levels=[{stress:0.5,units:16},{stress:1,units:8}]",
)
REPLICATES = 10_000
PEER_TESTS = 10


def mixed_model_rate(exact: Any) -> float:
    """statsmodels has no gauge error, and is told how the spread of drifts grows with stress."""
    from statsmodels.regression.mixed_linear_model import MixedLM

    def columns(number: int) -> tuple[Any, ...]:
        parts = Increments.of(exact.data(Draws(1, Purpose.VALIDATION, number, 1)))
        drift = np.exp(exact.world.log_drift(parts.levels))[parts.part_level]
        unit = np.cumsum(parts.begin == 0)
        return parts.change, np.eye(2)[parts.part_level], unit, drift[:, None] / drift.max()

    tests = [columns(number) for number in range(PEER_TESTS)]
    return PEER_TESTS * peer_rate(lambda: [MixedLM(*test).fit(reml=False) for test in tests], 1)


def lines() -> list[Line]:
    spread, exact, longer = (
        scenario("step_stress", *SPREAD, f"model.measurement_error={error}", f"plan.readings={n}")
        for error, n in ((0.05, 8), (0, 8), (0.05, 80))
    )
    timed = partial(rate, spread, REPLICATES, rounds=2)
    ours, statsmodels, ratio = paired(timed, partial(mixed_model_rate, exact))
    slower = paired(timed, partial(rate, longer, REPLICATES // 10, rounds=2))[2]
    return [
        Line("wear with spread and gauge error", ours, "tests/s"),
        Line("  statsmodels MixedLM, without gauge error", statsmodels, "tests/s"),
        Line("  over statsmodels", ratio, "x", least=1000),
        Line("  time with 10 x the readings", slower, "x", most=15),
        *over_release("led_lumen", 6e5, least=3),
        *over_release("battery_fade", 2.4e5, least=3),
    ]
