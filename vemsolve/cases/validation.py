"""Plain values checked against a model, with refusals in a user's words."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vemcommon.errors import unknown
from vemsolve.cases.document import Key, Places
from vemsolve.cases.values import shown

_Model = TypeVar("_Model", bound=BaseModel)

_EXPECTED = {
    "dict_type": "keys with values",
    "model_type": "keys with values",
    "list_type": "a list",
    "string_type": "text",
    "int_type": "a whole number",
    "float_type": "a number",
}


def validated(model: type[_Model], content: Any, places: Places, root: Key = ()) -> _Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        # A misspelt key may be the cause of every other fault.
        first = min(error.errors(), key=lambda detail: detail["type"] != "key")
        key, cause = _explain(first)
        raise places.refusal(root + key, cause) from None


def _explain(detail: ErrorDetails) -> tuple[Key, str]:
    kind, key, value = detail["type"], detail["loc"], detail["input"]
    context = detail.get("ctx", {})
    if kind == "key":
        return (*key, context["key"]), context["cause"]
    if kind == "missing":
        return key[:-1], f"`{key[-1]}` is missing"
    if kind == "value_error":
        return key, str(context["error"])
    if kind == "literal_error" and isinstance(value, str):
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return key, str(unknown(str(key[-1]), value[:60], choices))
    if kind in _EXPECTED:
        hint = "; write a decimal point in place of a decimal comma"
        comma = kind == "float_type" and isinstance(value, str) and "," in value
        return key, f"expected {_EXPECTED[kind]}, not {shown(value)}{hint * comma}"
    return key, f"{detail['msg'].replace('Input should', 'must')}; it is {shown(value)}"
