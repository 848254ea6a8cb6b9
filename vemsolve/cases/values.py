"""The kinds of value in a case file: how each is checked, and how an editor is told of it."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError

from vemcommon.errors import unknown
from vemsolve.cases.document import plain_scalar

# A number, an expression, or nested lists of those.
Written = Any

_COMMA_HINT = "; write decimal points in place of decimal commas, and quote expressions with commas"


class Section(BaseModel):
    """A mapping with fixed keys. An empty key counts as left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in content:
            if key not in keys:
                cause = str(unknown("key", key[:60], keys))
                raise PydanticCustomError("key", "{cause}", {"cause": cause, "key": key})
        return {key: value for key, value in content.items() if value is not None}


def shown(value: Any) -> str:
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else text[:60] + "…"


def plain_datum(value: Any) -> float | str:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"expected a number or an expression, not {shown(value)}")
    if not isinstance(value, str) and not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return value if isinstance(value, str) else float(value)


def pair(value: Any, component: Callable[[Any], Written] = plain_datum) -> list[Written]:
    if not isinstance(value, list) or len(value) != 2:
        split = len(value) > 2 if isinstance(value, list) else "," in str(value)
        raise ValueError(f"expected a pair [a, b], not {shown(value)}{_COMMA_HINT * split}")
    return [component(item) for item in value]


def _shape(value: Any) -> Any:
    if not isinstance(value, str | list | dict):
        wanted = "a name, WKT, a file, points, {rectangle: …} or {circle: …}"
        raise ValueError(f"expected {wanted}, not {shown(value)}")
    return value


def _text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _unquoted(value: Any) -> Any:
    number = plain_scalar(value.strip()) if isinstance(value, str) else None
    return number if type(number) in (int, float) else value


def _whole(value: Any) -> Any:
    value = _unquoted(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def two(item: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": item, "minItems": 2, "maxItems": 2}


SCALAR: dict[str, Any] = {"type": ["number", "string"]}

Scalar = Annotated[Written, PlainValidator(plain_datum), WithJsonSchema(SCALAR)]
Point = Annotated[Written, PlainValidator(lambda value: pair(value)), WithJsonSchema(two(SCALAR))]
Shape = Annotated[
    Written, PlainValidator(_shape), WithJsonSchema({"type": ["string", "array", "object"]})
]
Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | float)]
Texts = Annotated[
    list[Text],
    Field(min_length=1),
    BeforeValidator(_listed, json_schema_input_type=Text | list[Text]),
]
Whole = BeforeValidator(_whole)
Count = Annotated[int, Field(ge=1), Whole]
Natural = Annotated[int, Field(ge=0), Whole]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_unquoted)]
Share = Annotated[float, Field(gt=0, le=1), BeforeValidator(_unquoted)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_unquoted)]


def levels(item: Any) -> BeforeValidator:
    """Lets a single `item` stand for a list of one."""
    return BeforeValidator(_listed, json_schema_input_type=item | list[item])
