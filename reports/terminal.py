"""Results in the terminal. Users' text is never read as markup or as escape codes."""

import io
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from numba.core import event
from rich.console import Console
from rich.text import Text

from relplan.models.wording import printable
from relplan.reports import content, fits
from relplan.reports.answer import answer
from relplan.reports.assumptions import aim, assumptions
from relplan.reports.columns import laid_out
from relplan.reports.review import review_tables
from relplan.reports.table import ReportTable
from relplan.reports.words import Answer
from relplan.simulate.advice import STUDY, command_text
from relplan.simulate.runner import Progress
from relplan.studies.records import ResultRecord

PIPE_WIDTH = 80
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


def show(record: ResultRecord, out: Console, study: str = STUDY) -> None:
    """`study` stands for the study in the advised command."""
    found = answer(record)
    say(out, content.heading(record), "bold")
    say(out, found.lead, "bold")
    say(out, aim(record))
    tables = [
        *fits.reading_tables(record),
        assumptions(record),
        *fits.fit_tables(record),
        *content.original_plan(record),
        *content.plan_tables(record),
        *content.check_tables(record),
        *review_tables(record)[::-1],
    ]
    show_tables(tables, out)
    if warnings := content.warnings(record):
        out.print()
    for warning in warnings:
        say(out, f"Warning: {warning}", "yellow")
    _show_answer(found, out)
    remedy = record.get("remedy")
    for sentence in content.what_to_do(record):
        if remedy and sentence == command_text(remedy):
            # A command is never broken, so that it can be pasted.
            out.print(Text(printable(command_text(remedy, study))), soft_wrap=True)
        else:
            say(out, sentence)


def _show_answer(found: Answer, out: Console) -> None:
    """Again and in full, since the end is what stays on the screen."""
    say(out, found.lead, "bold", "\n")
    if found.verdict:
        say(out, found.verdict, f"bold {COLOURS.get(found.style, '')}")
    for line in found.lines:
        say(out, f"- {line}")


def show_tables(tables: Iterable[ReportTable], out: Console) -> None:
    for table in tables:
        if table.title:
            say(out, table.title, "bold", "\n")
        if table.rows:
            out.print(_grid(table, out.width), soft_wrap=True)
        if table.note:
            say(out, table.note)


def say(out: Console, text: str, style: str = "", lead: str = "") -> None:
    """Lines are broken only for a terminal."""
    out.print(Text(lead + printable(text), style), soft_wrap=not out.is_terminal)


def _grid(table: ReportTable, width: int) -> Text:
    return Text("\n").join(
        Text.assemble(*((cell, COLOURS.get(cell.strip(), "")) for cell in line))
        for line in laid_out(table, width)
    )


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
    live = sys.stderr.isatty()
    due = time.monotonic() + SECONDS_BEFORE_PROGRESS
    drawn = False

    def report(label: str, done: int, total: int) -> None:
        nonlocal due, drawn
        if time.monotonic() >= due:
            due = time.monotonic() + (0.1 if live else SECONDS_BETWEEN_LINES)
            drawn = True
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
