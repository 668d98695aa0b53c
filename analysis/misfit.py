"""Lives that no distribution on offer describes, and what can be shown without one."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from relplan.analysis.assumptions import p_text
from relplan.analysis.decision import Contradiction
from relplan.models.findings import Finding
from relplan.models.life.data import LifeData
from relplan.models.life.fit import LifeFit
from relplan.models.life.goodness_of_fit import Bends, goodness_of_fit
from relplan.models.terms import in_its_unit
from relplan.models.wording import percent
from relplan.planners.target import Target

MISFIT = 0.005
"""Stricter than for other assumptions, since the chi-square law is a little liberal here."""
_EXPLAIN = ("better_distribution", "common_shape", "straight_law")
_MUCH = 1.5
"""The ratio of two pieces' slopes that is worth a name."""


def misfit(
    fit: LifeFit, bends: Bends | None, earlier: Sequence[Finding], target: Target
) -> Iterator[Finding]:
    """Not if an `earlier` finding has a rival that fits: the product must pass under that."""
    if bends is None or not _is_rejected(bends):
        return
    rivals = [f.rival for f in earlier if isinstance(f, Contradiction) and f.code in _EXPLAIN]
    if any(isinstance(r, LifeFit) and not _is_rejected(goodness_of_fit(r)) for r in rivals):
        return
    text = (
        f"The {in_its_unit('distribution', fit.model.distribution.name, None)} distribution "
        "does not fit "
        f"({p_text(bends.test.p_value)}): {_seen(bends)}"
    )
    if _shown_without_a_model(fit, target):
        shown = f"at most {percent(target.quantile)} fail by the required life"
        yield Finding("misfit", f"{text} The count of failures alone shows that {shown}.")
    else:
        yield Finding("misfit", text, "blocks" if target.life else "warning")


def _is_rejected(bends: Bends | None) -> bool:
    return bends is not None and bends.test.p_value < MISFIT


def _seen(bends: Bends) -> str:
    slopes = bends.slopes
    flattest = int(np.argmin(slopes[:-1]))
    if flattest < len(slopes) / 2 and _MUCH * slopes[flattest] < slopes[-1]:
        return (
            "there are early failures, and the probability plot bends upwards after them. Look "
            "for weak units or a second failure mode, and fit each on its own."
        )
    if _MUCH * slopes[-1] < slopes[:-1].max():
        return (
            "the probability plot bends, and flattens towards long lives. Perhaps there are early "
            "failures of a weak minority, two kinds of unit, or a time before which none can fail."
        )
    return "the probability plot has a bend. Look for two kinds of unit, or two failure modes."


def _shown_without_a_model(fit: LifeFit, target: Target) -> bool:
    """By the binomial bound (Clopper and Pearson, 1934), which needs units that outlived the life.

    A unit that may have failed by then counts as failed, and one that left earlier not at all.
    """
    if not target.life or target.is_of_mean or (data := _no_milder_than_use(fit)) is None:
        return False
    failures = data.count[data.failed & (data.lower < target.life)].sum()
    units = failures + data.count[data.lower >= target.life].sum()
    if units == failures:
        return False
    return bool(special.bdtr(int(failures), int(units), target.quantile) <= target.risk)


def _no_milder_than_use(fit: LifeFit) -> LifeData | None:
    """Lives in use. An estimated slope rests on the model, so its mildest level stands in."""
    data, model = fit.data, fit.model
    if not fit.estimable.stress.shape[1]:
        return data.in_use(model) if model.slope else data
    if data.histories:
        return None
    levels, index = data.levels
    harsher = np.flatnonzero((levels >= model.scale.use).all(axis=1))
    mildest = int(np.argmax(model.location(levels)))
    if mildest not in harsher or model.acceleration_factor(levels[mildest]) < 1:
        return None
    return data.rows(index == mildest)
