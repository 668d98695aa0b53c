"""What every plan offers, whatever the kind of test."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Generic, Literal, Self, TypeAlias

import numpy as np
from scipy import special

from relplan.models.errors import InputError
from relplan.models.fields import MAX_UNITS, WORD, Positive, Units
from relplan.models.findings import Finding
from relplan.models.product import P_co, unbounded_exp
from relplan.models.range_belief import RangeBelief
from relplan.models.section import Section
from relplan.models.types import Record
from relplan.models.wording import counted, listed, number, percent
from relplan.planners import over_ranges
from relplan.planners.cost import Cost
from relplan.planners.counting import smallest
from relplan.planners.protocol import Protocol
from relplan.planners.records import PlanRecord
from relplan.planners.target import Target

UnitsOrFewest: TypeAlias = Units | Annotated[Literal["fewest"], WORD]
TimeOrShortest: TypeAlias = Positive | Annotated[Literal["shortest"], WORD]
SLOPE_ERROR = 0.1
"""The relative error by which the weight of a slope that is taken as known is shown."""


def rests_on_slope(acceleration_factor: float) -> str:
    error = number(acceleration_factor**SLOPE_ERROR, 3)
    return (
        f"These figures take the slope as known: if that is {percent(SLOPE_ERROR)} off, life in "
        f"use is off by a factor of up to {error}, which no bound shows."
    )


class PlanSection(Section):
    """A `plan` section: the kind of plan that the user asks for, and the lab's limits."""

    key = "plan"
    only_for: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The keys that belong to some kinds of plan only, with those kinds."""
    budget: Positive | None = None
    """The most that the test may cost. Of units and time, the planner chooses what is left out."""

    def model_post_init(self, context: Any, /) -> None:
        super().model_post_init(context)
        given = self.given()
        if foreign := self._foreign(given.get("kind"), given):
            name = foreign[0]
            kinds = listed(self.only_for[name], "or")
            raise InputError(
                f"plan.{name} is for plan.kind {kinds}, not {given['kind']}. Remove one of them.",
                keys=[f"plan.{name}", "plan.kind"],
            )
        if self._implied_kinds(given) == set():
            keys = [f"plan.{name}" for name in given if name in self.only_for]
            raise InputError(
                f"{listed(keys)} belong to different kinds of plan. Keep those of one.", keys=keys
            )

    @classmethod
    def displaced(cls, earlier: Mapping[str, Any], later: Mapping[str, Any]) -> list[str]:
        dropped = super().displaced(earlier, later)
        if "budget" in later and "budget" not in earlier:
            dropped += ["units", "groups", "time"]
        if "kind" in later:
            return dropped + cls._foreign(later["kind"], earlier)
        if not (kinds := cls._implied_kinds(later)):
            return dropped
        belongs = {**cls.only_for, "kind": (str(earlier.get("kind")),)}
        return dropped + [k for k in earlier if k in belongs and not kinds & set(belongs[k])]

    @classmethod
    def _implied_kinds(cls, keys: Mapping[str, Any]) -> set[str] | None:
        """The kinds that allow all these keys; None if any kind does."""
        kinds = [set(cls.only_for[name]) for name in keys if name in cls.only_for]
        return set.intersection(*kinds) if kinds else None

    @classmethod
    def _foreign(cls, kind: Any, keys: Mapping[str, Any]) -> list[str]:
        return [name for name in keys if kind and kind not in cls.only_for.get(name, (kind,))]


@dataclass(frozen=True)
class Design(ABC, Generic[P_co]):
    """A plan that is ready to run, with the model and the target that it was made for."""

    model: P_co
    target: Target
    size: int
    """What `resized` changes: the number of units, or of groups."""
    prices: Cost = field(default_factory=Cost, kw_only=True)
    budget: float | None = field(default=None, kw_only=True)
    belief: RangeBelief | None = field(default=None, kw_only=True)
    """The model's ranges, over which its claims then hold. `model` has their middles."""

    against_risk: ClassVar[str] = ""
    """What a lab can change to keep the consumer's risk, if not the interval."""

    @property
    def clocks(self) -> dict[str, float]:
        """The expected duration, total time on test and cost, where any of them is in question."""
        return {}

    def overruns(self) -> dict[str, tuple[float, float]]:
        """Each of the lab's limits that this plan does not keep, with what the plan needs."""
        over = self.budget and self.expected_cost > self.budget * (1 + 1e-9)
        return {"budget": (self.budget, self.expected_cost)} if self.budget and over else {}

    @property
    def belief_in_test(self) -> RangeBelief | None:
        """`belief`, with what it needs to know of this test."""
        return self.belief

    @property
    def is_priced(self) -> bool:
        """Whether it takes as known a value that has a range. Its risk is then a mean."""
        return bool(self.belief and self.belief.of_held)

    @property
    def expected_cost(self) -> float:
        """Over any ranges."""
        return self.clocks["cost"]

    def breaches(self) -> list[str]:
        return [
            f"plan.{name} is {number(limit)}, but this plan needs {number(need)}."
            for name, (limit, need) in self.overruns().items()
        ]

    @property
    def overrun_keys(self) -> list[str]:
        return [f"plan.{name}" for name in self.overruns()]

    @property
    def within_limits(self) -> bool:
        return not self.overruns()

    def rests_on(self) -> str:
        """What the claims take as known, and what an error in that would do."""
        return ""

    def shows_text(self) -> str:
        """For a test without a requirement, what passing it would show."""
        return ""

    @property
    def is_sound(self) -> bool:
        """False if it breaks a limit or a risk in a way that no calibration can mend."""
        return self.within_limits

    @property
    def pass_shows_too_little(self) -> bool:
        """Whether an exact law says that a test which passes would not show the requirement."""
        return False

    @property
    def effort(self) -> float:
        """Of two plans that will do, the lab prefers the one with less."""
        return self.size

    @property
    def promised_risk(self) -> float:
        """The claimed risk, clipped to [alpha / 10, alpha].

        A claim above alpha excuses nothing, and one far below it is too rare to measure.
        """
        return min(max(self.claims()["false_acceptance"], self.target.risk / 10), self.target.risk)

    @property
    @abstractmethod
    def smallest_size(self) -> int: ...

    @property
    def least_chosen(self) -> int:
        """The smallest size that a search for the fewest may choose."""
        return self.smallest_size

    @property
    def largest_size(self) -> int:
        return MAX_UNITS

    def resized(self, size: int) -> Self:
        return replace(self, size=size)

    @property
    def product_stated(self) -> bool:
        """False if `model` only stands in for a product that the study does not describe."""
        return True

    def size_text(self) -> str:
        return counted(self.size, "unit")

    @property
    def unit_count(self) -> int:
        return self.size

    def with_cost(self, duration: Any, total_time: Any, failures: Any) -> dict[str, Any]:
        """The clocks, expected or of each replicate, and the cost if there are prices."""
        cost = self.prices.of(failures, self.unit_count - failures, total_time, duration)
        clocks = {"duration": duration, "total_time": total_time}
        return {**clocks, "cost": cost} if self.prices.is_set else clocks

    @abstractmethod
    def claims(self) -> dict[str, float]:
        """What the formula promises, by the name of the check that tests it."""

    @abstractmethod
    def record(self) -> PlanRecord:
        """The `plan` of result.json."""

    @abstractmethod
    def settings(self) -> Record:
        """A `plan` section that gives exactly this plan."""

    def findings(self) -> list[Finding]:
        """What the lab should know before it runs this plan."""
        return [*self._nonconforming(), *self.overrun_findings()]

    def _nonconforming(self) -> list[Finding]:
        target = self.target
        life = self.model.life(target.quantile)
        if not target.life or life > target.life:
            return []
        text = (
            f"The assumed product's {target.life_name} of {number(life)} is not above "
            f"{target.requirement_key}, so the test should fail it."
        )
        return [Finding("nonconforming_product", text, keys=(target.requirement_key,))]

    def overrun_findings(self) -> list[Finding]:
        return [
            Finding("over_limit", text, keys=(key,))
            for key, text in zip(self.overrun_keys, self.breaches(), strict=True)
        ]

    def shortfall(self) -> list[Finding]:
        """If the formula says that the target is missed, what would meet it."""
        return []


