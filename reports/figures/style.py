"""What all figures share. They are plain `Figure` objects, made without pyplot or its state."""

import functools
import math
from collections.abc import Sequence
from contextlib import suppress
from importlib import resources
from typing import Any

import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

from relplan.models.types import Floats, Integers
from relplan.models.wording import number, printable

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, "#000000")
MARKERS = "os^Dv<>P"
FONT = 9
TYPEFACE = "DejaVu Sans"

# The same kind of line means the same in every figure.
MARK: dict[str, Any] = {"color": "black", "linewidth": 0.8, "linestyle": ":"}
GOAL: dict[str, Any] = {"color": GREEN, "linestyle": "--"}
LIMIT: dict[str, Any] = {"color": RED, "linestyle": "--"}


def series(index: int) -> dict[str, Any]:
    return {
        "color": SERIES[index % len(SERIES)],
        "marker": MARKERS[(index + index // len(SERIES)) % len(MARKERS)],
        "markersize": 4,
    }


def canvas(title: str, caption: str, x: str, y: str, *, left: float = 0.16) -> tuple[Figure, Axes]:
    """The caption travels as the figure's label. Fixed margins spare a second drawing."""
    figure = Figure(figsize=(5, 3.5))
    figure.set_label(caption)
    axes = figure.add_axes((left, 0.14, 0.97 - left, 0.76))
    dress(axes, title, x, y)
    return figure, axes


def dress(axes: Axes, title: str, x: str, y: str, *, lift: float = 0) -> None:
    """Labels can hold users' text, which must not be read as mathematics.

    `lift` leaves that many points free below the title.
    """
    axes.set_title(
        printable(title),
        loc="left",
        fontsize=FONT + 1,
        fontweight="bold",
        parse_math=False,
        pad=6 + lift,
    )
    axes.set_xlabel(printable(x[:1].upper() + x[1:]), fontsize=FONT, parse_math=False)
    axes.set_ylabel(printable(y[:1].upper() + y[1:]), fontsize=FONT, parse_math=False)
    axes.tick_params(labelsize=FONT - 1)
    axes.spines[["top", "right"]].set_visible(False)


def find_fonts(drawing: Artist) -> None:
    """matplotlib draws a box for a character that its font lacks, unless it is given others."""
    for text in drawing.findobj(Text):
        if foreign := [character for character in text.get_text() if not character.isascii()]:
            families = dict.fromkeys([TYPEFACE, *map(_family_with, foreign)])
            if len(families) > 1:
                text.set(fontfamily=[*families, "sans-serif"], fontweight="normal")


@functools.cache
def _family_with(character: str) -> str:
    def has_it(path: str) -> bool:
        try:
            return bool(font_manager.get_font(path).get_char_index(ord(character)))
        except (OSError, RuntimeError):  # The list of fonts can be older than the disk.
            return False

    if has_it(font_manager.findfont(TYPEFACE)):
        return TYPEFACE
    return next((font.name for font in _other_fonts() if has_it(font.fname)), TYPEFACE)


@functools.cache
def _other_fonts() -> list[font_manager.FontEntry]:
    """First one with Korean, Japanese and Chinese, which a server seldom has; then the system's."""
    manager = font_manager.fontManager
    known = list(manager.ttflist)
    with suppress(ImportError):
        bundled = resources.files("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf"
        manager.addfont(str(bundled))
    upright = [font for font in known if (font.style, font.weight) == ("normal", 400)]
    # Last Resort claims every character, and draws a box for each.
    return [*manager.ttflist[len(known) :], *(f for f in upright if "Resort" not in f.name)]


def legend(axes: Axes, place: Any = "best", across: int = 1) -> None:
    handles = axes.get_legend_handles_labels()[0]
    if handles:
        for text in axes.legend(
            loc=place, ncols=across, fontsize=FONT - 1, framealpha=0.85, edgecolor="none"
        ).get_texts():
            text.set_parse_math(False)
            text.set_text(printable(text.get_text()))


def logarithmic(axes: Axes, which: str, limits: tuple[float, float] | None = None) -> None:
    """A log scale with a few plain numbers. Call it once the data are drawn."""
    axis = getattr(axes, f"{which}axis")
    getattr(axes, f"set_{which}scale")("log")
    if limits:
        getattr(axes, f"set_{which}lim")(np.clip(limits, 1e-150, 1e150))
    low, high = axis.get_view_interval()
    decades = math.log10(high) - math.log10(low)
    steps = (1.0,) if decades > 2.5 else (1.0, 2.0, 5.0)
    axis.set_major_locator(
        ticker.LogLocator(subs=steps, numticks=8)
        if decades > 0.8
        else ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    )
    axis.set_major_formatter(
        lambda value, _: (
            number(value, 5) if value < 1e6 else f"{value:.2g}".replace("+0", "").replace("+", "")
        )
    )
    axis.set_minor_locator(ticker.NullLocator())


def as_percent(axes: Axes, which: str) -> None:
    getattr(axes, f"{which}axis").set_major_formatter(lambda value, _: f"{100 * value:.3g} %")


def spread_out(count: int, most: int) -> Integers:
    """Up to `most` indices, evenly over `count` items, so that large data make a small figure."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(np.int64))


def many_lines(
    axes: Axes, lines: Sequence[Floats], colour: str, width: float, alpha: float = 1.0
) -> None:
    thinned = [line[spread_out(len(line), 60)] for line in lines]
    axes.add_collection(LineCollection(thinned, colors=colour, linewidths=width, alpha=alpha))
