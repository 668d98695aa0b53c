"""Figures of degradation and performance readings."""

from dataclasses import replace

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import special

from relplan.experiments.figures import style
from relplan.experiments.report.table import Labels
from relplan.models.performance.fit import PerformanceFit
from relplan.models.types import Floats
from relplan.models.wiener.fit import WienerFit
from relplan.simulate.kinds.degradation import DegradationTrial
from relplan.simulate.streams import Draws, Purpose

PATHS_SHOWN = 40
POINTS_SHOWN = 600
COURSES_SHOWN = 8


def _spread_out(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, most).astype(int))


def planned_paths(trial: DegradationTrial, labels: Labels, seed: int) -> Figure:
    world, design = trial.world, trial.design
    few = replace(
        trial, design=design.resized(max(min(design.size, PATHS_SHOWN), design.smallest_size))
    )
    figure, axes = style.canvas(
        "One simulated test",
        "Each unit's readings, over the stress that drives them.",
        "",
        "Reading",
    )
    axes.set_position((0.16, 0.38, 0.81, 0.52))
    axes.tick_params(labelbottom=False)
    below = figure.add_axes((0.16, 0.14, 0.81, 0.2), sharex=axes)
    style.dress(
        below,
        "",
        labels.time_heading(),
        labels.stress_headings()[0].replace("temperature", "temp."),
    )
    data = few.data(Draws(seed, Purpose.VALIDATION, 0, 1))
    points = np.column_stack([data.time, data.value])[~np.isnan(data.value)]
    paths = np.split(points, np.flatnonzero(points[:, 0] == 0)[1:])
    axes.add_collection(
        LineCollection(
            [p[_spread_out(len(p), 60)] for p in paths],
            colors=style.GREY,
            linewidths=0.6,
            alpha=0.6,
        )
    )
    for i, course in enumerate(design.courses[:COURSES_SHOWN]):
        fine = replace(course, readings=np.linspace(0, course.ends[-1], 81)[1:])
        wear = (
            fine.exposure(world.time_power) @ np.exp(world.log_drift(course.stress[:, None]))
        ).cumsum()
        colour = style.series(i)["color"]
        axes.plot(
            [0, *fine.readings],
            world.start + world.sign * np.append(0, wear),
            color=colour,
            linewidth=2,
            label="Mean" * (i == 0),
        )
        below.stairs(course.stress, [0, *course.ends], baseline=None, color=colour, linewidth=2)
    below.axhline(world.scale.use[0], color="black", linewidth=0.8, linestyle=":")
    below.margins(y=0.2)
    if np.abs(points[:, 1] - world.start).max() > world.distance / 3:
        axes.axhline(world.threshold, color=style.RED, linestyle="--", label="Threshold")
    style.legend(axes)
    return figure


def _wear_and_mean(fit: WienerFit) -> tuple[Floats, Floats, Floats]:
    """Each increment's wear, its fitted mean, and its span."""
    increments, model = fit.wear.increments, fit.model
    exposure = increments.exposure(model.time_power)
    return (
        model.sign * increments.change,
        exposure @ np.exp(model.log_drift(increments.levels)),
        exposure.sum(axis=1),
    )


def fitted_paths(fit: WienerFit, labels: Labels) -> Figure:
    figure, axes = style.canvas(
        "Readings and the fit",
        "Grey lines are units, and blue ones their fitted means.",
        labels.time_heading(),
        "Change since the start",
    )
    parts, (wear, mean, _) = fit.wear.increments, _wear_and_mean(fit)
    time = parts.end[np.append(np.diff(parts.part_of) > 0, True)]
    firsts = np.append(parts.part_of[parts.begin == 0], len(time))
    for values, colour, width in (wear, style.GREY, 0.6), (mean, style.BLUE, 1.4):
        units = (slice(firsts[i], firsts[i + 1]) for i in _spread_out(len(firsts) - 1, PATHS_SHOWN))
        paths = [
            np.vstack([[0, 0], np.column_stack([time[u], fit.model.sign * values[u].cumsum()])])
            for u in units
        ]
        axes.add_collection(
            LineCollection(
                [p[_spread_out(len(p), 60)] for p in paths], colors=colour, linewidths=width
            )
        )
    axes.autoscale()
    return figure


def increment_plot(fit: WienerFit) -> Figure:
    wear, mean, span = _wear_and_mean(fit)
    return _normal_plot((wear - mean) / (fit.model.sigma * np.sqrt(span)), "increments")


def residual_plot(fit: PerformanceFit) -> Figure:
    model = fit.model
    return _normal_plot(
        (model.badness(fit.value) - model.mean_badness(fit.time)) / model.sigma, "readings"
    )


def _normal_plot(scores: Floats, what: str) -> Figure:
    caption = (
        f"If the model holds, the {what} scatter normally about the fit, and the points follow "
        "the line."
    )
    figure, axes = style.canvas(
        "Normal probability plot",
        caption,
        "Expected [standard deviations]",
        "Observed [standard deviations]",
    )
    ranks = _spread_out(len(scores), POINTS_SHOWN)
    expected = special.ndtri((ranks + 0.5) / len(scores))
    axes.plot(expected, np.sort(scores)[ranks], ".", color=style.BLUE, markersize=4)
    axes.plot(expected[[0, -1]], expected[[0, -1]], color=style.RED, linewidth=1)
    return figure


def fitted_line(fit: PerformanceFit, labels: Labels) -> Figure:
    model, shown = fit.model, _spread_out(len(fit.time), POINTS_SHOWN)
    figure, axes = style.canvas(
        "Readings and the fit",
        "The band should hold 90 % of the readings.",
        labels.time_heading(),
        "Reading",
    )
    time = np.linspace(fit.time.min(), fit.time.max(), 50)
    low, middle, high = (
        model.reading(model.mean_badness(time) + z * model.sigma)
        for z in special.ndtri([0.05, 0.5, 0.95])
    )
    axes.fill_between(time, low, high, color=style.SKY, alpha=0.3, linewidth=0)
    axes.plot(time, middle, color=style.BLUE, label="Fitted median")
    axes.plot(
        fit.time[shown], fit.value[shown], ".", color=style.GREY, markersize=4, label="Readings"
    )
    if np.isfinite(model.threshold):
        axes.axhline(model.threshold, color=style.RED, linestyle="--", label="Threshold")
    style.legend(axes)
    return figure
