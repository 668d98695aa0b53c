"""The files that sum up a sweep."""

from collections.abc import Sequence
from pathlib import Path

from relplan.experiments import store
from relplan.experiments.writing import write_bytes, write_text
from relplan.models.types import Record
from relplan.reports import sweeps
from relplan.reports.page import AnyFigures, sweep_figures, sweep_page
from relplan.reports.spreadsheet import csv_text
from relplan.studies.loading.trust import Tell
from relplan.studies.plain import json_text
from relplan.studies.records import SweepRecord

MAKER = "relplan sweep"
"""Stands in the head of each picture, and tells it from a user's own of the same name."""


def write_summary(summary: SweepRecord, folder: Path, tell: Tell) -> None:
    write_text(folder / store.SUMMARY, json_text(summary))
    write_table(sweeps.flat_rows(summary), folder)
    try:
        _write_report(summary, _write_pictures(summary, folder, tell), folder)
    except Exception as error:  # No figure is worth the rest of the report.
        tell(store.not_drawn(error))
        _write_report(summary, {}, folder)


def write_table(rows: Sequence[Record], folder: Path) -> None:
    """This marks the sweep as having run to its end."""
    headings = sweeps.headings(rows)
    cells = ([row.get(key) for key in headings] for row in rows)
    write_text(folder / store.TABLE, csv_text([headings, *cells]))


def _write_pictures(summary: SweepRecord, folder: Path, tell: Tell) -> AnyFigures:
    from relplan.reports.drawing import saved

    figures = sweep_figures(summary)
    for figure in figures.values():
        for kind in "png", "svg":
            if _is_foreign(path := folder / f"summary.{kind}"):
                tell(f"{path} is not this sweep's, and is left as it is. Move it to get ours.")
            else:
                write_bytes(path, saved(figure, kind, maker=MAKER))
                figure.set_layout_engine("none")  # Laying it out is half of the work.
    return figures


def _is_foreign(picture: Path) -> bool:
    try:
        with picture.open("rb") as stream:
            return MAKER.encode() not in stream.read(2000)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)


def _write_report(summary: SweepRecord, figures: AnyFigures, folder: Path) -> None:
    if summary["study"]["run"]["report"]:
        write_text(folder / store.REPORT, sweep_page(summary, figures))
