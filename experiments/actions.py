"""What each command does once its arguments are parsed."""

import shlex
import sys
from argparse import Namespace
from importlib import resources
from pathlib import Path

from relplan.models.errors import InputError
from relplan.models.wording import printable


def act(arguments: Namespace) -> int:
    if arguments.command == "new":
        return _new(arguments.kind, Path(arguments.file or f"{arguments.kind}.yaml"))
    if arguments.command == "experiment":
        from relplan.experiments.named.running import run_named

        return run_named(arguments.name, arguments.overrides)
    if getattr(arguments, "multirun", False):
        return _sweep(arguments)
    return _single(arguments)


def _new(kind: str, path: Path) -> int:
    template = resources.files("relplan.conf").joinpath(f"study/{kind}.yaml").read_bytes()
    try:
        with path.open("xb") as stream:
            stream.write(template)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Name another file: relplan new {kind} "
            "FILE."
        ) from None
    print(f"Wrote {path}. Edit it, then run: relplan validate {shlex.quote(str(path))}")
    return 0


def _single(arguments: Namespace) -> int:
    from relplan.experiments.commands import after_the_test
    from relplan.experiments.files.writing import json_text
    from relplan.experiments.report import terminal
    from relplan.experiments.store import execute
    from relplan.experiments.study.loading import Base
    from relplan.experiments.study.overrides import parse_settings

    settings = parse_settings(arguments.overrides)
    base, data = Base.of(arguments.study or {"test": "alt"}), getattr(arguments, "data", None)
    with terminal.progress() as progress:
        if data and arguments.study:  # Its run.out is the plan's folder, not this fit's.
            base = Base.of(after_the_test(base.study({"run.out": None})[0]))
        study, notices = base.study(settings)
        _tell(notices)
        result, folder = execute(
            arguments.command,
            study,
            data,
            name=Path(data or arguments.study).stem,
            progress=progress,
        )
    if arguments.json:
        sys.stdout.write(json_text(result.to_dict()))
    else:
        out = terminal.console(sys.stdout)
        terminal.show(result.to_dict(), out)
        terminal.say(out, f"Results are in {folder}", "dim", "\n")
    return int(arguments.strict and result.verdict != "adopt")


def _sweep(arguments: Namespace) -> int:
    from relplan.experiments.files.writing import json_text
    from relplan.experiments.report import content, sweeps, terminal
    from relplan.experiments.sweep.running import sweep

    with terminal.progress() as progress:
        summary, folder = sweep(
            arguments.command, Path(arguments.study), arguments.overrides, progress, _tell
        )
    if arguments.json:
        sys.stdout.write(json_text(summary))
    else:
        out = terminal.console(sys.stdout)
        terminal.say(out, content.heading(summary), "bold")
        terminal.show_tables(sweeps.tables(summary), out)
        terminal.say(out, " ".join(sweeps.conclusion(summary)), "bold", "\n")
        terminal.say(out, f"Results are in {folder}", "dim", "\n")
    if failed := [job for job in summary["jobs"] if job["error"]]:
        raise InputError(
            f"{len(failed)} of {len(summary['jobs'])} jobs failed; summary.csv has their errors. "
            f"The first: {failed[0]['error']}"
        )
    return int(arguments.strict and any(job["verdict"] != "adopt" for job in summary["jobs"]))


def _tell(notices: list[str]) -> None:
    for notice in notices:
        print(f"Notice: {printable(notice)}", file=sys.stderr)
