"""Each run's folder. It belongs to one study for good, so no run can overwrite another."""

import hashlib
import itertools
import json
import os
import re
import time
from pathlib import Path
from typing import Any, NamedTuple, cast

from relplan.experiments import cluster
from relplan.experiments.writing import write_text
from relplan.labdata.memory import as_columns
from relplan.models.errors import InputError
from relplan.models.version import VERSION
from relplan.reports import output as shown
from relplan.simulate.runner import Progress, silent
from relplan.studies import commands
from relplan.studies.commands import Output
from relplan.studies.loading.stored import file_digest, read_json
from relplan.studies.plain import json_text, jsonable
from relplan.studies.records import FORMAT, ResultRecord
from relplan.studies.study import Study

RESULT = "result.json"
REPORT = "report.html"
RUNS = Path("results/runs")
MARK = ".relplan-"
"""An empty file whose name goes on with the run's identity. It appears whole or not at all."""
OUR_FILES = (
    RESULT,
    REPORT,
    "run_sheet.csv",
    "replicate.csv",
    "improved.yaml",
    "summary.csv",
    "summary.json",
    "jobs",
)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(jsonable(value), sort_keys=True).encode()).hexdigest()[:16]


def identity(command: str, study: Study, data: Any = None) -> str:
    """What decides a result: the study, the content of its data wherever that lies, the version."""
    resolved = study.resolved()
    resolved["model"]["data"] = _content(study.model.data)
    del resolved["run"]["report"]
    return digest([VERSION, command, resolved, _content(data)])


def _content(data: Any) -> Any:
    if isinstance(data, str | Path):
        return file_digest(data)
    return None if data is None else as_columns(data)


def check_free(folder: Path, owner: str) -> None:
    marks = {path.name for path in folder.glob(f"{MARK}*")}
    if marks - {MARK + owner} or (
        not marks and any((folder / name).exists() for name in OUR_FILES)
    ):
        raise InputError(
            f"run.out ({folder}) holds the results of another study, command, data file or "
            "version. They are left as they are: set run.out to a new folder."
        )


def claim(folder: Path, owner: str) -> Path:
    try:
        check_free(folder, owner)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / (MARK + owner)).touch()
    except OSError as error:
        raise InputError(
            f"run.out ({folder}) cannot be written: {error.strerror}. Set it to another folder."
        ) from None
    check_free(folder, owner)  # Another run may have claimed it at the same moment.
    return folder


def new_folder(name: str) -> Path:
    stem = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{re.sub(r'[^-0-9A-Za-z_]+', '_', name)[-80:]}"
    for number in itertools.count(1):
        folder = RUNS / (stem if number == 1 else f"{stem}_{number}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if folder.exists():
                continue
            raise InputError(
                f"{RUNS} cannot be written: {error.strerror}. Set run.out to another folder."
            ) from None
        return folder
    raise AssertionError


def write_files(record: ResultRecord, output: Output, folder: Path, *, report: bool = True) -> None:
    """result.json comes last, so a folder that has it has everything."""
    for name, text in shown.files(output).items():
        if not (folder / name).exists():  # The lab may have filled it in by now.
            write_text(folder / name, text())
    if report and record["study"]["run"]["report"] and record["command"] != "plan":
        from relplan.reports.page import report_page

        write_text(folder / REPORT, report_page(record, shown.figures(output)))
    write_text(folder / RESULT, json_text(record))


def read_result(file: Path) -> ResultRecord:
    record = read_json(file)
    if not isinstance(record, dict) or not {"format", "command", "study"} <= record.keys():
        raise InputError(f"{file} is not a result of relplan. Name a result.json.")
    if record["format"] != FORMAT:
        raise InputError(
            f"{file} has format {record['format']}, and this relplan reads format {FORMAT}. "
            "Upgrade relplan."
        )
    return cast(ResultRecord, record)


def finished(folder: Path) -> ResultRecord | None:
    try:
        return read_result(folder / RESULT)
    except InputError:
        return None


class Execution(NamedTuple):
    record: ResultRecord
    output: Output | None
    """None if the result was found in the folder, and nothing ran."""
    folder: Path | None


def execute(
    command: str,
    study: Study,
    data: Any = None,
    *,
    name: str | None = None,
    progress: Progress = silent,
    report: bool = True,
) -> Execution:
    """Run into `run.out`, a new folder called after `name`, or nowhere. Reuse a finished run."""
    folder = None if study.run.out is None else Path(study.run.out)
    owner = identity(command, study, data) if folder or name else ""
    if folder:
        check_free(folder, owner)
        lacks_report = (
            report and study.run.report and command != "plan" and not (folder / REPORT).exists()
        )
        if not lacks_report and (stored := finished(folder)):
            return Execution(stored, None, folder)
        check_writable(folder)
    with cluster.backend(None if command in ("plan", "fit") else study.run.cluster) as backend:
        output = commands.run(command, study, data, backend, progress)
    record: ResultRecord = jsonable(output.record)
    if folder := folder or (new_folder(f"{name}_{command}") if name else None):
        write_files(record, output, claim(folder, owner), report=report)
    return Execution(record, output, folder)


def check_writable(folder: Path) -> None:
    """Before the work, and without claiming a folder for a study that may yet prove faulty."""
    nearest = next(filter(os.path.exists, (folder, *folder.absolute().parents)))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"run.out ({folder}) is not a folder that can be written. Set it to another."
        )
