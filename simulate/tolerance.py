"""How far each check may miss its claim, and the floors below which no plan is worth running."""

import math
from typing import Annotated, Any, TypeAlias

from pydantic import Field

from relplan.models.fields import FRACTION, NUMERIC, NotNegative
from relplan.models.product import unbounded_exp
from relplan.models.section import Section
from relplan.planners.design import Design

Ratio: TypeAlias = Annotated[float, Field(ge=1, le=1e100), FRACTION]
Chance: TypeAlias = Annotated[float, Field(ge=0, le=1), FRACTION]


class Tolerance(Section):
    """How far each check may miss its claim and still hold."""

    key = "tolerance"

    no_fit: Chance = 0.01
    """The largest share of tests that cannot be fitted, from 0 to 1."""
    bias: NotNegative = 0.25
    """The largest bias, in claimed standard errors: 0 or more."""
    variance: Ratio = 1.21
    """The largest ratio of variance to its claim, 1 or more."""
    determinant: Ratio = 1.77
    """The same for the determinant, which multiplies three variances."""
    precision: Ratio = 1.10
    """The largest ratio of log precision to its claim, 1 or more."""
    target_precision: Ratio = 1.02
    """The largest ratio of log precision to that of `target.precision`, 1 or more."""
    coverage: Ratio = 1.5
    """The largest ratio of an interval's misses to those that its confidence allows, 1 or more."""
    too_high: Ratio = 2.0
    """The same for the misses in which the lower bound lies above the true life."""
    acceptance: Chance = 0.01
    """How far the chance of passing may lie below its claim, or `target.power`: from 0 to 1."""
    false_acceptance: Ratio = 1.25
    """The largest ratio of the consumer's risk to its claim, 1 or more."""
    duration: Ratio = 1.05
    """The largest ratio of mean duration to its claim, 1 or more."""
    total_time: Ratio = 1.05
    """The largest ratio of mean total time on test to its claim, 1 or more."""
    cost: Ratio = 1.05
    """The largest ratio of mean cost to its claim, 1 or more."""
    worst_precision: Annotated[float, Field(gt=1, le=1e100), NUMERIC] = 20.0
    """Without a target, the worst precision that can be adopted: a factor above 1."""
    least_acceptance: Chance = 0.5
    """Without `target.power`, the least chance of passing that can be adopted, from 0 to 1."""

    def allowed(self, name: str, design: Design[Any]) -> tuple[float, float]:
        """The range within which a check holds. Doing better than claimed never fails."""
        target = design.target
        claims = design.claims()
        claim = claims[name]
        match name:
            case "no_fit":
                return -math.inf, self.no_fit
            case "bias":
                reach = self.bias * math.sqrt(claims["variance"])
                return -reach, reach
            case "precision":
                if design.belief and not target.is_set:
                    return -math.inf, self.worst_precision
                ratio = self.target_precision if target.precision else self.precision
                most = unbounded_exp(ratio * math.log(target.precision or claim))
                return -math.inf, most if target.is_set else min(most, self.worst_precision)
            case "coverage":
                return 1 - self.coverage * target.risk, math.inf
            case "acceptance":
                if target.power:
                    return max(target.power - self.acceptance, 0.0), math.inf
                # The claim is the power of Wald's test, which an honest bound need not reach.
                is_rough = target.needs_simulation or design.belief
                only_floor = target.precision or (is_rough and "coverage" in claims)
                promised = 0.0 if only_floor else claim - self.acceptance
                return max(promised, self.least_acceptance), math.inf
            case "false_acceptance":
                return -math.inf, self.false_acceptance * design.promised_risk
        return -math.inf, getattr(self, name) * claim
