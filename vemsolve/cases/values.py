"""The kinds of value in a case file: how each is checked, and how an editor is told of it."""

import math
from collections.abc import Callable, Collection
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


def _scalar(value: Any) -> float | str:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"expected a number or an expression, not {shown(value)}")
    if not isinstance(value, str) and not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return value if isinstance(value, str) else float(value)


def _pair(value: Any, component: Callable[[Any], Written] = _scalar) -> list[Written]:
    if not isinstance(value, list) or len(value) != 2:
        split = len(value) > 2 if isinstance(value, list) else "," in str(value)
        raise ValueError(f"expected a pair [a, b], not {shown(value)}{_COMMA_HINT * split}")
    return [component(item) for item in value]


def _vector(value: Any) -> list[Written]:
    return [0.0, 0.0] if value == 0 and value is not False else _pair(value)


def _tensor(value: Any) -> Written:
    if isinstance(value, list) and not all(isinstance(row, list) for row in value):
        raise ValueError(f"expected a scalar or [[a, b], [c, d]], not {shown(value)}")
    return _pair(value, _pair) if isinstance(value, list) else _scalar(value)


def _bound(value: Any) -> Written:
    if isinstance(value, list):
        return _pair(value, _one_bound)
    return _one_bound(value)


def _one_bound(value: Any) -> Written:
    unbounded = value in (math.inf, -math.inf, "inf", "+inf", "-inf")
    return float(value) if unbounded else _scalar(value)


def _condition(value: Any, datum: Callable[[Any], Written], words: Collection[str]) -> Written:
    if isinstance(value, dict):
        if list(value) != ["flux"]:
            stray = next((key for key in value if key != "flux"), "")
            raise unknown("condition", stray, ["flux"])
        return {"flux": datum(value["flux"])}
    if words and isinstance(value, str) and "," not in value:
        if value.strip() not in words:
            if value.lower().startswith(("no", "wall")):
                raise ValueError("a wall without slip is written [0, 0]")
            raise unknown("condition", value[:60], [*words, "[a, b]", "{flux: [a, b]}"])
        return value.strip()
    return datum(value)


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


def _two(item: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": item, "minItems": 2, "maxItems": 2}


def _flux(item: dict[str, Any]) -> dict[str, Any]:
    keys = {"properties": {"flux": item}, "required": ["flux"], "additionalProperties": False}
    return {"type": "object", **keys}


def _any_of(*options: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": list(options)})


_SCALAR: dict[str, Any] = {"type": ["number", "string"]}
_VECTOR: dict[str, Any] = {"anyOf": [_two(_SCALAR), {"const": 0}]}
_VELOCITY_WORDS = ["slip", "outflow"]

Scalar = Annotated[Written, PlainValidator(_scalar), WithJsonSchema(_SCALAR)]
Vector = Annotated[Written, PlainValidator(_vector), WithJsonSchema(_VECTOR)]
Point = Annotated[
    Written, PlainValidator(lambda value: _pair(value)), WithJsonSchema(_two(_SCALAR))
]
Tensor = Annotated[Written, PlainValidator(_tensor), _any_of(_SCALAR, _two(_two(_SCALAR)))]
Bound = Annotated[Written, PlainValidator(_bound), _any_of(_SCALAR, _two(_SCALAR))]
ScalarCondition = Annotated[
    Written, PlainValidator(lambda v: _condition(v, _scalar, ())), _any_of(_SCALAR, _flux(_SCALAR))
]
VelocityCondition = Annotated[
    Written,
    PlainValidator(lambda v: _condition(v, _vector, _VELOCITY_WORDS)),
    _any_of(_VECTOR, _flux(_VECTOR), {"enum": _VELOCITY_WORDS}),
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
