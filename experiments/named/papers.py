"""The papers' tables recomputed, each beside its printed values."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from relplan.models.types import Record
from relplan.planners.sudden_death.planner import break_even_shape
from relplan.studies.loading.source import load_study
from relplan.studies.planned import Planned


def tables(studies: Record, printed: Path) -> dict[str, list[Record]]:
    """For each file of printed values, its rows with ours added."""
    found = {}
    for name, recompute in _RECOMPUTE.items():
        with (printed / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
            found[name] = [row | recompute(studies[name], row) for row in csv.DictReader(stream)]
    return found


def _design(study: Record, *overrides: str) -> Any:
    return Planned.of(load_study(study, *overrides)).scenario.design


def _settings(section: str, row: Record, *keys: str) -> Iterator[str]:
    return (f"{section}.{key}={row[key]}" for key in keys if row[key])


def _three_level_plans(study: Record, row: Record) -> Record:
    """A shared chamber has the reference time once for each level."""
    turns = 1 if row["schedule"] == "parallel" else 2 if row["kind"] == "optimum" else 3
    plan = _design(
        study,
        *_settings("model", row, "distribution", "p_use", "p_max"),
        *_settings("plan", row, "kind", "ratio", "schedule"),
        *_settings("target", row, "quantile"),
        f"plan.time={turns}",
    ).record()
    low = plan["levels"][0]
    return {
        "variance_factor": plan["variance_factor"],
        "low_position": low["position"],
        "low_share": low["share"],
        "low_time_ratio": low["time"],
    }


def _min_max(study: Record, row: Record) -> Record:
    level = _design(study).record()["levels"][int(row["level"]) - 1]
    return {"stress": level["stress"], "units": level["units"]}


def _sudden_death(study: Record, row: Record) -> Record:
    first = _design(study, *_settings("plan", row, "kind", "groups", "group_size"))
    second = _design(
        study,
        f"plan.kind={row['rival']}",
        f"plan.groups={row['groups']}",
        f"plan.group_size={row['rival_group_size'] or 1}",
    )
    return {"break_even_shape": break_even_shape(first, second, row["clock"])}


def _step_stress(study: Record, row: Record) -> Record:
    rise = f"model.drift_max={math.exp(float(row['log_acceleration']))}"
    low = _design(study, rise, *_settings("plan", row, "readings")).record()["levels"][0]
    return {"low_position": low["position"], "change_fraction": low["time"]}


def _early_limits(study: Record, row: Record) -> Record:
    return {"limit": _design(study, *_settings("plan", row, "units")).limit}


_RECOMPUTE = {
    "three_level_plans": _three_level_plans,
    "min_max": _min_max,
    "sudden_death": _sudden_death,
    "step_stress": _step_stress,
    "early_limits": _early_limits,
}
