import json
from pathlib import Path

import jsonschema
import pytest

from relplan.studies.loading.files import read_study_file
from relplan.studies.schema import result_schema
from support import EXAMPLES, ROOT, check_against_schema, planned


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "stored").glob("*.json")), ids=lambda path: path.stem
)
def test_stored_results_fit_the_printed_schema(path, cli):
    stored = json.loads(path.read_text("utf-8"))
    jsonschema.validate(stored, cli("schema", "result").json)
    check_against_schema(stored)


@pytest.mark.parametrize(
    "fault", [{"verdict": "fine"}, {"checks": {"bias": {"claimed": "0"}}}, {"plan": {"kind": "x"}}]
)
def test_the_result_schema_refuses_wrong_fields(fault):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(planned("three_ovens").to_dict() | fault, result_schema())


def test_the_study_schema_takes_studies_as_typed_and_refuses_a_wrong_key(cli):
    schema = jsonschema.Draft202012Validator(cli("schema", "study").json)
    for path in (*EXAMPLES.glob("*.yaml"), *(ROOT / "conf" / "study").glob("*.yaml")):
        schema.validate(read_study_file(path))
    assert schema.is_valid({"test": "alt", "stress": {"use": "130 °C"}})
    assert not schema.is_valid({"test": "alt", "plan": {"unts": 3}})
    assert (
        "number of units" in schema.schema["$defs"]["AltPlan"]["properties"]["units"]["description"]
    )


def test_a_new_study_names_a_schema_beside_it_and_spares_a_file_of_that_name(cli):
    Path("lab").mkdir()
    cli("new", "alt", "lab/a.yaml")
    first_line = Path("lab/a.yaml").read_text("utf-8").splitlines()[0]
    schema = Path("lab", first_line.removeprefix("# yaml-language-server: $schema="))
    assert json.loads(schema.read_text()) == cli("schema", "study").json
    schema.write_text("mine")
    assert (cli("new", "alt", "lab/b.yaml").status, schema.read_text()) == (0, "mine")
