"""The reference of the built-in problems, from their declarations."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import MISSING
from inspect import getdoc
from typing import Any

from manual.markdown import NOTICE, code, table
from vemsolve.errors import InputError
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import (
    Parameter,
    Setting,
    Unknown,
    condition_data,
    parameters_of,
    settings_of,
)
from vemsolve.problems.registry import BUILT_IN, find_problem

_INTRODUCTION = """\
# Problems

Each section gives an equation that a [case file](../cases.md) can name under `problem`: its
fields, the conditions that they take under `boundary`, its `parameters`, and its settings under
`method`. In Python the class takes the parameters and settings as keywords.
[Methods](../methods.md) explains the schemes."""

_SHAPES = {(): "scalar", (2,): "vector", (2, 2): "matrix"}


def _default(value: Any) -> str:
    if value is None:
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{value}`"


def _values(role: Parameter | Setting) -> str:
    if isinstance(role, Setting):
        return code(role.choices) or f"{role.require} {'whole ' * role.whole}number"
    if role.columns:
        return f"`{{NAME: {{{', '.join(role.columns)}}}}}`"
    kind = "number" if role.constant else " or ".join(_SHAPES[shape] for shape in role.shapes)
    return kind if role.require in ("finite", "a number") else f"{kind}, {role.require}"


def _rows(roles: Mapping[str, Parameter | Setting], prefix: str = "") -> Iterator[list[str]]:
    for name, role in roles.items():
        required = isinstance(role, Parameter) and role.required
        default = "required" if required else _default(role.default)
        yield [f"`{prefix}{name}`", role.about, _values(role), default]
        if isinstance(role, Parameter):
            yield from _rows(role.columns, f"{name}.NAME.")


def _conditions(unknown: Unknown) -> str:
    def written(word: str, kind: type) -> str:
        if word in ("value", "component"):
            return "a value" if word == "value" else "one component, as `[a, null]`"
        keys = [word, *condition_data(kind)[1:]]
        return (
            f"`{{{', '.join(f'{key}: …' for key in keys)}}}`"
            if condition_data(kind)
            else code(keys)
        )

    keyed = [written(word, kind) for word, kind in unknown.conditions.items()]
    return ", ".join([*(code([word]) for word in unknown.bare), *keyed])


def _abilities(problem: type[Problem]) -> Iterator[str]:
    yield f"Python: `vemsolve.{problem.__name__}`"
    yield f"`order`: {problem.ORDERS[0]} to {problem.ORDERS[-1]}"
    if problem.READINGS:
        yield f"Reports {code(problem.READINGS)}"
    with suppress(InputError):
        problem.check_time()
        yield "Runs [in time](../time.md)"
    if problem.revolves(problem.FIELDS):
        yield "May be `axisymmetric`"
    if problem.ESTIMATORS:
        yield f"Adapts its mesh with the estimators {code(problem.ESTIMATORS)}"


def _section(problem: type[Problem]) -> Iterator[str]:
    yield f"## {problem.NAME}"
    yield f"> {getdoc(problem)}".replace("\n", "\n> ").replace("> \n", ">\n")
    yield "\n".join(f"- {ability}" for ability in _abilities(problem))
    fields = [
        [
            f"`{name}`",
            f"${own.symbol}$" if own.symbol else "",
            _SHAPES[own.shape],
            _conditions(own),
            "yes" * own.source,
            code(own.norms),
        ]
        for name, own in problem.FIELDS.items()
    ]
    yield table(["field", "symbol", "shape", "conditions", "`source`", "errors"], fields)
    yield table(["`parameters`", "meaning", "values", "default"], _rows(parameters_of(problem)))
    yield table(["`method`", "meaning", "values", "default"], _rows(settings_of(problem)))


def problems_page() -> str:
    sections = [part for name in BUILT_IN for part in _section(find_problem(name))]
    return "\n\n".join([NOTICE, _INTRODUCTION, *sections]) + "\n"


def arguments(problem: type[Problem]) -> dict[str, str]:
    """A sentence on each keyword that the problem declares."""
    roles: dict[str, Parameter | Setting] = {**parameters_of(problem), **settings_of(problem)}
    return {
        name: f"{role.about} ({_values(role)})."
        + ("" if role.default in (MISSING, None) else f" By default {_default(role.default)}.")
        for name, role in roles.items()
    }
