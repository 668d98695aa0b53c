"""A lab's life data fitted, with whatever in them speaks against the model."""

from collections.abc import Iterator

import numpy as np

from relplan.labdata.life import informative, level_counts
from relplan.labdata.quantities import Reader
from relplan.models.distributions import DISTRIBUTIONS, Distribution
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.life.diagnostics import RatioTest, assumption_tests
from relplan.models.life.fit import LifeFit, fit_life
from relplan.models.product import unbounded_exp
from relplan.models.stress import Stress, plain
from relplan.models.wording import listed, number, percent
from relplan.studies.kinds.kind import (
    CLEARLY,
    Alternative,
    LabFit,
    judged,
    scale_for_data,
    undetermined_slopes,
)
from relplan.studies.records import FitRecord

FAR_BEYOND = 1000.0
CLEAR_GAIN = 2.0
_ASSUMPTIONS = {
    "common_shape": "a common shape at all levels ({}). Another failure "
    "mode may act at some of them.",
    "straight_law": "a straight stress law ({}). Check the top level, and do not extrapolate far.",
}


def fit_life_data(
    data: LifeData,
    reader: Reader,
    distribution: Distribution,
    quantile: float,
    sigma: float | None,
    stress: Stress | None = None,
) -> LabFit:
    data = informative(data, reader.table)
    scale, lacks = scale_for_data(stress, reader, data.stress)
    fit = fit_life(data, distribution, scale, quantile=quantile, sigma=sigma)
    errors, tests = np.sqrt(fit.covariance.diagonal()), assumption_tests(fit)
    rivals = _rivals(fit, quantile) if sigma is None else {}
    record: FitRecord = {
        **fit.model.record(),
        "log_likelihood": fit.log_likelihood,
        "se": {
            "intercept": errors[0],
            "slope": plain(errors[1:-1].tolist()),
            "log_sigma": errors[-1] or None,
        },
        "units": int(data.count.sum()),
        "failures": data.failures,
        "distributions": {
            name: {
                "log_likelihood": other.log_likelihood,
                "life": None if lacks else unbounded_exp(other.log_life),
            }
            for name, other in rivals.items()
        },
    }
    alternatives = [
        *_better_distributions(fit, rivals, reader),
        *_without_top_level(fit, tests, quantile),
    ]
    record["tests"] = judged(tests, _ASSUMPTIONS, reader)
    reader.table.warnings += _cautions(fit)
    reader.table.doubts += _doubts(fit)
    return LabFit(fit, record, level_counts(data), lacks, alternatives)


def _rivals(fit: LifeFit, quantile: float) -> dict[str, LifeFit]:
    """Both distributions have as many parameters, so their likelihoods compare directly."""
    fits = {
        name: fit if other == fit.model.distribution else _refit(fit.data, other, fit, quantile)
        for name, other in DISTRIBUTIONS.items()
    }
    return {name: other for name, other in fits.items() if other}


def _refit(
    data: LifeData, distribution: Distribution, like: LifeFit, quantile: float
) -> LifeFit | None:
    try:
        return fit_life(data, distribution, like.model.scale, quantile=quantile)
    except InputError:
        return None


def _better_distributions(
    fit: LifeFit, rivals: dict[str, LifeFit], reader: Reader
) -> Iterator[Alternative]:
    for name, other in rivals.items():
        if (gain := other.log_likelihood - fit.log_likelihood) > CLEAR_GAIN:
            finding = f"The {name} distribution fits better"
            reader.table.warnings.append(
                f"{finding}, by {number(gain, 3)} in log likelihood. Try model.distribution={name}."
            )
            yield Alternative(finding, other, "under it")


def _without_top_level(
    fit: LifeFit, tests: dict[str, RatioTest], quantile: float
) -> Iterator[Alternative]:
    """A bent law or a changed shape usually means that the harshest level has another failure
    mode."""
    if names := [name for name, test in tests.items() if test.p_value < CLEARLY]:
        levels, index = fit.data.levels
        rest = fit.data.rows(index != np.argmin(fit.model.location(levels)))
        other = _refit(rest, fit.model.distribution, fit, quantile)
        assumed = listed(_ASSUMPTIONS[name].partition(" (")[0] for name in names)
        usable = other if other and rest.failures_fix_slopes else None
        yield Alternative(f"The data contradict {assumed}", usable, "without the top level")


def _cautions(fit: LifeFit) -> list[str]:
    data, model, notes = fit.data, fit.model, []
    longest = max(data.lower.max(), data.upper[data.failed].max())
    typical = unbounded_exp(float(model.location(data.levels[0]).min()))
    if typical > FAR_BEYOND * longest:
        notes.append(
            f"Only {percent(data.failures / data.count.sum(), 2)} of the units failed, and the fit "
            f"extrapolates to a characteristic life of {number(typical, 2)}, far beyond the data. "
            "Perhaps only a weak minority can fail: trust no life beyond the times observed."
        )
    rise = model.scale.x(data.stress.max(axis=0)) - model.scale.x(data.stress.min(axis=0))
    if (np.array(model.slope) * rise > 0).any():
        notes.append("The fitted life grows with stress. Check the stress and status columns.")
    return notes + undetermined_slopes(model.slope, np.sqrt(fit.covariance.diagonal()[1:-1]))


def _doubts(fit: LifeFit) -> list[str]:
    if fit.data.failures_fix_slopes:
        return []
    return [
        "The failures lie at too few stress levels to fix the slope: it is set by when the other "
        "levels stopped. Trust no life in use until another level has failures."
    ]
