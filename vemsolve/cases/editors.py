"""The keys of a case file, as editors read them."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from vemsolve.cases.schema import CASE_FILES


class _PlainSchema(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """The JSON Schema with which an editor completes and checks a case file."""
    references, definitions = models_json_schema(
        [(model, "validation") for model in CASE_FILES.values()], schema_generator=_PlainSchema
    )
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "vemsolve case file",
        "type": "object",
        "required": ["problem"],
        "properties": {"problem": {"enum": list(CASE_FILES)}},
        "allOf": [
            {
                "if": {"properties": {"problem": {"const": name}}, "required": ["problem"]},
                "then": references[model, "validation"],
            }
            for name, model in CASE_FILES.items()
        ],
        **definitions,
    }
