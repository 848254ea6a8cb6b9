"""Example 1 of the electrokinetics paper at order 2: by us, by Taylor–Hood, and by `splu`."""

from pathlib import Path

import numpy as np
from scipy.sparse.linalg import splu

import meshgen
from benchmarks.workers.timing import Record, serve, timed
from vemsolve import NavierStokes, Value, load_case
from vemsolve.cases.case import Case
from vemsolve.cases.posing import make_problem
from vemsolve.problems.solution import Stopwatch
from vemsolve.solvers.system import ConstrainedSolver
from workflow.taylor_hood.iteration import System
from workflow.taylor_hood.run import run_taylor_hood

_EXAMPLE = Path(__file__).parents[2] / "workflow/papers/electrokinetics/cases/example1.yaml"


def _case() -> Case:
    return load_case(_EXAMPLE, {"order": 2})


def virtual(family: str, size: int, check: bool = False) -> Record:
    record: Record = {}
    mesh = meshgen.make(family, size=size)
    problem = make_problem(_case(), mesh)
    problem.solve(meshgen.make(family, size=3), 2)
    with timed(record):
        solution = problem.solve(mesh, 2)
    if check:
        record["error"] = problem.errors(solution)["potential_h1"]
    return record | {"unknowns": solution.unknowns}


def taylor_hood(family: str, size: int, check: bool = False) -> Record:
    record: Record = {}
    case, mesh = _case(), meshgen.make(family, size=size)
    run_taylor_hood(case, meshgen.make(family, size=3))
    with timed(record):
        state, _ = System(case, mesh, 2, Stopwatch()).solve()
    if check:
        record["error"] = run_taylor_hood(case, mesh)["errors"]["potential_h1"]
    return record | {"unknowns": len(state)}


def default_splu(family: str, size: int) -> Record:
    """One factorisation of a Stokes matrix on that mesh, and how far its solution is from ours."""
    record: Record = {}
    stokes = NavierStokes(viscosity=1, density=0, boundary={"velocity": [Value("top", (1, 0))]})
    system = stokes.discretize(meshgen.make(family, size=size), 2)
    matrix, free = system.linear_equations[0], ~system.constraints.fixed
    rhs = np.ones(len(free))
    solver = ConstrainedSolver(system.space, system.constraints)
    solver.set_matrix(matrix)
    ours = solver.solve(rhs, lift=0)[free]
    matrix = matrix[free][:, free].tocsc()
    del solver, system
    with timed(record):
        factors = splu(matrix)
    difference = np.linalg.norm(factors.solve(rhs[free]) - ours) / np.linalg.norm(ours)
    return record | {"unknowns": len(free), "difference": float(difference)}


if __name__ == "__main__":
    serve(virtual, taylor_hood, default_splu)
