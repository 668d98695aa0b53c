"""Figures of life data: life against stress, and the probability plot."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relplan.models.life.data import LifeData
from relplan.models.life.fit import LifeFit
from relplan.models.life.model import LifeModel
from relplan.models.stress import plain
from relplan.models.types import Floats
from relplan.models.wording import life_name
from relplan.planners.alt.design import AltDesign
from relplan.planners.alt.steps import StepDesign
from relplan.reports.figures import style
from relplan.reports.table import Labels
from relplan.simulate.kinds.alt import AltScenario
from relplan.simulate.kinds.steps import StepScenario
from relplan.simulate.runner import affordable
from relplan.simulate.streams import Draws, Purpose

CLOUD = 80
LEVELS_SHOWN = 8
POINTS_SHOWN = 150
INTERVALS_SHOWN = 60
SHARES = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])


def life_stress(scenario: AltScenario | StepScenario, labels: Labels, seed: int) -> Figure:
    design, world, scale = scenario.design, scenario.world, scenario.world.scale
    name = life_name(design.target.quantile)
    figure, axes = style.canvas(
        "Life against stress",
        "Each grey line is one simulated test, refitted and extended to use. A triangle marks "
        "when a level stops, with its units.",
        " / ".join(labels.stress_headings()),
        labels.time_heading(f"{name} life"),
    )
    stresses, times, units = _levels(design)
    levels = _places(design.model, stresses)
    along = np.linspace(min(0, levels.min()), levels.max(), 21)
    stress = scale.at(np.outer(along, np.ones(len(scale.axes))))
    cloud_reach = _draw_refits(axes, scenario, seed, along[[0, -1]], stress[[0, -1]])
    true = np.exp(world.location(stress) - world.location(scale.use) + scenario.true_log_life)
    axes.plot(along, true, color=style.BLUE, linewidth=2, label=f"True {name} life")
    _draw_levels(axes, levels, times, units)
    if design.target.life:
        axes.axhline(design.target.life, **style.GOAL, label="Required life")
    shown = [*true, *times, design.target.life or true[0], *cloud_reach]
    style.logarithmic(axes, "y", (min(shown) / 2, max(shown) * 3))
    _stress_ticks(axes, scenario, stress)
    style.legend(axes, "upper right")
    return figure


def _levels(design: AltDesign | StepDesign) -> tuple[Floats, Floats, list[int]]:
    if isinstance(design, StepDesign):
        return design.history.stress, np.array(design.time), [design.size] * len(design.time)
    return design.layout.stress, design.layout.time, design.units


def _places(model: LifeModel, stress: Floats) -> Floats:
    """With several stresses, a level stands where life on the diagonal is the same as its own."""
    position, effect = model.scale.position(stress), model.slope * model.scale.span
    return np.asarray(position @ effect / effect.sum() if effect.sum() else position[:, 0])


def _draw_refits(
    axes: Axes, scenario: AltScenario | StepScenario, seed: int, ends: Floats, stress: Floats
) -> list[float]:
    """Returns the range of lives that holds nearly all of them."""
    draws = Draws(seed, Purpose.VALIDATION, 0, affordable(scenario, CLOUD, 3))
    lives = np.exp(np.clip(scenario.refitted_lives(draws, stress), -300, 300))
    style.many_lines(axes, [np.column_stack([ends, pair]) for pair in lives], style.GREY, 0.5, 0.25)
    return list(np.quantile(lives, [0.02, 0.98])) if lives.size else []


def _draw_levels(axes: Axes, places: Floats, times: Floats, units: list[int]) -> None:
    axes.plot(places, times, "v", color=style.RED, label="Levels")
    for i in style.spread_out(len(places), LEVELS_SHOWN):
        axes.annotate(
            f"{units[i]:,}",
            (places[i], times[i]),
            (0, 6),
            textcoords="offset points",
            ha="center",
            size=8,
        )


def _stress_ticks(axes: Axes, scenario: AltScenario | StepScenario, stress: Floats) -> None:
    scale = scenario.world.scale
    values = MaxNLocator(5 if len(scale.axes) == 1 else 3).tick_values(stress[0, 0], stress[-1, 0])
    values = values[(values >= stress[0, 0] - 1e-9) & (values <= stress[-1, 0] + 1e-9)]
    along = (scale.axes[0].x(values) - scale.x(scale.use)[0]) / scale.span[0]
    along = np.array([0.0, *along[np.abs(along) > 0.12 * len(scale.axes)]])
    texts = [
        " / ".join(f"{value:.{4 if len(point) == 1 else 3}g}" for value in point)
        for point in scale.at(np.outer(along, np.ones(len(scale.axes)))).round(9)
    ]
    axes.set_xticks(along, [f"{texts[0]} (use)", *texts[1:]])


def probability_plot(fit: LifeFit, labels: Labels) -> Figure:
    model, levels = fit.model, fit.data.levels[0]
    figure, axes = style.canvas(
        f"{model.distribution.name.capitalize()} probability plot",
        "Points are estimates that assume no distribution, and lines are the fit. Points should "
        "follow their line.",
        labels.time_heading(),
        "Share failed",
    )
    heights = []
    for i, index in enumerate(style.spread_out(len(levels), LEVELS_SHOWN)):
        time, share = _plotting_positions(fit.data.at_level(int(index)))
        z = model.distribution.at_cumulative_hazard(-np.log1p(-share))
        axes.plot(
            time,
            z,
            linestyle="none",
            label=labels.stress_text(plain(levels[index])) if labels.stress else "Data",
            **style.series(i),
        )
        heights.append((z, float(model.location(levels[index])), style.series(i)["color"]))
    seen = np.concatenate([[fit.spec.z_quantile, -1.0], *(z for z, _, _ in heights)])
    ends = np.array([seen.min() - 0.3, seen.max() + 0.3])
    for _, location, colour in heights:
        axes.plot(
            np.exp(np.clip(location + model.sigma * ends, -300, 300)),
            ends,
            color=colour,
            linewidth=1,
        )
    ticks = model.distribution.at_cumulative_hazard(-np.log1p(-SHARES))
    axes.set_yticks(ticks, [f"{100 * share:g} %" for share in SHARES])
    axes.set_ylim(*ends)
    style.logarithmic(axes, "x")
    style.legend(axes, "upper left")
    return figure


def _plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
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
    """Self-consistent shares between the inspections, of which a few dozen at most are used."""
    ends = np.unique(np.concatenate([data.lower[data.lower > 0], data.upper[data.failed]]))
    ends = ends[style.spread_out(len(ends), INTERVALS_SHOWN)]
    last = np.searchsorted(ends, data.upper)
    first = np.minimum(np.searchsorted(ends, data.lower, "right"), last)
    counts = np.zeros((len(ends) + 1, len(ends) + 1))
    np.add.at(counts, (first, last), data.count)
    (first, last), cells = np.nonzero(counts), np.arange(len(ends) + 1)
    covers = (first[:, None] <= cells) & (cells <= last[:, None])
    mass = np.full(len(cells), 1 / len(cells))
    for _ in range(300):
        mass *= (counts[first, last] / (covers @ mass)) @ covers / counts.sum()
    rises = mass[:-1] > 0.01 / counts.sum()
    return ends[rises], mass.cumsum()[:-1][rises]
