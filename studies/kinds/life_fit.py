"""A lab's life data fitted, with whatever in them speaks against the model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relplan.labdata.columns.reader import Reader
from relplan.labdata.life import informative, level_counts
from relplan.models.acceleration import Slopes
from relplan.models.distributions import DISTRIBUTIONS, Distribution
from relplan.models.errors import InputError
from relplan.models.life.count_bound import shown_by, worst_product
from relplan.models.life.data import LifeData, all_levels
from relplan.models.life.diagnostics import RatioTest, assumption_tests
from relplan.models.life.fit import LifeFit, fit_life
from relplan.models.life.model import LifeModel
from relplan.models.life.step_fit import fit_step_life
from relplan.models.product import unbounded_exp
from relplan.models.stress import Stress, StressScale, plain
from relplan.models.wording import listed, number, percent
from relplan.planners.life.design import PRODUCTS
from relplan.planners.target import Target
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
FAILURES_TO_TEST = 5
_ASSUMPTIONS = {
    "common_shape": "a common shape at all levels ({}). Another failure "
    "mode may act at some of them.",
    "straight_law": "a straight stress law ({}). Check the top level, and do not extrapolate far.",
    "stated_shape": "the stated shape ({}). Leave it out, to estimate it.",
    "stated_slope": "the stated slope ({}). Leave it out, to estimate it.",
}


class Assumed(NamedTuple):
    """What a fit of lives takes as given."""

    distribution: Distribution
    sigma: float | None = None
    slopes: Slopes = ()

    def fit(self, data: LifeData, scale: StressScale, quantile: float) -> LifeFit:
        fit = fit_step_life if data.histories else fit_life
        return fit(
            data, self.distribution, scale, quantile=quantile, sigma=self.sigma, slopes=self.slopes
        )

    def fit_if_any(self, data: LifeData, scale: StressScale, quantile: float) -> LifeFit | None:
        try:
            return self.fit(data, scale, quantile)
        except InputError:
            return None


def fit_life_data(
    data: LifeData,
    reader: Reader,
    assumed: Assumed,
    target: Target,
    stress: Stress | None = None,
    *,
    by_count: bool = True,
) -> LabFit:
    """`by_count` is False for a test that was planned to end with a fit's interval."""
    data = informative(data, reader.table)
    scale, lacks = scale_for_data(
        stress, reader, all_levels(data.histories) if data.histories else data.stress
    )
    counted = (
        _count_record(data, scale, assumed, target, reader)
        if not lacks and (by_count or not data.failures)
        else None
    )
    if counted and not data.failures:
        return LabFit(None, counted, level_counts(data))
    lab = fitted_lives(data, scale, assumed, target.quantile, reader, lacks)
    return replace(lab, record={**lab.record, "shows": counted["shows"]}) if counted else lab


def _count_record(
    data: LifeData, scale: StressScale, assumed: Assumed, target: Target, reader: Reader
) -> FitRecord | None:
    """What the count of failures shows, if only the life itself is unknown."""
    slopes = tuple(slope for slope in assumed.slopes if slope is not None)
    if assumed.sigma is None or len(slopes) < len(scale.axes) or not (data.lower > 0).any():
        return None
    in_use = data.in_use(LifeModel(assumed.distribution, 0.0, assumed.sigma, slopes, scale))
    worst = worst_product(
        in_use, LifeModel(assumed.distribution, 0.0, assumed.sigma), target.confidence
    )
    record: FitRecord = {
        "shows": shown_by(
            worst, target.quantile, target.time or target.life, reader.time_unit, target.is_of_mean
        ),
        "scale_lower": unbounded_exp(worst.intercept),
        "units": int(data.count.sum()),
        "failures": data.failures,
        "held": _held(assumed),
    }
    if target.life:
        bound = worst.life(target.quantile)
        record["outcome"] = {"lower_bound": bound, "passes": bound >= target.life * (1 - 1e-9)}
    return record


def fitted_lives(
    data: LifeData,
    scale: StressScale,
    assumed: Assumed,
    quantile: float,
    reader: Reader,
    lacks: str = "",
) -> LabFit:
    fit = assumed.fit(data, scale, quantile)
    errors, tests = (
        np.sqrt(fit.covariance.diagonal()),
        {} if data.histories else assumption_tests(fit),
    )
    rivals = _rivals(fit, assumed, quantile) if assumed.sigma is None else {}
    record: FitRecord = {
        **fit.model.record(),
        "log_likelihood": fit.log_likelihood,
        "se": {
            "intercept": errors[0],
            "slope": plain(errors[1:-1].tolist()) or None,
            "log_sigma": errors[-1] or None,
        },
        "units": int(data.count.sum()),
        "failures": data.failures,
        "held": _held(assumed),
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
        *_without_top_level(fit, assumed, tests, quantile),
    ]
    for name, freed in _freed(fit, assumed, quantile).items():
        free = int(np.count_nonzero(freed.covariance.diagonal()) - np.count_nonzero(errors))
        tests[name] = RatioTest(max(2 * (freed.log_likelihood - fit.log_likelihood), 0.0), free)
        if tests[name].p_value < CLEARLY:
            alternatives.append(
                Alternative(
                    f"The data contradict the {name.replace('_', ' ')}",
                    freed,
                    "with that estimated",
                )
            )
    record["tests"] = judged(tests, _ASSUMPTIONS, reader)
    for text in _cautions(fit):
        reader.table.warn("weak_fit", text)
    for text in _doubts(fit):
        reader.table.doubt("unsettled_fit", text)
    return LabFit(fit, record, level_counts(data), lacks, alternatives)


