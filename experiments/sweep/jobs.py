"""One job of a sweep: a folder with its study, and then its result or its error."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relplan.experiments import store
from relplan.experiments.writing import write_text
from relplan.models.errors import InputError
from relplan.studies.loading.source import Base, load_study
from relplan.studies.plain import json_text
from relplan.studies.records import BeforeRecord, JobRecord, JobSummary, ResultRecord
from relplan.studies.study import Study

ORDER = "job.json"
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

    @classmethod
    def of(cls, command: str, base: Base, settings: dict[str, Any]) -> "Job":
        try:
            study, notices = base.study(settings)
            return cls(
                command, settings, study, store.identity(command, study), None, tuple(notices)
            )
        except InputError as error:
            return cls(command, settings, refusal=str(error))

    def folder(self, sweep: Path) -> Path:
        return sweep.absolute() / "jobs" / self.identity

    def place_order(self, sweep: Path, workers: int | None) -> Path:
        """Write all that another process or machine needs to run this job."""
        assert self.study is not None
        folder = store.claim(self.folder(sweep), self.identity)
        run = self.study.run.changed(out=None, workers=self.study.run.workers or workers)
        study = self.study.resolved() | {"run": run.given()}
        (folder / ERROR).unlink(missing_ok=True)
        write_text(folder / ORDER, json_text({"command": self.command, "study": study}))
        return folder

    def outcome(self, sweep: Path, lost: str) -> JobRecord:
        """From the job's own files, since a launcher reports nothing once one job has failed."""
        job = JobRecord(settings=self.settings, folder=None, error=self.refusal, verdict=None)
        if self.study is None:
            return job
        folder = self.folder(sweep)
        job["folder"] = folder.relative_to(sweep.absolute()).as_posix()
        if (record := store.finished(folder)) is None:
            error = (folder / ERROR).read_text("utf-8") if (folder / ERROR).exists() else lost
            return {**job, "error": error}
        return {
            **job,
            **_summary(record),
            "labels": record["labels"],
            "warnings": record["warnings"],
            "before": _summary(record["before"]) if "before" in record else None,
            "ranking": record["sensitivity"]["ranking"] if "sensitivity" in record else None,
        }


def _summary(record: ResultRecord | BeforeRecord) -> JobSummary:
    return {"verdict": record["verdict"], "plan": record["plan"], "checks": record["checks"]}


def run_order(folder: Path) -> None:
    """Any failure is written down and goes no further, so that the other jobs carry on."""
    try:
        order = json.loads((folder / ORDER).read_text("utf-8"))
        order["study"]["run"]["out"] = str(folder)
        store.execute(order["command"], load_study(order["study"]), report=False)
    except Exception as error:
        write_text(folder / ERROR, str(error) if isinstance(error, InputError) else repr(error))
