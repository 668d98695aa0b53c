"""Simulated tests a second on one core, each beside a peer that is timed in the same run."""

import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import EXAMPLES, Line, best_of

from relplan import load_study
from relplan.models.wiener.data import Increments
from relplan.simulate.runner import Runner
from relplan.simulate.streams import Draws, Purpose
from relplan.studies.planned import Planned

ROUNDS = 5
TURNS = 3
REPLICATES = 100_000
SURVREG = """
suppressMessages(library(survival))
units <- read.csv(commandArgs(TRUE)[1])
x <- units$x; location <- units$location; end <- units$time; use <- data.frame(x = 0)
one <- function() {
  life <- rweibull(length(x), 1, exp(location))
  fit <- survreg(Surv(pmin(life, end), life <= end) ~ x, dist = "weibull")
  predict(fit, use, type = "uquantile", p = 0.01, se.fit = TRUE)
}
set.seed(1); run <- function(n) for (i in 1:n) try(suppressWarnings(one()), silent = TRUE)
run(20); cat(100 / min(replicate(5, system.time(run(100))[["elapsed"]])))
"""


def scenario(example: str, *overrides: str) -> Any:
    return Planned.of(load_study(EXAMPLES / f"{example}.yaml", *overrides)).scenario


def rate(of: Any, replicates: int = REPLICATES) -> float:
    """Drawing, refitting and the standard error, through the runner that `validate` uses."""
    Runner(1).run(of, Purpose.VALIDATION, 10)
    return replicates / best_of(ROUNDS, lambda: Runner(1).run(of, Purpose.VALIDATION, replicates))


def peer_rate(one: Callable[[], object], tests: int) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        one()
        return tests / best_of(2, lambda: [one() for _ in range(tests)])


def units_of(alt: Any) -> tuple[Any, Any, Any]:
    """Each unit's position, location and end."""
    layout, units = alt.design.layout, alt.design.units
    columns = (
        alt.world.scale.position(layout.stress)[:, 0],
        alt.world.location(layout.stress),
        layout.time,
    )
    return tuple(np.repeat(column, units) for column in columns)


def lifelines_rate(alt: Any) -> float:
    import pandas as pd
    from lifelines import WeibullAFTFitter

    (x, location, end), generator = units_of(alt), np.random.default_rng(1)

    def one() -> None:
        life = np.exp(location) * generator.weibull(1, len(x))
        frame = pd.DataFrame({"x": x, "time": np.minimum(life, end), "failed": life <= end})
        WeibullAFTFitter().fit(frame, "time", "failed")

    return peer_rate(one, 8)


def survreg_rate(alt: Any) -> float | None:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        units, script = Path(folder, "units.csv"), Path(folder, "survreg.R")
        np.savetxt(
            units, np.transpose(units_of(alt)), delimiter=",", header="x,location,time", comments=""
        )
        script.write_text(SURVREG)
        done = subprocess.run(["Rscript", script, units], capture_output=True, text=True)
    return float(done.stdout) if done.returncode == 0 else None


def numpy_draw_rate(alt: Any) -> float:
    scale, generator = np.exp(units_of(alt)[1]), np.random.default_rng(1)
    return 20_000 / best_of(ROUNDS, lambda: scale * generator.weibull(1.0, (20_000, len(scale))))


def statsmodels_rate(degradation: Any) -> float:
    from relplan.studies.independent_wear_fits import statsmodels_life

    data = Increments.of(degradation.data(Draws(1, Purpose.VALIDATION, 0, 1)))
    model = degradation.design.model
    return peer_rate(lambda: statsmodels_life(data, model, 0.1), 100)


def in_turn(*timers: Callable[[], float | None]) -> list[float]:
    """Each timer's best rate. Taking turns gives all the same chance of a quiet moment."""
    rounds = [[timer() or 0.0 for timer in timers] for _ in range(TURNS)]
    return [max(rates) for rates in zip(*rounds, strict=True)]


def against_peers() -> list[Line]:
    alt, other = scenario("three_ovens"), scenario("three_ovens", "model.distribution=lognormal")
    weibull, lognormal, survreg, lifelines, numpy = in_turn(
        lambda: rate(alt),
        lambda: rate(other),
        lambda: survreg_rate(alt),
        lambda: lifelines_rate(alt),
        lambda: numpy_draw_rate(alt),
    )
    return [
        Line("three_ovens, Weibull", weibull, "tests/s"),
        Line("  lifelines", lifelines, "tests/s"),
        Line("  over lifelines", weibull / lifelines, "x", least=100_000),
        Line("  R survreg", survreg or None, "tests/s"),
        Line("  over survreg", weibull / survreg if survreg else None, "x", least=1000),
        Line("  NumPy, only drawing the same lives", numpy, "tests/s"),
        Line("three_ovens, lognormal", lognormal, "tests/s"),
        Line("  time over Weibull's", weibull / lognormal, "x", most=2),
    ]


def growth() -> list[Line]:
    alt, larger = scenario("three_ovens"), scenario("three_ovens", "plan.units=500")
    base, units, replicates = in_turn(
        lambda: rate(alt), lambda: rate(larger), lambda: rate(alt, 10 * REPLICATES)
    )
    return [
        Line("time with 10 x the units", base / units, "x", most=10),
        Line("time with 10 x the replicates", 10 * base / replicates, "x", most=11),
    ]


def other_tests() -> list[Line]:
    goals = {
        "inspections": 1e5,
        "heat_and_humidity": 1e5,
        "sudden_death": 5e5,
        "early_qualification": 1e6,
    }
    degradation = scenario("step_stress")
    wiener, statsmodels = in_turn(lambda: rate(degradation), lambda: statsmodels_rate(degradation))
    return [
        *(Line(name, rate(scenario(name)), "tests/s", least=goal) for name, goal in goals.items()),
        Line("step_stress", wiener, "tests/s", least=200_000),
        Line("  statsmodels GLM", statsmodels, "tests/s"),
        Line("  over statsmodels", wiener / statsmodels, "x"),
    ]


def lines() -> list[Line]:
    return [*against_peers(), *growth(), *other_tests()]
