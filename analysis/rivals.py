"""The worlds that a pilot prefers to its model. A plan must keep its risk in them too."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from relplan.analysis.conclusion import Analysis
from relplan.analysis.decision import Contradiction
from relplan.models.life.model import LifeModel
from relplan.models.product import Product
from relplan.planners.design import Design
from relplan.planners.life_design import LifeDesign
from relplan.simulate.scenario import Rival


def rivals_of(pilot: Analysis, design: Design[Any]) -> tuple[Rival, ...]:
    found = {}
    for finding in pilot.findings:
        if isinstance(finding, Contradiction) and (preferred := finding.preferred):
            settings = finding.choices[0].settings if finding.choices else {}
            found[preferred.name] = Rival(
                preferred.name,
                _as_planned(preferred.world, design.model),
                tuple(f"{key}={value}" for key, value in settings.items()),
            )
    return tuple(each for rival in found.values() for each in _with_recast(rival, design))


def _with_recast(rival: Rival, design: Design[Any]) -> Iterator[Rival]:
    """Another distribution also as `truth.distribution` would make it, which is the harsher."""
    yield rival
    world = rival.world
    if not (isinstance(design, LifeDesign) and isinstance(world, LifeModel)):
        return
    if world.distribution != design.model.distribution and world.slope and not design.target.ratio:
        recast = design.model.recast(design.anchor, world.distribution, None)
        yield rival._replace(name=f"{rival.name} through the planned shares failing", world=recast)


def _as_planned(world: Product, planned: Product) -> Product:
    """With what a plan adds to a pilot's lives: a second product, or an acceleration factor."""
    if not (isinstance(world, LifeModel) and isinstance(planned, LifeModel)):
        return world
    if len(world.slope) == len(planned.slope):
        return replace(world, pace=planned.pace)
    in_use = float(world.location(world.scale.use))
    return replace(planned, distribution=world.distribution, intercept=in_use, sigma=world.sigma)
