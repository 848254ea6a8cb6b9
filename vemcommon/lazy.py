"""A package's public names load on first use, so that the command line starts at once."""

import ast
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_names(
    file: str, public: list[str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package that imports its names for type checkers only."""

    def attribute(name: str) -> Any:
        if name not in public:
            raise AttributeError(f"module {Path(file).parent.name!r} has no attribute {name!r}")
        return getattr(import_module(_homes(file)[name]), name)

    return attribute, lambda: public


@cache
def _homes(file: str) -> dict[str, str]:
    nodes = ast.walk(ast.parse(Path(file).read_bytes()))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    return {alias.name: str(node.module) for node in imports for alias in node.names}
