"""The protocol that a lab's data came from."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from relplan.models.degradation.data import Increments
from relplan.models.life.data import LifeData
from relplan.models.life.history import History
from relplan.models.stress import as_point
from relplan.models.types import Floats
from relplan.planners.protocol import Arm, Protocol

SAME_TIME = 0.02
"""The share by which a time may be off, and still be the planned one."""
REMOVAL_BINS = 20
MOST_INSPECTIONS = 100


def protocol_of_lives(data: LifeData) -> Protocol:
    """From the data alone. If survivors only ever leave with a last failure, it ended the test."""
    inspections = inspections_seen(data)
    groups = list(by_history(data))
    if not inspections and all(ended_at_failure(rows) for _, rows in groups):
        unending = np.array([math.inf])
        stopped = (Arm(h, int(rows.count.sum()), unending, rows.failures) for h, rows in groups)
        return Protocol(tuple(stopped))

    def looks(stress: Floats, end: float) -> Floats:
        return np.array([*(time for time in inspections if time < end * (1 - 1e-9)), end])

    arms = time_censored_arms(data, looks, meant_end=lambda stress: float(data.end.max()))
    return Protocol(arms, inspected=bool(inspections))


def time_censored_arms(
    data: LifeData,
    looks: Callable[[Floats, float], Floats],
    meant_end: Callable[[Floats], float],
) -> tuple[Arm, ...]:
    """Units that were removed early become arms of their own, binned by the time of removal.

    A level in which all units failed could have run until its `meant_end`.
    """
    arms = []
    for history, rows in by_history(data):
        stress = history.stress[0]
        end = max(float(rows.end.max()), meant_end(stress) if rows.failed.all() else 0.0)
        removed = ~rows.failed & (rows.lower < end * (1 - SAME_TIME))
        bins = np.ceil(REMOVAL_BINS * rows.lower[removed] / end).astype(int)
        counts = np.bincount(bins, rows.count[removed])
        ends = [(counts[k], end * (k - 0.5) / REMOVAL_BINS) for k in np.flatnonzero(counts) if k]
        for units, time in *ends, (rows.count[~removed].sum(), end):
            arms.append(Arm(until(history, time), int(units), looks(stress, time)))
    return tuple(arms)


def by_history(data: LifeData) -> Iterator[tuple[History, LifeData]]:
    data = data.with_histories()
    for index in np.unique(data.history_index):
        yield data.histories[index], data.rows(data.history_index == index)


def until(history: History, end: float) -> History:
    """Without the steps that were never reached."""
    last = int(history.step_at(end))
    return History(history.stress[: last + 1], history.changes[:last])


def ended_at_failure(data: LifeData) -> bool:
    return bool(data.lower.max() <= data.upper[data.failed].max(initial=0) * (1 + 1e-9))


def inspection_times(data: LifeData) -> Floats:
    """The bounds of the failures; none if all failures were seen as they happened."""
    if data.exact[data.failed].all():
        return np.empty(0)
    return np.unique([*data.upper[data.failed], *data.lower[data.failed & (data.lower > 0)]])


def inspections_seen(data: LifeData) -> tuple[float, ...]:
    """Thinned evenly, if there are very many."""
    times = inspection_times(data)
    return tuple(times[:: max(math.ceil(len(times) / MOST_INSPECTIONS), 1)].tolist())


def protocol_of_readings(increments: Increments) -> Protocol:
    """An arm for each set of units with the same stresses and readings."""
    arms = []
    for parts, units in increments.groups:
        time = increments.end[parts]
        level = increments.part_level[parts]
        ends_step = np.append(np.diff(level) != 0, True)
        history = History(increments.levels[level[ends_step]], as_point(time[ends_step][:-1]))
        arms.append(Arm(history, len(units), time[increments.is_read[parts]]))
    return Protocol(tuple(arms), inspected=True)
