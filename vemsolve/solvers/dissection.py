"""Nested dissection: the cells are halved again and again, and each unknown is eliminated in
the smallest part that holds all of its cells."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError

from meshgen.geometry.polygons import Polygons
from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.forms.scatter import Matrix
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

UNKNOWNS_PER_LEAF = 24


class MisfitError(LinAlgError):
    """The matrix couples unknowns that the dissection parts."""


@dataclass(frozen=True, eq=False)
class Dissection:
    """For each unknown its part (1 is the whole, p splits into 2p and 2p + 1), and where it lies
    along that part's cut."""

    parts: IntArray
    positions: FloatArray

    def elimination(self, kept: BoolArray) -> tuple[IntArray, IntArray, IntArray]:
        """Children before parents: the kept unknowns, their parts, and where each part starts."""
        unknowns = np.flatnonzero(kept)
        parts, positions = self.parts[unknowns], self.positions[unknowns]
        depth = int(parts.max()).bit_length() - 1
        every = np.arange(1, 2 << depth)
        heights = depth - levels_of(every)
        last_leaves = ((every + 1) << heights) - 1 - (1 << depth)
        turns = 2 * last_leaves - np.bitwise_count(last_leaves) + heights
        # Turn, position and number share one integer, since a plain sort is by far the fastest.
        number_bits = len(kept).bit_length()
        position_bits = min(61 - depth - number_bits, 40)
        along = (positions - positions.min()) / (np.ptp(positions) or 1) * (2**position_bits - 1)
        keys = (turns[parts - 1] << position_bits | along.astype(np.int64)) << number_bits
        order = np.sort(keys | unknowns) & (2**number_bits - 1)
        parts = self.parts[order]
        starts = np.flatnonzero(np.diff(parts, prepend=0, append=0))
        return order, parts[starts[:-1]], starts

    def coarsened(self, unknowns_per_leaf: int) -> "Dissection":
        depth = _depth(len(self.parts), len(self.parts), unknowns_per_leaf)
        return Dissection(
            self.parts >> np.maximum(levels_of(self.parts) - depth, 0), self.positions
        )

    def fitted(self, matrix: Matrix) -> "Dissection":
        """The same, but fit for a matrix that also couples unknowns of no common cell.

        Of two coupled unknowns in separate parts, one moves up into the part that holds both.
        """
        rows, columns = matrix.tocoo().coords
        levels = levels_of(self.parts)
        level = np.minimum(levels[rows], levels[columns])
        first, second = (self.parts[ends] >> (levels[ends] - level) for ends in (rows, columns))
        apart = first != second
        rows, columns, first, second = rows[apart], columns[apart], first[apart], second[apart]
        # The one with more such ties moves, so that a multiplier moves and not all that it ties.
        ties = np.bincount(np.concatenate([rows, columns]), minlength=len(levels))
        lead = ties[rows] - ties[columns]
        hub = abs(lead) > 10 * np.minimum(ties[rows], ties[columns])
        moving = np.where(np.where(hub, lead > 0, first < second), rows, columns)
        parts = self.parts.copy()
        np.minimum.at(parts, moving, first >> (levels_of(first ^ second) + 1))
        return Dissection(parts, self.positions)


def levels_of(parts: IntArray) -> IntArray:
    """How often the whole was halved to give each part."""
    return np.frexp(parts)[1].astype(np.int64) - 1


def dissect(space: Space | MixedSpace) -> Dissection:
    mixed = as_mixed(space)
    mesh = mixed.spaces[0].mesh
    leaves, axes = _bisect(mesh, _depth(mesh.n_cells, mixed.size))
    parts, positions = [], []
    for part in mixed.spaces:
        pairs = list(zip(part.batches, part.elements, strict=True))
        dofs = np.concatenate([element.dofs for _, element in pairs], axis=None)
        cells = np.concatenate([np.repeat(b.cells, e.dofs.shape[1]) for b, e in pairs])
        block = _place(mesh, dofs, cells, leaves, axes)
        parts += [block.parts] * part.copies
        positions += [block.positions] * part.copies
    return Dissection(np.concatenate(parts), np.concatenate(positions))


