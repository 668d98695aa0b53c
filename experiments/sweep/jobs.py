"""One job of a sweep: a folder with its study, and then its result or its error."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relplan.experiments import store
from relplan.experiments.files.writing import json_text, write_text
from relplan.experiments.study.loading import Base, load_study
from relplan.experiments.study.sections import Study
from relplan.models.errors import InputError
from relplan.models.types import Record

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

    def outcome(self, sweep: Path, lost: str) -> Record:
        """From the job's own files, since a launcher reports nothing once one job has failed."""
        if self.study is None:
            return {"folder": None, "error": self.refusal, "verdict": None}
        folder = self.folder(sweep)
        where = {"folder": folder.relative_to(sweep.absolute()).as_posix()}
        if (result := store.finished(folder)) is None:
            error = (folder / ERROR).read_text("utf-8") if (folder / ERROR).exists() else lost
            return {**where, "error": error, "verdict": None}
        record = result.to_dict()
        kept = {key: record[key] for key in ("verdict", "labels", "plan", "checks", "warnings")}
        before = (
            {key: record["before"][key] for key in ("verdict", "plan", "checks")}
            if "before" in record
            else None
        )
        harms = record["sensitivity"]["ranking"] if "sensitivity" in record else None
        return {**where, "error": None, **kept, "before": before, "ranking": harms}


def run_order(folder: Path) -> None:
    """Any failure is written down and goes no further, so that the other jobs carry on."""
    try:
        order = json.loads((folder / ORDER).read_text("utf-8"))
        order["study"]["run"]["out"] = str(folder)
        store.execute(order["command"], load_study(order["study"]), report=False)
    except Exception as error:
        write_text(folder / ERROR, str(error) if isinstance(error, InputError) else repr(error))
