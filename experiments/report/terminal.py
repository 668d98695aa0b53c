"""Results in the terminal. Users' text is never read as markup or as escape codes."""

import io
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from numba.core import event
from rich import box
from rich import table as rich_table
from rich.console import Console
from rich.text import Text

from relplan.experiments.report import content, fits
from relplan.experiments.report.table import Table
from relplan.models.types import Record
from relplan.models.wording import printable
from relplan.simulate.runner import Progress

PIPE_WIDTH = 140
COLOURS = {
    "holds": "green",
    "adopt": "green",
    "fails": "red",
    "revise": "red",
    "undecided": "yellow",
}
SECONDS_BEFORE_PROGRESS = 2.0
SECONDS_BETWEEN_LINES = 5.0


def console(stream: IO[str]) -> Console:
    width = None if stream.isatty() else PIPE_WIDTH
    return Console(
        file=stream, width=width, markup=False, emoji=False, highlight=False, force_jupyter=False
    )


def show(record: Record, out: Console) -> None:
    say(out, content.heading(record), "bold")
    tables = [
        *fits.reading_tables(record),
        *fits.fit_tables(record),
        *content.assumptions(record),
        *content.original_plan(record),
        *content.plan_tables(record),
        *content.check_tables(record),
    ]
    show_tables(tables, out)
    if record["warnings"]:
        out.print()
    for warning in record["warnings"]:
        say(out, f"Warning: {warning}", "yellow")
    for i, sentence in enumerate([*content.conclusion(record), *fits.conclusion(record)]):
        say(
            out, sentence, *([f"bold {COLOURS.get(record['verdict'], '')}", "\n"] if i == 0 else [])
        )


def show_tables(tables: Iterable[Table], out: Console) -> None:
    for table in tables:
        if table.title:
            say(out, table.title, "bold", "\n")
        if table.rows:
            out.print(_grid(table, out.width))
        if table.note:
            say(out, table.note)


def say(out: Console, text: str, style: str = "", lead: str = "") -> None:
    out.print(Text(lead + printable(text), style), soft_wrap=not out.is_terminal)


def _grid(table: Table, width: int) -> rich_table.Table:
    """On a narrow screen the explanations give way to the figures."""
    shown = [i for i, heading in enumerate(table.headings) if heading != "Meaning" or width >= 120]
    grid = rich_table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for i in shown:
        grid.add_column(
            Text(printable(table.headings[i])),
            justify="left" if i in table.text_columns else "right",
            overflow="fold",
        )
    for row in table.rows:
        grid.add_row(*(Text(printable(row[i]), COLOURS.get(row[i], "")) for i in shown))
    return grid


def as_text(record: Record) -> str:
    stream = io.StringIO()
    show(record, console(stream))
    return stream.getvalue()


class _CompileNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            print(
                "relplan is compiling its kernels for this machine. This happens only once.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, _: Any) -> None:
        """Nothing needs saying."""


@contextmanager
def progress() -> Iterator[Progress]:
    """On standard error, once a run has proved long: one line rewritten, or a line now and then."""
    live, due, drawn = sys.stderr.isatty(), time.monotonic() + SECONDS_BEFORE_PROGRESS, False

    def report(label: str, done: int, total: int) -> None:
        nonlocal due, drawn
        if time.monotonic() >= due:
            due, drawn = time.monotonic() + (0.1 if live else SECONDS_BETWEEN_LINES), True
            line = f"{label}: {done:,} of {total:,} ({100 * done // total} %)"
            print(
                f"\r{line:<70}" if live else line,
                end="" if live else "\n",
                file=sys.stderr,
                flush=True,
            )

    try:
        with event.install_listener("numba:compile", _CompileNotice()):
            yield report
    finally:
        if live and drawn:
            print(f"\r{'':<70}\r", end="", file=sys.stderr, flush=True)