def dissect_cells(mesh: Polygons, cell_dofs: IntArray) -> Dissection:
    """The same for any discretisation, from the unknowns (cells, N) of each cell."""
    leaves, axes = _bisect(mesh, _depth(mesh.n_cells, int(cell_dofs.max()) + 1))
    cells = np.repeat(np.arange(mesh.n_cells), cell_dofs.shape[1])
    return _place(mesh, cell_dofs.ravel(), cells, leaves, axes)


def _depth(cells: int, unknowns: int, per_leaf: int = UNKNOWNS_PER_LEAF) -> int:
    return int(np.log2(max(1, min(2 * cells - 1, unknowns * 1.5 / per_leaf))))


def _bisect(mesh: Polygons, depth: int) -> tuple[IntArray, IntArray]:
    """Each cell's leaf, and the axis across which each part is cut: the one that cuts least."""
    axes = np.zeros(2 ** (depth + 1), dtype=np.int64)
    first, second = mesh.edge_cells.compress(mesh.edge_cells[:, 1] >= 0, axis=0).T.copy()
    # Cells in groups, one for each part, and sorted along each axis within their group. All lower
    # halves go before all upper ones, which needs no more sorting. A tilt breaks ties on grids.
    x, y = (mesh.centroids - mesh.centroids[0]).T
    orders = [np.argsort(x + 1e-7 * y), np.argsort(y + 1e-7 * x)]
    parts, sizes = np.ones(1, dtype=np.int64), np.array([mesh.n_cells])
    groups = np.zeros(mesh.n_cells, dtype=np.int32)
    sides = np.empty(mesh.n_cells, dtype=np.uint8)
    for _ in range(depth):
        halves = np.array([sizes - sizes // 2, sizes // 2])
        beyond = np.tile(np.array([0, 1], dtype=np.uint8), len(parts)).repeat(halves.T.ravel())
        sides.put(orders[0], beyond)  # bit 0 tells the half along x, and bit 1 that along y
        sides.put(orders[1], sides.take(orders[1]) + 2 * beyond)
        differences = np.bitwise_xor(sides.take(first), sides.take(second))
        cut = np.flatnonzero(differences != 0)
        owners, differences = groups.take(first.take(cut)), differences.take(cut)
        inside = owners == groups.take(second.take(cut))
        lead = inside * np.array([0, 1.0, -1.0, 0]).take(differences)
        axes[parts] = chosen = np.bincount(owners, lead, len(parts)) > 0
        upper = (sides >> chosen.astype(np.uint8).take(groups) & 1).view(bool)
        groups += upper * np.int32(len(parts))
        for axis, order in enumerate(orders):
            goes_up = upper.take(order)
            orders[axis] = np.concatenate([order.compress(~goes_up), order.compress(goes_up)])
        parts, sizes = np.concatenate([2 * parts, 2 * parts + 1]), halves.ravel()
    return parts[groups], axes


def _place(
    mesh: Polygons, dofs: IntArray, cells: IntArray, leaves: IntArray, axes: IntArray
) -> Dissection:
    """From each pair of an unknown and a cell that holds it."""
    holders = (leaves << 32 | np.arange(len(leaves))).take(cells)
    size = int(dofs.max()) + 1
    lowest, highest = np.full(size, holders.max()), np.full(size, holders.min())
    np.minimum.at(lowest, dofs, holders)
    np.maximum.at(highest, dofs, holders)
    parts = lowest >> (32 + np.frexp((lowest ^ highest) >> 32)[1])
    along = 1 - axes.take(parts)
    first, last = (
        mesh.centroids.take(2 * (ends & 2**32 - 1) + along) for ends in (lowest, highest)
    )
    return Dissection(parts, first + last)
