"""JSON Schema of a study file and of result.json, made from their types."""

import functools
import operator
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from relplan.models.types import Record
from relplan.studies.labels import label
from relplan.studies.records import ResultRecord
from relplan.studies.study import STUDIES, Study

STUDY_TITLE = "relplan study"


class AsTyped(GenerateJsonSchema):
    """A study as people type it, where a number may be text such as `130 °C` or `95%`."""

    def float_schema(self, schema: Any) -> Record:
        return super().float_schema(schema) | {"type": ["number", "string"]}

    def int_schema(self, schema: Any) -> Record:
        return super().int_schema(schema) | {"type": ["integer", "string"]}

    def is_instance_schema(self, schema: Any) -> Record:
        return {}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Record:
        described = super().model_schema(schema)
        section = schema["cls"]
        keys = described["properties"]
        for name in list(keys):
            typed = name.rstrip("_")  # `from` is a word of Python's.
            about = {"title": label(section.key, typed), "description": section.meaning(name)}
            keys[typed] = keys.pop(name) | about
        return described | ({"required": ["test"]} if issubclass(section, Study) else {})


def study_schema() -> Record:
    any_study = TypeAdapter[Study](functools.reduce(operator.or_, STUDIES.values()))
    schema = any_study.json_schema(schema_generator=AsTyped)
    return {"$schema": AsTyped.schema_dialect, "title": STUDY_TITLE, **schema}


def result_schema() -> Record:
    schema = TypeAdapter(ResultRecord).json_schema()
    study = study_schema()
    schema["$defs"] |= study["$defs"] | {"StudyRecord": {"anyOf": study["anyOf"]}}
    return {"$schema": study["$schema"], **schema, "title": "relplan result"}
