"""A chart as a matplotlib figure, for those who want to restyle or save it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relplan.models.wording import printable
from relplan.reports.drawing.dressing import dress
from relplan.reports.figures.axis import Scale
from relplan.reports.figures.chart import Chart, Mark
from relplan.reports.figures.style import FONT


def figure_of(chart: Chart) -> Figure:
    """The caption travels as the figure's label."""
    figure = Figure(figsize=(5, 3.8), layout="constrained")
    figure.set_label(chart.caption)
    heights = [panel.height for panel in chart.panels]
    column = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    across, ups = chart.scales()
    for axes, panel, up in zip(column, chart.panels, ups, strict=True):
        above = chart.title if axes is column[0] else ""
        below = chart.panels[0].x.title if axes is column[-1] else ""
        dress(axes, above, below, panel.y.title)
        _scale(axes, "x", across)
        _scale(axes, "y", up)
        for mark in panel.marks:
            _draw(axes, mark)
        for x, y, text in panel.notes:
            axes.annotate(text, (x, y), (0, 6), textcoords="offset points", ha="center", size=8)
    if chart.keys():
        legend = figure.legend(
            loc="outside lower center", ncols=3, fontsize=FONT - 1, frameon=False
        )
        for name in legend.get_texts():
            name.set(text=printable(name.get_text()), parse_math=False)
    return figure


def _scale(axes: Axes, which: str, scale: Scale) -> None:
    axes.set(**{f"{which}scale": "log" if scale.log else "linear"})
    axis = getattr(axes, f"{which}axis")
    places = [at for at, _ in scale.ticks]
    axis.set_ticks(places, [printable(text) for _, text in scale.ticks], parse_math=False)
    axis.set_ticks([], minor=True)
    axes.set(**{f"{which}lim": (scale.start, scale.end)})


def _draw(axes: Axes, mark: Mark) -> None:
    look = mark.look._asdict()
    if mark.kind == "area":
        axes.fill(mark.x, mark.y, linewidth=0, **{k: look[k] for k in ("color", "alpha", "label")})
    elif mark.kind == "line":
        axes.plot(mark.x, mark.y, **look)
    elif np.isfinite([*mark.x, *mark.y]).all():
        (axes.axvline if mark.x.size else axes.axhline)(*mark.x, *mark.y, **look)
