"""Changes to the keys of a case file, from a flag, a program or a study."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

from vemcommon.errors import InputError

LEVELS = ("size", "cells", "file")
# These describe the domain and not its cells, so they outlast a change of mesh.
KEPT_WITH_ANY_MESH = ("boundaries", "regions", "curves", "layers")


def with_overrides(content: dict[str, Any], overrides: Mapping[str, Any]) -> Any:
    content = _without_replaced_mesh(content, overrides)
    old, new = content.get("study"), overrides.get("study")
    levels = isinstance(new, Mapping) and any(new.get(key) is not None for key in LEVELS)
    if levels and isinstance(old, dict):
        content = content | {"study": {key: old[key] for key in old if key not in LEVELS}}
    return _merged(content, overrides)


def _merged(old: Any, new: Any) -> Any:
    if isinstance(new, Mapping):
        old = old if isinstance(old, dict) else {}
        merged = old | {str(key): _merged(old.get(key), value) for key, value in new.items()}
        return {key: value for key, value in merged.items() if new.get(key, True) is not None}
    # NumPy's arrays and scalars, tuples and paths become what YAML would have given.
    new = new.tolist() if hasattr(new, "tolist") else new
    if isinstance(new, list | tuple):
        return [_merged(None, item) for item in new]
    return fspath(new) if isinstance(new, PathLike) else new


def _without_replaced_mesh(content: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    old, new = content.get("mesh"), overrides.get("mesh")
    if not isinstance(old, dict) or not isinstance(new, Mapping):
        return content
    if new.get("file") is None and new.get("family", old.get("family")) == old.get("family"):
        return content
    return content | {"mesh": {key: old[key] for key in old if key in KEPT_WITH_ANY_MESH}}


def with_value(content: Any, key: str, value: Any) -> Any:
    """The content with one dotted key replaced. A number picks an entry of a list."""
    head, _, rest = key.partition(".")
    if isinstance(content, list):
        if not (head.isdecimal() and int(head) < len(content)):
            raise InputError(f"{head!r} is no position in a list of {len(content)}; count from 0")
        entry = with_value(content[int(head)], rest, value) if rest else value
        return [*content[: int(head)], entry, *content[int(head) + 1 :]]
    content = content if isinstance(content, dict) else {}
    return content | {head: with_value(content.get(head), rest, value) if rest else value}
