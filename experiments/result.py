"""What a command gives back, and how it is stored and opened again."""

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from relplan.experiments import commands
from relplan.experiments.commands import FORMAT, Output
from relplan.experiments.files.writing import json_text, jsonable, write_text
from relplan.experiments.study.loading import load_study
from relplan.experiments.study.sections import Study
from relplan.experiments.study.stored import is_unchanged, read_json, study_of
from relplan.models.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT = "result.json"
REPORT = "report.html"


@dataclass(frozen=True)
class Check:
    """A claim beside what happened. A figure that is absent or unbounded is None."""

    claimed: float | None
    simulated: float | None = None
    mc_error: float | None = None
    verdict: Literal["holds", "fails", "undecided"] | None = None


class Result:
    """A finished run. Print it, or let a notebook display it."""

    def __init__(self, record: Mapping[str, Any], output: Output | None = None) -> None:
        self._record, self._output = jsonable(record), output

    @property
    def verdict(self) -> Literal["adopt", "revise", "undecided"] | None:
        """None after `plan` and `fit`, which judge no plan."""
        return self._get("verdict")  # type: ignore[no-any-return]

    @property
    def reason(self) -> str:
        """The verdict in a lab's words."""
        return self._get("reason") or ""

    @property
    def warnings(self) -> list[str]:
        return self._get("warnings") or []

    @property
    def plan(self) -> dict[str, Any]:
        """The `plan` of result.json."""
        return self._get("plan") or {}

    @property
    def fit(self) -> dict[str, Any]:
        """The `fit` of result.json: of the data given to `fit`, or of `model.data`."""
        return self._get("fit") or {}

    @property
    def checks(self) -> dict[str, Check]:
        names = ("claimed", "simulated", "mc_error", "verdict")
        return {
            key: Check(*map(check.get, names))
            for key, check in self._record.get("checks", {}).items()
        }

    @property
    def study(self) -> Study:
        """The study in full. After `improve`, it holds the new plan."""
        return load_study(study_of(self._record, self._record["study"]))

    def to_dict(self) -> dict[str, Any]:
        """All of result.json."""
        return copy.deepcopy(self._record)  # type: ignore[no-any-return]

    def figures(self) -> "dict[str, Figure]":
        """The report's figures, by name. A result that was loaded simulates again for them."""
        return self._live().figures()

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write result.json, the run sheet and the report into a folder that holds no other run."""
        from relplan.experiments.store import claim, digest

        path = claim(Path(folder), digest(self._record))
        write_files(self._record, self._live(), path)
        return path

    def __str__(self) -> str:
        from relplan.experiments.report.terminal import as_text

        return as_text(self._record)

    def __repr__(self) -> str:
        return (
            "<relplan.Result of "
            f"{self._record['command']}{f': {self.verdict}' if self.verdict else ''}>"
        )

    def _repr_html_(self) -> str:
        from relplan.experiments.report.page import fragment

        return fragment(self._record)

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._record,)

    def _get(self, key: str) -> Any:
        return copy.deepcopy(self._record.get(key))

    def _live(self) -> Output:
        if self._output is None:
            record, data = self._record, self._record.get("data", {})
            if record["command"] == "fit" and not is_unchanged(data):
                raise InputError(
                    f"{data['source']} has changed or gone since this fit. Fit it again."
                )
            study = load_study(study_of(record, record.get("before", record)["study"]))
            self._output = commands.run(record["command"], study, data.get("path"))
        return self._output


def write_files(
    record: dict[str, Any], output: Output, folder: Path, *, report: bool = True
) -> None:
    """result.json comes last, so a folder that has it has everything."""
    for name, text in output.files.items():
        if not (folder / name).exists():  # The lab may have filled it in by now.
            write_text(folder / name, text())
    if report and record["study"]["run"]["report"] and record["command"] != "plan":
        from relplan.experiments.report.page import report_page

        write_text(folder / REPORT, report_page(record, output.figures()))
    write_text(folder / RESULT, json_text(record))


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a stored result: its result.json, or the folder that holds it."""
    file = Path(path) / RESULT if Path(path).is_dir() else Path(path)
    record = read_json(file)
    if not isinstance(record, dict) or not {"format", "command", "study"} <= record.keys():
        raise InputError(f"{file} is not a result of relplan. Name a result.json.")
    if record["format"] != FORMAT:
        raise InputError(
            f"{file} has format {record['format']}, and this relplan reads format {FORMAT}. "
            "Upgrade relplan."
        )
    return Result(record)
