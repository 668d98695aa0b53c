"""Where lives stand on probability paper, by nonparametric estimates."""

import numpy as np

from relplan.models.life.data import LifeData
from relplan.models.types import Floats
from relplan.reports.figures import style

POINTS_SHOWN = 150
INTERVALS_SHOWN = 60


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """The middle of each Kaplan-Meier step or, with intervals, Turnbull's estimate."""
    from statsmodels.duration.survfunc import SurvfuncRight

    if not data.failures:
        return np.empty(0), np.empty(0)
    if data.exact[data.failed].all():
        curve = SurvfuncRight(data.lower, data.failed, freq_weights=data.count)
        time = curve.surv_times
        share = 1 - (curve.surv_prob + np.append(1, curve.surv_prob[:-1])) / 2
    else:
        time, share = _turnbull(data)
    inside = np.flatnonzero((share > 1e-9) & (share < 1 - 1e-9))
    kept = inside[style.spread_out(len(inside), POINTS_SHOWN)]
    return time[kept], share[kept]


def _turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """Turnbull's (1976) self-consistency algorithm, on a few dozen of the inspections at most."""
    ends = np.unique(np.concatenate([data.lower[data.lower > 0], data.upper[data.failed]]))
    ends = ends[style.spread_out(len(ends), INTERVALS_SHOWN)]
    last = np.searchsorted(ends, data.upper)
    first = np.minimum(np.searchsorted(ends, data.lower, "right"), last)
    counts = np.zeros((len(ends) + 1, len(ends) + 1))
    np.add.at(counts, (first, last), data.count)
    first, last = np.nonzero(counts)
    cells = np.arange(len(ends) + 1)
    covers = (first[:, None] <= cells) & (cells <= last[:, None])
    mass = np.full(len(cells), 1 / len(cells))
    for _ in range(300):
        mass *= (counts[first, last] / (covers @ mass)) @ covers / counts.sum()
    rises = mass[:-1] > 0.01 / counts.sum()
    return ends[rises], mass.cumsum()[:-1][rises]
