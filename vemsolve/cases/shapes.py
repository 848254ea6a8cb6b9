"""A case file's shapes: their numbers may be expressions, and their files lie beside it."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from meshgen.geometry.domains import SUFFIXES


def resolved(shape: Any, folder: Path, number: Callable[[Any], float]) -> Any:
    """The shape as `meshgen` takes it."""
    if isinstance(shape, str):
        return folder / shape if _is_file(shape) else shape
    if isinstance(shape, list):
        return [
            number(item) if isinstance(item, str) else resolved(item, folder, number)
            for item in shape
        ]
    if isinstance(shape, dict):
        return {key: resolved(value, folder, number) for key, value in shape.items()}
    return shape


def files_in(shape: Any) -> Iterator[str]:
    if isinstance(shape, str) and _is_file(shape):
        yield shape
    elif isinstance(shape, dict):
        for value in shape.values():
            yield from files_in(value)


def _is_file(text: str) -> bool:
    return text.lower().endswith(SUFFIXES)
