"""The mesh is fitted to a case's data before the solve, and held against them after it."""

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.expression import Expression
from vemsolve.cases.case import Case
from vemsolve.cases.datums import VALUE_CONDITIONS
from vemsolve.cases.splitting import split_at_conditions, split_at_jumps
from vemsolve.cases.unseen import check_seen
from vemsolve.forms.regions import Piece
from vemsolve.problems.base import Problem
from vemsolve.problems.solution import Solution

_REGION = "give it as one of mesh.regions, whose cells follow it however thin it is"
_WALL = "on a wall, add mesh.layers"


def with_switches(case: Case, mesh: Mesh) -> Mesh:
    """The mesh with a vertex wherever a condition, its data or a reading's edges change."""
    read = [boundary for entries in case.readings.values() for boundary, _ in entries.values()]
    mesh = split_at_conditions(mesh, [*(entry.region for entry in case.boundary), *read])
    return split_at_jumps(
        mesh,
        [
            (entry.region.edges(mesh), datum, entry.kind in VALUE_CONDITIONS)
            for entry in case.boundary
            for datum in entry.arguments.values()
            if isinstance(datum, Expression)
        ],
        case.typical_time,
    )


def check_data(case: Case, problem: Problem, solution: Solution) -> None:
    """Warn of stated coefficients and sources that the solution's mesh cannot see."""
    mesh = solution.mesh
    for name in case.stated("parameters"):
        check_seen(name, case.parameters.get(name), mesh, case.typical_time, f"{_REGION}; {_WALL}")
    for name in (name for name in case.source if name in case.stated("source")):
        adapted, batches = np.zeros(mesh.n_cells, dtype=bool), solution[name].space.batches
        for piece in problem.error_region(solution) or ():  # type: ignore[union-attr]
            if isinstance(piece, Piece) and piece.patches is not None:
                adapted[batches[piece.batch].cells[piece.rows]] = True
        remedy = f"give a small well under point_sources, or {_REGION}; {_WALL}"
        check_seen(
            f"the source of {name}", case.source[name], mesh, case.typical_time, remedy, adapted
        )
