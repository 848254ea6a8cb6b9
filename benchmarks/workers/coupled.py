"""Example 1 of the electrokinetics paper at order 2: by us, by Taylor–Hood, and by `splu`."""

from pathlib import Path

import numpy as np
from scipy.sparse.linalg import splu

import meshgen
from benchmarks.workers.timing import Record, serve, timed
from vemsolve import Field, StokesPoissonBoltzmann, load_case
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
    """One factorisation of the first flow matrix, and how far its solution is from ours."""
    record: Record = {}
    mesh = meshgen.make(family, size=size)
    problem = make_problem(_case(), mesh)
    assert isinstance(problem, StokesPoissonBoltzmann)
    system = problem._system(mesh, 2, Stopwatch())
    scalar, constraints = system.flow.space, system.boundary.constraints
    equations = system.flow_equations(Field(scalar, np.zeros(scalar.size)), 1.0)
    rest, free = np.zeros(system.flow_space.size), ~constraints.fixed
    matrix, rhs = equations.jacobian(rest), -equations.residual(rest)
    solver = ConstrainedSolver(system.flow_space, constraints)
    solver.set_matrix(matrix)
    ours = solver.solve(rhs, lift=0)[free]
    matrix = matrix[free][:, free].tocsc()
    del solver, system, equations, scalar
    with timed(record):
        factors = splu(matrix)
    difference = np.linalg.norm(factors.solve(rhs[free]) - ours) / np.linalg.norm(ours)
    return record | {"unknowns": len(rest), "difference": float(difference)}


if __name__ == "__main__":
    serve(virtual, taylor_hood, default_splu)
