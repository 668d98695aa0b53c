"""`relplan experiment`: a file, ours or a user's own, becomes a table and a figure."""

import functools
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from relplan.experiments.named import papers, reviews, risks, tails
from relplan.experiments.named.answer import FILES, write_answer, write_csv
from relplan.experiments.named.cases import labelled_jobs, row_of
from relplan.experiments.named.file import Experiment
from relplan.experiments.sweep.folders import named_folder, usual_folder
from relplan.experiments.sweep.jobs import Job
from relplan.experiments.sweep.launching import Launcher
from relplan.experiments.sweep.running import run_jobs, settle_stored
from relplan.experiments.sweep.summary import write_table
from relplan.experiments.writing import check_writable
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.models.wording import listed
from relplan.simulate.runner import Progress
from relplan.studies.loading.files import read_study_file
from relplan.studies.loading.overrides import parse_settings
from relplan.studies.loading.source import Base, usable_path
from relplan.studies.loading.trust import Tell
from relplan.studies.study import Study

CONF = Path(str(resources.files("relplan.conf")))
OWNER = "experiment"
SCREEN_DPI = 100
PRINT_DPI = 300


def experiments() -> dict[str, Record]:
    return {path.stem: read_study_file(path) for path in sorted(CONF.glob("experiment/*.yaml"))}


@dataclass(frozen=True)
class _Request:
    """What the command line adds to an experiment."""

    settings: Record
    out: Path | None
    launcher: Launcher
    progress: Progress
    tell: Tell


def run_experiment(
    name: str, arguments: Sequence[str], progress: Progress, tell: Tell
) -> tuple[str, Path]:
    """`name` is one of ours, or a file's path. Returns the question, and its answer's folder."""
    launcher, own = Launcher.split(arguments)
    settings = parse_settings(own)
    if foreign := [key for key in settings if not key.startswith("run.")]:
        raise InputError(
            f"An experiment takes only run keys, not {foreign[0]}. Put that in its file, or use a "
            "sweep.",
            keys=foreign,
        )
    out = settings.pop("run.out", None)
    request = _Request(settings, out and usable_path(str(out), "run.out"), launcher, progress, tell)
    known = experiments()
    if name in known:
        return known[name]["question"], _run_ours(name, known[name], request)
    path = usable_path(name, "The experiment's path")
    if not path.suffix and not path.is_file():
        raise InputError(
            f"There is no experiment {name!r}. Choose {listed(known, 'or')}, or name your own file."
        )
    experiment = _read(path)
    return experiment.question, _run_cases(experiment, path, request)


def _read(path: Path) -> Experiment:
    content = read_study_file(path)
    if "test" in content:
        raise InputError(
            f"{path} is a study. An experiment holds one under 'study:', and what to vary under "
            "'sweep:'. To run the study alone, use relplan validate."
        )
    return Experiment(**{str(key): value for key, value in content.items()})


def _run_ours(name: str, content: Record, request: _Request) -> Path:
    """Its answer replaces the last one, and its jobs lie elsewhere."""
    folder = request.out or Path("results") / name
    check_writable(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if "cases" in content:
        return _run_cases(Experiment(**content), CONF / f"experiment_{name}", request, folder)
    for table, rows in _tables(content, request.settings, request.progress).items():
        write_csv(folder / f"{table}.csv", list(rows[0]), rows)
    return folder


def _tables(experiment: Record, settings: Record, progress: Progress) -> dict[str, list[Record]]:
    """Of the experiments that are not sweeps."""
    if "printed" in experiment:
        return papers.tables(experiment["printed"], CONF / "printed")

    def loaded(study: Record) -> Study:
        return Base.of(study).study(settings)[0]

    if "trials" in experiment:
        trials = {
            name: risks.Trial(**trial | {"study": loaded(trial["study"])})
            for name, trial in experiment["trials"].items()
        }
        return risks.tables(trials, experiment["tests"], progress)
    if "bootstrapped" in experiment:
        return tails.tables({n: loaded(s) for n, s in experiment["bootstrapped"].items()}, progress)
    studies = {name: loaded(study) for name, study in experiment["reviewed"].items()}
    return reviews.tables(studies, experiment["products"], progress)


def _run_cases(
    experiment: Experiment, file: Path, request: _Request, answer: Path | None = None
) -> Path:
    """Without a folder for the `answer`, it goes beside the jobs."""
    tell_once = functools.cache(request.tell)
    jobs, labels = labelled_jobs(experiment, file.absolute().parent, request.settings, tell_once)
    if not any(job.study for job in jobs):
        raise InputError(str(jobs[0].refusal))
    for notice in _notices(jobs):
        request.tell(notice)
    with _folder(file.stem, None if answer else request.out, jobs) as folder:
        settle_stored(jobs, folder, reuse=True, tell=request.tell)
        outcomes = run_jobs(jobs, folder, request.launcher, request.progress)
        rows = [row_of(*pair) for pair in zip(labels, outcomes, strict=True)]
        errors = [outcome["error"] for outcome in outcomes]
        if finished := [row for row, error in zip(rows, errors, strict=True) if not error]:
            dpi = SCREEN_DPI if answer else PRINT_DPI
            write_answer(experiment, rows, finished, labels, answer or folder, dpi)
        write_table(rows, folder)
    if failed := list(filter(None, errors)):
        raise InputError(
            f"{len(failed)} of {len(jobs)} jobs failed; summary.csv in {folder} has their errors. "
            f"The first: {failed[0]}"
        )
    return answer or folder


def _notices(jobs: Sequence[Job]) -> list[str]:
    notices = list(dict.fromkeys(notice for job in jobs for notice in job.notices))
    if any(job.study and job.study.run.out for job in jobs):
        notices.append("A study's run.out is not used. Give an experiment's on the command line.")
    return notices


def _folder(name: str, out: Path | None, jobs: Sequence[Job]) -> AbstractContextManager[Path]:
    return named_folder(out, jobs, OWNER, FILES) if out else usual_folder(name, jobs)
