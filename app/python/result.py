"""What the Python functions give back."""

import copy
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from relplan.experiments.store import RESULT, SUMMARY, claim, digest, read_result, write_files
from relplan.experiments.sweep.summary import write_summary
from relplan.models.errors import InputError
from relplan.reports import sweeps
from relplan.reports.checks import SHARES
from relplan.simulate.records import CheckRecord
from relplan.studies import commands
from relplan.studies.commands import Output
from relplan.studies.loading.source import Base, usable_path
from relplan.studies.loading.stored import is_unchanged, study_of
from relplan.studies.loading.trust import warn
from relplan.studies.plain import jsonable
from relplan.studies.records import ResultRecord, SweepRecord
from relplan.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Check:
    """A claim beside what happened. A figure that is absent or unbounded is None."""

    claimed: float | None
    simulated: float | None = None
    mc_error: float | None = None
    verdict: Literal["holds", "fails", "undecided"] | None = None

    def __float__(self) -> float:
        """The simulated figure, or after `plan` the claimed one. Unbounded, it is infinite."""
        figure = self.claimed if self.verdict is None else self.simulated
        return math.inf if figure is None else float(figure)


class _Unmeasured(Check):
    """A share that no test gave. Infinite, it would look good to a search for the largest."""

    def __float__(self) -> float:
        return math.nan


def _check(name: str, record: CheckRecord) -> Check:
    kind = _Unmeasured if name in SHARES and record.get("simulated", 0) is None else Check
    return kind(
        record["claimed"], record.get("simulated"), record.get("mc_error"), record.get("verdict")
    )


class Result:
    """A finished run. Print it, or let a notebook display it."""

    def __init__(self, record: Mapping[str, Any], output: Output | None = None) -> None:
        self._record: ResultRecord = jsonable(record)
        self._output = output

    @property
    def verdict(self) -> Literal["adopt", "revise", "undecided"] | None:
        """None after `plan` and `fit`, which judge no plan."""
        return self._record["verdict"]

    @property
    def reason(self) -> str:
        """The verdict in a lab's words."""
        return self._record.get("reason", "")

    @property
    def warnings(self) -> list[str]:
        return list(self._record["warnings"])

    @property
    def plan(self) -> dict[str, Any]:
        """The `plan` of result.json."""
        return copy.deepcopy(dict(self._record.get("plan", {})))

    @property
    def fit(self) -> dict[str, Any]:
        """The `fit` of result.json: of the data given to `fit`, or of `model.data`."""
        return copy.deepcopy(dict(self._record.get("fit", {})))

    @property
    def review(self) -> dict[str, Any]:
        """The `review` of result.json."""
        return copy.deepcopy(dict(self._record.get("review", {})))

    @property
    def checks(self) -> dict[str, Check]:
        """Each claim, by name, beside what happened."""
        return {name: _check(name, c) for name, c in self._record.get("checks", {}).items()}

    @property
    def study(self) -> Study:
        """The study in full. After `improve`, it holds the new plan."""
        return self._as_study(self._record["study"])

    def to_dict(self) -> dict[str, Any]:
        """All of result.json."""
        return copy.deepcopy(dict(self._record))

    def figures(self) -> "dict[str, Figure]":
        """The report's figures, by name. A result that was loaded simulates again for them."""
        from relplan.reports.page import figures_of

        return figures_of(self._live())

    def estimates(self) -> "DataFrame":
        """A row for each simulated test that was judged.

        The columns are replicate, truth, estimate, lower, upper, passes and failures. A test that
        cannot be fitted has no estimate. They are worked out again from the seed.
        """
        from relplan.reports.output import estimates_frame

        return estimates_frame(self._live())

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write result.json, the run sheet and the report into a folder that holds no other run."""
        output = self._live()
        path = claim(Path(folder), digest(self._record))
        write_files(self._record, output, path)
        return path

    def __str__(self) -> str:
        from relplan.reports.terminal import as_text

        return as_text(self._record)

    def __repr__(self) -> str:
        verdict = f": {self.verdict}" if self.verdict else ""
        return f"<relplan.Result of {self._record['command']}{verdict}>"

    def _repr_html_(self) -> str:
        from relplan.reports.page import fragment

        return fragment(self._record)

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._record,)

    def _as_study(self, stated: Any) -> Study:
        """A record may have come from a file, and gets no more trust than one."""
        base = Base.from_file(study_of(self._record, stated), Path.cwd())
        return base.study({}, warn if self._output is None else None)[0]

    def _live(self) -> Output:
        """The run's objects. A result that was loaded is run again for them."""
        if self._output is None:
            if "functions" in self._record:
                raise InputError(
                    "This result was made with Python functions, which it does not hold, so it "
                    "cannot be worked out again. Run the program that made it."
                )
            record = self._record
            path = None
            if record["command"] in ("fit", "review"):
                if not is_unchanged(data := record["data"]):
                    raise InputError(
                        f"{data['source']} has changed or gone since this run. Run it again."
                    )
                path = data["path"]
            study = self._as_study((record.get("before") or record)["study"])
            self._output = commands.run(record["command"], study, path)
        return self._output


class Sweep(Result):
    """A finished sweep. Verdicts, plans and checks belong to its jobs; `study` is the first's."""

    def __init__(self, summary: Mapping[str, Any]) -> None:
        self._summary: SweepRecord = jsonable(summary)
        warnings = (text for job in self._summary["jobs"] for text in job.get("warnings", []))
        shared = {key: summary[key] for key in ("command", "study")}
        super().__init__({**shared, "verdict": None, "warnings": list(dict.fromkeys(warnings))})

    def to_frame(self) -> "DataFrame":
        """summary.csv, indexed by the job's number. An unbounded figure is infinite."""
        from pandas import DataFrame

        rows = sweeps.flat_rows(self._summary)
        return DataFrame(rows, columns=sweeps.headings(rows)).set_index("job")

    def estimates(self) -> "DataFrame":
        """Refused: a sweep has none of its own."""
        raise InputError("Estimates belong to a sweep's jobs. Set run.save_estimates and run.out.")

    def to_dict(self) -> dict[str, Any]:
        """All of summary.json."""
        return copy.deepcopy(dict(self._summary))

    def figures(self) -> "dict[str, Figure]":
        """The checks against the swept keys, as "checks"."""
        from relplan.reports.page import sweep_figures

        return sweep_figures(self._summary)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the summary, its figure and the report into a folder that holds no other run."""
        path = claim(Path(folder), digest(self._summary))
        write_summary(self._summary, path, warn)
        return path

    def __str__(self) -> str:
        return sweeps.as_text(self._summary)

    def __repr__(self) -> str:
        return f"<relplan.Sweep of {self._summary['command']}: {len(self._summary['jobs'])} jobs>"

    def _repr_html_(self) -> str:
        from relplan.reports.page import sweep_fragment

        return sweep_fragment(self._summary)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, (self._summary,)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a result or a sweep that this or an earlier release stored.

    Args:
        path: A result.json, a sweep's summary.json, or the folder that holds one.

    Returns:
        The `Result` as it was stored, which for a sweep is a `Sweep`. Nothing is simulated.

    Example:
        >>> relplan.plan("examples/three_ovens.yaml").save("planned").name
        'planned'
        >>> relplan.load_result("planned").plan["units"]
        50
    """
    file = usable_path(path, "The result's path")
    if file.is_dir():
        file /= SUMMARY if (file / SUMMARY).exists() and not (file / RESULT).exists() else RESULT
    record = read_result(file)
    return Sweep(record) if "jobs" in record else Result(record)