def _held(assumed: Assumed) -> list[str]:
    return ["shape"] * (assumed.sigma is not None) + ["slope"] * any(
        slope is not None for slope in assumed.slopes
    )


def _freed(fit: LifeFit, assumed: Assumed, quantile: float) -> dict[str, LifeFit]:
    """The fits that estimate what was held, where there are the failures to test it."""
    without = {"shape": assumed._replace(sigma=None), "slope": assumed._replace(slopes=())}
    names = [
        name
        for name in _held(assumed)
        if fit.data.failures >= FAILURES_TO_TEST
        and (name == "shape" or fit.data.failures_fix_slopes)
    ]
    fits = {name: without[name].fit_if_any(fit.data, fit.model.scale, quantile) for name in names}
    return {f"stated_{name}": freed for name, freed in fits.items() if freed}


def _rivals(fit: LifeFit, assumed: Assumed, quantile: float) -> dict[str, LifeFit]:
    """Both distributions have as many parameters, so their likelihoods compare directly."""
    fits = {
        name: fit
        if other == fit.model.distribution
        else assumed._replace(distribution=other).fit_if_any(fit.data, fit.model.scale, quantile)
        for name, other in DISTRIBUTIONS.items()
    }
    return {name: other for name, other in fits.items() if other}


def _better_distributions(
    fit: LifeFit, rivals: dict[str, LifeFit], reader: Reader
) -> Iterator[Alternative]:
    for name, other in rivals.items():
        if (gain := other.log_likelihood - fit.log_likelihood) > CLEAR_GAIN:
            finding = f"The {name} distribution fits better"
            reader.table.warn(
                "better_distribution",
                f"{finding}, by {number(gain, 3)} in log likelihood. "
                f"Try model.distribution={name}.",
            )
            yield Alternative(finding, other, "under it")


def _without_top_level(
    fit: LifeFit, assumed: Assumed, tests: dict[str, RatioTest], quantile: float
) -> Iterator[Alternative]:
    """A bent law or a changed shape usually means that the harshest level has another failure
    mode."""
    if names := [name for name, test in tests.items() if test.p_value < CLEARLY]:
        levels, index = fit.data.levels
        rest = fit.data.rows(index != np.argmin(fit.model.location(levels)))
        other = assumed.fit_if_any(rest, fit.model.scale, quantile)
        claims = listed(_ASSUMPTIONS[name].partition(" (")[0] for name in names)
        usable = other if other and other.estimable.failures_fix_slopes else None
        yield Alternative(f"The data contradict {claims}", usable, "without the top level")


def _cautions(fit: LifeFit) -> list[str]:
    data, model, notes = fit.data, fit.model, []
    longest = max(data.lower.max(), data.upper[data.failed].max())
    typical = unbounded_exp(float(model.location(data.levels[0]).min()))
    if typical > FAR_BEYOND * longest and fit.spec.free[3]:
        notes.append(
            f"Only {percent(data.failures / data.count.sum(), 2)} of the units failed, and the fit "
            f"extrapolates to a characteristic life of {number(typical, 2)}, far beyond the data. "
            "Perhaps only a weak minority can fail: trust no life beyond the times observed."
        )
    if not model.slope or model.scale == PRODUCTS:
        return notes
    rise = model.scale.x(data.stress.max(axis=0)) - model.scale.x(data.stress.min(axis=0))
    if (np.array(model.slope) * rise > 0)[
        np.array([axis.law != "cycling_rate" for axis in model.scale.axes], bool)
    ].any():
        notes.append("The fitted life grows with stress. Check the stress and status columns.")
    return notes + undetermined_slopes(model.slope, np.sqrt(fit.covariance.diagonal()[1:-1]))


def _doubts(fit: LifeFit) -> list[str]:
    if second := fit.second:
        return [
            f"The maximum is not unique: a slope of {number(second.model.slope[0], 3)} fits nearly "
            "as "
            f"well, and gives a life of {number(unbounded_exp(second.log_life), 3)}. Give "
            "model.shape, if it is known."
        ]
    if not fit.spec.free[1] or fit.estimable.failures_fix_slopes:
        return []
    return [
        "The failures lie at too few stress levels to fix the slope: it is set by when the other "
        "levels stopped. Trust no life in use until another level has failures."
    ]
