"""The commands as Python functions. They print nothing, and write files only given `run.out`."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from relplan.app.python.result import Result, Sweep
from relplan.experiments.store import execute
from relplan.experiments.sweep import running
from relplan.models.errors import InputError
from relplan.models.wording import listed
from relplan.simulate.runner import silent
from relplan.studies.commands import after_the_test
from relplan.studies.loading.source import Base, Source, load_study
from relplan.studies.study import AltStudy, Study

if TYPE_CHECKING:
    from pandas import DataFrame

Swept: TypeAlias = Literal["plan", "validate", "improve", "sensitivity"]


def plan(study: Source) -> Result:
    """Make the plan, and its claims by large-sample formula. Nothing is simulated.

    Args:
        study: A `Study`, a dict of its sections, or the path of a study file or a result.json.

    Returns:
        A `Result` with the `plan`, and `checks` that hold only what is claimed.

    Example:
        >>> result = relplan.plan("examples/three_ovens.yaml")
        >>> [level["units"] for level in result.plan["levels"]]
        [29, 14, 7]
    """
    return _run("plan", _as_study(study))


def validate(
    study: Source,
    truth: Callable[[Any], Any] | None = None,
    analysis: Callable[["DataFrame"], Sequence[Any] | None] | None = None,
) -> Result:
    """Plan, simulate the plan many times, refit each outcome, and judge the claims.

    Args:
        study: A `Study`, a dict of its sections, or the path of a study file or a result.json.
        truth: The true world, as a function from a stress (None without one) to a distribution of
            life with `cdf` and `ppf`, such as a frozen one of SciPy.
        analysis: Your own estimator. It gets one test's rows of `draw`, and returns the target's
            (estimate, lower, upper), optionally with whether the product passes; or None for no
            fit. A long run shows its progress on standard error.

    Returns:
        A `Result` with the `plan`, the `checks` of its claims, a `verdict` (adopt, revise or
        undecided) and the `reason` for it.

    Example:
        >>> result = relplan.validate("examples/three_ovens.yaml")
        >>> result.verdict, result.checks["precision"].verdict
        ('revise', 'fails')
    """
    if truth is None and analysis is None:
        return _run("validate", _as_study(study))
    from relplan.experiments.functions import Functions
    from relplan.reports import terminal

    run = Functions(truth, analysis).validate
    with terminal.progress() if analysis else nullcontext(silent) as progress:
        record, output, _ = execute("validate", _as_study(study), progress=progress, run=run)
    return Result(record, output)


def draw(study: Source, replicates: int, truth: Callable[[Any], Any] | None = None) -> "DataFrame":
    """The first tests that `validate` simulates with this seed, as filled-in run sheets.

    Args:
        study: A `Study`, a dict of its sections, or the path of a study file or a result.json.
        replicates: How many tests. They may have 20,000,000 rows in all.
        truth: The true world, as for `validate`.

    Returns:
        A DataFrame with `replicate`, which counts from 1, and then the run sheet's columns.

    Example:
        >>> relplan.draw("examples/three_ovens.yaml", 3).groupby("replicate").size().tolist()
        [50, 50, 50]
    """
    from relplan.experiments.functions import planned_in, run_sheet
    from relplan.reports.simulated import simulated_tests

    is_number = isinstance(replicates, Real) and not isinstance(replicates, bool)
    if not (is_number and 1 <= replicates < math.inf and replicates == int(replicates)):
        raise InputError(f"replicates cannot be {replicates!r}. Give a whole number from 1.")
    planned = planned_in(_as_study(study), truth)
    sheet = run_sheet(planned, int(replicates))
    return simulated_tests(sheet, planned.scenario, planned.study.run.seed, int(replicates))


def improve(study: Source) -> Result:
    """Redesign the plan by simulation, then validate it on fresh random numbers.

    Args:
        study: A `Study`, a dict of its sections, or the path of a study file or a result.json.

    Returns:
        A `Result` as from `validate`, whose `study` holds the new plan. The original and its
        checks are under "before" in `to_dict()`.

    Example:
        >>> relplan.improve("examples/sudden_death.yaml").study.target.interval
        'bootstrap'
    """
    return _run("improve", _as_study(study))


def sensitivity(study: Source) -> Result:
    """Validate the same plan in worlds where the planning values are wrong.

    Args:
        study: A `Study`, a dict of its sections, or the path of a study file or a result.json.
            Its `sensitivity` section can name the values to try.

    Returns:
        A `Result` as from `validate`, with the worlds under "sensitivity" in `to_dict()`.

    Example:
        >>> result = relplan.sensitivity("examples/early_qualification.yaml")
        >>> sorted(result.to_dict()["sensitivity"]["ranking"])
        ['intercept', 'sigma', 'slope']
    """
    return _run("sensitivity", _as_study(study))


def fit(data: Any, study: Source | None = None) -> Result:
    """Fit a lab's data by maximum likelihood.

    Args:
        data: The path of a CSV, TSV or xlsx file, a DataFrame, or a dict of columns.
        study: The kind of test, the stress, the distribution and the target, in any form that
            `validate` takes. By default the data are Weibull lives.

    Returns:
        A `Result` whose `fit` has the estimates, the life with its bounds and, given a required
        life, the outcome.

    Example:
        >>> lives = {"hours": [410, 630, 820, 1000, 1000], "failed": [1, 1, 1, 0, 0]}
        >>> relplan.fit(lives).fit["failures"]
        3
    """
    stated = {"test": "alt", **study} if isinstance(study, dict) else study
    return _run("fit", after_the_test(_as_study(stated or AltStudy())), data)


def review(study: Source, data: Any) -> Result:
    """Say whether a test under way is on course, and simulate each way in which it could go on.

    Args:
        study: The `alt` or `life` study that planned the test, in any form that `validate` takes.
            Its `review` section gives the present time, and can fix an option.
        data: The run sheet so far, in any form that `fit` takes. Empty cells are running units.

    Returns:
        A `Result` whose `review` has `on_course`, the `options` and the `advice`. Its `save` writes
        the new run sheet.

    Example:
        >>> result = relplan.review("examples/set_ovens.yaml", "examples/set_ovens_halfway.csv")
        >>> result.review["on_course"]
        False
    """
    return _run("review", _as_study(study), data)


def sweep(study: Source, *overrides: str | Mapping[str, Any], command: Swept = "validate") -> Sweep:
    """Run a command for every combination of values, as `-m` does on the command line.

    Args:
        study: A `Study`, a dict of its sections, or the path of a study file or a result.json.
        overrides: Each either a dict from keys to lists of values, or text as on the command
            line, such as "plan.units=range(50,151,50)" or "hydra/launcher=joblib".
        command: What each job does: "plan", "validate", "improve" or "sensitivity".

    Returns:
        A `Sweep`, whose `to_frame()` has a row for each job. One that failed has its `error`.

    Example:
        >>> swept = relplan.sweep("examples/three_ovens.yaml", {"plan.units": [50, 100]})
        >>> swept.to_frame()["plan.units"].tolist()
        [50, 100]
    """
    if command not in get_args(Swept):
        raise InputError(f"command cannot be {command!r}. Choose {listed(get_args(Swept), 'or')}.")
    return Sweep(running.sweep(command, Base.of(study), overrides)[0])


def _run(command: str, study: Study, data: Any = None) -> Result:
    record, output, _ = execute(
        command, study, os.fspath(data) if isinstance(data, os.PathLike) else data
    )
    return Result(record, output)


def _as_study(study: Source) -> Study:
    return study if isinstance(study, Study) and type(study) is not Study else load_study(study)
