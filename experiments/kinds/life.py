"""What the kinds with life data share: the fit's record, data tables, and lifelines as referee."""

import math
from typing import Any

import numpy as np

from relplan.experiments.files.life import informative, level_counts
from relplan.experiments.files.quantities import Reader
from relplan.experiments.files.writing import Rows
from relplan.experiments.kinds.kind import (
    Figures,
    Kind,
    LabFit,
    Opinions,
    S,
    judged,
    scale_for_data,
)
from relplan.experiments.report.table import Labels
from relplan.models.distributions import DISTRIBUTIONS, Distribution
from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.life.diagnostics import assumption_tests
from relplan.models.life.fit import LifeFit, fit_life
from relplan.models.product import unbounded_exp
from relplan.models.stress import Stress, as_point, plain
from relplan.models.types import Record
from relplan.models.wording import number, percent
from relplan.simulate.kinds.life import LifeTrial
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE, STANDARD_ERROR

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
    record = {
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


def _rivals(fit: LifeFit, reader: Reader, quantile: float, lacks: str) -> Record:
    """Both distributions have as many parameters, so their likelihoods compare directly."""
    rivals = {}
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


def life_rows(data: LifeData, labels: Labels) -> Rows:
    stresses = [as_point(stress) for stress in data.stress]
    rows = zip(stresses, data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True)
    if data.exact[data.failed].all():
        yield [*labels.stress_headings(), labels.time_heading(), "status", "count", "note"]
        yield from ([*s, low, int(high < math.inf), n, "simulated"] for s, low, high, n in rows)
    else:
        yield [
            *labels.stress_headings(),
            *map(labels.time_heading, ("time_lower", "time_upper")),
            "count",
            "note",
        ]
        yield from ([*s, low, high, n, "simulated"] for s, low, high, n in rows)


class LifeKind(Kind[S]):
    referee_name = "lifelines"

    def replicate(self, trial: LifeTrial[Any], draws: Draws, labels: Labels) -> Rows:
        return life_rows(trial.data(draws), labels)

    def opinions(self, trial: LifeTrial[Any], draws: Draws) -> Opinions | None:
        from relplan.experiments.referees import lifelines_life

        estimate, error = trial.table(draws)[0, [ESTIMATE, STANDARD_ERROR]] * trial.unit
        if math.isnan(estimate):
            return None
        design = trial.design
        theirs = lifelines_life(
            trial.data(draws), design.model, design.target.quantile, trial.known_sigma
        )
        return {
            "log_life": (trial.true_log_life + estimate, theirs[0]),
            "standard_error": (error, theirs[1]),
        }

    def fit_figures(self, fit: LifeFit, labels: Labels) -> Figures:
        from relplan.experiments.figures import life

        return {"probability_plot": life.probability_plot(fit, labels)}
