"""Destructive tests: simulated tests a second, beside SciPy's least squares."""

from functools import partial
from typing import Any

from harness import Line, paired
from kernels import peer_rate, rate, scenario

from relplan.simulate.streams import Draws, Purpose
from relplan.studies.independent_destructive_fits import least_squares_life

REPLICATES = 200_000


def least_squares_rate(bonds: Any) -> float:
    data = bonds.data(Draws(1, Purpose.VALIDATION, 0, 1))
    return peer_rate(lambda: least_squares_life(data, bonds.design.model, 0.01, False), 20)


def lines() -> list[Line]:
    usual, larger, optimum = (
        scenario("adhesive_bond", setting)
        for setting in ("plan.units=96", "plan.units=960", "plan.kind=optimum")
    )
    timed = partial(rate, usual, REPLICATES, rounds=2)
    ours, scipy, ratio = paired(timed, partial(least_squares_rate, usual))
    slower = paired(timed, partial(rate, larger, REPLICATES, rounds=2))[2]
    return [
        Line("destructive compromise, 96 units", ours, "tests/s", least=1e6),
        Line("  SciPy's least squares", scipy, "tests/s"),
        Line("  over SciPy", ratio, "x", least=1000),
        Line("  time with 10 x the units", slower, "x", most=1.1),
        Line("destructive optimum, 96 units", rate(optimum, REPLICATES), "tests/s", least=1e6),
    ]
