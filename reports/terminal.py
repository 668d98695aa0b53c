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
from rich.console import Console, JustifyMethod
from rich.text import Text

from relplan.models.wording import printable
from relplan.reports import content, fits
from relplan.reports.fit_conclusion import fit_conclusion
from relplan.reports.table import Table
from relplan.simulate.runner import Progress
from relplan.studies.records import ResultRecord

PIPE_WIDTH = 140
ROOM_FOR_MEANINGS = 120
MOST_TURNED = 6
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


def show(record: ResultRecord, out: Console) -> None:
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
    for i, sentence in enumerate([*content.conclusion(record), *fit_conclusion(record)]):
        say(
            out,
            sentence,
            *([f"bold {COLOURS.get(record['verdict'] or '', '')}", "\n"] if i == 0 else []),
        )


def show_tables(tables: Iterable[Table], out: Console) -> None:
    for table in tables:
        if table.title:
            say(out, table.title, "bold", "\n")
        if table.rows:
            out.print(_grid(_for_width(table, out.width)), crop=False)
        if table.note:
            say(out, table.note)


def say(out: Console, text: str, style: str = "", lead: str = "") -> None:
    """A command is never broken, so that it can be pasted."""
    out.print(
        Text(lead + printable(text), style),
        soft_wrap=not out.is_terminal or text.startswith("Run: "),
    )


def _for_width(table: Table, width: int) -> Table:
    """On a narrow screen explanations give way to figures, and a short, wide table is turned."""
    if width < ROOM_FOR_MEANINGS:
        table = table.with_columns(
            [i for i, name in enumerate(table.headings) if name != "Meaning"]
        )
    if (
        sum(_least_widths(table)) + 2 * len(table.headings) <= width
        or len(table.rows) > MOST_TURNED
    ):
        return table
    headings, *rows = zip(table.headings, *table.rows, strict=True)
    return Table(table.title, headings, rows)


def _least_widths(table: Table) -> list[int]:
    """Lines may break between words, but never within a figure."""
    return [
        max(
            map(
                len,
                [
                    *heading.split(),
                    *(" ".join(cells).split() if i in table.text_columns else cells),
                    "",
                ],
            )
        )
        for i, (heading, *cells) in enumerate(zip(table.headings, *table.rows, strict=True))
    ]


def _grid(table: Table) -> rich_table.Table:
    grid = rich_table.Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for i, (heading, least) in enumerate(zip(table.headings, _least_widths(table), strict=True)):
        side: JustifyMethod = "left" if i in table.text_columns else "right"
        grid.add_column(
            Text(printable(heading)), justify=side, overflow="fold", min_width=min(least, 40)
        )
    for row in table.rows:
        grid.add_row(*(Text(printable(cell), COLOURS.get(cell, "")) for cell in row))
    return grid


def as_text(record: ResultRecord) -> str:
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
