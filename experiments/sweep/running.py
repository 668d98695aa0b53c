"""A sweep from start to summary. Run again, it does only what is not yet done."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from relplan.experiments import cluster, store
from relplan.experiments.store import REPORT, RESULT
from relplan.experiments.sweep.jobs import Job
from relplan.experiments.sweep.launching import Launcher
from relplan.experiments.writing import write_bytes, write_text
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.models.version import VERSION
from relplan.models.wording import counted
from relplan.reports import sweeps
from relplan.reports.spreadsheet import csv_text
from relplan.simulate.runner import Progress
from relplan.studies.loading.overrides import combinations, parse_overrides
from relplan.studies.loading.source import Base
from relplan.studies.plain import json_text, jsonable
from relplan.studies.records import FORMAT, JobRecord, SweepRecord

OWNER = "sweep"
SUMMARY = "summary.csv"


def sweep(
    command: str,
    path: Path,
    arguments: Sequence[str],
    progress: Progress,
    tell: Callable[[list[str]], None],
) -> tuple[SweepRecord, Path]:
    launcher, arguments = Launcher.split(arguments)
    overrides, base = parse_overrides(arguments, sweep=True), Base.of(path)
    jobs = [Job.of(command, base, settings) for settings in combinations(overrides)]
    if (first := next((job.study for job in jobs if job.study), None)) is None:
        raise InputError(str(jobs[0].refusal))
    tell(list(dict.fromkeys(notice for job in jobs for notice in job.notices)))
    folder = Path(first.run.out) if first.run.out else usual_folder(f"{path.stem}_{command}", jobs)
    swept = [override.key for override in overrides if override.swept]
    outcomes = run_jobs(jobs, folder, launcher, progress)
    for outcome in outcomes:
        outcome["settings"] = {key: jsonable(outcome["settings"][key]) for key in swept}
    summary = SweepRecord(
        format=FORMAT,
        version=VERSION,
        command=command,
        study=first.record(),
        swept=swept,
        jobs=outcomes,
    )
    _write_summary(summary, folder, first.run.report)
    return summary, folder


def usual_folder(name: str, jobs: Sequence[Job]) -> Path:
    """That of the same sweep if it was cut short, and otherwise a new one."""
    tag = store.digest([job.identity for job in jobs])[:8]
    for folder in sorted(store.RUNS.glob(f"*_{tag}*"), reverse=True):
        if not (folder / SUMMARY).exists() or _pending(jobs, folder):
            return folder
    return store.new_folder(f"{name}_{tag}")


def run_jobs(
    jobs: Sequence[Job], folder: Path, launcher: Launcher, progress: Progress
) -> list[JobRecord]:
    _check_same_sweep(jobs, folder)
    pending = _pending(jobs, folder)
    lost = "The job ended without a result. Run the same command again."
    for address in {job.study.run.cluster for job in pending if job.study}:
        with cluster.backend(
            address
        ):  # A scheduler that is not there fails once, not in every job.
            pass
    store.claim(folder, OWNER)
    if orders := [job.place_order(folder, launcher.workers) for job in pending]:
        try:
            # Launchers log to standard output, which --json keeps for the summary.
            with _watching(orders, progress), redirect_stdout(sys.stderr):
                launcher.launch(orders, folder / "launcher")
        except InputError:
            raise
        except Exception as error:  # The jobs that finished are still worth having.
            lost = f"The launcher failed: {' '.join(str(error).split())[:300]}"
    return [job.outcome(folder, lost) for job in jobs]


def _pending(jobs: Sequence[Job], folder: Path) -> list[Job]:
    distinct = {job.identity: job for job in jobs if job.study}
    return [job for job in distinct.values() if store.finished(job.folder(folder)) is None]


def _check_same_sweep(jobs: Sequence[Job], folder: Path) -> None:
    """A sweep may grow in its folder, but must keep every job that has finished there."""
    finished = {path.parent.name for path in folder.glob(f"jobs/*/{RESULT}")}
    store.check_free(folder, OWNER)
    if dropped := finished - {job.identity for job in jobs}:
        raise InputError(
            f"run.out ({folder}) holds {counted(len(dropped), 'finished job')} of another study, "
            "or with values that this sweep drops. They are left as they are: set run.out to a "
            "new folder."
        )


@contextmanager
def _watching(orders: Sequence[Path], progress: Progress) -> Iterator[None]:
    """Jobs may run anywhere, so their progress is read from their folders."""
    over = threading.Event()

    def watch() -> None:
        waiting = list(orders)
        while not over.wait(1.0):
            waiting = [folder for folder in waiting if not (folder / RESULT).exists()]
            progress("jobs", len(orders) - len(waiting), len(orders))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()


def _write_summary(summary: SweepRecord, folder: Path, report: bool) -> None:
    from relplan.reports.figures.grids import as_png, sweep_figure

    rows = sweeps.flat_rows(summary)
    figures = sweep_figure(summary, rows)
    for figure in figures.values():
        write_bytes(folder / "summary.png", as_png(figure))
    if report:
        from relplan.reports.page import sweep_page

        write_text(folder / REPORT, sweep_page(summary, figures))
    write_text(folder / "summary.json", json_text(summary))
    write_summary_table(rows, folder)


def write_summary_table(rows: Sequence[Record], folder: Path) -> None:
    """This comes last, and marks the sweep as having run to its end."""
    headings = list(
        dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    )
    write_text(
        folder / SUMMARY,
        csv_text([headings, *([row.get(key) for key in headings] for row in rows)]),
    )
