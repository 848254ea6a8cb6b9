"""The commented case file that `vemsolve new` writes."""

import json
from typing import Any

import numpy as np

from vemcommon.files import read_text
from vemsolve.cases.datums import Conditions
from vemsolve.cases.models import equation
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Parameter, parameters_of


def starter(problem: type[Problem]) -> str:
    """The problem's own starter file, or one made from its declaration."""
    if own := vars(problem).get("STARTER"):
        return read_text(own)
    lines = [f"# {equation(problem)}"] if equation(problem) else []
    lines += [f"problem: {json.dumps(problem.NAME)}", "mesh: {family: hexagons, size: 16}"]
    lines += ["", "# Every datum is a number or an expression in x and y.", "parameters:"]
    for name, parameter in parameters_of(problem).items():
        note = f"  # {' '.join(parameter.about.split())}" if parameter.about else ""
        unset = "# " * (parameter.default is None)
        lines.append(f"  {unset}{name}: {json.dumps(_example(parameter))}{note}")
    fields = problem.FIELDS.items()
    lines += ["", "source:"]
    lines += [f"  {name}: {np.ones(f.shape, int).tolist()}" for name, f in fields if f.source]
    lines += ["", "boundary:"]
    for name, field in fields:
        if spellings := Conditions(field).spellings:
            zero = np.zeros(field.shape, int).tolist()
            first = zero if "value" in field.conditions else spellings[0]
            lines.append(f"  - {{where: all, {name}: {first}}}  # one of: {'; '.join(spellings)}")
    return "\n".join([*lines, "", "probes: [[0.5, 0.5]]", ""])


def _example(parameter: Parameter) -> Any:
    if parameter.columns:
        return {"first": {name: _example(own) for name, own in parameter.columns.items()}}
    default, shape = parameter.default, min(parameter.shapes, key=len)
    if isinstance(default, float | int | tuple | list):
        return default if np.isfinite(default).all() else str(default)
    return (np.eye(2, dtype=int) if len(shape) == 2 else np.ones(shape, int)).tolist()
