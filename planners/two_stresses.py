"""From the best plan on the diagonal to one that can estimate both slopes.

Escobar and Meeker (1995): units of the low level move both ways along its line of equal life, with
their centre of mass left in place. The variance of life at use stays as it is, and no plan can
beat it, since the diagonal plan is the best even when the ratio of the slopes is known.
"""

import numpy as np

from relplan.models.types import Point
from relplan.planners.layout import Layout
from relplan.planners.levels import StressRange


def split_low_level(
    layout: Layout, slope: Point, settable: StressRange, min_share: float
) -> Layout:
    """Spread the two new levels as far as the limits and the floor on their shares allow."""
    low, top = settable.scale.position(layout.stress[[0, -1]])
    effect = np.array(slope) * settable.scale.span
    direction = np.array([1.0, -1.0]) / np.abs(effect)
    ahead, behind = (
        float((np.where(way > 0, top - low, -low) / way).min()) for way in (direction, -direction)
    )
    floor = min(min_share / layout.share[0], 0.5)
    part = float(np.clip(behind / (ahead + behind), floor, 1 - floor))
    length = min(ahead / (1 - part), behind / part)
    ends = settable.scale.at(low + np.outer([-part, 1 - part], direction) * length)
    stress = np.array([settable.setting(level) for level in (*ends, *layout.stress[1:])])
    if len(np.unique(stress, axis=0)) < len(stress):
        raise settable.too_coarse()
    share = np.array([*(layout.share[0] * np.array([1 - part, part])), *layout.share[1:]])
    return Layout(stress, share, np.array([layout.time[0], *layout.time]))
