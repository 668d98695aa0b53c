"""Does `fit` pass a borderline product more often than `validate` said? Tried on `labs.py`."""

import csv
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relplan.experiments.named.labs import WearingProduct, WeibullProduct
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.reports.output import files
from relplan.simulate.runner import Progress
from relplan.studies import commands
from relplan.studies.commands import Output
from relplan.studies.planned import Planned
from relplan.studies.study import Study

TOLERANCE = 1.25


@dataclass(frozen=True)
class Trial:
    """A study, and a product with exactly its required life."""

    study: Study
    product: Mapping[str, float]
    levels: list[Record] | None = None
    """What the lab runs, if not the plan."""
    review_at: float | None = None
    """When it reviews the test, whose advice it then follows."""

    @cached_property
    def validated(self) -> Output | None:
        return commands.run("validate", self.study) if self.study.has_plan else None

    @property
    def stated(self) -> float:
        """The risk that the lab was shown for such a product."""
        if self.validated is None or self.levels:
            return self.study.target.risk
        check = self.validated.record["checks"]["false_acceptance"]
        spread = check.get("unlike_units") if self.product.get("drift_spread") else None
        return float((spread or check)["simulated"] or 0.0)

    def passes(self, generator: np.random.Generator) -> bool:
        try:
            record = commands.fit(self.study, self._data(generator), self._planned).record
        except InputError:
            return False
        return record["fit"]["outcome"]["passes"] is True

    @cached_property
    def _planned(self) -> Planned | None:
        if self.validated is None or self.validated.validation is None:
            return None
        return Planned.of(self.study).calibrated_as(self.validated.validation.scenario)

    @cached_property
    def _plan(self) -> Any:
        return self.validated.record["plan"] if self.validated else {}

    def _data(self, generator: np.random.Generator) -> Record:
        study = self.study.to_dict()
        target = self.study.target
        known = (target.life or math.nan, target.quantile, study.get("stress", {}).get("use", 0.0))
        plan = self._plan
        levels = self.levels or [plan | level for level in plan.get("levels", [{}])]
        if self.study.test == "degradation":
            wearing = WearingProduct(*known, threshold=study["model"]["threshold"], **self.product)
            return wearing.at_levels(levels, generator)
        product = WeibullProduct(*known, **self.product)
        if self.review_at:
            return self._reviewed(lambda units: product.lives(units, generator), self.review_at)
        draw = product.in_steps if plan.get("schedule") == "step" else product.at_levels
        return draw(levels, generator)

    def _reviewed(self, lives_of: Callable[[int], Any], now: float) -> Record:
        """A plain life test, filled in on the run sheet that its review hands over."""
        units = self._plan["units"]
        lives = lives_of(3 * units)  # Enough for any that the review adds.
        so_far = {
            "unit": list(range(1, units + 1)),
            "time": np.minimum(lives[:units], now).tolist(),
            "status": (lives[:units] < now).astype(int).tolist(),
        }
        quick = self.study.changed(run=self.study.run.changed(replicates=400))
        sheet = files(commands.run("review", quick, so_far))["run_sheet.csv"]()
        rows = list(csv.DictReader(sheet.splitlines()))
        for row in rows:
            if not row["time"]:
                life = lives[int(row["unit"]) - 1]
                end = float(row["planned_end"])
                row |= {"time": min(life, end), "status": int(life < end)}
        return {name: [row[name] for row in rows] for name in rows[0]}


def measured(trial: Trial, tests: int, step: Callable[[int], None] = lambda done: None) -> Record:
    """`holds` if the share that passed is within the tolerance, by two Monte Carlo errors."""
    passed = 0
    for number in range(tests):
        passed += trial.passes(np.random.default_rng([trial.study.run.seed, number]))
        step(number + 1)
    limit = TOLERANCE * trial.stated
    error = math.sqrt(limit * (1 - limit) / tests)
    return {
        "verdict": trial.validated.record["verdict"] if trial.validated else "",
        "stated": trial.stated,
        "tests": tests,
        "passed": passed / tests,
        "mc_error": error,
        "holds": passed / tests <= limit + 2 * error,
    }


def tables(trials: Mapping[str, Trial], tests: int, progress: Progress) -> dict[str, list[Record]]:
    def row(name: str) -> Record:
        return measured(trials[name], tests, lambda done: progress(name, done, tests))

    return {"table": [{"trial": name, **row(name)} for name in trials]}
