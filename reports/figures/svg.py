"""A chart as SVG for a page. Its text stays text, which the browser sets in any script.

It is written by hand because merely importing matplotlib takes a quarter of a short run.
"""

import html
import itertools
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relplan.models.types import Floats
from relplan.models.wording import printable
from relplan.reports.figures.axis import Scale
from relplan.reports.figures.chart import Chart, Look, Mark, Panel
from relplan.reports.figures.style import FONT

WIDTH, HEIGHT = 360, 252
SMALL = FONT - 1
LINE = 12
KEY = 16
GAP = 10
GRID = Look("#e6e6e6", 0.5)
DASHES = {"--": "5 3", ":": "1 2"}
CORNERS = {
    "s": "-1,-1 1,-1 1,1 -1,1",
    "^": "0,-1.1 1.1,1 -1.1,1",
    "v": "0,1.1 1.1,-1 -1.1,-1",
    "<": "-1.1,0 1,1.1 1,-1.1",
    ">": "1.1,0 -1,1.1 -1,-1.1",
    "D": "0,-1.3 1.3,0 0,1.3 -1.3,0",
    "P": "0,0 0,-1.2 0,0 1.2,0 0,0 0,1.2 0,0 -1.2,0",
    "x": "0,0 -1,-1 0,0 1,-1 0,0 1,1 0,0 -1,1",
}
"""Markers by matplotlib's names. Any other is round."""


class Viewport(NamedTuple):
    """Where a panel lies, in points from the top left."""

    left: float
    top: float
    right: float
    bottom: float
    across: Scale
    up: Scale

    def x(self, values: Floats | float) -> Floats:
        return self.left + self.across.share(values) * (self.right - self.left)

    def y(self, values: Floats | float) -> Floats:
        return self.bottom - self.up.share(values) * (self.bottom - self.top)


def svg_of(chart: Chart) -> str:
    across, ups = chart.scales()
    legend, top = _legend(chart.keys())
    widest = max((_width(text) for up in ups for _, text in up.ticks), default=0)
    left = round(min(widest + 8 + LINE * any(p.y.title for p in chart.panels), 0.55 * WIDTH))
    bottom = max(HEIGHT - 32, top + 140)
    heights = np.cumsum([0, *(panel.height for panel in chart.panels)])
    edges = np.round(top + heights / heights[-1] * (bottom + GAP - top)).tolist()
    frames = [
        Viewport(left, upper, WIDTH - 14, lower - GAP, across, up)
        for (upper, lower), up in zip(itertools.pairwise(edges), ups, strict=True)
    ]
    parts = [
        _text(chart.title, 0, 11, "start", FONT + 1, ' font-weight="bold"', WIDTH),
        *legend,
        *(part for pair in zip(chart.panels, frames, strict=True) for part in _panel(*pair)),
        *_below(frames[-1], chart.panels[0].x.title),
    ]
    return (
        f'<svg viewBox="0 0 {WIDTH} {bottom + 32}" role="img" aria-label="{_escaped(chart.title)}" '
        f'font-family="sans-serif" stroke-linejoin="round">{"".join(parts)}</svg>'
    )


def _legend(keys: list[Mark]) -> tuple[list[str], int]:
    """In rows below the title, where it hides no data. Returns where the panels may start."""
    parts = []
    x = 0.0
    y = 25
    for mark in keys:
        room = KEY + 4 + _width(mark.look.label)
        if x and x + room > WIDTH:
            x, y = 0.0, y + LINE
        ends = np.array([x, x + KEY])
        level = np.full(2, y - 3.0)
        if mark.kind == "area":
            parts.append(_area(ends[[0, 1, 1, 0]], y + np.array([-7.0, -7, 1, 1]), mark.look))
        else:
            parts.append(_line(ends, level, mark.look))
            parts.append(_markers(ends[:1] + KEY / 2, level[:1], mark.look))
        parts.append(_text(mark.look.label, x + KEY + 4, y, "start", room=WIDTH - KEY - 4))
        x += room + GAP
    return parts, y + GAP if keys else y


def _panel(panel: Panel, frame: Viewport) -> Iterator[str]:
    left, top, right, bottom = frame[:4]
    for y, text in _apart([(float(frame.y(at)), SMALL, text) for at, text in frame.up.ticks]):
        yield _line(np.array([left - 2, right]), np.full(2, y), GRID)
        yield _text(text, left - 4, y + 3, "end", room=left - 4)
    for at, _ in frame.across.ticks:
        yield _line(np.full(2, frame.x(at)), np.array([top, bottom + 2]), GRID)
    # Named by its shape, so that charts on one page cannot clash.
    name = "panel-" + "-".join(f"{edge:.0f}" for edge in frame[:4])
    yield (
        f'<clipPath id="{name}">'
        f'<path d="M{left - 3} {top - 3}H{right + 3}V{bottom + 1}H{left - 3}z"/>'
        f'</clipPath><g clip-path="url(#{name})">'
    )
    yield from (_mark(mark, frame) for mark in panel.marks)
    yield "</g>"
    yield _line(np.array([left, left, right]), np.array([top, bottom, bottom]), Look("#333", 0.8))
    for note in panel.notes:
        yield _text(note.text, float(frame.x(note.x)), float(frame.y(note.y)) - 5, "middle")
    turned = ' transform="rotate(-90)"'
    yield _text(panel.y.title, -(top + bottom) / 2, FONT, "middle", FONT, turned, bottom - top + 24)


