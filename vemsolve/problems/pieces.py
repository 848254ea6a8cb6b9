"""The connected pieces of a mesh, each of which needs something that fixes its solution."""

import numpy as np

from meshgen.arrays import components
from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, IntArray
from vemsolve.errors import InputError


def pieces(mesh: Mesh) -> IntArray:
    """For each cell, the number of its connected piece of the mesh."""
    first, second = mesh.edge_cells[mesh.edge_cells[:, 1] >= 0].T
    roots = components(mesh.n_cells, first, second)
    return (np.cumsum(roots == np.arange(mesh.n_cells)) - 1)[roots]


def require_anchored(mesh: Mesh, edges: IntArray, cells: BoolArray, lacking: str) -> None:
    """Refuse a piece of the mesh that has none of these edges and none of these cells."""
    if cells.all():
        return
    piece = pieces(mesh)
    loose = ~np.isin(piece, np.concatenate([piece[mesh.edge_cells[edges, 0]], piece[cells]]))
    if loose.any():
        raise singular(mesh, loose, lacking)


def singular(mesh: Mesh, cells: BoolArray, lacking: str) -> InputError:
    x, y = mesh.centroids[np.argmax(cells)]
    where = "the domain" if cells.all() else f"the piece of the mesh around ({x:g}, {y:g})"
    return InputError(f"the problem is singular: {where} has {lacking}")
