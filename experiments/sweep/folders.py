"""A sweep's folder, which it has to itself while it runs."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from relplan.experiments import store
from relplan.experiments.sweep.jobs import Job
from relplan.experiments.writing import check_writable, writing_to
from relplan.models.errors import InputError
from relplan.models.wording import counted

OWNER = "sweep"
LOCK = ".relplan.lock"


class BusyError(InputError):
    """Another sweep is running in the folder."""


@contextmanager
def named_folder(
    folder: Path, jobs: Sequence[Job], owner: str = OWNER, files: Sequence[str] = ()
) -> Iterator[Path]:
    """A sweep may grow in its folder, but must keep every job that has finished there.

    `files` are any more that will be written there.
    """
    store.check_free(folder, owner, files)
    check_writable(folder)
    with _locked(store.claim(folder, owner)):
        finished = {path.parent.name for path in folder.glob(f"jobs/*/{store.RESULT}")}
        if dropped := finished - {job.identity for job in jobs}:
            raise InputError(
                f"run.out ({folder}) holds {counted(len(dropped), 'finished job')} of another "
                "study, or with values that this sweep drops. They are left as they are: set "
                "run.out to a new folder.",
                keys=["run.out"],
            )
        yield folder


@contextmanager
def usual_folder(name: str, jobs: Sequence[Job], *, resume: bool = True) -> Iterator[Path]:
    """That of the same sweep if it was cut short, and otherwise a new one."""
    tag = store.digest(sorted(job.identity for job in jobs))[:8]
    earlier = sorted(store.RUNS.glob(f"*_{tag}*"), reverse=True) if resume else []
    unfinished = (f for f in earlier if not (f / store.TABLE).exists() or pending(jobs, f))
    with ExitStack() as held:
        while True:
            folder = next(unfinished, None) or store.new_folder(f"{name}_{tag}")
            with suppress(BusyError):
                held.enter_context(named_folder(folder, jobs))
                break
        yield folder


@contextmanager
def passing_folder() -> Iterator[Path]:
    """For a sweep that is to leave no files."""
    with tempfile.TemporaryDirectory(prefix="relplan-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system's own lock, which ends with the process however that ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK)
    # Some clusters' file systems have no locks, and a sweep there is better than none.
    with writing_to(folder), suppress(NotImplementedError):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise BusyError(
                f"Another sweep is running in {folder}. Wait for it to end, or set run.out to "
                "another folder.",
                keys=["run.out"],
            ) from None
    try:
        yield
    finally:
        lock.release()


def distinct(jobs: Sequence[Job]) -> list[Job]:
    """Those that have a study, each study once."""
    return list({job.identity: job for job in jobs if job.study}.values())


def pending(jobs: Sequence[Job], folder: Path) -> list[Job]:
    return [job for job in distinct(jobs) if store.finished(job.folder(folder)) is None]
