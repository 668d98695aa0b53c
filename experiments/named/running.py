"""`relplan experiment`: a file in conf/experiment becomes a small table and a figure."""

from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from relplan.experiments.named import papers, reviews
from relplan.experiments.sweep.folders import usual_folder
from relplan.experiments.sweep.jobs import Job, jobs_of
from relplan.experiments.sweep.launching import Launcher
from relplan.experiments.sweep.running import run_jobs
from relplan.experiments.sweep.summary import write_table
from relplan.experiments.writing import check_writable, write_bytes, write_text
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.models.wording import listed
from relplan.reports.spreadsheet import csv_text
from relplan.reports.sweeps import flat_outcome
from relplan.simulate.runner import Progress
from relplan.studies.loading.files import read_study_file
from relplan.studies.loading.overrides import combinations, parse_overrides, parse_settings
from relplan.studies.loading.source import Base
from relplan.studies.records import JobRecord

CONF = Path(str(resources.files("relplan.conf")))
DIGITS = 5


def experiments() -> dict[str, Record]:
    return {path.stem: read_study_file(path) for path in sorted(CONF.glob("experiment/*.yaml"))}


def run_named(name: str, arguments: Sequence[str], progress: Progress) -> Path:
    """Returns the folder that holds the answer."""
    known = experiments()
    if name not in known:
        raise InputError(f"There is no experiment {name!r}. Choose {listed(known, 'or')}.")
    launcher, own = Launcher.split(arguments)
    settings = parse_settings(own)
    if foreign := [key for key in settings if not key.startswith("run.")]:
        raise InputError(
            f"A named experiment takes only run keys, not {foreign[0]}. Use a sweep for that.",
            keys=foreign,
        )
    folder = Path(settings.pop("run.out", None) or Path("results") / name)
    check_writable(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if "cases" in (experiment := known[name]):
        _write(experiment, _simulated_rows(name, experiment, settings, launcher, progress), folder)
    else:
        for table, rows in _tables(experiment, settings, progress).items():
            _write_table(folder / f"{table}.csv", list(rows[0]), rows)
    return folder


def _tables(experiment: Record, settings: Record, progress: Progress) -> dict[str, list[Record]]:
    """Of the experiments that are not sweeps."""
    if "printed" in experiment:
        return papers.tables(experiment["printed"], CONF / "printed")
    studies = {
        name: Base.of(study).study(settings)[0] for name, study in experiment["reviewed"].items()
    }
    return reviews.tables(studies, experiment["products"], progress)


def _simulated_rows(
    name: str, experiment: Record, settings: Record, launcher: Launcher, progress: Progress
) -> list[Record]:
    jobs, labels = _jobs(experiment, settings)
    with usual_folder(f"experiment_{name}", jobs) as scratch:
        outcomes = run_jobs(jobs, scratch, launcher, progress)
        if errors := [outcome["error"] for outcome in outcomes if outcome["error"]]:
            raise InputError(f"A job of this experiment failed: {errors[0]}")
        rows = [_row(*pair) for pair in zip(labels, outcomes, strict=True)]
        write_table(rows, scratch)
    return rows


def _jobs(experiment: Record, settings: Record) -> tuple[list[Job], list[Record]]:
    """Each case is a study with its overrides, and labels for its rows."""
    jobs = []
    labels = []
    for case in experiment["cases"]:
        base = Base.of(case.get("study") or experiment["study"])
        overrides = parse_overrides(
            [*experiment.get("sweep", []), *case.get("sweep", [])], sweep=True
        )
        own = combinations(overrides)
        jobs += jobs_of(experiment["command"], base, (each | settings for each in own))
        labels += [case.get("labels", {}) | each for each in own]
    return jobs, labels


def _row(labels: Record, outcome: JobRecord) -> Record:
    row = labels | flat_outcome(outcome)
    for name, check in outcome["checks"].items():
        if (simulated := check.get("simulated")) and check["claimed"]:
            row[f"{name}.ratio"] = simulated / check["claimed"]
    for prefix, result in ("", outcome), ("before.", outcome["before"]):
        if result:
            row[f"{prefix}plan"] = _plan_text(result["plan"])
    return row


def _plan_text(plan: Mapping[str, Any]) -> str:
    if "levels" not in plan:
        return ", ".join(
            f"{key} {_short(plan[key])}"
            for key in ("groups", "group_size", "units", "allowed", "limit")
            if key in plan
        )
    keys = [key for key in ("stress", "units", "time") if key in plan["levels"][0]]
    return "; ".join(
        f"{key} {' / '.join(f'{level[key]:.4g}' for level in plan['levels'])}" for key in keys
    )


def _write(experiment: Record, rows: list[Record], folder: Path) -> None:
    _write_table(folder / "table.csv", experiment["columns"], rows)

    from relplan.reports.drawing import drawn, saved
    from relplan.reports.drawing.grids import GridPanel, grid

    spec = dict(experiment["figure"])
    panels = [GridPanel(**panel) for panel in spec.pop("panels")]
    for name, figure in drawn(lambda: {"figure": grid(rows, panels=panels, **spec)}).items():
        write_bytes(folder / f"{name}.png", saved(figure, "png", dpi=100))


def _write_table(path: Path, columns: list[str], rows: list[Record]) -> None:
    write_text(
        path, csv_text([columns, *([_short(row.get(key)) for key in columns] for row in rows)])
    )


def _short(value: Any) -> Any:
    return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value
