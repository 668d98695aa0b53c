"""From a fit and its findings to the `fit` of result.json, whatever the kind of test."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from relplan.analysis.bounds import bound_to_pass, estimates, ratio_estimate
from relplan.analysis.decision import Evidence, decide
from relplan.analysis.records import FitRecord, LifeEstimate
from relplan.analysis.tables import life_tables, parameter_bounds
from relplan.models.findings import Effect, Finding
from relplan.models.life.fit import LifeFit
from relplan.models.product import Fitted
from relplan.models.wording import counted, number
from relplan.planners.target import Target


@dataclass(frozen=True)
class Analysis:
    """A fit, if the data have one, with all that does not depend on the kind of interval."""

    fit: Fitted[Any] | None
    record: FitRecord
    findings: tuple[Finding, ...] = ()
    evidence: Evidence | None = None
    """Where a count or a plan's rule decides, and not the fit's bound."""
    exact_bound: float | None = None
    """What the count of failures shows, if only the scale is unknown."""
    lacks: str = ""
    """The key without which no life can be estimated, if it is not set."""
    products: tuple[str, ...] = ()
    """The names of a comparison's two products."""

    @property
    def fit_of_life(self) -> Fitted[Any] | None:
        """The fit, if it gives a life."""
        if self.fit is None or self.lacks or math.isnan(self.fit.log_life):
            return None
        return self.fit

    def after(self, *earlier: Finding) -> "Analysis":
        """With the findings of earlier stages."""
        return replace(self, findings=(*earlier, *self.findings))

    def conclusion(self, target: Target) -> FitRecord:
        if fit := self.fit_of_life:
            record: FitRecord = {**self._estimates(fit, target), **self.record}
            record["tables"] = life_tables(fit, target)
        else:
            record = {**self.record, "life": LifeEstimate(estimate=None, lower=None, upper=None)}
        if self.fit is not None:
            record["parameters"] = parameter_bounds(self.fit, record, target.z_two_sided)
        if evidence := self._evidence(target):
            record["outcome"] = decide(evidence, target)
        return record

    def _estimates(self, fit: Fitted[Any], target: Target) -> FitRecord:
        if not (self.products and isinstance(fit, LifeFit)):
            return estimates(fit, target.model_copy(update={"ratio": None}))
        of_first = estimates(fit, Target(quantile=target.quantile, confidence=target.confidence))
        return {**of_first, "ratio": ratio_estimate(fit.first_slope(), target, self.products)}

    def _evidence(self, target: Target) -> Evidence | None:
        evidence = self.evidence
        if evidence is None:
            if not (target.life and (fit := self.fit_of_life)):
                return None
            evidence = Evidence(bound_to_pass(fit, target), self.exact_bound)
        bound_under = functools.cache(functools.partial(bound_to_pass, target=target))
        return replace(evidence, findings=self.findings, bound_under=bound_under)

    def against_wald(self, target: Target, *, chosen: bool) -> Iterator[Finding]:
        """With few failures, Wald's bound passes a borderline product far too often.

        If it was `chosen`, by a plan or by name, it still decides.
        """
        fit = self.fit_of_life
        if not isinstance(fit, LifeFit) or target.method != "wald" or self.evidence:
            return
        gap = _p_value_gap(fit, target) if self.products else _bound_gap(fit, target)
        if gap:
            text = f"With {counted(fit.data.failures, 'failure')}, {gap}"
            effect: Effect = "warning" if chosen else "blocks"
            yield Finding("wald_alone", text, effect, keys=("target.interval",))


def _p_value_gap(fit: LifeFit, target: Target) -> str:
    by_wald, by_likelihood = (
        ratio_estimate(fit.first_slope(), Target(confidence=target.confidence, interval=method), ())
        for method in ("wald", "likelihood")
    )
    if not by_wald["differs"] or by_likelihood["differs"]:
        return ""
    return (
        "Wald's p-value may be too small: by the likelihood ratio, it is "
        f"{number(by_likelihood['p_value'], 2)}."
    )


def _bound_gap(fit: LifeFit, target: Target) -> str:
    if not target.life or not bound_to_pass(fit, target) > target.life:
        return ""
    bound = fit.life_bound(target.z_one_sided, "likelihood")
    if bound > target.life:
        return ""
    return (
        "Wald's bound may be too high: by the likelihood ratio, the one-sided lower bound is only "
        f"{number(bound)}."
    )
