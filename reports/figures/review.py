"""Figures of a test under way: its failures so far, and what each way on would bring."""

import numpy as np

from relplan.reports.figures import style
from relplan.reports.figures.chart import Chart
from relplan.reports.table import Labels
from relplan.simulate.records import ReviewRecord


def under_way(found: ReviewRecord, labels: Labels) -> dict[str, Chart]:
    return {"progress": _progress(found, labels), "options": _options(found)}


def _progress(found: ReviewRecord, labels: Labels) -> Chart:
    levels = found["levels"]
    rows = np.arange(len(found["levels"]))
    figure, axes = style.canvas(
        f"Failures after {labels.time_text(found['now'])}",
        "Bars that fall far from their marks speak against the planning values.",
        "Failures",
        "",
    )
    axes.barh(rows, [level["failures"] for level in levels], color=style.SKY, label="Seen")
    expected = [level["expected_failures"] for level in levels]
    axes.plot(expected, rows, "D", color=style.RED, label="Expected by now")
    axes.y.ticks = [(i, labels.stress_text(level["stress"])) for i, level in enumerate(levels)]
    axes.x.whole = True
    axes.y.limits = (len(rows) - 0.4, -0.6)
    return figure


def _options(found: ReviewRecord) -> Chart:
    options = found["options"]
    rows = np.arange(len(found["options"]))
    caption = f"For each way to go on, the simulated chance of {found['aim']}."
    figure, axes = style.canvas("Ways to go on", caption, "Chance", "")
    chances = np.array([option["chance"] for option in options])
    chosen = np.array([option["action"] == found["recommended"] for option in options])
    axes.barh(rows[~chosen], chances[~chosen], color=style.SKY)
    axes.barh(rows[chosen], chances[chosen], color=style.BLUE, label="Recommended")
    axes.y.ticks = [(i, option["action"].capitalize()) for i, option in enumerate(options)]
    axes.x.limits = (0, 1)
    axes.y.limits = (len(rows) - 0.4, -0.6)
    style.as_percent(axes, "x")
    return figure
