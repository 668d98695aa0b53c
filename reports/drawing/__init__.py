"""Figures by matplotlib, for sweeps and for Python. Only this package imports it.

Make them through `drawn` and `saved`, which keep out the user's own settings for matplotlib.
"""

import importlib
import io
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONE_AT_A_TIME = threading.RLock()
"""matplotlib's settings belong to the whole process."""


def _import_matplotlib() -> None:
    """It fails on a MPLBACKEND that is not installed, such as a notebook's. We need none."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        matplotlib = importlib.import_module("matplotlib")
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError, RuntimeError):  # The user's own plots still get it, if it works.
            matplotlib.rcParams["backend"] = backend


_import_matplotlib()


@contextmanager
def _own_settings(changes: dict[str, Any]) -> Iterator[None]:
    from matplotlib import rc_context, rcParamsDefault

    usual: Any = {key: rcParamsDefault[key] for key in rcParamsDefault if key != "backend"}
    with _ONE_AT_A_TIME, rc_context(usual | changes), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def drawn(make: "Callable[[], dict[str, Figure]]") -> "dict[str, Figure]":
    from relplan.reports.drawing.dressing import find_fonts

    with _own_settings({}):
        figures = make()
        for figure in figures.values():
            find_fonts(figure)
    return figures


def saved(
    figure: "Figure",
    kind: str,
    *,
    dpi: int = 300,
    name: str = "",
    as_text: bool = False,
    maker: str | None = None,
) -> bytes:
    """A png, pdf or svg. In an svg, `name` keeps the ids apart from another's on the same page.

    Letters are outlines, which need no font, unless they are to stay `as_text`.
    """
    stream = io.BytesIO()
    undated: dict[str, dict[str, str | None]] = {
        "svg": {"Creator": maker, "Date": None, "Format": None, "Type": None},
        "pdf": {"Creator": maker, "CreationDate": None},
        "png": {"Software": maker},
    }
    with _own_settings({"svg.fonttype": "none" if as_text else "path", "svg.hashsalt": name}):
        figure.savefig(stream, format=kind, dpi=dpi, metadata=undated[kind])
    return stream.getvalue()
