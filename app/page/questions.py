"""The questions that the page starts from, and the studies that fill it in."""

import base64
import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path, PureWindowsPath

from pydantic import BaseModel

from relplan.app.page.entries import Texts
from relplan.app.page.fields import field_for
from relplan.app.page.form import briefly, texts_of
from relplan.app.page.stresses import with_its_law
from relplan.labdata.files.text import read_bytes
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.studies.loading.files import read_study_file
from relplan.studies.loading.layers import normalised, with_references
from relplan.studies.loading.source import Base

MAX_UPLOAD = 10_000_000
OF_DATA = ("fit", "review")
"""The questions, and their commands, whose file is the test's own data. To others it is a pilot."""


class Upload(BaseModel):
    """A file, which the browser keeps and sends with each request. The server stores nothing."""

    name: str
    content: str
    """In base 64."""

    @classmethod
    def of(cls, path: Path) -> "Upload":
        return cls(name=path.name, content=base64.b64encode(read_bytes(path, MAX_UPLOAD)).decode())

    @contextmanager
    def saved(self) -> Iterator[Path]:
        """Alone in a new folder, whatever its name says."""
        name = re.sub(r"[^\w .,()+°%#&=-]", "_", PureWindowsPath(self.name).name)[-60:].strip(" .")
        try:
            content = base64.b64decode(self.content, validate=True)
        except ValueError:
            raise InputError(f"{name} was damaged on its way. Choose it again.") from None
        if len(content) > MAX_UPLOAD:
            raise InputError(too_large(name))
        with tempfile.TemporaryDirectory(prefix="relplan-", ignore_cleanup_errors=True) as folder:
            path = Path(folder).resolve() / (name or "data")
            path.write_bytes(content)
            try:
                yield path
            except InputError as error:
                raise InputError(without_folder(str(error), path)) from None


def without_folder(text: str, path: Path | None) -> str:
    return text.replace(f"{path.parent}{os.sep}", "") if path else text


def too_large(name: str) -> str:
    return f"{name} is above the page's limit of {MAX_UPLOAD / 1e6:g} MB. Use the command line."


@dataclass(frozen=True)
class Task:
    text: str
    about: str
    command: str
    tests: tuple[str, ...]
    first: str
    """The example that it opens with."""


_OF_A_PILOT = (
    *("test", "time_unit", "stress.law", "stress.use", "model.distribution", "model.threshold"),
    *("target.quantile", "target.confidence", "target.life", "target.time"),
)
"""The keys of a plan that also serve to fit its pilot."""
QUESTIONS = {
    "show": Task(
        "Demonstration",
        "How long must I test to show a reliability or a rate?",
        "validate",
        ("qualification",),
        "r95c90",
    ),
    "stress": Task(
        "Accelerated life",
        "Which stresses, and how well will I know the life in use?",
        "validate",
        ("alt",),
        "set_ovens",
    ),
    "degradation": Task(
        "Degradation",
        "Nothing will fail, but I can measure the wear.",
        "validate",
        ("degradation",),
        "led_lumen",
    ),
    "destructive": Task(
        "Destructive",
        "Measuring a unit destroys it.",
        "validate",
        ("destructive",),
        "adhesive_bond",
    ),
    "life": Task(
        "Life test",
        "How many units, with no added stress?",
        "validate",
        ("life", "sudden_death"),
        "bearings",
    ),
    "comparison": Task(
        "Comparison",
        "Does one product last longer than another?",
        "validate",
        ("comparison",),
        "two_suppliers",
    ),
    "review": Task("Under way", "Is my test on course?", "review", (), "set_ovens_halfway"),
    "fit": Task("Analyse data", "What do my data say?", "fit", (), "motor_insulation"),
}


@dataclass(frozen=True)
class Filled:
    """What goes into the form."""

    question: str
    texts: Texts
    file: Upload | None = None
    notices: list[str] = field(default_factory=list)
    awaits_pilot: bool = False


@dataclass(frozen=True)
class Example:
    label: str
    about: str
    filled: Filled


def opened(path: Path) -> Filled:
    """A study that the user named on the command line, with its pilot."""
    values = Base.of(path).values
    pilot = _setting(values, "model", "data")
    return _filled(values, Upload.of(Path(pilot)) if isinstance(pilot, str) else None, "")


def uploaded(file: Upload, question: str) -> Filled:
    """No path in it is followed."""
    with file.saved() as path:
        values = read_study_file(path, look_for_pilot=False)
    try:
        return _filled(normalised(values), None, question)
    except InputError as error:
        raise InputError(f"{path.name} cannot be opened. {error}") from None


def _setting(values: Record, section: str, key: str) -> object:
    return own.get(key) if isinstance(own := values.get(section), dict) else None


def _filled(values: Record, pilot: Upload | None, question: str) -> Filled:
    """A question about data stays, since the study is then the plan behind them."""
    texts = with_its_law(briefly(texts_of(with_references(values, values))))
    notices = []
    named = _setting(values, "model", "data")
    if awaits_pilot := bool(named and not pilot):
        name = PureWindowsPath(named).name[:80] if isinstance(named, str) else "as a file"
        notices.append(f"This study needs its pilot data ({name}). Drop that file here too.")
    if _setting(values, "run", "out") or _setting(values, "run", "cluster"):
        notices.append("The study's output folder and cluster are not used on the page.")
    if named or question not in OF_DATA:
        question = _question_of(texts, has_pilot=bool(named))
    return Filled(question, texts, pilot, notices, awaits_pilot)


def question_for(texts: Texts, question: str) -> str:
    """A plan moves to the task of its kind of test."""
    if question in OF_DATA:
        return question
    return next(name for name, task in QUESTIONS.items() if texts["test"] in task.tests)


def _question_of(texts: Texts, *, has_pilot: bool) -> str:
    sections = {key.partition(".")[0] for key in texts}
    if not has_pilot and "review" in sections:
        return "review"
    if not has_pilot and "plan" not in sections and texts["test"] != "qualification":
        return "fit"
    return question_for(texts, "")


@cache
def examples() -> dict[str, dict[str, Example]]:
    """For each question. A pilot is also fitted, and a table STUDY_*.csv is that test under way."""
    found: dict[str, dict[str, Example]] = {name: {} for name in QUESTIONS}
    for path in sorted(Path(str(resources.files("relplan.examples"))).glob("*.yaml")):
        filled = opened(path)
        filled.texts.pop("title", None)  # It would outlive the example.
        comments = _comments(path)
        found[filled.question][path.stem] = Example(_label(path), " ".join(comments), filled)
        if filled.file and Path(filled.file.name).stem == path.stem:
            texts = {key: text for key, text in filled.texts.items() if key in _OF_A_PILOT}
            fit = Filled("fit", texts, filled.file)
            about = " ".join(comments[1:])  # The first line asks the plan's question.
            found["fit"][path.stem] = Example(_label(path), about, fit)
        elif not filled.file and field_for("review.now", filled.texts["test"]):
            for table in path.parent.glob(f"{path.stem}_*.csv"):
                review = Filled("review", filled.texts, Upload.of(table))
                found["review"][table.stem] = Example(_label(table), _comments(table)[0], review)
    return found


def _label(path: Path) -> str:
    first, *rest = path.stem.split("_")
    is_acronym = re.fullmatch(r"htol|led|r\d+c\d+", first)
    return " ".join([first.upper() if is_acronym else first.capitalize(), *rest])


def _comments(path: Path) -> list[str]:
    lines = path.read_text("utf-8").splitlines()
    return [line.lstrip("# ") for line in itertools.takewhile(lambda x: x[:1] == "#", lines)]
