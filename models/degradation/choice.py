"""Model selection by likelihood ratio: scaled diffusion, unit spread and gauge error."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from scipy import special

from relplan.models.degradation.sample import DegradationSample, Form
from relplan.models.product import NoMaximumError
from relplan.models.records import RatioTestRecord

TERMS = ("diffusion", "drift_spread", "measurement_error")
DEMANDED = 0.01
CLEAR_GAIN = 3.3
"""In log likelihood. The diffusions are not nested, but this is what p = 0.01 would take."""


@dataclass(frozen=True)
class Selection:
    form: Form
    tests: dict[str, RatioTestRecord]
    """Of the spread and the gauge error, against the values that the stated form holds."""
    gain: float
    """In log likelihood, of the other diffusion over the stated one."""
    tried: list[Form]


def choose(sample: DegradationSample, stated: Form, terms: Collection[str]) -> Selection:
    """Free these terms; then settle the diffusion, the spread and the error, in that order."""
    variances = [name for name in TERMS[1:] if name in terms and getattr(stated, name) is not None]
    form = _with(stated, dict.fromkeys(variances))
    gain = 0.0
    tests: dict[str, RatioTestRecord] = {}
    tried = [stated, form]
    if "diffusion" in terms and len(sample.increments.levels) > 1:
        tried.append(other := replace(form, scaled=not form.scaled))
        gain = _gain(sample, other, form)
        form = other if gain > CLEAR_GAIN else form
    for name in variances:
        value = getattr(stated, name)
        tried.append(held := _with(form, {name: value}))
        statistic = 2 * max(_gain(sample, form, held), 0.0)
        # On the boundary, the null law is half chi-square(0) and half chi-square(1) (Self and
        # Liang 1987).
        weight = 0.5 if not value and statistic > 1e-6 else 1.0
        p_value = weight * float(special.chdtrc(1, statistic))
        tests[name] = {"statistic": statistic, "degrees_of_freedom": 1, "p_value": p_value}
        form = form if p_value < DEMANDED else held
    return Selection(form, tests, gain, list(dict.fromkeys(tried)))


def differences(one: Form, other: Form) -> list[str]:
    """The terms in which two forms differ."""
    fields = dict(zip(TERMS, ("scaled", *TERMS[1:]), strict=True))
    return [term for term, name in fields.items() if getattr(one, name) != getattr(other, name)]


def _with(form: Form, values: dict[str, Any]) -> Form:
    return replace(form, **values)


def _gain(sample: DegradationSample, new: Form, old: Form) -> float:
    try:
        gain = sample.peak(new).log_likelihood - sample.peak(old).log_likelihood
    except NoMaximumError:  # One of them does not determine the time power.
        return 0.0
    return 0.0 if math.isnan(gain) else gain
