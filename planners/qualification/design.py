"""Tests that pass if few enough units fail, and the chances that they do."""

import bisect
import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np
from scipy import special

from relplan.models.errors import InputError
from relplan.models.product import Product
from relplan.models.types import Record
from relplan.models.wording import counted, life_name, number, percent, with_unit
from relplan.planners.design import Design
from relplan.planners.records import CurvePoint, QualificationPlanRecord

P = TypeVar("P", bound=Product)
SLACK = 1e-12
"""So that a risk which is met exactly is not lost to rounding."""
USUAL_POWER = 0.9
CURVE_POINTS = 9
LOW_ACCEPTANCE = 0.8


def at_most(allowed: Any, units: Any, share: Any) -> Any:
    """The binomial chance that at most `allowed` units fail."""
    return special.betaincc(allowed + 1, units - allowed, share)


def share_at_risk(allowed: Any, units: Any, risk: float) -> Any:
    """The share failing at which a test passes with the chance `risk`."""
    return special.betainccinv(allowed + 1, units - allowed, risk)


@dataclass(frozen=True)
class QualificationDesign(Design[P]):
    """`size` units run for `time`, and the product passes if at most `allowed` of them fail."""

    allowed: int
    time: float
    has_product: bool

    against_risk = "Add units or time, or allow fewer failures."

    @property
    def product_stated(self) -> bool:
        return self.has_product

    @property
    @abstractmethod
    def kind(self) -> str: ...

    @abstractmethod
    def passing(self, product: P) -> float:
        """The chance that a product passes, by formula."""

    @abstractmethod
    def two_risks(self, power: float) -> Self | None:
        """The plan with the fewest units that keeps both risks, if there is one."""

    @abstractmethod
    def at_stated_risk(self) -> Self | None:
        """With these units and no more time, the plan that spends the consumer's risk best."""

    @property
    def required_life(self) -> float:
        return float(self.target.life or math.nan)

    @property
    def boundary(self) -> P:
        """The product that has exactly the required life."""
        return self.model.with_life(self.target.quantile, self.required_life)

    @property
    def smallest_size(self) -> int:
        return 1

    @property
    def keeps_risk(self) -> bool:
        return self.passing(self.boundary) <= self.target.risk + SLACK

    def resized(self, size: int) -> Self:
        plain = replace(self, size=size, allowed=0)
        return plain.at_stated_risk() or plain

    @property
    def held_back(self) -> str:
        """What no number of units can make up for, as the end of a sentence."""
        return ""

    def size_text(self) -> str:
        return f"{counted(self.size, 'unit')} with {self.allowed:,} allowed"

    def claims(self) -> dict[str, float]:
        claims = {"acceptance": self.passing(self.model)} if self.product_stated else {}
        return {**claims, "false_acceptance": self.passing(self.boundary)}

    def curve(self) -> list[CurvePoint]:
        """The chance of passing, at true lives from where it is 1 % to where it is 99 %."""

        def chance(life: float) -> float:
            return self.passing(self.model.with_life(self.target.quantile, life))

        ratios = np.exp(np.sinh(np.linspace(-2.3, 2.3, 185) ** 3 / 5))
        lives = (self.required_life * ratios).tolist()
        ends = [min(bisect.bisect(lives, p, key=chance), len(lives) - 1) for p in (0.01, 0.99)]
        shown = np.geomspace(lives[max(ends[0] - 1, 0)], lives[ends[1]], CURVE_POINTS).tolist()
        return [{"life": life, "claimed": chance(life)} for life in shown]

    def settings(self) -> Record:
        return {"kind": self.kind, "units": self.size, "allowed": self.allowed, "time": self.time}

    def record(self) -> QualificationPlanRecord:
        return {
            "kind": self.kind,
            "units": self.size,
            "allowed": self.allowed,
            "time": self.time,
            "limit": None,
            "total_time": self.size * self.time,
        }

    def warnings(self) -> list[str]:
        notes = [*super().warnings(), self._producers_risk()] if self.product_stated else []
        if self.passing(self.boundary) > self.target.risk * (1 + 1e-6):
            notes.append(
                f"This plan does not keep the consumer's risk: a product that only just misses the "
                f"required life passes {percent(self.passing(self.boundary))} of the time, not "
                f"{percent(self.target.risk)}. {self.against_risk}"
            )
        return [note for note in notes if note]

    def _producers_risk(self) -> str:
        life, chance = self.model.life(self.target.quantile), self.passing(self.model)
        its_life = f"{life_name(self.target.quantile)} life of {number(life)}"
        if life <= self.required_life:
            return ""
        if chance >= (self.target.power or LOW_ACCEPTANCE) - SLACK:
            return ""
        power = self.target.power or USUAL_POWER
        text = (
            f"The assumed product conforms, with its {its_life}, yet passes only "
            f"{_how_often(chance)}."
        )
        if (better := self.two_risks(power)) is None:
            return f"{text} No plan of this kind makes that {percent(power)}{self.held_back}."
        runs = f", each run for {with_unit(better.time, None)}" if better.time != self.time else ""
        alone = "; more units alone will not do" if better.allowed > self.allowed else ""
        return (
            f"{text} {better.size_text()}{runs} would make that {percent(power)} "
            f"(plan.units=fewest target.power={power:g}){alone}."
        )

    def meets(self, power: float) -> bool:
        return self.keeps_risk and self.passing(self.model) >= power


def check_allowed(allowed: int, units: int) -> None:
    if allowed >= units:
        raise InputError(
            f"plan.allowed ({allowed}) is at or above plan.units ({units}), so every product would "
            "pass. Lower plan.allowed, or add units."
        )


def _how_often(chance: float) -> str:
    fractions = {"a tenth": 0.1, "a fifth": 0.2, "a quarter": 0.25, "a third": 1 / 3, "half": 0.5}
    words = [name for name, value in fractions.items() if np.isclose(chance, value, rtol=0.04)]
    return (
        f"{words[0]} of the time ({percent(chance)})" if words else f"{percent(chance)} of the time"
    )
