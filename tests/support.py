"""What the tests share."""

import csv
import functools
from pathlib import Path

import jsonschema
import pytest

import relplan
from relplan.studies.planned import Planned
from relplan.studies.schema import result_schema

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


def scenario(name, *overrides):
    return Planned.of(study(name, *overrides)).scenario


def design(name, *overrides):
    return scenario(name, *overrides).design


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


@functools.cache
def _closed_result_schema():
    """Later releases may add fields, but this one must have typed all that it writes."""
    schema = result_schema()
    for part in schema, *schema["$defs"].values():
        if "properties" in part:
            part["additionalProperties"] = False
    return jsonschema.Draft202012Validator(schema)


def check_against_schema(record):
    _closed_result_schema().validate(record)
