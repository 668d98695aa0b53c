"""Simulated tests put through the whole of `fit`, as the run sheets that a lab would fill in.

`validate` refits by a fast path, and leaves out the findings that can withhold a pass. A rehearsal
holds the two together, and tells a lab how often its data would reveal a wrong model.
"""

from collections import Counter
from typing import Any, NamedTuple

from relplan.analysis import conclusion
from relplan.analysis.decision import Contradiction
from relplan.analysis.records import FitRecord
from relplan.models.errors import InputError
from relplan.models.wording import counted, percent
from relplan.models.world import World
from relplan.reports.kinds import VIEWS
from relplan.reports.table import Labels
from relplan.simulate.runner import Progress
from relplan.simulate.scenario import Scenario
from relplan.simulate.streams import Draws, Purpose
from relplan.simulate.validation import Validation
from relplan.studies import commands
from relplan.studies.commands import Output
from relplan.studies.planned import Planned
from relplan.studies.records import RehearsalRecord
from relplan.studies.study import Study

REFUSED = "no_fit"
"""Stands among the findings' codes for data that `fit` could not fit."""


class _Seen(NamedTuple):
    passes: bool
    covers: bool | None
    """None if the fit gives no interval."""
    codes: frozenset[str]
    contradicts: bool = False


def rehearse(output: Output, validation: Validation, progress: Progress) -> RehearsalRecord:
    """The first `run.rehearse` of the very replicates that were judged."""
    study = commands.after_the_test(output.study).changed(columns={}, file={})
    scenario = validation.scenario
    planned = Planned.of(study).calibrated_as(scenario)
    view = VIEWS[study.test]
    labels = Labels.of(output.record)
    tests = study.run.rehearse or 0
    seen = []
    for number in range(tests):
        draws = Draws(study.run.seed, Purpose.VALIDATION, number, 1)
        own = scenario.alone(draws)
        headings, *rows = view.replicate(own, draws, labels)
        sheet = dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True))
        seen.append(_through_fit(sheet, study, planned, own))
        progress("rehearsal", number + 1, tests)
    passes = sum(one.passes for one in seen) / tests
    bounded = [one.covers for one in seen if one.covers is not None]
    counts = Counter(code for one in seen for code in one.codes)
    return {
        "tests": tests,
        "passes": passes if study.target.decides else None,
        "coverage": sum(bounded) / len(bounded) if bounded else None,
        "findings": {code: count / tests for code, count in sorted(counts.items(), key=_by_count)},
        "revealed": sum(one.contradicts for one in seen) / tests,
    }


def add_rehearsal(output: Output, validation: Validation, progress: Progress) -> None:
    """Where the world is outside the model's family, the verdict says if a lab would notice."""
    found = output.record["rehearsal"] = rehearse(output, validation, progress)
    if isinstance(validation.scenario.world, World):
        text = (
            f"The data would reveal that the model is wrong in {percent(found['revealed'], 2)} of "
            f"{counted(found['tests'], 'rehearsed test')}."
        )
        output.record["grounds"].append({"code": "revealed", "text": text})
        output.record["reason"] += f" {text}"


def _by_count(item: tuple[str, int]) -> tuple[int, str]:
    code, count = item
    return -count, code


def _through_fit(
    sheet: object, study: Study, planned: Planned, scenario: Scenario[Any, Any]
) -> _Seen:
    try:
        output = commands.fit(study, sheet, planned)
    except InputError:
        return _Seen(False, None, frozenset([REFUSED]))
    fit = output.record["fit"]
    truth = scenario.truth
    life = scenario.world.life(study.target.quantile)
    codes = frozenset(finding.code for finding in output.findings if finding.effect != "note")
    contradicts = any(isinstance(finding, Contradiction) for finding in output.findings)
    return _Seen(_passes(fit, truth), _covers(fit, truth, life), codes, contradicts)


def _passes(fit: FitRecord, truth: float) -> bool:
    """Where two products differ, a difference the wrong way round does not count."""
    if ratio := fit.get("ratio"):
        return ratio["differs"] and (truth - 1) * ((ratio["estimate"] or 1) - 1) >= 0
    return conclusion.passes(fit)


def _covers(fit: FitRecord, truth: float, life: float) -> bool | None:
    if "scale_lower" in fit and "outcome" in fit:  # Without failures there is only a lower bound.
        return (fit["shows"]["life"] or 0.0) <= life
    bounds = fit.get("ratio") or fit.get("failed_share") or fit["life"]
    if bounds["lower"] is None or bounds["upper"] is None:
        return None
    return bounds["lower"] <= truth <= bounds["upper"]
