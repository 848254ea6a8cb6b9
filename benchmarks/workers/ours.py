"""This project's meshing and scalar problems. Each function first warms up on a tiny mesh."""

import hashlib
from dataclasses import replace
from statistics import median
from time import perf_counter, process_time
from typing import Any

import numpy as np

import meshgen
import vemsolve
from benchmarks.workers import sine, stokes
from benchmarks.workers.timing import Record, serve, timed
from meshgen import Mesh
from vemsolve import ConvectionDiffusion, NavierStokes, Outflow, Value, inner
from vemsolve.solvers.dissection import dissect
from vemsolve.solvers.linear import LinearSolver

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


def _stokes() -> NavierStokes:
    walls = {"velocity": [Value("all", [0, 0])]}
    return NavierStokes(viscosity=1, density=0, source={"velocity": stokes.source}, boundary=walls)


def smooth(
    problem: str, order: int, size: int, unstructured: bool = False, check: bool = False
) -> Record:
    """On size² squares, or on as many Voronoi cells, whose making is timed too."""
    record: Record = {}
    equations = _poisson() if problem == "poisson" else _stokes()
    equations.solve(meshgen.voronoi(20) if unstructured else meshgen.squares(3), order)
    _compile_kernels()
    grid = None if unstructured else meshgen.squares(size)
    with timed(record):
        solution = equations.solve(meshgen.voronoi(size**2) if grid is None else grid, order)
    field = solution["solution" if problem == "poisson" else "velocity"]
    assert isinstance(field, vemsolve.Field)
    if check:
        exact = (
            (sine.value, sine.gradient)
            if problem == "poisson"
            else (stokes.velocity, stokes.gradient)
        )
        record["error"] = vemsolve.error_norms(field, *exact)["h1"]
    digest = hashlib.sha256(field.dofs.tobytes()).hexdigest()
    return record | {
        "unknowns": solution.unknowns,
        "solve": solution.seconds["solve"],
        "digest": digest,
    }


def _compile_kernels() -> None:
    """That happens once on a machine, for the first system that is large enough."""
    _poisson().solve(meshgen.squares(50), 2)


def _drag(order: int, cells: int, corners: int) -> Record:
    # Cells have straight sides, so the cylinder is a polygon: the one with the circle's area.
    angle = 2 * np.pi / corners
    rim = 0.05 * np.sqrt(angle / np.sin(angle)) * np.exp(1j * angle * np.arange(corners))
    holes = {"cylinder": (0.2 + np.column_stack([rim.real, rim.imag])).tolist()}
    mesh = meshgen.voronoi(
        cells,
        {"rectangle": [0, 0, 2.2, 0.41], "holes": holes},
        spacing=lambda x, y: np.hypot(x - 0.2, y - 0.2),
        lloyd_steps=10,
    )
    ends: list[Value | Outflow] = [
        Value("left", lambda x, y: (1.2 * y * (0.41 - y) / 0.41**2, 0)),
        Outflow("right"),
    ]
    flow = NavierStokes(
        viscosity=1e-3, density=1, boundary={"velocity": ends}, tolerance=1e-6
    ).solve(mesh, order)
    return {"drag": 500 * float(flow.force("cylinder")[0]), "unknowns": flow.unknowns}


def cylinder(order: int, cells: int, corners: int) -> Record:
    record: Record = {}
    _compile_kernels()
    _drag(order, 40, 8)
    with timed(record):
        record.update(_drag(order, cells, corners))
    return record


def repeated(size: int) -> Record:
    """Steps of the heat equation: the first solve, and the median of the later ones."""
    _compile_kernels()
    stiffness, load, space = _assemble(meshgen.squares(size), 2)
    mass = vemsolve.assemble_matrix(lambda u, v, cell: cell.integral(u.value * v.value), space)
    matrix, state, seconds = mass + 1e-3 * stiffness, np.zeros(space.size), []
    for step in range(15):
        rhs, started = mass @ state + 1e-3 * load, perf_counter()
        if step == 0:
            solver = LinearSolver(matrix, dissect(space))
        state = solver.solve(rhs)
        seconds.append(perf_counter() - started)
    return {"wall": median(seconds[1:]), "first": seconds[0], "unknowns": space.size}


def heat(size: int) -> Record:
    """A run in time: its median step, all up to its first step, and one steady solve."""
    _compile_kernels()
    problem, marks = _poisson(), []
    next(vemsolve.march(problem, meshgen.squares(3), end=1, step=1e-3))
    steady: Record = {}
    mesh = meshgen.squares(size)
    with timed(steady):
        problem.solve(mesh, 2)
    mesh = meshgen.squares(size)
    marks.append((perf_counter(), process_time()))
    for step in vemsolve.march(problem, mesh, 2, end=0.02, step=1e-3):
        marks += [(perf_counter(), process_time())] * bool(step.number)
    first, *later = np.diff(marks, axis=0)
    clocks = "wall", "processor"
    return dict(zip(clocks, np.median(later, axis=0), strict=True)) | {
        "first": dict(zip(clocks, first, strict=True)),
        "steady": {clock: steady[clock] for clock in clocks},
        "unknowns": len(step.state),
    }


def poisson(size: int) -> Record:
    record: Record = {}
    _compile_kernels()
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


def regions(cells: int, side: int) -> Record:
    """With side² regions, circles and squares in turn."""
    shapes, areas = {}, []
    for i, j in np.ndindex(side, side):
        x, y, radius = (i + 0.5) / side, (j + 0.5) / side, 0.4 / side
        square = {"rectangle": [x - radius, y - radius, x + radius, y + radius]}
        shapes[f"{i} {j}"] = {"circle": [x, y, radius]} if (i + j) % 2 else square
        areas.append((np.pi if (i + j) % 2 else 4) * radius**2)
    record: Record = {}
    meshgen.voronoi(20)
    with timed(record):
        mesh = meshgen.voronoi(cells, regions=shapes)
    found = np.array([mesh.areas[own].sum() for own in mesh.regions.values()])
    return record | {"cells": mesh.n_cells, "misfit": float(abs(found / areas - 1).max(initial=0))}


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
        smooth,
        cylinder,
        repeated,
        heat,
        poisson,
        voronoi,
        regions,
        quality,
        estimator,
        refinement,
        writing,
        reading,
    )
