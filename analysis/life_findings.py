"""What in life data speaks against the model, or leaves it unidentified."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relplan.analysis.assumptions import CLEARLY, Assumption, undetermined_slopes
from relplan.analysis.decision import Contradiction, Preferred
from relplan.models.findings import Choice, Finding
from relplan.models.life.assumed import Assumed
from relplan.models.life.diagnostics import RatioTest
from relplan.models.life.fit import LifeFit
from relplan.models.life.world import LifeWorld
from relplan.models.product import Fitted, unbounded_exp
from relplan.models.stress import Axis, StressScale
from relplan.models.wording import listed, number, percent
from relplan.planners.life.design import PRODUCTS

FAR_BEYOND = 1000.0
"""How many times the longest observed time a fitted life may be without a warning."""
CLEAR_GAIN = 2.0
"""The gain in log likelihood at which another distribution fits better."""
OF_LEVELS = (
    Assumption(
        "common_shape",
        "a common shape at all levels",
        "Another failure mode may act at some of them.",
    ),
    Assumption(
        "straight_law", "a straight stress law", "Check the top level, and do not extrapolate far."
    ),
)


def better_distributions(
    fit: Fitted[Any], rivals: Mapping[str, Fitted[Any]]
) -> Iterator[Contradiction]:
    for name, other in rivals.items():
        gain = other.log_likelihood - fit.log_likelihood
        if gain > CLEAR_GAIN:
            claim = f"The {name} distribution fits better"
            yield Contradiction(
                "better_distribution",
                f"{claim}, by {number(gain, 3)} in log likelihood. Try model.distribution={name}.",
                keys=("model.distribution",),
                choices=(Choice("", {"model.distribution": name}),),
                claim=claim,
                rival=other,
                how="under it",
                preferred=Preferred(f"the {name} distribution", other.model),
            )


def unlike_levels(
    fit: LifeFit, assumed: Assumed, tests: Mapping[str, RatioTest], quantile: float
) -> Iterator[Contradiction]:
    """A bent law or a changed shape usually means another failure mode at the harshest level."""
    rejected = [a for a in OF_LEVELS if a.code in tests and tests[a.code].p_value < CLEARLY]
    if not rejected:
        return
    rival = _without_top_level(fit, assumed, quantile)
    names = listed(assumption.name for assumption in rejected)
    for assumption in rejected:
        preferred = Preferred("the line of the lower levels", rival.model) if rival else None
        if assumption.code == "straight_law" and (bent := _bent_law(fit, assumed)):
            preferred = Preferred("a bent stress law", bent)
        test = tests[assumption.code]
        for finding in assumption.contradicted(test, rival, "without the top level", names):
            yield replace(finding, preferred=preferred)


def _bent_law(fit: LifeFit, assumed: Assumed) -> LifeWorld | None:
    """A parabola in the position of a single stress, fitted as if it were a second stress."""
    model = fit.model
    if len(model.slope) != 1 or not fit.spec.free[1] or not model.scale.span.all():
        return None
    position = model.scale.position(fit.data.stress)
    data = replace(fit.data, stress=np.hstack([position, 4 * position * (1 - position)]))
    plain = StressScale((Axis("exponential", ""),) * 2, (0.0, 0.0), (1.0, 1.0))
    if (bent := assumed._replace(slopes=()).fit_if_any(data, plain, 0.5)) is None:
        return None
    rise, bend = bent.model.slope
    (slope,) = rise / model.scale.span
    intercept = bent.model.intercept - slope * float(model.scale.x(model.scale.use)[0])
    line = replace(model, intercept=intercept, slope=(float(slope),), sigma=bent.model.sigma)
    return replace(LifeWorld.around(line), bend=bend)


def _without_top_level(fit: LifeFit, assumed: Assumed, quantile: float) -> LifeFit | None:
    levels, index = fit.data.levels
    rest = fit.data.rows(index != np.argmin(fit.model.location(levels)))
    other = assumed.fit_if_any(rest, fit.model.scale, quantile)
    return other if other and other.estimable.failures_fix_slopes else None


def cautions(fit: LifeFit) -> Iterator[Finding]:
    data, model = fit.data, fit.model
    longest = max(data.lower.max(), data.upper[data.failed].max())
    typical = unbounded_exp(float(model.location(data.levels[0]).min()))
    if typical > FAR_BEYOND * longest and fit.spec.free[3]:
        yield Finding(
            "far_extrapolation",
            f"Only {percent(data.failures / data.count.sum(), 2)} of the units failed, and the fit "
            f"extrapolates to a characteristic life of {number(typical, 2)}, far beyond the data. "
            "Perhaps only a weak minority can fail: trust no life beyond the times observed.",
        )
    if not model.slope or model.scale == PRODUCTS:
        return
    if _grows_with_stress(fit):
        yield Finding(
            "life_grows_with_stress",
            "The fitted life grows with stress. Check the stress and status columns.",
        )
    yield from undetermined_slopes(model.slope, np.sqrt(fit.covariance.diagonal()[1:-1]))


def _grows_with_stress(fit: LifeFit) -> bool:
    """Faster cycling does lengthen a life in cycles."""
    scale, stress = fit.model.scale, fit.data.stress
    gains = np.array(fit.model.slope) * (scale.x(stress.max(axis=0)) - scale.x(stress.min(axis=0)))
    return any(
        gain > 0 and axis.law != "cycling_rate"
        for gain, axis in zip(gains, scale.axes, strict=True)
    )


def unidentified(fit: LifeFit) -> Iterator[Finding]:
    if second := fit.second:
        yield Finding(
            "second_maximum",
            f"The maximum is not unique: a slope of {number(second.model.slope[0], 3)} fits nearly "
            f"as well, and gives a life of {number(unbounded_exp(second.log_life), 3)}. Give "
            "model.shape, if it is known.",
            "blocks",
            keys=("model.shape",),
        )
    elif fit.spec.free[1] and not fit.estimable.failures_fix_slopes:
        yield Finding(
            "too_few_levels",
            "The failures lie at too few stress levels to fix the slope: it is set by when the "
            "other levels stopped. Trust no life in use until another level has failures.",
            "blocks",
        )
