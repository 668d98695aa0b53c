"""The target and what is shown of it, in a lab's words."""

from relplan.models.life.count_bound import shown_text
from relplan.models.records import Shows
from relplan.models.wording import life_name, number, percent
from relplan.reports.table import Labels
from relplan.studies.records import ResultRecord, TargetRecord


def life_of(target: TargetRecord) -> str:
    """The name of the life in question, such as "B10 life"."""
    return (
        "MTTF"
        if "mttf" in target or "failure_rate" in target
        else f"{life_name(target['quantile'])} life"
    )


def is_stressed(record: ResultRecord) -> bool:
    """Whether life in use differs from life on test."""
    return bool(record["labels"]["stress"]) or "acceleration_factor" in record.get("fit", {})


def whose(record: ResultRecord) -> str:
    """The words after a life, which say of what it is."""
    products = Labels.of(record).products
    return f" of '{products[0]}'" if products else (" in use" if is_stressed(record) else "")


def shown_in_words(shows: Shows, target: TargetRecord, time: float | None, labels: Labels) -> str:
    """The reliability at a required mean life says nothing that a lab asks for."""
    shown: Shows = (
        {**shows, "reliability": None}
        if life_of(target) == "MTTF" and "time" not in target
        else shows
    )
    return (
        f"{shown_text(shown, target['quantile'], time, labels.time)}, with "
        f"{percent(target['confidence'], 6)} confidence"
    )


def requirement(target: TargetRecord, labels: Labels) -> str:
    """Empty if there is none."""
    if "ratio" in target:
        return f"a ratio of lives of {number(target['ratio'])} to be found"
    if "life" not in target:
        return ""
    life = labels.time_text(target["life"])
    if "failure_rate" in target:
        rate = target["failure_rate"]
        return (
            f"a failure rate of at most {rate if isinstance(rate, str) else number(rate)} (an MTTF "
            f"of {life})"
        )
    if "reliability" in target:
        return f"a reliability of {percent(target['reliability'], 8)} at {life}"
    return f"{'an' if 'mttf' in target else 'a'} {life_of(target)} of {life}"
