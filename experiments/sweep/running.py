"""A sweep from start to summary. Run again, it does only what is not yet done."""

import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from pathlib import Path

from relplan.experiments import cluster, store
from relplan.experiments.sweep import folders
from relplan.experiments.sweep.jobs import Job, jobs_of
from relplan.experiments.sweep.launching import SLURM, Launcher
from relplan.experiments.sweep.summary import write_summary
from relplan.models.errors import InputError
from relplan.models.version import VERSION
from relplan.models.wording import counted
from relplan.simulate.runner import Progress, silent
from relplan.studies.loading.overrides import Argument, combinations, parse_overrides
from relplan.studies.loading.source import Base
from relplan.studies.loading.trust import Tell, sets_run_key, warn
from relplan.studies.plain import jsonable
from relplan.studies.records import FORMAT, JobRecord, SweepRecord
from relplan.studies.study import Study


def sweep(
    command: str,
    base: Base,
    arguments: Sequence[Argument],
    *,
    name: str | None = None,
    progress: Progress = silent,
    strict: bool = False,
    tell: Tell = warn,
) -> tuple[SweepRecord, Path | None]:
    """Run into `run.out`, a folder called after `name`, or nowhere.

    If `strict`, finished jobs are kept only in a folder that the arguments name.
    """
    launcher, arguments = Launcher.split(arguments)
    overrides = parse_overrides(arguments, sweep=True)
    jobs = jobs_of(command, base, combinations(overrides), tell)
    if (first := next((job.study for job in jobs if job.study), None)) is None:
        raise InputError(str(jobs[0].refusal))
    for notice in dict.fromkeys(notice for job in jobs for notice in job.notices):
        tell(notice)
    kept = bool(name or first.run.out)
    if launcher.name == SLURM and not kept:
        raise InputError(
            "A sweep on Slurm needs run.out. Set it to a folder that the nodes see.",
            keys=["run.out"],
        )
    reuse = not strict or sets_run_key(jobs[0].settings, "out")
    swept = [override.key for override in overrides if override.swept]
    with _folder(first, name and f"{name}_{command}", jobs, reuse) as folder:
        settle_stored(jobs, folder, reuse, tell)
        outcomes = run_jobs(jobs, folder, launcher, progress)
        for outcome in outcomes:
            outcome["settings"] = {key: jsonable(outcome["settings"][key]) for key in swept}
            outcome["folder"] = outcome["folder"] if kept else None
        summary = SweepRecord(
            format=FORMAT,
            version=VERSION,
            command=command,
            study=first.record(),
            swept=swept,
            jobs=outcomes,
        )
        if kept:
            write_summary(summary, folder, tell)
    return summary, folder if kept else None


def _folder(
    study: Study, name: str | None, jobs: Sequence[Job], resume: bool
) -> AbstractContextManager[Path]:
    if study.run.out:
        return folders.named_folder(Path(study.run.out), jobs)
    return folders.usual_folder(name, jobs, resume=resume) if name else folders.passing_folder()


def settle_stored(jobs: Sequence[Job], folder: Path, reuse: bool, tell: Tell) -> None:
    """Jobs that had finished before are either owned up to or forgotten."""
    stored = [job for job in folders.distinct(jobs) if store.finished(job.folder(folder))]
    if stored and reuse:
        tell(f"Nothing was simulated for {counted(len(stored), 'job')}. {store.as_stored(folder)}")
    elif stored:
        tell(store.distrusted(folder))
        for job in stored:
            job.forget(folder)


def run_jobs(
    jobs: Sequence[Job], folder: Path, launcher: Launcher, progress: Progress
) -> list[JobRecord]:
    """Launch the jobs that have no result in the folder yet, and give the outcomes of all."""
    pending = folders.pending(jobs, folder)
    lost = "The job ended without a result. Run the same command again."
    for address in {cluster.address_for(job.command, job.study) for job in pending if job.study}:
        with cluster.backend(address):  # A scheduler that is not there fails once, and at once.
            pass
    for job in pending:
        job.forget(folder)
    if batches := launcher.batches(pending):
        try:
            # Launchers log to standard output, which --json keeps for the summary.
            with _watching(batches, folder, progress), redirect_stdout(sys.stderr):
                launcher.launch(batches, folder)
        except InputError:
            raise
        except Exception as error:  # The jobs that finished are still worth having.
            lost = f"The launcher failed: {' '.join(str(error).split())[:300]}"
    return [job.outcome(folder, lost) for job in jobs]


@contextmanager
def _watching(batches: Sequence[Sequence[Job]], folder: Path, progress: Progress) -> Iterator[None]:
    """Jobs may run anywhere, so their progress is read from their folders."""
    over = threading.Event()
    queues = [deque(batch) for batch in batches]
    total = sum(map(len, queues))

    def watch() -> None:
        while not over.wait(1.0):
            for queue in queues:
                while queue and queue[0].has_ended(folder):
                    queue.popleft()
            progress("jobs", total - sum(map(len, queues)), total)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
