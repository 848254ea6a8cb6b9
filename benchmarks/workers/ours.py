"""This project's meshing and scalar problems. Each function first warms up on a tiny mesh."""

from dataclasses import replace
from typing import Any

import numpy as np

import meshgen
import vemsolve
from benchmarks.workers import sine
from benchmarks.workers.timing import Record, serve, timed
from meshgen import Mesh
from vemsolve import ConvectionDiffusion, Value, inner

_WALLS = [Value("all", 0)]


def load(path: str) -> Mesh:
    """A mesh that knows nothing yet of its edges and its geometry."""
    with np.load(path) as arrays:
        return Mesh(arrays["vertices"], arrays["offsets"], arrays["indices"])


def _poisson() -> ConvectionDiffusion:
    return ConvectionDiffusion(
        diffusion=1, source={"solution": sine.source}, boundary={"solution": _WALLS}
    )


def _stiffness(u: Any, v: Any, cell: Any) -> Any:
    return cell.integral(inner(u.grad, v.grad)) + cell.stabilization(u, v)


def _load(v: Any, cell: Any) -> Any:
    return cell.integral(cell.at(sine.source) * v.value)


def _assemble(mesh: Mesh, order: int) -> tuple[Any, Any, Any]:
    space = vemsolve.scalar_space(mesh, order)
    matrix = vemsolve.assemble_matrix(_stiffness, space)
    return matrix, vemsolve.assemble_vector(_load, space), space


def assembly(mesh: str, order: int, check: bool = False) -> Record:
    record: Record = {}
    _assemble(meshgen.hexagons(3), order)
    cells = load(mesh)
    with timed(record):
        matrix, rhs, space = _assemble(cells, order)
    if check:
        field = vemsolve.solve(matrix, rhs, space, _WALLS)
        record["error"] = vemsolve.error_norms(field, sine.value, sine.gradient)["h1"]
    return record | {"unknowns": space.size}


def problem_assembly(mesh: str, order: int) -> Record:
    """What `ConvectionDiffusion` itself reports as its time for assembly."""
    _poisson().solve(meshgen.hexagons(3), order)
    return {"wall": _poisson().solve(load(mesh), order).seconds["assembly"]}


def poisson(size: int) -> Record:
    record: Record = {}
    with timed(record):
        field = _poisson().solve(meshgen.hexagons(size), 1)["solution"]
    return record | {"error": vemsolve.error_norms(field, sine.value, sine.gradient)["h1"]}


def voronoi(cells: int, steps: int, output: str) -> Record:
    record: Record = {}
    meshgen.voronoi(20)
    with timed(record):
        mesh = meshgen.voronoi(cells, lloyd_steps=steps)
    np.savez(output, vertices=mesh.vertices, offsets=mesh.offsets, indices=mesh.indices)
    return record


def quality(mesh: str) -> Record:
    """Of anyone's mesh, whichever way its cells turn."""
    cells, _ = Mesh.checked(load(mesh))
    return meshgen.quality(cells).summary() | {"cells": cells.n_cells, "area": cells.area}


def estimator(mesh: str) -> Record:
    record: Record = {}
    problem = replace(_poisson(), diffusion=1e-6, transport=(1, 2), reaction=1)
    problem.estimate(problem.solve(meshgen.hexagons(3), 1))
    solution = problem.solve(load(mesh), 1)
    with timed(record):
        problem.estimate(solution)
    return record


def refinement(mesh: str) -> Record:
    record: Record = {}
    meshgen.refine(meshgen.hexagons(3))
    cells = load(mesh)
    marked = np.random.default_rng(0).random(cells.n_cells) < 0.3
    with timed(record):
        meshgen.refine(cells, marked)
    return record


def writing(mesh: str, path: str) -> Record:
    meshgen.write(load(mesh), path)
    return {}


def reading(path: str, warm_up: str) -> Record:
    record: Record = {}
    meshgen.read(warm_up)
    with timed(record):
        meshgen.read(path)
    return record


if __name__ == "__main__":
    serve(
        assembly,
        problem_assembly,
        poisson,
        voronoi,
        quality,
        estimator,
        refinement,
        writing,
        reading,
    )
