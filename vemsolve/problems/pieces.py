"""The connected pieces of a mesh, each of which needs something that fixes its solution."""

import numpy as np

from meshgen.arrays import components
from meshgen.geometry.circles import arcs
from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.data import BoolArray, IntArray, is_zero
from vemsolve.errors import InputError
from vemsolve.forms.conditions import Condition, Parts, Periodic, Robin, Value, edges_of
from vemsolve.forms.periodic import partners

# Shares of what passes through the domain. A curve's polygon alone leaves a little over.
HARMLESS_IMBALANCE, LARGEST_IMBALANCE = 1e-3, 0.05


def pieces(mesh: Mesh) -> IntArray:
    """For each cell, the number of its connected piece of the mesh."""
    return joined_pieces(mesh, mesh.edge_cells[mesh.edge_cells[:, 1] >= 0])


def joined_pieces(mesh: Mesh, pairs: IntArray) -> IntArray:
    """The same, if only these pairs (n, 2) of cells are joined."""
    roots = components(mesh.n_cells, *pairs.T)
    return (np.cumsum(roots == np.arange(mesh.n_cells)) - 1)[roots]


def neighbours(mesh: Mesh, parts: Parts, *walls: type[Condition]) -> IntArray:
    """The pairs (n, 2) of cells on periodic sides, and on inner edges without such conditions."""
    passable = mesh.edge_cells[:, 1] >= 0
    passable[edges_of(parts, *walls)] = False
    facing = [np.transpose(partners(mesh, c)) for c, _ in parts if isinstance(c, Periodic)]
    return np.vstack([mesh.edge_cells[passable], *(mesh.edge_cells[own, 0] for own in facing)])


def anchoring_edges(parts: Parts) -> IntArray:
    """The edges that fix a field's level: by a value, or by a transfer that is not zero."""
    acting = [part for part in parts if not is_zero(getattr(part[0], "transfer", 1.0))]
    return edges_of(acting, Value, Robin)


def require_anchored(mesh: Mesh, edges: IntArray, cells: BoolArray, lacking: str) -> None:
    """Refuse a piece of the mesh that has none of these edges and none of these cells."""
    if cells.all():
        return
    piece = pieces(mesh)
    loose = ~np.isin(piece, np.concatenate([piece[mesh.edge_cells[edges, 0]], piece[cells]]))
    if loose.any():
        raise singular(mesh, loose, lacking)


def check_balance(mesh: Mesh, surplus: float, gross: float, subject: str, remedy: str) -> None:
    """A zero mean takes off, as a uniform source, whatever the data leave over."""
    edges, circles = arcs(mesh)
    # A polygon has this share less area than its circle.
    chords = np.max((mesh.edge_lengths[edges] / circles[:, 2]) ** 2 / 6, initial=0)
    if abs(surplus) <= (HARMLESS_IMBALANCE + min(chords, 0.01)) * gross:
        return
    cause = (
        f"no condition fixes the level of {subject}, so its sources and fluxes must balance, "
        f"but they leave {surplus:.4g} ({abs(surplus) / gross:.1%} of what passes)"
    )
    if abs(surplus) > LARGEST_IMBALANCE * gross:
        raise InputError(f"the problem is singular: {cause}: balance them, or {remedy}")
    warn(f"{cause}, which was taken off evenly: refine the mesh, balance them, or {remedy}")


def singular(mesh: Mesh, cells: BoolArray, lacking: str) -> InputError:
    x, y = mesh.centroids[np.argmax(cells)]
    where = "the domain" if cells.all() else f"the piece of the mesh around ({x:g}, {y:g})"
    return InputError(f"the problem is singular: {where} has {lacking}")
