"""What the commands need from a kind of test. How it is shown is in reports/kinds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np
from scipy import special

from relplan.labdata.columns.reader import Reader
from relplan.labdata.records import LevelCounts
from relplan.models.life.diagnostics import RatioTest
from relplan.models.product import Fitted
from relplan.models.records import RatioTestRecord
from relplan.models.stress import Axis, Stress, StressScale, as_point
from relplan.models.types import Floats
from relplan.models.wording import number
from relplan.planners.design import Design
from relplan.planners.levels import StressRange
from relplan.planners.records import CurvePoint, PlanRecord
from relplan.simulate.scenario import Scenario
from relplan.simulate.streams import Draws
from relplan.simulate.validation import Simulator
from relplan.studies.records import FitRecord, StandardErrors
from relplan.studies.study import Study

S = TypeVar("S", bound=Study)
PairedEstimates: TypeAlias = dict[str, tuple[float, float]]
"""Our figure and the referee's, by name. The estimate itself comes first."""

CLEARLY = 0.01
"""The p-value below which data are said to contradict an assumption."""


@dataclass(frozen=True)
class Alternative:
    """What the data speak for in place of the model. A product must pass under this too."""

    finding: str
    """Such as "The data contradict a straight stress law"."""
    fit: Fitted[Any] | None = None
    name: str = ""


@dataclass(frozen=True)
class LabFit:
    """A fit of a lab's data, with the `fit` of result.json so far and the counts at each level."""

    fit: Fitted[Any] | None
    record: FitRecord
    levels: list[LevelCounts] = field(default_factory=list)
    lacks: str = ""
    """The key without which no life can be estimated, if it is not set."""
    alternatives: list[Alternative] = field(default_factory=list)
    products: list[str] = field(default_factory=list)
    """The names of a comparison's two products."""


class Kind(ABC, Generic[S]):
    referee_name: ClassVar[str]

    def axes(self, study: S) -> tuple[Axis, ...]:
        stress: Stress | None = getattr(study, "stress", None)
        return stress.axes() if stress else ()

    @abstractmethod
    def fit(self, study: S, reader: Reader, *, pilot: bool) -> LabFit:
        """Fit a pilot, or else a finished test."""

    @abstractmethod
    def design(self, study: S) -> Design[Any]: ...

    @abstractmethod
    def scenario(self, study: S, design: Any) -> Scenario[Any, Any]:
        """The design in the world that the study's `truth` describes."""

    def departures(self, study: S, design: Any) -> list[str]:
        """Where the plan does not take a key as the user may have meant it."""
        given, notes = study.model.given(), []
        if given.get("distribution") == "lognormal" and given.get("shape", 1) != 1:
            notes.append("A lognormal life has no shape, so model.shape is taken as 1 / sigma.")
        for key in (
            study.plan.given().keys() & {"levels", "chambers"}
            if getattr(design, "steps", None)
            else ()
        ):
            notes.append(f"stress.step does not round the stresses that plan.{key} lists.")
        return notes

    def as_run(self, design: Any, fit: Any) -> Any:
        """The design that the fitted data came from: `design` itself if they are the planned
        test."""
        return design

    def plan_record(self, design: Any) -> PlanRecord:
        """The `plan` of result.json, with how other plans would do."""
        record: PlanRecord = design.record()
        return record

    def operating_characteristic(self, scenario: Any, simulator: Simulator) -> list[CurvePoint]:
        """The chance of passing against the true life, for a test that only passes or fails."""
        return []

    @abstractmethod
    def paired_estimates(self, scenario: Any, draws: Draws) -> PairedEstimates | None:
        """One simulated test refitted by us and by the referee; None if it has no fit."""


def scale_for_data(
    stress: Stress | None, reader: Reader, levels: Floats
) -> tuple[StressScale, str]:
    """The study's scale, completed from the data's range; and the key that a life would need."""
    if not reader.axes or stress is None:
        if stress and stress.use is not None and reader.table.named.stress is None:
            reader.table.missing("stress")
        return StressScale(), ""
    blank = StressScale(reader.axes)
    use = (
        as_point(levels.min(axis=0))
        if stress.use is None
        else blank.point(stress.use, "stress.use")
    )
    top = (
        as_point(np.maximum(levels.max(axis=0), use))
        if stress.max is None
        else blank.point(stress.max, "stress.max")
    )
    scale = StressScale(reader.axes, use, top)
    if stress.use is not None:
        reader.table.findings += StressRange(scale).findings()
        if (np.array(use) > levels.max(axis=0)).any():
            reader.table.warn(
                "use_above_data",
                f"stress.use ({scale.text(use)}) is above every stress in the data. Check that "
                "both are in the same unit.",
            )
    return scale, "stress.use" if stress.use is None else ""


def judged(
    tests: Mapping[str, RatioTest], meanings: Mapping[str, str], reader: Reader
) -> dict[str, RatioTestRecord]:
    """The tests for result.json, with a warning for each assumption that the data contradict."""
    for name, test in tests.items():
        if test.p_value < CLEARLY:
            chance = f"p = {number(test.p_value, 2)}" if test.p_value > 1e-10 else "p < 1e-10"
            reader.table.warn(
                "contradicted", f"The data contradict {meanings[name].format(chance)}"
            )
    return {name: test.record() for name, test in tests.items()}


def standard_errors(fit: Fitted[Any]) -> StandardErrors:
    """Of a fit with one slope, whose covariance begins with intercept, slope and log sigma."""
    intercept, slope, log_sigma, *power = (
        float(e) or None for e in np.sqrt(fit.covariance.diagonal())
    )
    errors = StandardErrors(intercept=intercept, slope=slope, log_sigma=log_sigma)
    return {**errors, "time_power": power[0]} if power else errors


def undetermined_slopes(slopes: Iterable[float], errors: Iterable[float]) -> list[str]:
    reaches = (
        (slope, -special.ndtri(0.025) * error) for slope, error in zip(slopes, errors, strict=True)
    )
    return [
        f"The slope is undetermined: its 95 % interval, {number(slope - reach, 3)} to "
        f"{number(slope + reach, 3)}, spans 0. The data do not show that this stress matters."
        for slope, reach in reaches
        if reach > abs(slope)
    ]


def contradicted(
    tests: Mapping[str, RatioTestRecord], meanings: Mapping[str, str]
) -> list[Alternative]:
    """For assumptions that have no natural alternative to fit."""
    return [
        Alternative(f"The data contradict {meanings[name].partition(' (')[0]}")
        for name, test in tests.items()
        if (test["p_value"] or 0) < CLEARLY
    ]
