"""The keys of a case file, as editors read them."""

from collections.abc import Sequence
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from vemsolve.cases.models import case_model
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown
from vemsolve.problems.registry import BUILT_IN, Plugin, find_problem, load_plugins

_ANY_NAME = "*"


class _PlainSchema(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _fields(problem: type[Problem]) -> dict[str, Unknown]:
    further = problem.FURTHER_FIELDS
    return {**problem.FIELDS, **({_ANY_NAME: further} if further else {})}


def json_schema(plugins: Sequence[Plugin] = ()) -> dict[str, Any]:
    """The JSON Schema with which an editor completes and checks a case file."""
    problems = {name: find_problem(name) for name in BUILT_IN} | load_plugins(plugins)
    models = {name: case_model(own, _fields(own)) for name, own in problems.items()}
    references, definitions = models_json_schema(
        [(model, "validation") for model in models.values()], schema_generator=_PlainSchema
    )
    for section in definitions["$defs"].values():
        if _ANY_NAME in section.get("properties", ()):
            section["additionalProperties"] = section["properties"].pop(_ANY_NAME)
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "vemsolve case file",
        "type": "object",
        "required": ["problem"],
        "properties": {"problem": {"enum": list(models)}},
        "allOf": [
            {
                "if": {"properties": {"problem": {"const": name}}, "required": ["problem"]},
                "then": references[model, "validation"],
            }
            for name, model in models.items()
        ],
        **definitions,
    }
