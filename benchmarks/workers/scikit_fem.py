"""Lagrange elements on triangles, for the cost of an unknown where no projector is needed."""

from typing import Any

import numpy as np
import skfem
from skfem.models import laplace

from benchmarks.workers import sine
from benchmarks.workers.timing import Record, serve, timed


def _grid(points: int) -> Any:
    return skfem.MeshTri.init_tensor(*[np.linspace(0, 1, points)] * 2)


def _assemble(grid: Any, order: int) -> int:
    basis = skfem.Basis(grid, (skfem.ElementTriP1, skfem.ElementTriP2)[order - 1]())
    source = sine.source(*np.asarray(basis.global_coordinates()))
    laplace.assemble(basis)
    return len(skfem.LinearForm(lambda v, _: source * v).assemble(basis))


def assembly(unknowns: int, order: int) -> Record:
    record: Record = {}
    _assemble(_grid(3), order)
    grid = _grid(round(unknowns**0.5 / order) + 1)
    with timed(record):
        record["unknowns"] = _assemble(grid, order)
    return record


if __name__ == "__main__":
    serve(assembly)
