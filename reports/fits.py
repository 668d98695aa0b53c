"""How a file was read and what was fitted to it, as tables."""

from relplan.models.wording import counted, listed, number, percent
from relplan.reports.kinds import VIEWS
from relplan.reports.table import Labels, Table, value_text
from relplan.reports.words import life_of
from relplan.studies.records import ResultRecord, target_of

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
    "stated_shape": "the stated shape",
    "stated_slope": "the stated slope",
    "time_power": "the stated time power",
    "constant_sigma": "a constant sigma",
    "straight_line": "a straight line",
}


def reading_tables(record: ResultRecord) -> list[Table]:
    if not (data := record.get("data")):
        return []
    labels, levels = Labels.of(record), data["levels"][:LEVELS_SHOWN]
    counts = [name for name in (levels[0] if levels else ()) if name != "stress"]
    products = record["fit"]["ratio"]["products"] if "ratio" in record.get("fit", {}) else []
    names = products or [labels.stress_text(level["stress"]) for level in levels]
    rows = [
        [name, *(f"{level.get(count):,}" for count in counts)]
        for name, level in zip(names, levels, strict=True)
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
    first = "Product" if products else "Stress"
    headings = [first, *(name.capitalize() for name in counts)] if rows else []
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
        f"The test of {_TESTS.get(name, name.replace('_', ' '))} gives p = "
        f"{number(test['p_value'], 2)}."
        for name, test in fit["tests"].items()
    ]
    return " ".join(sentences)


def _bounds(record: ResultRecord) -> list[Table]:
    fit, target, labels = record["fit"], target_of(record), Labels.of(record)
    rows = [
        [
            method,
            *(
                labels.bound_text(v)
                for v in (bounds["lower"], fit["life"]["estimate"], bounds["upper"])
            ),
        ]
        for method, bounds in fit.get("bounds", {}).items()
    ]
    title = f"{life_of(target)}, with {percent(target['confidence'], 6)} bounds"
    return [Table(title, ["Interval", "Lower", "Estimate", "Upper"], rows)] if rows else []
