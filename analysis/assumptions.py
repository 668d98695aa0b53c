"""Tests of what a model assumes, as findings."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from scipy import special

from relplan.analysis.decision import Contradiction
from relplan.models.findings import Finding
from relplan.models.life.diagnostics import RatioTest
from relplan.models.product import Fitted
from relplan.models.records import RatioTestRecord
from relplan.models.wording import number

CLEARLY = 0.01
"""The p-value below which data are said to contradict an assumption."""


class Assumption(NamedTuple):
    code: str
    name: str
    """Such as "a straight stress law"."""
    remedy: str
    sign: str = ""
    """What the data show in its place."""
    keys: tuple[str, ...] = ()

    def contradicted(
        self, test: RatioTest, rival: Fitted[Any] | None = None, how: str = "", name: str = ""
    ) -> Iterator[Contradiction]:
        """A finding if the test rejects it. `name` is for all that the rival does without."""
        if test.p_value < CLEARLY:
            sign = f": {self.sign}" if self.sign else ""
            yield Contradiction(
                self.code,
                f"The data contradict {self.name} ({p_text(test.p_value)}){sign}. {self.remedy}",
                keys=self.keys,
                claim=f"The data contradict {name or self.name}",
                rival=rival,
                how=how,
            )


def stated(name: str) -> Assumption:
    """That the shape or the slope is what the study says."""
    remedy = "Leave it out, to estimate it."
    return Assumption(f"stated_{name}", f"the stated {name}", remedy, keys=(f"model.{name}",))


def p_text(p_value: float) -> str:
    return f"p = {number(p_value, 2)}" if p_value > 1e-10 else "p < 1e-10"


def ratio_test(held: Fitted[Any], free: Fitted[Any], degrees_of_freedom: int) -> RatioTest:
    return RatioTest(max(2 * (free.log_likelihood - held.log_likelihood), 0.0), degrees_of_freedom)


def records_of(tests: Mapping[str, RatioTest]) -> dict[str, RatioTestRecord]:
    return {name: test.record() for name, test in tests.items()}


def undetermined_slopes(slopes: Iterable[float], errors: Iterable[float]) -> Iterator[Finding]:
    for slope, error in zip(slopes, errors, strict=True):
        reach = -special.ndtri(0.025) * error
        if reach > abs(slope):
            yield Finding(
                "undetermined_slope",
                f"The slope is undetermined: its 95 % interval, {number(slope - reach, 3)} to "
                f"{number(slope + reach, 3)}, spans 0. The data do not show that this stress "
                "matters.",
            )
