"""Titles, scales and fonts of matplotlib's figures, which are made without pyplot or its state."""

import functools
from contextlib import suppress
from importlib import resources

from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text

from relplan.models.wording import printable
from relplan.reports.figures.axis import round_log_values, tick_text
from relplan.reports.figures.style import FONT

TYPEFACE = "DejaVu Sans"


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


def logarithmic(axes: Axes, which: str) -> None:
    """A log scale with a few plain numbers. Call it once the data are drawn."""
    axis = getattr(axes, f"{which}axis")
    getattr(axes, f"set_{which}scale")("log")
    axis.set_major_locator(
        ticker.FixedLocator(round_log_values(*axis.get_view_interval()).tolist())
    )
    axis.set_major_formatter(lambda value, _: tick_text(value))
    axis.set_minor_locator(ticker.NullLocator())
