"""From a `plan` section to a sudden-death test, and the schemes that it competes with."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import optimize

from relplan.models.errors import InputError, required
from relplan.models.fields import MAX_UNITS
from relplan.models.life.model import LifeModel
from relplan.models.types import Record
from relplan.models.wording import counted, listed
from relplan.planners.sudden_death.design import SuddenDeathDesign
from relplan.planners.sudden_death.statement import SCHEMES, Cost, SuddenDeathPlan
from relplan.planners.target import Target

DEFAULT_MAX_UNITS = 1000
LARGEST_GROUP_TRIED = 1000
SHAPES = (0.1, 100.0)
BREAK_EVEN_SHAPES = np.geomspace(0.3, 20, 19)
RUNNERS_UP = 3


def plan_sudden_death(
    model: LifeModel, target: Target, plan: SuddenDeathPlan, cost: Cost, shape_known: bool = False
) -> SuddenDeathDesign:
    if not SHAPES[0] <= 1 / model.sigma <= SHAPES[1]:
        raise InputError("For a sudden-death test, model.shape must be from 0.1 to 100.")
    one_group = SuddenDeathDesign(
        model, target, 1, plan.scheme, plan.stop_at, plan, cost, shape_known
    )
    if plan.scheme == "best":
        return _best(one_group)
    if plan.scheme != "complete":
        size = required(plan.group_size, "plan.group_size", "the number of units in a group")
        if plan.stop_at > size:
            raise InputError(
                f"plan.stop_at ({plan.stop_at}) is above plan.group_size ({size}), so a group "
                "could never stop. Lower it."
            )
    one_group = replace(one_group, group_size=plan.group_size or plan.stop_at)
    if "fewest" in (plan.groups, plan.units):
        return one_group.fewest()
    return one_group.resized(_groups(one_group))


def _groups(one_group: SuddenDeathDesign) -> int:
    plan = one_group.asked
    if isinstance(plan.units, int) and plan.units % one_group.units:
        raise InputError(f"plan.units must be a whole number of groups of {one_group.units}.")
    stated = plan.units // one_group.units if isinstance(plan.units, int) else plan.groups
    groups = int(required(stated, "plan.groups", "the number of groups, or fewest"))
    if groups < one_group.smallest_size:
        raise InputError(
            "plan.groups is 1, and one failure cannot estimate the shape. Use two groups or more, "
            "or set model.shape_known=true."
        )
    if groups > one_group.largest_size:
        raise InputError(f"plan.groups x plan.group_size must be at most {MAX_UNITS:,} units.")
    return groups


def objective(design: SuddenDeathDesign) -> str:
    if design.asked.minimise == "cost" and not design.prices.is_set:
        raise InputError("plan.minimise=cost needs prices. Add a cost section, or use duration.")
    return design.asked.minimise or ("cost" if design.prices.is_set else "duration")


def _best(seed: SuddenDeathDesign) -> SuddenDeathDesign:
    clock, needed = objective(seed), seed.target.needed_variance(seed.log_life, "plan.kind=best")
    if isinstance(seed.asked.units, int):
        raise InputError("plan.kind=best chooses the units. Limit them with plan.max_units.")
    precise = list(_precise_enough(seed, needed))
    allowed = [design for design in precise if not design.breaches()]
    if not allowed:
        raise InputError(_nothing_meets(seed, precise))

    def rank(design: SuddenDeathDesign) -> tuple[float, int, float]:
        return float(f"{design.clocks[clock]:.10g}"), design.units, design.clocks["duration"]

    of_kind = ([d for d in allowed if d.kind == kind] for kind in SCHEMES)
    leaders = [min(designs, key=rank) for designs in of_kind if designs]
    chosen = {id(d): d for d in [*heapq.nsmallest(RUNNERS_UP + 1, allowed, key=rank), *leaders]}
    best, *others = sorted(chosen.values(), key=rank)
    return replace(best, runners_up=tuple(others))


def _precise_enough(seed: SuddenDeathDesign, needed: float) -> Iterator[SuddenDeathDesign]:
    """For each scheme and group size, the fewest groups that meet the target."""
    most = seed.asked.max_units or DEFAULT_MAX_UNITS
    for kind in SCHEMES:
        sizes = range(seed.stop_at + (kind != "successive"), min(most, LARGEST_GROUP_TRIED) + 1)
        for group_size in [seed.stop_at] if kind == "complete" else sizes:
            pair = replace(seed, kind=kind, group_size=group_size, size=2)
            groups = max(math.ceil(2 * pair.variance / needed - 1e-9), pair.smallest_size)
            if groups > (largest := 2 * most // pair.units):
                continue
            yield pair.resized(groups)
            if kind == "failure_censored" and seed.model.sigma > 1:
                # With a shape below 1, the same share of a larger batch fails sooner on average.
                largest = min(largest, (seed.asked.max_positions or most) // group_size)
                more = {*range(groups + 1, groups + 20), largest}
                yield from (
                    pair.resized(count) for count in sorted(more) if groups < count <= largest
                )


def _nothing_meets(seed: SuddenDeathDesign, precise: list[SuddenDeathDesign]) -> str:
    if not precise:
        most = seed.asked.max_units or DEFAULT_MAX_UNITS
        return (
            f"No scheme meets the target with {counted(most, 'unit')} or fewer. "
            "Raise plan.max_units, or loosen the target."
        )
    nearest = min(precise, key=lambda design: (len(design.breaches()), design.clocks["duration"]))
    return (
        f"No scheme meets the target within the limits. The nearest is {nearest.kind} with "
        f"{nearest.size_text()}: {listed(nearest.breaches())} Raise that, or loosen the target."
    )


def rivals(design: SuddenDeathDesign) -> list[Record]:
    """The runners-up of a search, or else the other schemes with the same groups."""
    return [
        {
            **rival.record(),
            "precision": rival.target.precision_at(rival.variance),
            "break_even_shape": {
                clock: break_even_shape(design, rival, clock)
                for clock in design.clocks
                if clock != "total_time"
            },
        }
        for rival in competitors(design)
    ]


def competitors(design: SuddenDeathDesign) -> tuple[SuddenDeathDesign, ...]:
    same_groups = (replace(design, kind=kind) for kind in SCHEMES if kind != design.kind)
    return design.runners_up or tuple(d for d in same_groups if d.units <= MAX_UNITS)


def break_even_shape(
    first: SuddenDeathDesign, second: SuddenDeathDesign, clock: str
) -> float | None:
    """The shape nearest the assumed one, from 0.3 to 20, at which two plans' clocks agree."""

    def excess(shape: float) -> float:
        mine, theirs = (design.with_shape(shape).clocks[clock] for design in (first, second))
        return float(mine / theirs - 1)

    values = np.array([excess(shape) for shape in BREAK_EVEN_SHAPES])
    crossings = np.flatnonzero((values[:-1] * values[1:] <= 0) & (np.abs(np.diff(values)) > 1e-9))
    shapes = [optimize.brentq(excess, *BREAK_EVEN_SHAPES[i : i + 2]) for i in crossings]
    return min(shapes, key=lambda shape: abs(math.log(shape * first.model.sigma)), default=None)
