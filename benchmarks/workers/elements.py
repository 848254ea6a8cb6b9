"""Assembly in each space, with the form that the space is made for."""

from collections.abc import Callable
from typing import Any

import numpy as np

import meshgen
import vemsolve
from benchmarks.workers import sine
from benchmarks.workers.ours import load
from benchmarks.workers.timing import Record, serve, timed
from vemsolve import inner
from vemsolve.spaces.catalog import make_space


def _stiffness(u: Any, v: Any, cell: Any) -> Any:
    return cell.integral(inner(u.grad, v.grad)) + cell.stabilization(u, v)


def _bending(u: Any, v: Any, cell: Any) -> Any:
    return cell.integral(inner(u.hessian, v.hessian)) + cell.stabilization(u, v)


def _flux(u: Any, v: Any, cell: Any) -> Any:
    return cell.mass(u, v) + cell.integral(u.div * v.div)


def _load(v: Any, cell: Any) -> Any:
    return cell.integral(cell.at(sine.source) * np.sum(v.value))


_FORMS: dict[str, Callable[..., Any]] = {"c1": _bending, "flux": _flux}


def _assemble(cells: meshgen.Mesh, kind: str, order: int) -> int:
    space = make_space(kind, cells, order)
    vemsolve.assemble_matrix(_FORMS.get(kind, _stiffness), space)
    return len(vemsolve.assemble_vector(_load, space))


def assembly(mesh: str, kind: str, order: int) -> Record:
    record: Record = {}
    _assemble(meshgen.hexagons(30), kind, order)
    cells = load(mesh)
    with timed(record):
        record["unknowns"] = _assemble(cells, kind, order)
    return record


if __name__ == "__main__":
    serve(assembly)
