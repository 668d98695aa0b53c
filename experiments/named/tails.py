"""Does each bootstrap bound keep its one-sided risk in small tests, whatever the product is?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from relplan.models.types import Record
from relplan.simulate.checks import measure
from relplan.simulate.measures import Measure
from relplan.simulate.runner import Progress
from relplan.simulate.scenario import Scenario
from relplan.simulate.streams import Purpose
from relplan.studies.planned import Planned
from relplan.studies.study import Study

FACTORS = (0.5, 1.5)
SCATTERS = (0.67, 1.5)
TOLERANCE = 1.25


def tables(studies: Mapping[str, Study], progress: Progress) -> dict[str, list[Record]]:
    rows = []
    for name, study in studies.items():
        planned = Planned.of(study).scenario
        runner = study.simulator(progress=progress).runner
        for world, scenario in _worlds(planned):
            columns = runner.run(scenario, Purpose.VALIDATION, study.run.replicates)
            rows.append({"study": name, "world": world, **_tails(scenario, columns)})
    return {"table": rows}


def _worlds(planned: Scenario[Any, Any]) -> Iterator[tuple[str, Scenario[Any, Any]]]:
    """The plan's own; then with life off, by moving and by turning the line; then with sigma."""
    world = planned.world
    quantile = planned.design.target.quantile
    life = world.life(quantile)
    yield "as planned", planned
    for factor in FACTORS:
        moved = replace(planned, world=world.with_life(quantile, factor * life))
        yield f"life x {factor}", moved
        turned = next(iter(planned.with_target(life=factor * life).borderline().values())).world
        if not planned.design.target.ratio and turned.slope != world.slope:
            yield f"life x {factor}, line turned", replace(planned, world=turned)
    for factor in SCATTERS:
        scattered = replace(world, sigma=factor * world.sigma).with_life(quantile, life)
        yield f"sigma x {factor}", replace(planned, world=scattered)


def _tails(scenario: Scenario[Any, Any], columns: Any) -> Record:
    seen = measure(scenario, columns)
    sides = seen["coverage"][1]["misses"]
    misses = {"too_high": Measure.of(sides["too_high"]), "too_low": Measure.of(sides["too_low"])}
    stated = scenario.design.target.risk / 2
    return {
        "no_fit": seen["no_fit"][0].value,
        "stated": stated,
        **{side: miss.value for side, miss in misses.items()},
        "mc_error": max(miss.error for miss in misses.values()),
        "holds": all(miss.low <= TOLERANCE * stated for miss in misses.values()),
    }
