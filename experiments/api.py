"""The commands as Python functions. They print nothing, and write files only given `run.out`."""

import os
from typing import Any

from relplan.experiments.commands import after_the_test
from relplan.experiments.result import Result
from relplan.experiments.store import execute
from relplan.experiments.study.loading import Source, load_study
from relplan.experiments.study.sections import AltStudy, Study


def plan(study: Source) -> Result:
    """The plan and its claims, by formula."""
    return execute("plan", _as_study(study))[0]


def validate(study: Source) -> Result:
    """Plan, simulate the plan many times, refit each outcome, and judge the claims."""
    return execute("validate", _as_study(study))[0]


def improve(study: Source) -> Result:
    """Redesign the plan by simulation, then validate it. The result's `study` has the new plan."""
    return execute("improve", _as_study(study))[0]


def sensitivity(study: Source) -> Result:
    """Validate the same plan in worlds where the planning values are wrong."""
    return execute("sensitivity", _as_study(study))[0]


def fit(data: Any, study: Source | None = None) -> Result:
    """Fit a lab's data: a file's path, a DataFrame, or a dict of columns.

    The study gives the kind of test, the stress, the distribution and the target. By default the
    data are lives, and the distribution is Weibull.
    """
    source = os.fspath(data) if isinstance(data, os.PathLike) else data
    stated = {"test": "alt", **study} if isinstance(study, dict) else study
    return execute("fit", after_the_test(_as_study(stated or AltStudy())), source)[0]


def _as_study(study: Source) -> Study:
    return study if isinstance(study, Study) and type(study) is not Study else load_study(study)
