"""What the commands need from a kind of test."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np

from relplan.experiments.files.quantities import Reader
from relplan.experiments.files.writing import Rows
from relplan.experiments.report.table import Labels, Table
from relplan.experiments.study.sections import Study
from relplan.models.life.diagnostics import RatioTest
from relplan.models.product import Fitted
from relplan.models.stress import Axis, Stress, StressScale, as_point
from relplan.models.types import Floats, Record
from relplan.models.wording import number
from relplan.planners.design import Design
from relplan.planners.levels import Chamber
from relplan.simulate.streams import Draws
from relplan.simulate.trial import Trial
from relplan.simulate.validation import Bench

if TYPE_CHECKING:
    from matplotlib.figure import Figure

S = TypeVar("S", bound=Study)
Figures: TypeAlias = "dict[str, Figure]"
Opinions: TypeAlias = dict[str, tuple[float, float]]
"""Our figure and the referee's, by name. The estimate itself comes first."""

CLEARLY = 0.01
"""The p-value below which data are said to contradict an assumption."""


@dataclass(frozen=True)
class LabFit:
    """A fit of a lab's data, with the `fit` of result.json so far and the counts at each level."""

    fit: Fitted[Any] | None
    record: Record
    levels: list[Record] = field(default_factory=list)
    lacks: str = ""
    """The key without which no life can be estimated, if it is not set."""


class Kind(ABC, Generic[S]):
    name: ClassVar[str]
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
    def trial(self, study: S, design: Any) -> Trial[Any, Any]:
        """The design in the world that the study's `truth` describes."""

    def departures(self, study: S, design: Any) -> list[str]:
        """Where the plan does not take a key as the user may have meant it."""
        given, notes = study.model.given(), []
        if given.get("distribution") == "lognormal" and given.get("shape", 1) != 1:
            notes.append("A lognormal life has no shape, so model.shape is taken as 1 / sigma.")
        if getattr(design, "steps", None) and "levels" in study.plan.given():
            notes.append("stress.step does not round the stresses that plan.levels lists.")
        return notes

    def comparisons(self, design: Any) -> Record:
        """More for the `plan` of result.json: how other plans would do."""
        return {}

    def curves(self, trial: Any, bench: Bench) -> Record:
        """More for result.json, by simulation."""
        return {}

    @abstractmethod
    def tables(self, record: Record) -> list[Table]:
        """The plan for people to read. The first table is what the lab must do."""

    @abstractmethod
    def run_sheet(self, design: Any, labels: Labels) -> Rows:
        """A table for the lab to fill in, which `fit` then reads."""

    @abstractmethod
    def replicate(self, trial: Any, draws: Draws, labels: Labels) -> Rows:
        """One simulated test, as a table that `fit` reads."""

    @abstractmethod
    def opinions(self, trial: Any, draws: Draws) -> Opinions | None:
        """One simulated test refitted by us and by the referee; None if it has no fit."""

    @abstractmethod
    def figures(self, trial: Any, record: Record) -> Figures: ...

    @abstractmethod
    def fit_figures(self, fit: Any, labels: Labels) -> Figures: ...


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
        reader.table.warnings += Chamber(scale).warnings()
        if (np.array(use) > levels.max(axis=0)).any():
            reader.table.warnings.append(
                f"stress.use ({scale.text(use)}) is above every stress in the data. Check that "
                "both are in the same unit."
            )
    return scale, "stress.use" if stress.use is None else ""


def judged(tests: Mapping[str, RatioTest], meanings: Mapping[str, str], reader: Reader) -> Record:
    """The tests for result.json, with a warning for each assumption that the data contradict."""
    for name, test in tests.items():
        if test.p_value < CLEARLY:
            chance = f"p = {number(test.p_value, 2)}" if test.p_value > 1e-10 else "p < 1e-10"
            reader.table.warnings.append(f"The data contradict {meanings[name].format(chance)}")
    return {name: test.record() for name, test in tests.items()}


def standard_errors(fit: Fitted[Any], *names: str) -> Record:
    """None for a parameter that was held."""
    errors = np.sqrt(fit.covariance.diagonal())
    return {name: float(error) or None for name, error in zip(names, errors, strict=True)}
