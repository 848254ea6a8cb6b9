"""The reference of a case file's keys, from the schema that editors read."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from manual.markdown import NOTICE, code, table
from vemsolve.cases.editors import json_schema

_INTRODUCTION = """\
# Case keys

Every key of a case file. [Case files](../cases.md) shows them at work. `NAME` is a name that
you choose, and `[]` an entry of a list. The keys under `parameters` and `method`, and the
fields, depend on the [problem](problems.md)."""

# What these hold is on the page of the problems.
_BY_PROBLEM = ("parameters", "method", "source", "exact", "initial", "boundary", "point_sources")
_TYPES = {
    "string": "text",
    "integer": "whole number",
    "boolean": "`true`, `false`",
    "array": "list",
    "object": "mapping",
}

Schema = Mapping[str, Any]


def _alternatives(schema: Schema, root: Schema) -> list[Schema]:
    if "$ref" in schema:
        return _alternatives(root["$defs"][schema["$ref"].rpartition("/")[2]], root)
    if "anyOf" in schema:
        return [each for option in schema["anyOf"] for each in _alternatives(option, root)]
    return [] if schema.get("type") == "null" else [schema]


def _values(option: Schema) -> str:
    if "enum" in option or "const" in option:
        return code(option.get("enum") or [option["const"]])
    kind = option.get("type", "any")
    return _TYPES.get(kind, kind) if isinstance(kind, str) else "text"


def _rows(schema: Schema, root: Schema, prefix: str = "") -> Iterator[list[str]]:
    for name, entry in schema.get("properties", {}).items():
        key, options = prefix + name, _alternatives(entry, root)
        about = entry.get("description") or options[0].get("description", "")
        default = entry.get("default")
        default = "" if default in (None, "", [], {}) else code([json.dumps(default).strip('"')])
        values = " or ".join(dict.fromkeys(map(_values, options)))
        values = values.replace("text or number", "text").replace("number or text", "expression")
        required = name in schema.get("required", ())
        yield [f"`{key}`", " ".join(about.split()), values, "required" if required else default]
        for option in () if key in _BY_PROBLEM else options:
            yield from _rows(option, root, f"{key}.")
            for word, step in (("items", "[]."), ("additionalProperties", ".NAME.")):
                inner = option.get(word)
                for each in _alternatives(inner, root) if isinstance(inner, dict) else ():
                    yield from _rows(each, root, key + step)


def case_keys() -> dict[str, list[str]]:
    """A row for each key that any built-in problem takes."""
    root = json_schema()
    rows: dict[str, list[str]] = {}
    for branch in root["allOf"]:
        for row in _rows(_alternatives(branch["then"], root)[0], root):
            rows.setdefault(row[0].strip("`"), row)
    return rows


def keys_page() -> str:
    groups: dict[str, list[list[str]]] = {"Top level": []}
    for key, row in case_keys().items():
        section, dot, _ = key.replace("[]", "").partition(".")
        groups.setdefault(f"Under `{section}`" if dot else "Top level", []).append(row)
    headings = ["key", "meaning", "value", "default"]
    sections = [f"## {title}\n\n{table(headings, rows)}" for title, rows in groups.items()]
    return "\n\n".join([NOTICE, _INTRODUCTION, *sections]) + "\n"
