"""Poisson's equation with pypolydim. It runs in that package's own environment.

The package's global assemblers call Python at every quadrature point. It is faster to take its
local matrices cell by cell and to scatter them all at once, so that is what is timed.
"""

from collections import defaultdict
from itertools import chain
from math import cos, pi, sin
from typing import Any

import numpy as np
from pypolydim import gedim, polydim  # type: ignore[import-not-found]
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from benchmarks.workers.timing import Record, serve, timed

_TOOLS = polydim.pde_tools
_SPACES = _TOOLS.local_space_pcc_2_d
_NUMBERING = _TOOLS.do_fs.DOFsManager
_LENGTH_TOLERANCE, _AREA_TOLERANCE = 1e-12, 1e-14
_INSIDE, _WALL = 0, 1
_WARM_UP = {
    "vertices": [(0, 0), (1, 0), (0, 1), (0.3, 0.3)],
    "offsets": [0, 3, 6, 9],
    "indices": [0, 1, 3, 1, 2, 3, 2, 0, 3],
}


def _fill(mesh: Any, arrays: Any) -> None:
    vertices, offsets, tails = (np.array(arrays[key]) for key in ("vertices", "offsets", "indices"))
    heads = np.roll(tails, -1)
    heads[offsets[1:] - 1] = tails[offsets[:-1]]
    edges, sides, uses = np.unique(
        np.sort([tails, heads], axis=0), axis=1, return_inverse=True, return_counts=True
    )
    cells = np.split(np.array([tails, sides], np.int32), offsets[1:-1], axis=1)
    points = np.pad(vertices.T, ((0, 1), (0, 0)))
    gedim.MeshUtilities().fill_mesh2_d(points, edges.astype(np.int32), cells, mesh)
    for edge in np.flatnonzero(uses == 1):
        mesh.cell1_d_set_marker(edge, _WALL)
    for vertex in np.unique(edges[:, uses == 1]):
        mesh.cell0_d_set_marker(vertex, _WALL)


def _number(mesh: Any, element: Any) -> Any:
    condition = _NUMBERING.MeshDOFsInfo.BoundaryInfo
    kinds = {_INSIDE: condition.BoundaryTypes.none, _WALL: condition.BoundaryTypes.strong}
    conditions = {marker: condition(kind) for marker, kind in kinds.items()}
    for marker, one in conditions.items():
        one.marker = marker
    return _NUMBERING().create_do_fs_2_d(
        _SPACES.set_mesh_do_fs_info(element, mesh, conditions),
        _TOOLS.mesh.MeshMatricesDAO_mesh_connectivity_data(mesh),
    )


def _local_systems(count: int, shapes: Any, element: Any) -> tuple[list[Any], list[Any]]:
    equation = _TOOLS.equations.EllipticEquation()
    matrices, loads = [], []
    for cell in range(count):
        space = _SPACES.create_local_space(
            _LENGTH_TOLERANCE, _AREA_TOLERANCE, shapes, cell, element
        )
        rule = _SPACES.internal_quadrature(element, space)
        weights, sines = rule.weights, np.sin(pi * rule.points[:2])
        slopes = _SPACES.basis_functions_derivative_values(element, space)
        matrix = equation.compute_cell_diffusion_matrix(np.ones(len(weights)), slopes, weights)
        matrices.append(matrix + _SPACES.stabilization_matrix(element, space))
        values = _SPACES.basis_functions_values(element, space)
        loads.append(equation.compute_cell_forcing_term(sines[0] * sines[1], values, weights))
    return matrices, loads


def _scatter(matrices: list[Any], loads: list[Any], dofs: Any) -> tuple[Any, Any]:
    """Unknowns on the wall have no number, and are gathered in one further row that is dropped."""
    table, size = _NUMBERING().compute_cells_do_fs_indices(dofs, 2), dofs.number_do_fs
    places, numbers = table.cells_do_fs_local_index, table.cells_do_fs_global_index
    starts = np.cumsum([0, *map(len, loads)])
    flat = np.full(starts[-1], size, np.int32)
    where = np.repeat(starts[:-1], [*map(len, places)]) + np.fromiter(
        chain.from_iterable(places), int
    )
    flat[where] = np.fromiter(chain.from_iterable(numbers), int)
    alike = defaultdict(list)
    for cell, load in enumerate(loads):
        alike[len(load)].append(cell)
    entries = []
    for count, cells in alike.items():
        own = flat[starts[cells, None] + np.arange(count)]
        blocks = np.array([matrices[cell] for cell in cells])
        entries.append((blocks, own.repeat(count, axis=1), np.tile(own, count)))
    values, rows, columns = (np.concatenate(part, axis=None) for part in zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (rows, columns)), shape=(size + 1, size + 1))
    rhs = 2 * pi**2 * np.bincount(flat, np.concatenate(loads), size + 1)
    return matrix[:size, :size], rhs[:size]


def _solve(matrix: Any, rhs: Any) -> Any:
    # SuperLU's own ordering is slow on unknowns that are numbered at random.
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    banded = matrix[order][:, order].tocsc()
    factors = splu(banded, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return factors.solve(rhs[order])[np.argsort(order)]


def _gradient(x: float, y: float, _: float) -> list[float]:
    return [pi * cos(pi * x) * sin(pi * y), pi * sin(pi * x) * cos(pi * y), 0.0]


def assembly(mesh: str, order: int, check: bool = False) -> Record:
    _measure(_WARM_UP, order, False)
    with np.load(mesh) as arrays:
        return _measure(arrays, order, check)


def _measure(arrays: Any, order: int, check: bool) -> Record:
    record: Record = {}
    settings = gedim.GeometryUtilitiesConfig()
    settings.tolerance1_d, settings.tolerance2_d = _LENGTH_TOLERANCE, _AREA_TOLERANCE
    geometry, storage = gedim.GeometryUtilities(settings), gedim.MeshMatrices()
    grid = gedim.MeshMatricesDAO(storage)
    _fill(grid, arrays)
    with timed(record):
        element = _SPACES.create_reference_element(_SPACES.MethodTypes.vem_pcc, order)
        shapes = gedim.MeshUtilities().fill_mesh2_d_geometric_data(geometry, grid)
        dofs = _number(grid, element)
        matrix, rhs = _scatter(*_local_systems(grid.cell2_d_total_number(), shapes, element), dofs)
    if check:
        solution = _solve(matrix, rhs), np.zeros(dofs.number_strongs)
        record["error"] = _TOOLS.assembler_utilities.pcc_2_d.compute_error_h1(
            geometry, grid, shapes, dofs, element, *solution, _gradient
        ).error_h1
    return record | {"unknowns": dofs.number_do_fs + dofs.number_strongs}


if __name__ == "__main__":
    serve(assembly)
