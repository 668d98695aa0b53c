"""Small multiples of flat rows: a sweep's checks against its keys, and the named experiments."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from relplan.models.types import Floats, Record
from relplan.models.wording import printable
from relplan.reports.drawing import dressing
from relplan.reports.figures import style
from relplan.reports.table import Labels, value_text
from relplan.studies.records import SweepRecord

PANELS_ACROSS = 3
MOST_SERIES = 12
MOST_CATEGORIES = 16
LEGEND_COLUMNS = 4
ERRORS_PER_BAR = 1.96
HUGE = 1e100
ROW = 6
"""Points between the marks of unbounded figures that stand at the same place."""
SWEEP_CHECKS = {
    "precision": "precision (a factor on life)",
    "variance": "variance of log life",
    "no_fit": "share of tests with no fit",
    "coverage": "coverage of the interval",
    "acceptance": "chance of passing",
    "false_acceptance": "chance of a false pass",
    "duration": "duration",
    "cost": "cost",
}
# An arrowhead above the panel, hollow so that it is not taken for a value.
UNBOUNDED: dict[str, Any] = {
    "marker": "^",
    "markersize": 6,
    "fillstyle": "none",
    "linestyle": "none",
}

Key = tuple[str, Line2D]
"""An entry of a legend."""


@dataclass(frozen=True)
class GridPanel:
    """The column `y` as points, with bars from the column `error` and dashes from `against`."""

    y: str
    label: str
    against: str | None = None
    log: bool = False
    mark: float | None = None
    error: str | None = None


def grid(
    rows: Sequence[Record],
    x: str | Sequence[str],
    panels: Sequence[GridPanel],
    series: Sequence[str] = (),
    split: str | None = None,
    x_label: str = "",
    title: str = "",
    key_title: str = "",
) -> Figure:
    """A line for each combination of the `series` columns, and a row for each value of `split`.

    Each such row of panels may have an `x` of its own, which its value of `split` then labels.
    """
    parts = list(dict.fromkeys(_name(row, [split]) for row in rows)) if split else [""]
    cells = [(part, panel) for part in parts for panel in panels]
    across = min(len(panels), PANELS_ACROSS if len(panels) != 4 else 2)
    down = math.ceil(len(cells) / across)
    figure = Figure(figsize=(max(3.4 * across, 6), 2.7 * down + 0.7), layout="constrained")
    names = list(dict.fromkeys(_name(row, series) for row in rows))
    for i, (part, panel) in enumerate(cells):
        axes = figure.add_subplot(down, across, i + 1)
        own_x = x if isinstance(x, str) else x[parts.index(part)]
        lines: dict[str, list[Record]] = {name: [] for name in names}
        for row in rows:
            if (not split or _name(row, [split]) == part) and own_x in row:
                lines[_name(row, series)].append(row)
        stacked = _draw(axes, own_x, panel, list(lines.values()))
        dressing.dress(axes, part if own_x == x else "", "", panel.label, lift=ROW * stacked)
        label = (x_label or own_x) if own_x == x else part
        axes.set_xlabel(printable(label), fontsize=style.FONT, parse_math=False)
    if title:
        figure.suptitle(printable(title), fontsize=style.FONT + 1, parse_math=False)
    keys = [(name, Line2D([], [], **style.series(i))) for i, name in enumerate(names)]
    if 1 < len(names) <= MOST_SERIES:
        _legend(figure, [*keys, *_symbols(rows, panels)], key_title or ", ".join(series))
    else:
        _legend(figure, _symbols(rows, panels), "")
    return figure


def _symbols(rows: Sequence[Record], panels: Sequence[GridPanel]) -> list[Key]:
    """So that the figure explains itself once it has left the report."""
    looks: dict[str, dict[str, Any]] = {}
    if any(panel.error for panel in panels):
        looks["simulated, 95 % Monte Carlo bar"] = {"marker": "|", "markersize": 9, "ls": "none"}
    if any(str(panel.against).endswith(".claimed") for panel in panels):
        looks["claimed"] = {"linestyle": "--", "linewidth": 0.8}
    if any(np.isinf(_values(rows, panel.y)).any() for panel in panels):
        looks["unbounded"] = UNBOUNDED
    return [(name, Line2D([], [], color="black", **look)) for name, look in looks.items()]


def _legend(figure: Figure, keys: Sequence[Key], title: str) -> None:
    """Below the panels, in as many columns as fit. The figure grows to make room."""
    for columns in range(min(len(keys), LEGEND_COLUMNS), 0, -1):
        for earlier in list(figure.legends):
            earlier.remove()
        legend = figure.legend(
            [handle for _, handle in keys],
            [""] * len(keys),  # matplotlib would drop a name that starts with an underscore.
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=style.FONT - 1,
            title=_wrapped(printable(title), 70),
            title_fontsize=style.FONT - 1,
        )
        legend.get_title().set_parse_math(False)
        for text, (name, _) in zip(legend.get_texts(), keys, strict=True):
            text.set(text=_wrapped(name, 40), parse_math=False)
        dressing.find_fonts(legend)
        width, height = np.divide(legend.get_window_extent().size, figure.dpi)
        if width < figure.get_figwidth() - 0.2 or columns == 1:
            figure.set_figheight(figure.get_figheight() + height)
            return


def _wrapped(name: str, width: int) -> str:
    """A long name, such as a path, is told from its fellows by its end."""
    return textwrap.fill(name if len(name) <= 3 * width else f"...{name[-3 * width :]}", width)


def _name(row: Record, keys: Sequence[str]) -> str:
    return printable(", ".join(value_text(row.get(key)) for key in keys))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _draw(axes: Axes, x: str, panel: GridPanel, lines: list[list[Record]]) -> int:
    """Returns how many rows of marks stand above the panel."""
    rows = [row for line in lines for row in line]
    numeric = all(_is_number(row[x]) for row in rows)
    places = {name: i for i, name in enumerate(dict.fromkeys(_name(row, [x]) for row in rows))}
    joined = numeric and len(lines) <= MOST_SERIES
    lines = lines if len(lines) <= MOST_SERIES else [rows]
    stacks: Counter[float] = Counter()
    for i, own in enumerate(lines):
        own = sorted(own, key=lambda row: row[x]) if numeric else own
        aside = 0.6 * ((i + 0.5) / len(lines) - 0.5)  # So that bars do not hide each other.
        xs = [row[x] if numeric else places[_name(row, [x])] + aside for row in own]
        _draw_line(axes, np.array(xs, float), own, panel, i, joined=joined)
        for place in {at for at, y in zip(xs, _values(own, panel.y), strict=True) if y == math.inf}:
            stacks[place] += 1
            _mark_unbounded(axes, place, stacks[place], style.series(i)["color"])
    if panel.mark is not None:
        axes.axhline(panel.mark, **style.MARK)
    if not np.isfinite(axes.dataLim.intervaly).all():
        axes.set_yticks([])
    elif panel.log and axes.dataLim.y1 > 0:
        dressing.logarithmic(axes, "y")
    if numeric and rows:
        _number_axis(axes, [row[x] for row in rows])
    else:
        _name_categories(axes, list(places))
    return max(stacks.values(), default=0)


def _mark_unbounded(axes: Axes, x: float, row: int, colour: str) -> None:
    above = axes.get_xaxis_transform() + ScaledTranslation(
        0, ROW * row / 72, axes.figure.dpi_scale_trans
    )
    axes.plot([x], [1], color=colour, transform=above, clip_on=False, **UNBOUNDED)
    axes.update_datalim([(x, 1)], updatey=False)


def _number_axis(axes: Axes, xs: Sequence[float]) -> None:
    if 0 < 8 * min(xs) < max(xs):
        dressing.logarithmic(axes, "x")
    else:
        whole = all(type(x) is int for x in xs)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))


def _draw_line(
    axes: Axes, xs: Floats, rows: Sequence[Record], panel: GridPanel, index: int, *, joined: bool
) -> None:
    look = style.series(index)
    ys = _values(rows, panel.y)
    colour = look["color"]
    axes.plot(xs, ys, linewidth=1.2, linestyle="-" if joined else "none", **look)
    if panel.error:
        reach = ERRORS_PER_BAR * _values(rows, panel.error)
        known = np.isfinite(ys + reach)
        y = ys[known]
        above = reach[known]
        below = np.minimum(above, np.abs(y) * (0.9 if panel.log else 1))  # None is below zero.
        axes.errorbar(xs[known], y, (below, above), fmt="none", color=colour, lw=0.8, capsize=2)
    if panel.against:
        claims = _values(rows, panel.against)
        dashes = "--" if joined and len(rows) > 1 else "_"
        axes.plot(xs, claims, dashes, linewidth=0.8, markersize=12, color=colour)


def _name_categories(axes: Axes, categories: list[str]) -> None:
    shown = style.spread_out(len(categories), MOST_CATEGORIES)
    names = [_wrapped(categories[i], 24) for i in shown]
    axes.set_xticks(shown, names, rotation=30, ha="right", parse_math=False)
    axes.set_xlim(-0.5, max(len(categories), 1) - 0.5)


def _values(rows: Sequence[Record], key: str) -> Floats:
    """NaN where a figure is absent, and infinite where it is beyond any axis."""
    values = np.array([row[key] if _is_number(row.get(key)) else math.nan for row in rows], float)
    return np.where(np.abs(values) > HUGE, math.inf, values)


def sweep_figure(summary: SweepRecord, rows: Sequence[Record]) -> Figure:
    """Against the numeric key with the most values; the other keys make the lines."""
    keys = summary["swept"] or ["job"]
    x = max(
        keys,
        key=lambda key: (
            all(_is_number(row[key]) for row in rows),
            len({str(row[key]) for row in rows}),
        ),
    )
    simulated = summary["command"] != "plan"
    times = {job["labels"]["time"] for job in summary["jobs"] if "labels" in job}
    labels = Labels(time=times.pop() if len(times) == 1 else None)
    panels = [
        _panel(name, labels.time_heading(label) if name == "duration" else label, simulated)
        for name, label in SWEEP_CHECKS.items()
        if any(f"{name}.claimed" in row for row in rows)
        and (simulated or name not in ("no_fit", "coverage"))
    ]
    figure = grid(rows, x, panels[:6], [key for key in keys if key != x])
    figure.set_label(
        "Points are simulated, with bars of 1.96 Monte Carlo errors, and dashes are claimed."
        if simulated
        else "The claims, by formula."
    )
    return figure


def _panel(name: str, label: str, simulated: bool) -> GridPanel:
    log = name in ("precision", "variance")
    if not simulated:
        return GridPanel(f"{name}.claimed", label, log=log)
    return GridPanel(f"{name}.simulated", label, f"{name}.claimed", log, error=f"{name}.mc_error")
