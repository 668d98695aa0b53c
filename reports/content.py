"""A result as tables, built from result.json alone so that any stored result can be shown."""

from typing import Literal, TypeAlias

from relplan.models.wording import counted, life_name, listed, number, percent, planning_value
from relplan.reports.kinds import VIEWS
from relplan.reports.review import review_tables
from relplan.reports.table import Labels, Table, value_text
from relplan.simulate.records import CheckRecord
from relplan.studies.records import ResultRecord, SweepRecord, target_of

Side: TypeAlias = Literal["claimed", "simulated"]
MEANINGS = {
    "no_fit": "share of tests that cannot be fitted",
    "bias": "mean error of the estimate of log life",
    "variance": "scatter of the estimate of log life",
    "precision": "factor within which life is estimated",
    "coverage": "share of intervals that hold the true life",
    "acceptance": "chance that the product passes",
    "false_acceptance": "chance that a borderline product passes",
    "duration": "mean time until the test ends",
    "total_time": "mean time on test, summed over units",
    "cost": "mean cost",
    "determinant": "joint scatter of the model's parameters",
}
HEADLINE_CHECKS = ("no_fit", "precision", "coverage", "acceptance", "false_acceptance")


def heading(record: ResultRecord | SweepRecord) -> str:
    return str(record["study"].get("title") or VIEWS[record["study"]["test"]].name)


def figure_of(check: CheckRecord, key: Side = "simulated") -> str:
    """Null is an unbounded precision, or else a figure that too few tests gave."""
    return (
        "unbounded"
        if check[key] is None and check.get("verdict", "fails") == "fails"
        else number(check[key])
    )


def plan_tables(record: ResultRecord) -> list[Table]:
    tables = (
        VIEWS[record["study"]["test"]].tables(record["plan"], record)
        if "plan" in record and "review" not in record
        else []
    )
    return [table.without_blank_columns() for table in tables]


def check_tables(record: ResultRecord) -> list[Table]:
    if "review" in record:
        return review_tables(record)
    if "checks" not in record:
        return []
    if record["verdict"] is None:
        rows = [
            [name, MEANINGS[name], figure_of(check, "claimed")]
            for name, check in record["checks"].items()
        ]
        return [
            Table(
                "Claims, by formula",
                ["Check", "Meaning", "Claimed"],
                rows,
                "relplan validate tests these claims by simulation.",
            )
        ]
    makers = (_checks, _interval, _before_and_after, _sensitivity, _referee)
    return [table for make in makers if (table := make(record))]


def _checks(record: ResultRecord) -> Table:
    rows = [
        [
            name,
            MEANINGS[name],
            figure_of(check, "claimed"),
            figure_of(check),
            number(check["mc_error"], 2),
            _allowed(check),
            check["verdict"] if check["decisive"] else f"({check['verdict']})",
        ]
        for name, check in record["checks"].items()
    ]
    note = "MC error is the simulation's own standard error."
    if not all(check["decisive"] for check in record["checks"].values()):
        note += " The verdict does not rest on the checks in brackets."
    return Table(
        f"Claimed and simulated, over {counted(record['simulation']['replicates'], 'test')}",
        ["Check", "Meaning", "Claimed", "Simulated", "MC error", "Allowed", "Outcome"],
        rows,
        note,
    )


def _allowed(check: CheckRecord) -> str:
    least, most = check["at_least"], check["at_most"]
    if least is not None and most is not None:
        return f"within {number(most, 3)}"
    return (
        f"{number(least)} or more"
        if least is not None
        else f"up to {number(most)}"
        if most is not None
        else "any"
    )


def _interval(record: ResultRecord) -> Table | None:
    if not (interval := record["interval"]):
        return None
    misses, critical = record["checks"]["coverage"]["misses"], interval["critical"]
    high, low = (percent(misses[side]["simulated"] or 0) for side in ("too_high", "too_low"))
    note = (
        f"The {interval['method'].replace('wald', 'Wald')} interval lies wholly above the true "
        f"life in {high} of tests, and wholly below it in {low}."
    )
    if interval["method"] == "calibrated":
        keys = " ".join(f"target.critical.{name}={value:g}" for name, value in critical.items())
        note += (
            f" Its bounds lie {critical['lower']:g} standard errors below the estimate of log "
            f"life and {critical['upper']:g} above it. Give relplan fit: {keys}"
        )
    return Table("", note=note)