def _below(frame: Viewport, title: str) -> Iterator[str]:
    ticks = [(float(frame.x(at)), _width(text), text) for at, text in frame.across.ticks]
    for x, text in _apart(ticks):
        yield _text(text, min(x, WIDTH - _width(text) / 2), frame.bottom + LINE, "middle")
    middle = (frame.left + frame.right) / 2
    yield _text(title, middle, frame.bottom + 26, "middle", FONT, room=2 * (WIDTH - middle))


def _apart(ticks: list[tuple[float, float, str]]) -> list[tuple[float, str]]:
    """Of (place, size, text), those that touch no earlier one."""
    kept: list[tuple[float, float, str]] = []
    for place, size, text in ticks:
        if all(abs(place - other) > (size + room) / 2 + 1 for other, room, _ in kept):
            kept.append((place, size, text))
    return [(place, text) for place, _, text in kept]


def _mark(mark: Mark, frame: Viewport) -> str:
    x, y = frame.x(mark.x), frame.y(mark.y)
    if mark.kind == "rule":
        x = x.repeat(2) if x.size else np.array([frame.left, frame.right])
        y = y.repeat(2) if y.size else np.array([frame.top, frame.bottom])
    if mark.kind == "area":
        return _area(x, y, mark.look)
    return _line(x, y, mark.look) + _markers(x, y, mark.look)


def _pieces(x: Floats, y: Floats) -> list[str]:
    """A path for each unbroken run of points."""
    points = np.clip([x, y], -1e5, 1e5).T.tolist()
    runs = itertools.groupby(points, lambda point: point[0] == point[0] and point[1] == point[1])
    return ["M" + " ".join(f"{a:.1f},{b:.1f}" for a, b in run) for known, run in runs if known]


def _area(x: Floats, y: Floats, look: Look) -> str:
    return f'<path d="{"".join(_pieces(x, y))}" fill="{look.color}" opacity="{look.alpha}"/>'


def _line(x: Floats, y: Floats, look: Look) -> str:
    """A path each, so that faint lines darken where they crowd."""
    if look.linestyle == "none":
        return ""
    dashes = f' stroke-dasharray="{DASHES[look.linestyle]}"' if look.linestyle in DASHES else ""
    paths = "".join(f'<path d="{piece}"/>' for piece in _pieces(x, y))
    return (
        f'<g fill="none" stroke="{look.color}" stroke-width="{look.linewidth}" '
        f'stroke-opacity="{look.alpha}"{dashes}>{paths}</g>'
    )


def _markers(x: Floats, y: Floats, look: Look) -> str:
    if not look.marker:
        return ""
    known = np.isfinite(x) & np.isfinite(y)
    x = x[known]
    y = y[known]
    width = 1.0
    if look.marker in CORNERS:
        corners = np.array([pair.split(",") for pair in CORNERS[look.marker].split()], float)
        dx, dy = np.vstack([corners * look.markersize / 2.3, [np.nan, np.nan]]).T
        path = "z".join([*_pieces(np.add.outer(x, dx).ravel(), np.add.outer(y, dy).ravel()), ""])
    else:  # A line of no length, with round ends.
        path = "".join(f"M{a:.1f},{b:.1f}h0" for a, b in zip(x, y, strict=True))
        width = look.markersize * (0.7 if look.marker == "." else 1.2)
    return (
        f'<path d="{path}" fill="{look.color}" stroke="{look.color}" stroke-width="{width:g}" '
        'stroke-linecap="round"/>'
    )


def _text(
    text: str, x: float, y: float, anchor: str, size: int = SMALL, more: str = "", room: float = 1e9
) -> str:
    """Smaller if it must be, to fit its `room`."""
    fitting = size * min(1, room / max(_width(text, size), 1))
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" font-size="{fitting:.3g}" text-anchor="{anchor}"{more}>'
        f"{_escaped(text)}</text>"
    )


def _width(text: str, size: int = SMALL) -> float:
    """Enough for the broadest of the usual typefaces, since the reader's is not known."""
    return size * sum(
        0.36 if c in " .,:/()[]ijlt" else 1 if unicodedata.east_asian_width(c) in "WF" else 0.63
        for c in text
    )


def _escaped(text: str) -> str:
    return html.escape(printable(text))
