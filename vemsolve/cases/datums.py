"""How a datum and a boundary condition are written in a case file."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from vemcommon.errors import unknown
from vemsolve.cases.values import SCALAR, Written, pair, plain_datum, shown, two
from vemsolve.data import Shape
from vemsolve.problems.declaration import Unknown, condition_data

MAX_REGIONS = 10_000
# Each way to write a datum as a mapping, with the further keys that it may have.
SOURCES = {"regions": ["default"], "file": ["interpolation", "variable"], "cell_data": []}
# The conditions that give a field's value. They are written as a datum, without their word.
VALUE_CONDITIONS = ("value", "component")


@dataclass(frozen=True)
class Datum:
    """A number or an expression, lists of those, or a mapping that says where values are."""

    shapes: tuple[Shape, ...]
    unbounded: bool = False

    def __call__(self, value: Any) -> Written:
        if isinstance(value, dict):
            return self._located(value)
        if not isinstance(value, list) and () in self.shapes:
            return self._scalar(value)
        if (2, 2) in self.shapes and (2,) not in self.shapes:
            if not (isinstance(value, list) and all(isinstance(row, list) for row in value)):
                scalar = "a scalar or " * (() in self.shapes)
                raise ValueError(f"expected {scalar}[[a, b], [c, d]], not {shown(value)}")
            return pair(value, lambda row: pair(row, self._scalar))
        if (2,) not in self.shapes:
            return self._scalar(value)
        return [0.0, 0.0] if value == 0 and value is not False else pair(value, self._scalar)

    def _scalar(self, value: Any) -> Written:
        if isinstance(value, dict):
            return Datum(((),), self.unbounded)(value)
        if self.unbounded and value in (math.inf, -math.inf, "inf", "+inf", "-inf"):
            return float(value)
        return plain_datum(value)

    def _located(self, value: dict[str, Any]) -> Written:
        source = next((key for key in SOURCES if key in value), None)
        if source is None and "default" in value:
            raise ValueError("`default` goes with `regions`")
        _require_keys(value, [source, *SOURCES[source]] if source else SOURCES, "key")
        if source == "regions":
            regions = value["regions"]
            if not isinstance(regions, dict) or not 0 < len(regions) <= MAX_REGIONS:
                raise ValueError(f"regions takes {{NAME: datum}} for 1 to {MAX_REGIONS:,} regions")
            default = {} if value.get("default") is None else {"default": self(value["default"])}
            return {"regions": {name: self(own) for name, own in regions.items()}, **default}
        if value.get("interpolation", "linear") not in ("linear", "nearest"):
            raise unknown("interpolation", value["interpolation"], ["linear", "nearest"])
        if not value or not all(isinstance(text, str | int) for text in value.values()):
            raise ValueError(f"expected a datum, not {shown(value)}")
        return {key: str(text) for key, text in value.items()}

    @property
    def schema(self) -> dict[str, Any]:
        scalar = {"type": [*SCALAR["type"], "object"]}
        forms = {(): SCALAR, (2,): {"anyOf": [two(scalar), {"const": 0}]}, (2, 2): two(two(scalar))}
        located = {"type": "object", "anyOf": [{"required": [key]} for key in SOURCES]}
        return {"anyOf": [*(forms[shape] for shape in self.shapes), located]}


@dataclass(frozen=True)
class Conditions:
    """A field's conditions. Each is read as its word in `Unknown.conditions`, and its data."""

    unknown: Unknown

    def __call__(self, value: Any) -> tuple[str, Mapping[str, Written]]:
        kinds = self.unknown.conditions
        if isinstance(value, str) and value.strip() in self._words:
            return value.strip(), {}
        if isinstance(value, dict) and not ("value" in kinds and value.keys() & SOURCES.keys()):
            return self._keyed(value)
        is_word = isinstance(value, str) and self.unknown.shape and "," not in value
        if is_word or "value" not in kinds:
            if is_word and "value" in kinds and value.lower().startswith(("no", "wall")):
                raise ValueError("a wall without slip is written [0, 0]")
            raise unknown("condition", str(value)[:60], self.spellings)
        if "component" in kinds and isinstance(value, list) and value.count(None) == 1:
            parts = pair(value, lambda part: part if part is None else Datum(((),))(part))
            held = int(parts[0] is None)
            return "component", {"data": parts[held], "component": held}
        return "value", {"data": self._datum("data")(value)}

    def _keyed(self, value: dict[str, Any]) -> tuple[str, Mapping[str, Written]]:
        word = next((key for key in value if key in self._keys), None)
        if word is None:
            for own in (own for own in self._keys if value.keys() & self._keys[own].keys()):
                raise ValueError(f"`{own}` is missing")
            raise unknown("condition", next(iter(value), ""), self._keys)
        _require_keys(value, self._keys[word], "condition")
        for key in self._keys[word].keys() - value.keys():
            raise ValueError(f"`{key}` is missing")
        return word, {name: self._datum(name)(value[key]) for key, name in self._keys[word].items()}

    def _datum(self, attribute: str) -> Datum:
        return Datum(((),) if attribute == "transfer" else (self.unknown.shape,))

    @property
    def _words(self) -> list[str]:
        kinds, bare = self.unknown.conditions, self.unknown.bare
        return [word for word in kinds if word in bare or not condition_data(kinds[word])]

    @property
    def _keys(self) -> dict[str, dict[str, str]]:
        """For each condition that is a mapping, the attribute that each of its keys sets."""
        return {
            word: dict(zip([word, *data[1:]], data, strict=True))
            for word, kind in self.unknown.conditions.items()
            if word not in VALUE_CONDITIONS and (data := condition_data(kind))
        }

    @property
    def spellings(self) -> list[str]:
        datum = "[a, b]" if self.unknown.shape else "a"
        bare = {"value": datum, "component": "[a, null]"}
        return [
            *self._words,
            *(text for word, text in bare.items() if word in self.unknown.conditions),
            *(
                "{" + ", ".join(f"{k}: {'h' if k == 'transfer' else datum}" for k in keys) + "}"
                for keys in self._keys.values()
            ),
        ]

    @property
    def schema(self) -> dict[str, Any]:
        options: list[dict[str, Any]] = [{"enum": self._words}] if self._words else []
        if "value" in self.unknown.conditions:
            options.append(self._datum("data").schema)
        if "component" in self.unknown.conditions:
            options.append(two({"type": ["number", "string", "null"]}))
        for keys in self._keys.values():
            properties = {key: self._datum(name).schema for key, name in keys.items()}
            closed = {"required": list(keys), "additionalProperties": False}
            options.append({"type": "object", "properties": properties, **closed})
        return {"anyOf": options}


def annotation(kind: Datum | Conditions) -> Any:
    return Annotated[
        Written, PlainValidator(lambda value: kind(value)), WithJsonSchema(kind.schema)
    ]


def _require_keys(value: Mapping[str, Any], keys: Collection[str], what: str) -> None:
    for key in (key for key in value if key not in keys):
        raise unknown(what, key[:60], keys)