def _before_and_after(record: ResultRecord) -> Table | None:
    if not (before := record.get("before")):
        return None
    rows = [
        [
            name,
            *(
                text
                for side in (before, record)
                for text in (
                    figure_of(side["checks"][name]),
                    number(side["checks"][name]["mc_error"], 2),
                )
            ),
        ]
        for name in record["checks"]
    ]
    changes = record["improvement"]
    note = (
        "The search found a better plan."
        if changes["redesigned"]
        else "The original plan is kept: no other was better by more than Monte Carlo error."
    )
    note += (
        " Its bounds or its limit are now calibrated by simulation."
        if changes["recalibrated"]
        else ""
    )
    rows.append(["verdict", before["verdict"], "", record["verdict"] or "", ""])
    return Table(
        "Before and after, on a fresh seed",
        ["Check", "Before", "MC error", "After", "MC error"],
        rows,
        f"{note} improved.yaml holds the study.",
    )


def original_plan(record: ResultRecord) -> list[Table]:
    if not record.get("improvement", {}).get("redesigned"):
        return []
    table = plan_tables({**record, **record["before"]})[0]
    return [Table("The original plan", table.headings, table.rows)]


def _sensitivity(record: ResultRecord) -> Table | None:
    if not (found := record.get("sensitivity")):
        return None
    names = [name for name in HEADLINE_CHECKS if name in record["checks"]]
    labels = Labels.of(record)
    rows = [
        [
            world["factor"],
            planning_value(world["assumed"]),
            planning_value(world["value"]),
            labels.time_text(world["life"]),
            *(figure_of(world["checks"][name]) for name in names),
            world["verdict"],
        ]
        for world in found["worlds"]
    ]
    headings = ["Planning value", "Assumed", "True", "True life", *names, "Verdict"]
    note = (
        "One value at a time, the most harmful first, with "
        f"{counted(found['replicates'], 'test')} each."
    )
    return Table("If the planning values are wrong", headings, rows, note)


def _referee(record: ResultRecord) -> Table | None:
    if not (referee := record.get("referee")):
        return None
    if not referee["compared"]:
        return Table(
            "",
            note=f"{referee['name']} had no fit to compare: these tests refit nothing, or could "
            "not be fitted.",
        )
    gaps = listed(
        f"{number(gap, 2)} in {name.replace('_', ' ')}"
        for name, gap in referee["by_figure"].items()
    )
    failed = (
        f" It did not converge on {referee['referee_failed']:,} more."
        if referee["referee_failed"]
        else ""
    )
    return Table(
        "",
        note=f"{referee['name']} refitted {counted(referee['compared'], 'test')}. The largest "
        f"disagreement is {gaps}.{failed}",
    )


def assumptions(record: ResultRecord) -> list[Table]:
    """The assumed product and the target in words, and the simulated world where that differs."""
    if "plan" not in record:
        return []
    target, labels = target_of(record), Labels.of(record)
    sentences = []
    for product, lead in (record["model"], "Assumed"), (record.get("truth"), "Simulated"):
        if product:
            values = ", ".join(
                f"{k} {value_text(v, 5)}"
                for k, v in product.items()
                if v is not None and k != "life"
            )
            sentences.append(
                f"{lead}: {values}. Its {life_name(target['quantile'])} life in use is "
                f"{labels.time_text(product['life'])}."
            )
    if "life" in target:
        sentences.append(
            f"Required: a {life_name(target['quantile'])} life of "
            f"{labels.time_text(target['life'])}, with {percent(target['confidence'], 6)} "
            "confidence."
        )
    if isinstance(factor := record["plan"].get("variance_factor"), float):
        sentences.append(f"The plan's variance factor is {number(factor, 5)}.")
    return [Table("Assumptions", note=" ".join(sentences))]


def conclusion(record: ResultRecord) -> list[str]:
    """The verdict or the estimate in a sentence, then whatever follows from it."""
    if record["verdict"] is None:
        return [record["review"]["advice"]] if "review" in record else []
    return [
        record["reason"],
        *filter(None, [record.get("sensitivity", {}).get("summary")]),
        *record["advice"],
    ]
