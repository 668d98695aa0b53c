"""One job of a sweep: an order to run a study, and then a folder with its result or its error."""

import functools
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relplan.experiments import store
from relplan.experiments.cluster import ClusterLostError
from relplan.experiments.failures import explained
from relplan.experiments.writing import write_text
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.studies.loading.source import Base, load_study
from relplan.studies.loading.stored import file_digest
from relplan.studies.loading.trust import Tell, warn
from relplan.studies.records import BeforeRecord, JobRecord, JobSummary, ResultRecord
from relplan.studies.study import Study

ERROR = "error.txt"


@dataclass(frozen=True)
class Job:
    """Without a study, `refusal` says why the settings give none."""

    command: str
    settings: dict[str, Any]
    study: Study | None = None
    identity: str = ""
    refusal: str | None = None
    notices: tuple[str, ...] = ()

    def folder(self, sweep: Path) -> Path:
        return sweep.absolute() / "jobs" / self.identity

    def order(self, sweep: Path, workers: int | None) -> Record:
        """All that another process or machine needs to run this job."""
        assert self.study is not None
        run = self.study.run.changed(
            out=str(self.folder(sweep)), workers=self.study.run.workers or workers
        )
        study = self.study.resolved() | {"run": run.given()}
        return {"command": self.command, "identity": self.identity, "study": study}

    def forget(self, sweep: Path) -> None:
        """What an earlier attempt left must not pass for the outcome of this one."""
        for name in store.RESULT, ERROR:
            (self.folder(sweep) / name).unlink(missing_ok=True)

    def has_ended(self, sweep: Path) -> bool:
        return any((self.folder(sweep) / name).exists() for name in (store.RESULT, ERROR))

    def outcome(self, sweep: Path, lost: str) -> JobRecord:
        """From the job's own files, since a launcher reports nothing once one job has failed."""
        job = JobRecord(settings=self.settings, folder=None, error=self.refusal, verdict=None)
        if self.study is None:
            return job
        folder = self.folder(sweep)
        job["folder"] = folder.relative_to(sweep.absolute()).as_posix()
        if (record := store.finished(folder)) is None:
            error = (
                (folder / ERROR).read_text("utf-8", "replace")
                if (folder / ERROR).exists()
                else lost
            )
            return {**job, "error": error}
        return {
            **job,
            **_summary(record),
            "labels": record["labels"],
            "warnings": record["warnings"],
            "before": _summary(record["before"]) if "before" in record else None,
            "ranking": record["sensitivity"]["ranking"] if "sensitivity" in record else None,
        }


def jobs_of(
    command: str, base: Base, combinations: Iterable[Record], tell: Tell = warn
) -> list[Job]:
    tell_once = functools.cache(tell)
    of_file = functools.cache(file_digest)  # Thousands of jobs may share one pilot.

    def job(settings: Record) -> Job:
        try:
            study, notices = base.study(settings, tell_once)
            identity = store.identity(command, study, of_file=of_file)
        except InputError as error:
            return Job(command, settings, refusal=str(error))
        return Job(command, settings, study, identity, None, tuple(notices))

    return list(map(job, combinations))


def _summary(record: ResultRecord | BeforeRecord) -> JobSummary:
    return {"verdict": record["verdict"], "plan": record["plan"], "checks": record["checks"]}


def run_batch(file: Path) -> None:
    """Run the orders in a file, for as long as it exists: to remove it is to call them off."""
    for order in json.loads(file.read_text("utf-8")) if file.exists() else []:
        if not file.exists() or not _run_order(order):
            return


def _run_order(order: Record) -> bool:
    """Whether the other jobs should carry on. Any failure is written down, and goes no further."""
    folder = Path(order["study"]["run"]["out"])
    try:
        if store.finished(folder) is None:  # Slurm starts a batch anew when its time has run out.
            store.claim(folder, order["identity"])
            store.execute(order["command"], load_study(order["study"]), report=False)
    except Exception as error:
        write_text(folder / ERROR, explained(error) or repr(error))
        return not isinstance(error, ClusterLostError)
    return True
