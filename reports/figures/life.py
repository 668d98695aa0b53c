"""Life against stress, as simulated tests of a plan estimate it."""

import numpy as np

from relplan.models.life.model import LifeModel
from relplan.models.life.world import LifeWorld
from relplan.models.stress import StressScale
from relplan.models.types import Floats
from relplan.models.wording import life_name
from relplan.reports.figures import style
from relplan.reports.figures.axis import Ticks, round_values
from relplan.reports.figures.chart import Chart, Note, Panel
from relplan.reports.table import Labels
from relplan.simulate.kinds.alt import AltScenario
from relplan.simulate.kinds.steps import StepScenario
from relplan.simulate.runner import affordable
from relplan.simulate.streams import Draws, Purpose

CLOUD = 80
LEVELS_SHOWN = 8


def life_stress(scenario: AltScenario | StepScenario, labels: Labels, seed: int) -> Chart:
    design = scenario.design
    world = scenario.world
    scale = scenario.world.scale
    name = life_name(design.target.quantile)
    figure, axes = style.canvas(
        "Life against stress",
        "Each grey line is one simulated test, refitted and extended to use. A triangle marks "
        "when a level stops, with its units.",
        " / ".join(labels.stress_headings()),
        labels.time_heading(f"{name} life"),
    )
    times = design.layout.time
    levels = places(design.model, design.layout.stress)
    along, stress = diagonal(scale, levels)
    cloud_reach = _draw_refits(axes, scenario, seed, along[[0, -1]], stress[[0, -1]])
    truth = LifeWorld.around(world)
    true = np.exp([truth.log_life_at(point, design.target.quantile) for point in stress])
    axes.plot(along, true, color=style.BLUE, linewidth=2, label=f"True {name} life")
    _draw_levels(axes, levels, times, design.units_at_levels)
    if design.target.life:
        axes.axhline(design.target.life, **style.GOAL, label="Required life")
    shown = [*true, *times, design.target.life or true[0], *cloud_reach]
    style.logarithmic(axes, "y", (min(shown) / 2, max(shown) * 3))
    axes.x.ticks = stress_ticks(scale, stress)
    return figure


def places(model: LifeModel, stress: Floats) -> Floats:
    """With several stresses, a level stands where life on the diagonal is the same as its own."""
    position = model.scale.position(stress)
    effect = model.slope * model.scale.span
    return np.asarray(position @ effect / effect.sum() if effect.sum() else position[:, 0])


def _draw_refits(
    axes: Panel, scenario: AltScenario | StepScenario, seed: int, ends: Floats, stress: Floats
) -> list[float]:
    """Returns the range of lives that holds nearly all of them."""
    draws = Draws(seed, Purpose.VALIDATION, 0, affordable(scenario, CLOUD, 3))
    lives = np.exp(np.clip(scenario.refitted_lives(draws, stress), -300, 300))
    style.many_lines(axes, [np.column_stack([ends, pair]) for pair in lives], style.GREY, 0.5, 0.25)
    return list(np.quantile(lives, [0.02, 0.98])) if lives.size else []


def _draw_levels(axes: Panel, at: Floats, times: Floats, units: list[int]) -> None:
    axes.plot(at, times, "v", color=style.RED, label="Levels")
    shown = style.spread_out(len(at), LEVELS_SHOWN)
    axes.notes += [Note(at[i], times[i], f"{units[i]:,}") for i in shown]


def diagonal(scale: StressScale, levels: Floats) -> tuple[Floats, Floats]:
    """Places from use to these, and their stresses, which all rise together."""
    along = np.linspace(min(0, levels.min()), max(0, levels.max()) or 1, 21)
    return along, scale.at(np.outer(along, np.ones(len(scale.axes))))


def stress_ticks(scale: StressScale, stress: Floats, name_use: bool = True) -> Ticks:
    values = round_values(stress[:, 0].min(), stress[:, 0].max(), 6)
    along = [0.0, *(scale.axes[0].x(values) - scale.x(scale.use)[0]) / scale.span[0]]
    texts = [
        " / ".join(f"{value:.{4 if len(point) == 1 else 3}g}" for value in point)
        for point in scale.at(np.outer(along, np.ones(len(scale.axes)))).round(9)
    ]
    ticks = list(zip(along, [texts[0] + (" (use)" if name_use else ""), *texts[1:]], strict=True))
    return [ticks[0], *(tick for tick in ticks if abs(tick[0]) > 0.12 * len(scale.axes))]
