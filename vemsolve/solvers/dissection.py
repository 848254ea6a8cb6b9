"""Nested dissection: the cells are halved again and again, and each unknown is eliminated in
the smallest part that holds all of its cells."""

from dataclasses import dataclass

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

UNKNOWNS_PER_LEAF = 128


@dataclass(frozen=True, eq=False)
class Dissection:
    """For each unknown its part (1 is the whole, p splits into 2p and 2p + 1), and where it lies
    along that part's cut."""

    parts: IntArray
    positions: FloatArray

    def of(self, kept: BoolArray) -> "Dissection":
        return Dissection(self.parts[kept], self.positions[kept])


def dissect(space: Space | MixedSpace) -> Dissection:
    mixed = as_mixed(space)
    mesh = mixed.spaces[0].mesh
    leaves, axes = _bisect(mesh, _depth(mesh.n_cells, mixed.size))
    parts, positions = [], []
    for part in mixed.spaces:
        pairs = list(zip(part.batches, part.elements, strict=True))
        dofs = np.concatenate([element.dofs for _, element in pairs], axis=None)
        cells = np.concatenate([np.repeat(b.cells, e.dofs.shape[1]) for b, e in pairs])
        block = _place(dofs, leaves[cells], mesh.centroids[cells], axes)
        parts += [block.parts] * part.copies
        positions += [block.positions] * part.copies
    return Dissection(np.concatenate(parts), np.concatenate(positions))


def dissect_cells(mesh: Mesh, cell_dofs: IntArray) -> Dissection:
    """The same for any discretisation, from the unknowns (cells, N) of each cell."""
    leaves, axes = _bisect(mesh, _depth(mesh.n_cells, int(cell_dofs.max()) + 1))
    cells = np.repeat(np.arange(mesh.n_cells), cell_dofs.shape[1])
    return _place(cell_dofs.ravel(), leaves[cells], mesh.centroids[cells], axes)


def _depth(cells: int, unknowns: int) -> int:
    return int(np.log2(max(1, min(cells, unknowns * 1.5 / UNKNOWNS_PER_LEAF))))


def _bisect(mesh: Mesh, depth: int) -> tuple[IntArray, IntArray]:
    """Each cell's leaf, and the axis across which each part is cut: the one that cuts least."""
    parts = np.ones(mesh.n_cells, dtype=np.int64)
    axes = np.zeros(2 ** (depth + 1), dtype=np.int64)
    first, second = mesh.edge_cells[mesh.edge_cells[:, 1] >= 0].T
    # Cells sorted by part and, within it, along each axis; a slight tilt breaks ties on grids.
    centroids = mesh.centroids - mesh.centroids[0]
    orders = [np.argsort(centroids @ along, kind="stable") for along in ([1, 1e-7], [1e-7, 1])]
    for level in range(depth):
        count = 2 ** (level + 1)
        sizes = np.bincount(parts, minlength=count)
        middles = np.cumsum(sizes) - sizes // 2
        upper = np.empty((2, mesh.n_cells), dtype=bool)
        beyond = np.arange(mesh.n_cells) >= np.repeat(middles, sizes)
        upper[0, orders[0]] = upper[1, orders[1]] = beyond
        cuts = [
            np.bincount(parts[first[side[first] != side[second]]], None, count) for side in upper
        ]
        axes[count // 2 : count] = (cuts[1] < cuts[0])[count // 2 :]
        parts = 2 * parts + np.where(axes[parts], upper[1], upper[0])
        orders = [order[np.argsort(parts[order], kind="stable")] for order in orders]
        uncut = parts[first] == parts[second]
        first, second = first[uncut], second[uncut]
    return parts, axes


def _place(dofs: IntArray, leaves: IntArray, centroids: FloatArray, axes: IntArray) -> Dissection:
    """From each pair of an unknown and a cell that holds it."""
    size = int(dofs.max()) + 1
    lowest, highest = np.full(size, leaves.max()), np.zeros(size, dtype=leaves.dtype)
    np.minimum.at(lowest, dofs, leaves)
    np.maximum.at(highest, dofs, leaves)
    parts = lowest >> np.frexp(lowest ^ highest)[1]
    along = np.where(axes[parts][dofs], centroids[:, 0], centroids[:, 1])
    return Dissection(parts, np.bincount(dofs, along) / np.maximum(np.bincount(dofs), 1))
