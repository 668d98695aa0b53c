"""A chart as plain data. Its methods are named after matplotlib's, which can draw it too."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relplan.models.types import Floats
from relplan.reports.figures.axis import ChartAxis, Scale

Which: TypeAlias = Literal["x", "y"]


class Look(NamedTuple):
    color: str = "black"
    linewidth: float = 1.5
    linestyle: str = "-"
    """`-`, `--`, `:` or `none`."""
    marker: str = ""
    markersize: float = 5
    alpha: float = 1.0
    label: str = ""
    """Its name in the legend."""


class Mark(NamedTuple):
    """A NaN breaks a line, and ends an area. A rule has one coordinate, and crosses the panel."""

    kind: Literal["line", "area", "rule"]
    x: Floats
    y: Floats
    look: Look


class Note(NamedTuple):
    """Words just above a point."""

    x: float
    y: float
    text: str


@dataclass
class Panel:
    x: ChartAxis
    y: ChartAxis
    height: float = 1.0
    """Beside that of the chart's other panels."""
    marks: list[Mark] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def plot(self, x: ArrayLike, y: ArrayLike, marker: str = "", **look: Any) -> None:
        """Points alone if there is a marker, unless a `linestyle` joins them."""
        usual = {"marker": marker, "linestyle": "none" if marker else "-"}
        self._add("line", (x, y), usual | look)

    def lines(self, lines: Iterable[ArrayLike], **look: Any) -> None:
        """Each is a row of (x, y) for every point."""
        self._add("line", _joined(lines), look)

    def axhline(self, y: float, **look: Any) -> None:
        self._add("rule", ([], y), look)

    def axvline(self, x: float, **look: Any) -> None:
        self._add("rule", (x, []), look)

    def fill_between(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, **look: Any) -> None:
        self._add("area", _outline(x, low, high), look)

    def fill_betweenx(self, y: ArrayLike, low: ArrayLike, high: ArrayLike, **look: Any) -> None:
        self._add("area", _outline(y, low, high)[::-1], look)

    def barh(self, rows: ArrayLike, lengths: ArrayLike, starts: ArrayLike = 0, **look: Any) -> None:
        bars = (
            np.column_stack(_outline([row - 0.3, row + 0.3], start, start + length)[::-1])
            for row, length, start in zip(*np.broadcast_arrays(rows, lengths, starts), strict=True)
        )
        self._add("area", _joined(bars), look)

    def _add(self, kind: Any, xy: Iterable[ArrayLike], look: dict[str, Any]) -> None:
        x, y = (np.array(values, float, ndmin=1) for values in xy)
        self.marks.append(Mark(kind, x, y, Look(**look)))


def staircase(values: ArrayLike, edges: ArrayLike) -> tuple[Floats, Floats]:
    """The corners of a staircase that has each value between two edges."""
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2)


def _outline(along: ArrayLike, low: ArrayLike, high: ArrayLike) -> tuple[Floats, Floats]:
    along, low, high = np.broadcast_arrays(along, low, high)
    return np.append(along, along[::-1]), np.append(low, high[::-1])


def _joined(pieces: Iterable[ArrayLike]) -> Floats:
    gap = [[np.nan, np.nan]]
    return np.vstack([gap, *(part for piece in pieces for part in (piece, gap))]).T


@dataclass
class Chart:
    """Its panels stand one above another, and share the first one's x axis."""

    title: str
    caption: str
    panels: list[Panel]

    def scales(self) -> tuple[Scale, list[Scale]]:
        def drawn(which: Which, *panels: Panel) -> Floats:
            return np.concatenate([[], *(getattr(m, which) for p in panels for m in p.marks)])

        across = self.panels[0].x.settled(drawn("x", *self.panels))
        return across, [panel.y.settled(drawn("y", panel)) for panel in self.panels]

    def keys(self) -> list[Mark]:
        """The marks that the legend names."""
        return [mark for panel in self.panels for mark in panel.marks if mark.look.label]
