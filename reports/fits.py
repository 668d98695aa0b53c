"""How a file was read and what was fitted to it, as tables."""

from relplan.models.wording import counted, life_name, listed, number, percent
from relplan.reports.kinds import VIEWS
from relplan.reports.table import Labels, Table, value_text
from relplan.studies.records import OutcomeRecord, ResultRecord, TargetRecord, target_of

PARAMETERS = (
    "intercept",
    "slope",
    "sigma",
    "shape",
    "scale",
    "drift_use",
    "drift_max",
    "time_power",
)
LEVELS_SHOWN = 20
_TESTS = {
    "common_shape": "a common shape at all levels",
    "straight_law": "a straight stress law",
    "time_power": "the stated time power",
    "constant_sigma": "a constant sigma",
    "straight_line": "a straight line",
}


def reading_tables(record: ResultRecord) -> list[Table]:
    if not (data := record.get("data")):
        return []
    labels, levels = Labels.of(record), data["levels"][:LEVELS_SHOWN]
    counts = [name for name in (levels[0] if levels else ()) if name != "stress"]
    rows = [
        [labels.stress_text(level["stress"]), *(f"{level.get(name):,}" for name in counts)]
        for level in levels
    ]
    form = [
        f"{key} {data.get(key)}"
        for key in ("sheet", "encoding", "delimiter", "decimal")
        if key in data
    ]
    columns = listed(f"{role} from '{value_text(name)}'" for role, name in data["columns"].items())
    sentences = [
        f"{counted(data['rows'], 'row')} ({', '.join(form)}): {columns}.",
        (f"Times are in {labels.time}." if labels.time else ""),
        (f"Not used: {listed(data['unused_columns'][:20])}." if data["unused_columns"] else ""),
        (
            f"Only the first {LEVELS_SHOWN} levels are shown."
            if len(data["levels"]) > LEVELS_SHOWN
            else ""
        ),
        *data["notes"],
    ]
    headings = ["Stress", *(name.capitalize() for name in counts)] if rows else []
    return [
        Table(f"How {data['source']} was read", headings, rows, " ".join(filter(None, sentences)))
    ]


def fit_tables(record: ResultRecord) -> list[Table]:
    fit = record.get("fit", {})
    if record["command"] != "fit" or "se" not in fit:
        return []
    errors = {
        **fit["se"],
        "sigma": fit["se"]["log_sigma"] and fit["se"]["log_sigma"] * fit["sigma"],
    }
    rows = [
        [
            name,
            value_text(fit.get(name)),
            "held" if name in errors and errors[name] is None else value_text(errors.get(name), 4),
        ]
        for name in PARAMETERS
        if fit.get(name) is not None
    ]
    title = f"Fit: {fit.get('distribution', 'Wiener process')}"
    return [
        Table(title, ["Parameter", "Estimate", "Standard error"], rows, _diagnosis(record)),
        *_bounds(record),
        *VIEWS[record["study"]["test"]].fit_tables(fit, record),
    ]


def _diagnosis(record: ResultRecord) -> str:
    fit, labels = record["fit"], Labels.of(record)
    sentences = [f"The log likelihood is {number(fit['log_likelihood'], 7)}."]
    for name, other in fit.get("distributions", {}).items():
        if name != fit["distribution"]:
            life = (
                f", and a life of {labels.time_text(other['life'])}"
                if other["life"] is not None
                else ""
            )
            sentences.append(
                f"The {name} distribution gives {number(other['log_likelihood'], 7)}{life}."
            )
    sentences += [
        f"The test of {_TESTS[name]} gives p = {number(test['p_value'], 2)}."
        for name, test in fit["tests"].items()
    ]
    return " ".join(sentences)


def _bound(value: float | None, labels: Labels) -> str:
    return "unbounded" if value is None else labels.time_text(value)


def _bounds(record: ResultRecord) -> list[Table]:
    fit, target, labels = record["fit"], target_of(record), Labels.of(record)
    rows = [
        [
            method,
            *(
                _bound(v, labels)
                for v in (bounds["lower"], fit["life"]["estimate"], bounds["upper"])
            ),
        ]
        for method, bounds in fit.get("bounds", {}).items()
    ]
    title = f"{life_name(target['quantile'])} life, with {percent(target['confidence'], 6)} bounds"
    return [Table(title, ["Interval", "Lower", "Estimate", "Upper"], rows)] if rows else []


def conclusion(record: ResultRecord) -> list[str]:
    if record["command"] != "fit":
        return []
    fit, target, labels = record["fit"], target_of(record), Labels.of(record)
    sentences = [_outcome(fit["outcome"], target, labels)] if "outcome" in fit else []
    if "bounds" in fit:
        life = fit["life"]
        sentences.append(
            f"{life_name(target['quantile'])} life{' in use' * bool(labels.stress)} is estimated "
            f"at {_bound(life['estimate'], labels)}: from {_bound(life['lower'], labels)} to "
            f"{_bound(life['upper'], labels)}, with {percent(target['confidence'], 6)} confidence."
        )
    return sentences or ["The model is fitted, but gives no life."]


def _outcome(outcome: OutcomeRecord, target: TargetRecord, labels: Labels) -> str:
    if obstacles := outcome.get("obstacles"):
        return f"The data do not yet show the requirement. {' '.join(obstacles)}"
    lead = {
        True: "The product passes",
        False: "The product does not pass",
        None: "The test is not as planned, so it cannot pass",
    }[outcome["passes"]]
    if "lower_bound" in outcome:
        return (
            f"{lead}: the one-sided lower bound is {labels.time_text(outcome['lower_bound'])}, "
            f"and the required life {labels.time_text(target['life'])}."
        )
    what = (
        f"lie beyond the limit of {number(outcome['limit'], 5)}" if "limit" in outcome else "failed"
    )
    return (
        f"{lead}: {counted(outcome['failures'], 'unit')} {what}, with {outcome['allowed']:,} "
        "allowed."
    )
