"""What each command does once its arguments are parsed."""

import os
import re
import shlex
import sys
from argparse import Namespace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

from relplan.models.errors import InputError
from relplan.models.wording import printable

if TYPE_CHECKING:
    from relplan.studies.records import ResultRecord
SCHEMA_FILE = "relplan.schema.json"


def act(arguments: Namespace) -> int:
    """Each handler imports what it needs, so that no command waits for another's libraries."""
    usual = _sweep if getattr(arguments, "multirun", False) else _single
    handlers = {"new": _new, "schema": _schema, "experiment": _experiment, "serve": _serve}
    return handlers.get(arguments.command, usual)(arguments)


def _new(arguments: Namespace) -> int:
    kind = arguments.kind
    path = Path(arguments.file or f"{arguments.kind}.yaml")
    template = resources.files("relplan.conf").joinpath(f"study/{kind}.yaml").read_bytes()
    try:
        with path.open("xb") as stream:
            stream.write(f"# yaml-language-server: $schema={SCHEMA_FILE}\n".encode() + template)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Name another file: relplan new {kind} "
            "FILE."
        ) from None
    _place_schema(path.with_name(SCHEMA_FILE))
    print(f"Wrote {path}. Edit it, then run: relplan validate {_quoted(str(path))}")
    return 0


def _place_schema(path: Path) -> None:
    """For the editor. An older one of ours is renewed, and any other file is left alone."""
    from relplan.experiments.writing import write_text
    from relplan.studies.plain import json_text
    from relplan.studies.schema import STUDY_TITLE, study_schema

    if not path.exists() or (path.is_file() and STUDY_TITLE.encode() in path.read_bytes()[:200]):
        write_text(path, json_text(study_schema()))


def _schema(arguments: Namespace) -> int:
    from relplan.experiments.named.file import experiment_schema
    from relplan.studies.plain import json_text
    from relplan.studies.schema import result_schema, study_schema

    schemas = {"study": study_schema, "result": result_schema, "experiment": experiment_schema}
    sys.stdout.write(json_text(schemas[arguments.of]()))
    return 0


def _serve(arguments: Namespace) -> int:
    from relplan.app.page.server import serve

    serve(arguments.study, arguments.port)
    return 0


def _experiment(arguments: Namespace) -> int:
    from relplan.experiments.named.running import experiments, run_experiment
    from relplan.reports import terminal
    from relplan.reports.table import ReportTable

    out = terminal.console(sys.stdout)
    if arguments.name is None:
        questions = [(name, experiment["question"]) for name, experiment in experiments().items()]
        listing = ReportTable("Named experiments", ["Name", "Question"], questions)
        terminal.show_tables([listing], out)
        return 0
    with terminal.progress() as progress:
        question, folder = run_experiment(arguments.name, arguments.overrides, progress, _tell)
    terminal.say(out, f"{question} The answer is in {folder}".strip())
    return 0


def _single(arguments: Namespace) -> int:
    from relplan.experiments.store import execute
    from relplan.reports import terminal
    from relplan.studies.commands import after_the_test
    from relplan.studies.loading.overrides import parse_settings
    from relplan.studies.loading.source import Base
    from relplan.studies.loading.trust import sets_run_key
    from relplan.studies.plain import json_text

    settings = parse_settings(arguments.overrides)
    base = Base.of(arguments.study or {"test": "alt"})
    data = getattr(arguments, "data", None)
    with terminal.progress() as progress:
        if data and arguments.study:  # Its run.out is the plan's folder, not this run's.
            planned = base.study({"run.out": None}, _tell)[0]
            base = Base.of(after_the_test(planned) if arguments.command == "fit" else planned)
        study, notices = base.study(settings)
        for notice in notices:
            _tell(notice)
        record, output, folder = execute(
            arguments.command,
            study,
            data,
            name=Path(data or arguments.study).stem,
            progress=progress,
            reuse=not arguments.strict or sets_run_key(settings, "out"),
            tell=_tell,
        )
    if arguments.json:
        sys.stdout.write(json_text(record))
    else:
        out = terminal.console(sys.stdout)
        terminal.show(record, out, _study_again(record, arguments, study.run.out is not None))
        where = "Results are in" if output else "Nothing was simulated: this result was stored in"
        terminal.say(out, f"{where} {folder}", "dim" if output else "yellow", "\n")
    is_well = record["review"]["on_course"] if "review" in record else record["verdict"] == "adopt"
    return int(arguments.strict and not is_well)


def _study_again(record: "ResultRecord", arguments: Namespace, has_folder: bool) -> str:
    """The user's own study and overrides, as the advised command must repeat them."""
    if not (remedy := record.get("remedy")):
        return ""
    replaced = {"run.out", *(setting.partition("=")[0] for setting in remedy["settings"])}
    kept = [
        word
        for word in arguments.overrides
        if word.partition("=")[0].lstrip("+").lower() not in replaced
    ]
    in_file = has_folder and not any(
        word.lower().startswith("run.out=") for word in arguments.overrides
    )
    if in_file:  # That folder belongs to this run.
        kept.append("run.out=null")
    return " ".join(map(_quoted, [arguments.study, *kept]))


def _quoted(word: str) -> str:
    """For this system's shell, in double quotes where those serve every shell."""
    if os.name != "nt" and re.search(r'[$`"!\\]', word):
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.=:+/\\-]+", word) else '"' + word.replace('"', '\\"') + '"'


def _sweep(arguments: Namespace) -> int:
    from relplan.experiments.sweep.running import sweep
    from relplan.reports import sweeps, terminal
    from relplan.studies.loading.source import Base
    from relplan.studies.plain import json_text

    with terminal.progress() as progress:
        summary, folder = sweep(
            arguments.command,
            Base.of(arguments.study),
            arguments.overrides,
            name=Path(arguments.study).stem,
            progress=progress,
            strict=arguments.strict,
            tell=_tell,
        )
    if arguments.json:
        sys.stdout.write(json_text(summary))
    else:
        out = terminal.console(sys.stdout)
        sweeps.show(summary, out)
        terminal.say(out, f"Results are in {folder}", "dim", "\n")
    if failed := [job for job in summary["jobs"] if job["error"]]:
        raise InputError(
            f"{len(failed)} of {len(summary['jobs'])} jobs failed; summary.csv has their errors. "
            f"The first: {failed[0]['error']}"
        )
    return int(arguments.strict and any(job["verdict"] != "adopt" for job in summary["jobs"]))


def _tell(notice: str) -> None:
    print(f"Notice: {printable(notice)}", file=sys.stderr)
