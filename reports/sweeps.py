"""A sweep's summary as flat rows, and as a ranked table."""

import math

from relplan.models.types import Record
from relplan.models.wording import counted, listed
from relplan.reports.content import HEADLINE_CHECKS, Side, figure_of
from relplan.reports.table import Table, value_text
from relplan.studies.records import JobRecord, JobSummary, SweepRecord

VERDICTS = ("adopt", "undecided", "revise", None)
CHECK_FIELDS = ("claimed", "simulated", "mc_error", "verdict")


def flat_rows(summary: SweepRecord) -> list[Record]:
    return [
        {"job": i + 1, **job["settings"], **flat_outcome(job)}
        for i, job in enumerate(summary["jobs"])
    ]


def flat_outcome(job: JobRecord) -> Record:
    row = {"verdict": job["verdict"], "error": job["error"]}
    if not job["error"]:
        row |= _flat(job)
        if before := job["before"]:
            row |= {
                f"before.{key}": value
                for key, value in {"verdict": before["verdict"], **_flat(before)}.items()
            }
        if job["ranking"]:
            row["hurts_most"] = job["ranking"][0]
    return row | {"folder": job["folder"]}


def _flat(result: JobSummary) -> Record:
    """The plan's columns begin `plan_`, apart from swept keys such as `plan.units`."""
    plan: Record = dict(result["plan"])
    row = {
        f"plan_{key}": value for key, value in plan.items() if not isinstance(value, list | dict)
    }
    for i, level in enumerate(plan.get("levels", [])):
        row |= {f"plan_level_{i + 1}_{key}": value for key, value in level.items()}
    for name, check in result["checks"].items():
        row |= {f"{name}.{field}": check.get(field) for field in CHECK_FIELDS if field in check}
    return row


def _rank(job: JobRecord) -> tuple[int, float]:
    checks = job.get("checks", {})
    if "precision" in checks:
        merit = checks["precision"].get("simulated", checks["precision"]["claimed"]) or math.inf
    elif "acceptance" in checks:
        merit = -(checks["acceptance"].get("simulated", checks["acceptance"]["claimed"]) or 0)
    else:
        merit = _flat(job).get("plan_total_time", math.inf)
    return VERDICTS.index(job["verdict"]), merit


def ranked(summary: SweepRecord) -> list[tuple[int, JobRecord]]:
    """The jobs that finished, the best first, each with its number."""
    return sorted(
        ((i + 1, job) for i, job in enumerate(summary["jobs"]) if not job["error"]),
        key=lambda pair: _rank(pair[1]),
    )


def tables(summary: SweepRecord, most: int = 30) -> list[Table]:
    finished = ranked(summary)
    field: Side = "claimed" if summary["command"] == "plan" else "simulated"
    names = [name for name in HEADLINE_CHECKS if any(name in job["checks"] for _, job in finished)]
    rows = [
        [
            str(number),
            *map(value_text, job["settings"].values()),
            f"{job['plan']['units']:,}",
            *(
                figure_of(job["checks"][name], field) if name in job["checks"] else "-"
                for name in names
            ),
            job["verdict"] or "-",
        ]
        for number, job in finished[:most]
    ]
    note = (
        f"Figures are {field}. The order is by verdict, then by "
        f"{'precision' if 'precision' in names else 'the chance of passing'}."
    )
    note += f" summary.csv has all {counted(len(summary['jobs']), 'job')}."
    errors = [
        [str(i + 1), *map(value_text, job["settings"].values()), job["error"]]
        for i, job in enumerate(summary["jobs"])
        if job["error"]
    ]
    return [
        Table(
            "Jobs, the best first",
            ["Job", *summary["swept"], "Units", *names, "Verdict"],
            rows,
            note,
        ),
        *(
            [Table("Jobs that failed", ["Job", *summary["swept"], "Error"], errors[:most])]
            if errors
            else []
        ),
    ]


def conclusion(summary: SweepRecord) -> list[str]:
    jobs, finished = summary["jobs"], ranked(summary)
    adopted = sum(job["verdict"] == "adopt" for job in jobs)
    sentences = [
        f"{len(finished):,} of {counted(len(jobs), 'job')} finished"
        + (f", and {adopted:,} can be adopted" if summary["command"] != "plan" else "")
        + "."
    ]
    for number, job in finished[: bool(summary["swept"])]:
        sentences.append(
            f"The best is job {number}, with "
            f"{listed(f'{k} = {value_text(v)}' for k, v in job['settings'].items())}."
        )
    return sentences
