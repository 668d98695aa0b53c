"""What a fit comes to, in a few sentences."""

import math

from relplan.analysis.records import FitRecord
from relplan.models.wording import counted, listed, number, percent
from relplan.reports.table import Labels
from relplan.reports.words import life_of, requirement, shown_in_words
from relplan.studies.records import ResultRecord, TargetRecord, target_of

_DECISIONS = {"accept": "Accept", "reject": "Reject", "continue": "Continue the test"}


def fit_conclusion(record: ResultRecord) -> list[str]:
    """The decision, if there is one, then the estimates, and what they rest on."""
    if record["command"] != "fit":
        return []
    fit = record["fit"]
    target = target_of(record)
    labels = Labels.of(record)
    order = [_outcome, _ratio, _as_run, _share, _life, _highest_use]
    # A qualification without a requirement is run for what it shows.
    order = [_shown, *order] if "as_run" in fit and "outcome" not in fit else [*order, _shown]
    sentences = [make(fit, target, labels) for make in order]
    said = list(filter(None, sentences))
    return said + _rests_on(fit) if said else ["The model is fitted, but gives no life."]


def _confidence(target: TargetRecord) -> str:
    return f"with {percent(target['confidence'], 6)} confidence"


def _in_use(labels: Labels) -> str:
    return " in use" if labels.stress else ""


def _outcome(fit: FitRecord, target: TargetRecord, labels: Labels) -> str:
    if not (outcome := fit.get("outcome")):
        return ""
    if obstacles := outcome.get("obstacles"):
        return f"The data do not show the requirement as they stand. {' '.join(obstacles)}"
    lead = {
        True: "The product passes",
        False: "The product does not pass",
        None: "The test is not as planned, and does not yet show the requirement",
    }[outcome["passes"]]
    if decision := outcome.get("decision"):
        failures = counted(outcome["failures"], "failure")
        return (
            f"{_DECISIONS[decision]}: with {failures}, "
            f"{'no line is reached yet' if decision == 'continue' else lead.lower()}."
        )
    if "lower_bound" in outcome:
        return (
            f"{lead}: the one-sided lower bound on {life_of(target)} is "
            f"{labels.time_text(outcome['lower_bound'])}, and {labels.time_text(target['life'])} "
            "is required."
        )
    if "allowed" not in outcome:
        return f"{lead}. It must show {requirement(target, labels)}."
    what = (
        f"read beyond the limit of {number(outcome['limit'], 5)}"
        if "limit" in outcome
        else "failed"
    )
    return (
        f"{lead}: {counted(outcome['failures'], 'unit')} {what}, with {outcome['allowed']:,} "
        "allowed."
    )


def _ratio(fit: FitRecord, target: TargetRecord, labels: Labels) -> str:
    if not (ratio := fit.get("ratio")):
        return ""
    first, second = ratio["products"]
    return (
        f"{'The products differ' if ratio['differs'] else 'No difference is shown'} (p = "
        f"{number(ratio['p_value'], 2)}): "
        f"'{second}' lasts {number(ratio['estimate'], 3)} times as long as '{first}', from "
        f"{number(ratio['lower'], 3)} to {number(ratio['upper'], 3)} {_confidence(target)}."
    )


def _as_run(fit: FitRecord, target: TargetRecord, labels: Labels) -> str:
    if not (run := fit.get("as_run")):
        return ""
    times = (
        labels.time_text(run["longest"])
        if math.isclose(run["shortest"], run["longest"], rel_tol=1e-3)
        else f"up to {labels.time_text(run['longest'])}"
    )
    failures = f", with {counted(fit['failures'], 'failure')}" if "failures" in fit else ""
    return (
        f"As run: {counted(run['units'], 'unit')} for {times}, or "
        f"{labels.time_text(run['total_time'])} in all{failures}."
    )


def _share(fit: FitRecord, target: TargetRecord, labels: Labels) -> str:
    if not (share := fit.get("failed_share")) or share["estimate"] is None:
        return ""
    return (
        f"By {labels.time_text(target['time'])}{_in_use(labels)}, "
        f"{percent(share['estimate'])} will have failed "
        f"(a reliability of {percent(1 - share['estimate'], 5)}): from {percent(share['lower'])} "
        f"to {percent(share['upper'])}, {_confidence(target)}."
    )


def _life(fit: FitRecord, target: TargetRecord, labels: Labels) -> str:
    if "bounds" not in fit:
        return ""
    life = fit["life"]
    of = f" of '{fit['ratio']['products'][0]}'" if "ratio" in fit else _in_use(labels)
    return (
        f"{life_of(target)}{of} is estimated at {labels.bound_text(life['estimate'])}: from "
        f"{labels.bound_text(life['lower'])} to {labels.bound_text(life['upper'])}, "
        f"{_confidence(target)}."
    )


def _highest_use(fit: FitRecord, target: TargetRecord, labels: Labels) -> str:
    if not (highest := fit.get("highest_use")):
        return ""
    life = f"A {life_of(target)} of {labels.time_text(target['life'])}"
    passing, by_bound, estimate = (
        labels.stress_text(_rounded_down(stress)) if stress is not None else ""
        for stress in (highest["stress"], highest["by_bound"], highest["estimate"])
    )
    text = f"{life} is shown for use at up to {passing}, {_confidence(target)}."
    if not passing:
        text = f"{life} is not shown at any use stress."
    if by_bound and by_bound != passing:
        text += f" The fitted model's bound alone would allow {by_bound}."
    return f"{text} The estimate reaches it at {estimate}." if estimate else text


def _rounded_down(value: float) -> float:
    """To the four digits that are shown."""
    unit = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 3)
    return math.floor(round(value / unit, 6)) * unit


def _shown(fit: FitRecord, target: TargetRecord, labels: Labels) -> str:
    """Where a count is the evidence. Otherwise the estimate has said it."""
    if fit.get("outcome", {}).get("obstacles"):
        return ""
    shows = fit.get("shows")
    run = fit.get("as_run")
    if not shows or not any(shows.values()) or not (run or shows["mttf"] or "bounds" not in fit):
        return ""
    time = (
        target.get("time")
        or target.get("life")
        or (run["longest"] * (fit.get("acceleration_factor") or 1) if run else None)
    )
    return f"The data show {shown_in_words(shows, target, time, labels)}."


def _rests_on(fit: FitRecord) -> list[str]:
    given = list(fit.get("held", []))
    if "acceleration_factor" in fit:
        given.append("acceleration factor")
    return [f"That rests on the stated {listed(given)}."] if given else []
