"""What the kinds with life data share: the fit's record, and lifelines as referee."""

import math
from typing import Any

import numpy as np

from relplan.labdata.life import informative, level_counts
from relplan.labdata.quantities import Reader
from relplan.models.distributions import DISTRIBUTIONS, Distribution
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.life.diagnostics import assumption_tests
from relplan.models.life.fit import LifeFit, fit_life
from relplan.models.product import unbounded_exp
from relplan.models.stress import Stress, plain
from relplan.models.wording import number, percent
from relplan.simulate.kinds.life import LifeScenario
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE, STANDARD_ERROR
from relplan.studies.kinds.kind import Kind, LabFit, PairedEstimates, S, judged, scale_for_data
from relplan.studies.records import FitRecord, RivalFit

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
    errors = np.sqrt(fit.covariance.diagonal())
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
        "distributions": _rivals(fit, reader, quantile, lacks) if sigma is None else {},
        "tests": judged(assumption_tests(fit), _ASSUMPTIONS, reader),
    }
    reader.table.warnings += _cautions(fit)
    return LabFit(fit, record, level_counts(data), lacks)


def _rivals(fit: LifeFit, reader: Reader, quantile: float, lacks: str) -> dict[str, RivalFit]:
    """Both distributions have as many parameters, so their likelihoods compare directly."""
    rivals: dict[str, RivalFit] = {}
    for name, distribution in DISTRIBUTIONS.items():
        try:
            own = distribution == fit.model.distribution
            other = (
                fit if own else fit_life(fit.data, distribution, fit.model.scale, quantile=quantile)
            )
        except InputError:
            continue
        rivals[name] = {
            "log_likelihood": other.log_likelihood,
            "life": None if lacks else unbounded_exp(other.log_life),
        }
        if (gain := other.log_likelihood - fit.log_likelihood) > CLEAR_GAIN:
            reader.table.warnings.append(
                f"The {name} distribution fits better, by {number(gain, 3)} in log likelihood. "
                f"Try model.distribution={name}."
            )
    return rivals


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
    return notes


class LifeKind(Kind[S]):
    referee_name = "lifelines"

    def paired_estimates(self, scenario: LifeScenario[Any], draws: Draws) -> PairedEstimates | None:
        from relplan.studies.independent_fits import lifelines_life

        estimate, error = scenario.table(draws)[0, [ESTIMATE, STANDARD_ERROR]] * scenario.unit
        if math.isnan(estimate):
            return None
        design = scenario.design
        theirs = lifelines_life(
            scenario.data(draws), design.model, design.target.quantile, scenario.known_sigma
        )
        return {
            "log_life": (scenario.true_log_life + estimate, theirs[0]),
            "standard_error": (error, theirs[1]),
        }
