"""What the tests share."""

import csv
from pathlib import Path

import pytest

import relplan
from relplan.experiments.commands import Planned

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
MOTORS = EXAMPLES / "motor_insulation.csv"
SHARED = ROOT.parent / "shared"
ONE_OF_EACH_KIND = ("three_ovens", "sudden_death", "step_stress", "early_qualification")
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="needs the published data and studies in ../shared"
)


def rows_of(path):
    if not path.exists():
        return []
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def reference(name):
    return rows_of(ROOT / "tests" / "reference" / f"{name}.csv")


def example(name):
    return EXAMPLES / f"{name}.yaml"


def study(name, *overrides):
    return relplan.load_study(example(name), *overrides)


def trial(name, *overrides):
    return Planned.of(study(name, *overrides)).trial


def design(name, *overrides):
    return trial(name, *overrides).design


def planned(name, *overrides):
    return relplan.plan(study(name, *overrides))


def validated(name, *overrides):
    return relplan.validate(study(name, *overrides))


def fitted(data, *overrides):
    return relplan.fit(data, relplan.load_study({"test": "alt"}, *overrides))


def column(plan, key):
    return [level[key] for level in plan["levels"]]


def agrees(check, expected, rounding=0.0):
    """Within four Monte Carlo errors, and the rounding of the expected figure."""
    return abs(check.simulated - expected) <= 4 * check.mc_error + rounding
