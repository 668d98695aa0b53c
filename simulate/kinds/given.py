"""Any protocol in any world, without a planner: a finished test, run again."""

from typing import Any

from relplan.models.degradation.model import DegradationProcess
from relplan.models.life.model import Known, LifeModel
from relplan.planners.degradation.design import GivenReadingsDesign
from relplan.planners.life_design import GivenLifeDesign
from relplan.planners.protocol import Protocol
from relplan.planners.target import Target
from relplan.simulate.kinds.batches import BatchScenario
from relplan.simulate.kinds.degradation import DegradationScenario
from relplan.simulate.kinds.life import LifeScenario
from relplan.simulate.kinds.plain import ComparisonScenario
from relplan.simulate.kinds.steps import CohortScenario


def lives_under(
    protocol: Protocol, world: LifeModel, target: Target, known: Known
) -> LifeScenario[Any]:
    """The refits assume the world's distribution, and hold what is `known` at its values."""
    design: Any = GivenLifeDesign.of(protocol, world, target, known)
    if protocol.is_stepped:
        return CohortScenario(design, world)
    return ComparisonScenario(design, world) if target.ratio else BatchScenario(design, world)


def readings_under(
    protocol: Protocol, world: DegradationProcess, target: Target, known_slope: bool
) -> DegradationScenario:
    """The refits estimate the variances that are above 0 in this world."""
    return DegradationScenario(GivenReadingsDesign.of(protocol, world, target, known_slope), world)
