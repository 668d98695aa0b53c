"""Lives that the model's family cannot describe."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relplan.models.life.model import LifeModel
from relplan.models.records import Parameters
from relplan.models.types import Floats
from relplan.models.world import World


@dataclass(frozen=True)
class LifeWorld(World[LifeModel], LifeModel):
    family = LifeModel

    bend: float = 0.0
    """What log life gains over the straight law halfway between use and the highest stress."""

    def location(self, stress: ArrayLike) -> Floats:
        straight = super().location(stress)
        if not self.bend:
            return straight
        position = self.scale.position(stress).mean(axis=-1)
        return np.asarray(straight + 4 * self.bend * position * (1 - position))

    def record(self) -> Parameters:
        record = super().record()
        if self.bend:
            record["bend"] = self.bend
        return record
