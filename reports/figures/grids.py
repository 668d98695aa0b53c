"""Small multiples of flat rows: a sweep's checks against its keys, and the named experiments."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relplan.models.types import Record
from relplan.models.wording import printable
from relplan.reports.figures import style
from relplan.reports.table import value_text
from relplan.studies.records import SweepRecord

PANELS_ACROSS = 3
MOST_SERIES = 12
MOST_CATEGORIES = 16
SWEEP_CHECKS = (
    "precision",
    "variance",
    "no_fit",
    "coverage",
    "acceptance",
    "false_acceptance",
    "duration",
    "cost",
)


@dataclass(frozen=True)
class Panel:
    """The column `y` as points. The column `against`, if any, is the dashed line beside them."""

    y: str
    label: str
    against: str | None = None
    log: bool = False
    mark: float | None = None


def grid(
    rows: Sequence[Record],
    x: str | Sequence[str],
    panels: Sequence[Panel],
    series: Sequence[str] = (),
    split: str | None = None,
    x_label: str = "",
) -> Figure:
    """A line for each combination of the `series` columns, and a row for each value of `split`.

    Each such row of panels may have an `x` of its own, which its value of `split` then labels.
    """
    parts = list(dict.fromkeys(row[split] for row in rows)) if split else [None]
    cells = [(part, panel) for part in parts for panel in panels]
    across = min(len(panels), PANELS_ACROSS if len(panels) != 4 else 2)
    down = math.ceil(len(cells) / across)
    figure = Figure(figsize=(max(3.4 * across, 6), 2.7 * down + 0.7), layout="constrained")
    names = list(dict.fromkeys(_name(row, series) for row in rows))
    for i, (part, panel) in enumerate(cells):
        axes, title = figure.add_subplot(down, across, i + 1), value_text(part) if split else ""
        own_x = x if isinstance(x, str) else x[parts.index(part)]
        style.dress(axes, title if own_x == x else "", "", panel.label)
        label = (x_label or own_x) if own_x == x else title
        axes.set_xlabel(printable(label), fontsize=style.FONT, parse_math=False)
        chosen = [row for row in rows if not split or row[split] == part]
        lines = {name: [row for row in chosen if _name(row, series) == name] for name in names}
        _draw(axes, chosen, own_x, panel, lines)
    if 1 < len(names) <= MOST_SERIES:
        _shared_legend(figure, printable(", ".join(series)))
    return figure


def _shared_legend(figure: Figure, title: str) -> None:
    entries = figure.axes[0].get_legend_handles_labels()
    legend = figure.legend(
        *entries, loc="outside lower center", ncols=4, frameon=False, title=title
    )
    for text in (*legend.get_texts(), legend.get_title()):
        text.set(parse_math=False, fontsize=style.FONT - 1)


def _name(row: Record, keys: Sequence[str]) -> str:
    return printable(", ".join(value_text(row.get(key)) for key in keys))[-60:]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _draw(
    axes: Axes, rows: Sequence[Record], x: str, panel: Panel, lines: dict[str, list[Record]]
) -> None:
    numeric = all(_is_number(row[x]) for row in rows)
    categories = list(dict.fromkeys(_name(row, [x]) for row in rows))
    joined, crowded = numeric and len(lines) <= MOST_SERIES, len(lines) > MOST_SERIES
    for i, (name, own) in enumerate([("", list(rows))] if crowded else lines.items()):
        own = sorted(own, key=lambda row: row[x]) if numeric else own
        xs = [row[x] if numeric else categories.index(_name(row, [x])) for row in own]
        look, solid, dashed = style.series(i), *(("-", "--") if joined else ("none", "_"))
        axes.plot(xs, _values(own, panel.y), linewidth=1.2, linestyle=solid, label=name, **look)
        if panel.against:
            claims = _values(own, panel.against)
            axes.plot(xs, claims, dashed, linewidth=0.8, markersize=12, color=look["color"])
    if panel.mark is not None:
        axes.axhline(panel.mark, **style.MARK)
    if panel.log and any(value > 0 for value in _values(rows, panel.y)):
        style.logarithmic(axes, "y")
    if not numeric:
        _name_categories(axes, categories)
    elif 0 < 8 * min(row[x] for row in rows) < max(row[x] for row in rows):
        style.logarithmic(axes, "x")


def _name_categories(axes: Axes, categories: list[str]) -> None:
    shown = style.spread_out(len(categories), MOST_CATEGORIES)
    names = [textwrap.fill(categories[i], 24) for i in shown]
    axes.set_xticks(shown, names, rotation=30, ha="right", parse_math=False)
    axes.set_xlim(-0.5, len(categories) - 0.5)


def _values(rows: Sequence[Record], key: str) -> list[float]:
    return [
        row[key] if _is_number(row.get(key)) and abs(row[key]) < 1e100 else math.nan for row in rows
    ]


def sweep_figure(summary: SweepRecord, rows: Sequence[Record]) -> dict[str, Figure]:
    """Against the numeric key with the most values; the other keys make the lines."""
    if not (rows := [row for row in rows if not row["error"]]):
        return {}
    keys = summary["swept"] or ["job"]
    x = max(
        keys,
        key=lambda key: (
            all(_is_number(row[key]) for row in rows),
            len({str(row[key]) for row in rows}),
        ),
    )
    simulated = summary["command"] != "plan"
    names = [name for name in SWEEP_CHECKS if any(f"{name}.claimed" in row for row in rows)]
    panels = [
        Panel(
            f"{name}.{'simulated' if simulated else 'claimed'}",
            name.replace("_", " "),
            f"{name}.claimed" if simulated else None,
            name in ("precision", "variance"),
        )
        for name in names
        if simulated or name not in ("no_fit", "coverage")
    ]
    figure = grid(rows, x, panels[:6], [key for key in keys if key != x])
    figure.set_label(
        "Points are simulated, and dashes are claimed." if simulated else "The claims, by formula."
    )
    return {"checks": figure}


def as_png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format="png", dpi=100, metadata={"Software": None})
    return stream.getvalue()