@dataclass(frozen=True)
class EstimatingDesign(Design[P_co]):
    """A plan whose data are fitted, to estimate a life, a share failed or a ratio."""

    @property
    @abstractmethod
    def protocol(self) -> Protocol:
        """What the lab does. A simulation needs no more of a plan than this."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The large-sample variance of the log of the estimate."""

    @property
    def log_life(self) -> float:
        return self.model.log_life(self.target.quantile)

    @property
    def lead(self) -> float:
        """The noncentrality: by how many standard errors the product exceeds the requirement."""
        return (self.log_life - math.log(self.target.life or math.nan)) / math.sqrt(self.variance)

    def claims(self) -> dict[str, float]:
        target = self.target
        claims = {
            "no_fit": 0.0,
            "bias": 0.0,
            "variance": self.variance,
            "precision": target.precision_at(self.variance),
            "coverage": target.confidence,
        }
        if target.decides:
            claims["acceptance"] = float(special.ndtr(self.lead - target.z_to_pass))
            claims["false_acceptance"] = target.risk
        return claims | self.clocks | (self._claims_over_ranges if self.belief else {})

    @cached_property
    def _claims_over_ranges(self) -> dict[str, float]:
        target = self.target
        variance = self._variance_over_ranges
        claims = {"variance": variance, "precision": target.precision_at(variance)}
        if target.decides:
            claims["acceptance"] = over_ranges.mean_power(self._leads, target.z_to_pass)
        return claims | self._clocks_over_ranges

    @cached_property
    def _clocks_over_ranges(self) -> dict[str, float]:
        each = [design.clocks for design in self._for_each_product] if self.clocks else []
        return {name: float(np.mean([one[name] for one in each])) for name in self.clocks}

    @property
    def expected_cost(self) -> float:
        return self._clocks_over_ranges["cost"] if self.belief else self.clocks["cost"]

    @property
    def belief_in_test(self) -> RangeBelief | None:
        return self.belief and self.belief.ending_at(
            lambda: max(arm.end for arm in self.protocol.arms)
        )

    @cached_property
    def _for_each_product(self) -> list[Self]:
        belief = self.belief_in_test
        products = belief.sample(over_ranges.PRODUCTS) if belief else [self.model]
        return [replace(self, model=product, belief=None) for product in products]

    @cached_property
    def _variance_over_ranges(self) -> float:
        if not self.belief:
            return self.variance
        variances = np.array([design._variance_if_any for design in self._for_each_product])
        return over_ranges.equivalent_variance(variances, self.target.confidence)

    @property
    def _variance_if_any(self) -> float:
        try:
            return self.variance
        except InputError:  # A product at the far end of a range may leave nothing to estimate.
            return math.inf

    @property
    def _leads(self) -> Any:
        """Of the products that conform, if any do."""
        each = self._for_each_product
        leads = np.array([d.lead if d._variance_if_any < math.inf else 0.0 for d in each])
        conforms = np.array([d.log_life > math.log(self.target.life or 1e-300) for d in each])
        return leads[conforms] if self.target.life and conforms.any() else leads

    def excess(self, asker: str) -> float:
        """Its variance over the largest that meets the target, which the setting `asker` needs."""
        target = self.target
        if not target.is_set:
            aim = "target.power" if target.decides else "target.life and target.power"
            raise InputError(
                f"{asker} needs a target. Set target.precision, or {aim}.",
                keys=[asker.partition("=")[0], "target.precision"],
            )
        ratios = []
        if target.precision:
            error = math.sqrt(self._variance_over_ranges)
            ratios.append(target.z_two_sided * error / math.log(target.precision))
        if target.power and self.belief:
            target.check_conforms(unbounded_exp(self.log_life))
            ratios.append(over_ranges.lead_needed(self._leads, target.z_to_pass, target.power))
        elif target.power:
            target.check_conforms(unbounded_exp(self.log_life))
            ratios.append(
                max(target.z_to_pass + float(special.ndtri(target.power)), 1e-9)
                / max(self.lead, 1e-150)
            )
        return max(ratios) ** 2

    def fewest(self) -> Self:
        """The smallest plan like this one that meets the target by formula."""
        size = smallest(
            lambda n: self.resized(n).excess("plan.units=fewest") <= 1,
            self.least_chosen,
            self.largest_size,
        )
        if size is None:
            raise InputError(
                "The target needs more than the limit of "
                f"{self.resized(self.largest_size).size_text()}. Loosen it, or allow the test "
                "more units, time or stress."
            )
        return self.resized(size)

    def shortfall(self) -> list[Finding]:
        if not self.target.is_set:
            return []
        try:
            if self.excess("") <= 1 + 1e-6:
                return []
            enough = self.fewest().size_text()
        except InputError as error:
            return [Finding("target_out_of_reach", str(error), keys=error.keys)]
        text = f"By formula this plan misses the target. With {enough} it would meet it."
        return [Finding("misses_target", text, keys=("plan.units",))]
