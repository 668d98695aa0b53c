"""A second look at a pass whose risk no simulation has shown.

With few failures or few units, a large-sample bound passes a borderline product far too often.
"""

from collections.abc import Iterator
from typing import Any

from relplan.analysis.bounds import Intervals
from relplan.models.findings import Choice, Finding
from relplan.models.life.fit import LifeFit
from relplan.models.product import Fitted
from relplan.models.wording import counted, number, percent
from relplan.planners.target import MOST_RESAMPLED
from relplan.simulate.bootstrap import FAR

_BOUNDS = {"wald": "Wald's bound", "likelihood": "the likelihood bound"}
_KEYS = ("target.interval",)
_TO_BOOTSTRAP = (Choice("", {"target.interval": "bootstrap"}),)


def against_a_pass(own: Intervals, life: float) -> Iterator[Finding]:
    """A plan's own bound, or one that was asked for by name, still decides."""
    method = own.basis.deciding
    if method not in _BOUNDS:
        return
    if own.basis.is_unproven:
        if gap := bootstrap_gap(own, life):
            text = f"{_with_so_few(own.fit)}, {_BOUNDS[method]} may be too high: {gap}."
            yield Finding("unconfirmed_bound", text, "blocks", _KEYS, _TO_BOOTSTRAP)
    elif method == "wald" and isinstance(own.fit, LifeFit):
        bound = own.to_pass("likelihood")
        if not bound > life:
            text = (
                f"{_with_so_few(own.fit)}, Wald's bound may be too high: by the likelihood ratio, "
                f"the one-sided lower bound is only {number(bound)}."
            )
            yield Finding("wald_alone", text, "warning", _KEYS, _TO_BOOTSTRAP)


def against_like_units(unlike: Intervals | None, life: float) -> Iterator[Finding]:
    """A few units seldom reject a spread of 0, though a real spread shortens the early lives."""
    gap = bootstrap_gap(unlike, life) if unlike else "these readings cannot estimate that"
    if gap:
        yield Finding(
            "unit_spread",
            f"The pass rests on units that wear alike. If their rates may differ, {gap}. Set "
            "model.drift_spread if it is known.",
            "blocks",
            keys=("model.drift_spread",),
        )


def bootstrap_holds(own: Intervals, life: float) -> bool:
    critical = own.basis.critical_to_pass("bootstrap")
    if own.life(critical + FAR, "likelihood") > life:
        return True
    return own.target.confidence <= MOST_RESAMPLED and own.bootstrap.shows(life, critical)


def bootstrap_gap(own: Intervals, life: float) -> str:
    """Why the bootstrap does not show the life, or nothing if it does."""
    if bootstrap_holds(own, life):
        return ""
    if own.target.confidence > MOST_RESAMPLED:
        return f"no bootstrap can confirm a confidence above {percent(MOST_RESAMPLED)}"
    return f"by the bootstrap, the one-sided lower bound is only {number(own.to_pass('bootstrap'))}"


def against_a_difference(own: Intervals, fit: LifeFit) -> Iterator[Finding]:
    if own.basis.shown != "wald" or not own.ratio(fit, (), "wald")["differs"]:
        return
    by_likelihood = own.ratio(fit, (), "likelihood")
    if not by_likelihood["differs"]:
        text = (
            f"{_with_so_few(fit)}, Wald's p-value may be too small: by the likelihood ratio, it is "
            f"{number(by_likelihood['p_value'], 2)}."
        )
        yield Finding("wald_alone", text, "warning", _KEYS, _TO_BOOTSTRAP)


def _with_so_few(fit: Fitted[Any]) -> str:
    if isinstance(fit, LifeFit):
        return f"With {counted(fit.data.failures, 'failure')}"
    return "With so few readings"
