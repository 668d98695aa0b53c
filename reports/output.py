"""The files and figures that go with a result. Each is made only if it is wanted."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from relplan.models.life.fit import LifeFit
from relplan.reports.kinds import VIEWS
from relplan.reports.kinds.view import Figures
from relplan.reports.review import continued_sheet
from relplan.reports.spreadsheet import csv_text
from relplan.reports.table import Labels
from relplan.simulate.review.under_way import RunningTest
from relplan.simulate.streams import Draws, Purpose
from relplan.studies.commands import Output
from relplan.studies.loading.files import yaml_text
from relplan.studies.study import without_defaults

if TYPE_CHECKING:
    from pandas import DataFrame


def files(output: Output) -> dict[str, Callable[[], str]]:
    """By name: the run sheet, and whatever else the run hands over beside its report."""
    view = VIEWS[output.study.test]
    labels = Labels.of(output.record)
    run = output.study.run
    texts: dict[str, Callable[[], str]] = {}
    if design := output.design:
        texts["run_sheet.csv"] = lambda: csv_text(view.run_sheet(design, labels))
    for action, test in output.ways_on.items():
        chosen = action == output.record["review"]["recommended"]
        name = "run_sheet.csv" if chosen else f"run_sheet_{action}.csv"
        texts[name] = partial(_continued, test, labels, output.study.model.given().get("mode"))
    if (validation := output.validation) and run.save_replicate:
        draws = Draws(run.seed, Purpose.VALIDATION, run.save_replicate - 1, 1)
        texts["replicate.csv"] = lambda: csv_text(
            view.replicate(validation.scenario.alone(draws), draws, labels)
        )
    if validation and run.save_estimates:
        texts["estimates.csv"] = lambda: estimates_frame(output).to_csv(
            index=False, lineterminator="\n"
        )
    if "improvement" in output.record:
        texts["improved.yaml"] = lambda: yaml_text(
            without_defaults(output.record["study"]),
            "Written by relplan improve. relplan validate on this file gives the same verdict.",
        )
    return texts


def estimates_frame(output: Output) -> "DataFrame":
    """Where a test decides nothing, `passes` is missing."""
    import pandas

    columns = dict(output.estimates())
    passes = pandas.Series(columns.pop("passes", np.empty(0, bool)))
    frame = pandas.DataFrame(columns)
    if len(passes) < len(frame):
        passes = passes.astype("boolean").reindex(frame.index)
    frame.insert(len(frame.columns) - 1, "passes", passes)
    return frame


def _continued(test: RunningTest, labels: Labels, mode: str | None) -> str:
    return csv_text(continued_sheet(test, labels, mode))


def figures(output: Output) -> Figures:
    """The report's charts, by name."""
    record = output.record
    validation = output.validation
    view = VIEWS[output.study.test]
    labels = Labels.of(record)
    if "review" in record:
        from relplan.reports.figures import review

        return review.under_way(record["review"], labels)
    if validation is None and isinstance(output.fit, LifeFit):
        from relplan.reports.figures import life_fit

        return life_fit.fitted(output.fit, record)
    if validation is None:
        return view.fit_figures(output.fit, record) if output.fit else {}
    from relplan.reports.figures import checks

    charts = (
        checks.ranking(record)
        | view.figures(validation.scenario, record)
        | checks.of_estimates(validation, labels, output.study.simulator())
    )
    of_our_refits = ("life_stress", "precision") if output.own_estimates else ()
    return {name: chart for name, chart in charts.items() if name not in of_our_refits}
