"""The reference of the public names, which Sphinx's autodoc takes from their docstrings."""

from importlib import import_module
from inspect import isclass
from typing import Any

from sphinx.application import Sphinx

from manual.problems import arguments
from vemsolve.problems.registry import BUILT_IN

# A name stands under the first heading that has the start of its module's name.
_HEADINGS = {
    "Cases, results and files": ("vemsolve.cases", "vemsolve.output"),
    "Problems and solutions": ("vemsolve.problems", "vemsolve.drivers"),
    "Spaces and fields": ("vemsolve.spaces",),
    "Forms and conditions": ("vemsolve.forms",),
    "Solvers": ("vemsolve.solvers",),
    "Making and changing meshes": ("meshgen.generators",),
    "The mesh, its files and pictures": ("meshgen",),
    "Errors and warnings": ("vemcommon", "vemsolve.errors"),
    "Data": ("vemsolve",),
}


def is_built_in_problem(value: Any) -> bool:
    return getattr(value, "NAME", None) in BUILT_IN


def _directive(package: str, name: str, value: Any) -> str:
    if not isclass(value):
        return f".. autofunction:: {package}.{name}"
    if issubclass(value, Exception):
        return f".. autoexception:: {package}.{name}" + "\n   :no-index:" * (package == "meshgen")
    if is_built_in_problem(value):
        return f".. autoclass:: {package}.{name}(**keywords)"
    keywords = "(**keywords)" if name == "Problem" else ""
    return (
        f".. autoclass:: {package}.{name}{keywords}\n   :members:\n   :inherited-members:"
        + "\n   :special-members: __call__" * (name == "Field")
    )


def api_page(package: str) -> str:
    module = import_module(package)
    groups: dict[str, list[str]] = {heading: [] for heading in _HEADINGS}
    for name in sorted(module.__all__, key=str.lower):
        value = getattr(module, name)
        heading = next(key for key, own in _HEADINGS.items() if value.__module__.startswith(own))
        groups[heading].append(f"```{{eval-rst}}\n{_directive(package, name, value)}\n```")
    return "\n\n".join(
        "\n\n".join([f"## {heading}", *entries]) for heading, entries in groups.items() if entries
    )


def _add_declared(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """A problem's arguments are those that it declares."""
    if kind == "class" and is_built_in_problem(value):
        lines += [
            "",
            f'The problem "{value.NAME}". It also takes the keywords of :class:`Problem`.',
        ]
        lines += ["", *(f":param {key}: {about}" for key, about in arguments(value).items())]
        lines += [":raises InputError: A datum has a wrong shape or value.", ""]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _add_declared)
