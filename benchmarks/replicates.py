"""Worlds from tables beside the closed form, and the time to hand over every replicate."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from harness import EXAMPLES, Line, best_of, paired
from kernels import rate, scenario
from scipy import stats

import relplan
from relplan.simulate.departures import given_by

SECOND_MODE = "truth.second_mode={shape:3,activation_energy:1.5,p_max:0.9,at:500}"
WORLDS = {
    "a second mode": (SECOND_MODE,),
    "weak units": ("truth.weak={share:0.05,factor:0.05}",),
    "chambers' errors": ("truth.stress_error=2",),
}


def lines() -> Iterator[Line]:
    ordinary = scenario("three_ovens", "target.interval=wald")
    model = ordinary.world

    def weibull(stress: float) -> object:
        return stats.weibull_min(1 / model.sigma, scale=math.exp(model.location([stress])))

    tabulated = {
        name: scenario("three_ovens", "target.interval=wald", *keys)
        for name, keys in WORLDS.items()
    }
    tabulated["a SciPy function"] = replace(ordinary, world=given_by(ordinary, weibull))
    for name, other in tabulated.items():
        ratio = paired(partial(rate, other, rounds=2), partial(rate, ordinary, rounds=2))[2]
        yield Line(f"{name}, over the ordinary rate", ratio, "times", least=0.5)
    study = relplan.load_study(EXAMPLES / "three_ovens.yaml", "run.replicates=1e6", "run.workers=1")
    seconds = best_of(3, relplan.validate(study).estimates)
    yield Line("estimates() of a million tests", seconds, "s", most=1)
    study = relplan.load_study(study, "plan.units=100")
    yield Line(
        "draw, 10,000 tests of 100 units",
        best_of(3, partial(relplan.draw, study, 10_000)),
        "s",
        most=1,
    )
