"""Where a form is taken: pieces of batches, which stand for cells or for edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np

from meshgen.mesh import Mesh, Where
from vemcommon.errors import unknown
from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.spaces.batches import cells_at
from vemsolve.spaces.space import Space


@dataclass(frozen=True, eq=False)
class Piece:
    """Part of a region of integration: some rows of one batch, which may repeat.

    Each row stands for its whole cell, unless it is narrowed to one side or to one patch.
    """

    batch: int
    rows: IntArray | None = None
    sides: IntArray | None = None
    patches: FloatArray | None = None  # (2, rows, 1, 4)
    opposite: "Piece | None" = None  # the same edges as sides of their other cells


Region: TypeAlias = Sequence[Piece]
# None for all cells, a region, "interior", the names of regions of cells, or edges as in
# Mesh.select.
Over: TypeAlias = Region | Where | None


def region_of(space: Space, over: Over) -> Region:
    mesh = space.mesh
    if over is None or _is_region(over):
        return _given(space, over)
    entries = _entries(cast(Where, over))
    are_cells = [
        isinstance(e, str) and e in mesh.regions and e not in mesh.boundaries for e in entries
    ]
    if all(are_cells):
        return cell_region(space, over)
    if any(are_cells):
        raise InputError("`over` names both cells and edges: take a form over one kind at a time")
    corners = np.concatenate([_corners(mesh, entry) for entry in entries])
    corners = corners[np.unique(mesh.corner_edges[corners], return_index=True)[1]]
    if not len(corners):
        raise InputError("`over` matches no edge: a function is asked at boundary edges' midpoints")
    others = mesh.edge_corners[mesh.corner_edges[corners]].sum(axis=1) - corners
    inner = others >= 0
    return [*along_sides(space, corners[~inner]), *_between(space, corners[inner], others[inner])]


def cell_region(space: Space, over: Over) -> Region:
    """Whole cells: all, those of named regions, or those whose centroids meet a condition."""
    if over is None or _is_region(over):
        return _given(space, over)
    mesh, chosen = space.mesh, np.zeros(space.mesh.n_cells, dtype=bool)
    for entry in _entries(cast(Where, over)):
        if callable(entry):
            chosen |= np.asarray(entry(*mesh.centroids.T), dtype=bool)
        elif isinstance(entry, str) and entry in mesh.regions:
            chosen[mesh.regions[entry]] = True
        elif entry in ("all", "interior", *mesh.boundaries):
            raise InputError(
                f"`over` must choose cells here, but {entry!r} names edges: "
                "for a norm along them use integrate(..., over=...)"
            )
        else:
            raise unknown("region", entry, mesh.regions)
    if not chosen.any():
        raise InputError("`over` matches no cell: a function is asked at the centroids")
    return of_cells(space, chosen)


def of_cells(space: Space, chosen: BoolArray) -> Region:
    """The region of the marked cells."""
    found = (np.flatnonzero(chosen[batch.cells]) for batch in space.batches)
    return [Piece(index, rows) for index, rows in enumerate(found) if len(rows)]


def along_sides(space: Space, corners: IntArray) -> Region:
    """The region of the sides that start at these corners."""
    chosen = np.zeros(len(space.mesh.indices), dtype=bool)
    chosen[corners] = True
    found = (np.nonzero(chosen[batch.corners]) for batch in space.batches)
    return [Piece(index, rows, sides) for index, (rows, sides) in enumerate(found) if len(rows)]


def along_edges(space: Space, edges: IntArray) -> Region:
    """The region of these edges, each seen from its first cell alone."""
    return along_sides(space, space.mesh.edge_corners[edges, 0])


def beside_boundary(space: Space, edges: IntArray | None = None) -> Region:
    """The region of the cells that have a vertex on the boundary, or on these edges."""
    mesh = space.mesh
    return of_cells(space, cells_at(mesh, mesh.boundary_edges if edges is None else edges))


def _is_region(over: Over) -> bool:
    return isinstance(over, list | tuple) and all(isinstance(piece, Piece) for piece in over)


def _given(space: Space, over: Over) -> Region:
    return [Piece(i) for i in range(len(space.batches))] if over is None else cast(Region, over)


def _entries(where: Where) -> list[Where]:
    if isinstance(where, list | tuple):
        return [entry for part in where for entry in _entries(part)]
    return [where]


def _corners(mesh: Mesh, where: Where) -> IntArray:
    """For each chosen edge, the corner of the cell out of which its normal points."""
    if isinstance(where, str) and where in mesh.boundaries:
        pairs = mesh.boundaries[where]
        first, second = mesh.edge_corners[mesh.find_edges(pairs)].T
        return np.where((second < 0) | (mesh.indices[first] == pairs[:, 0]), first, second)
    if isinstance(where, str) and where == "interior":
        return mesh.edge_corners[mesh.edge_corners[:, 1] >= 0, 0]
    return mesh.edge_corners[mesh.select(where), 0]


def _between(space: Space, corners: IntArray, others: IntArray) -> Region:
    """The inner edges that these pairs of corners run along, grouped by both cells' batches."""
    if not len(corners):
        return []
    places = np.empty((3, len(space.mesh.indices)), dtype=int)  # batch, row and side
    for index, batch in enumerate(space.batches):
        places[0, batch.corners] = index
        places[1:, batch.corners] = np.indices(batch.corners.shape)
    keys = places[0, corners] * len(space.batches) + places[0, others]
    order = np.argsort(keys, kind="stable")
    pieces = []
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        here, there = places[:, corners[group]], places[:, others[group]]
        pieces.append(Piece(here[0, 0], here[1], here[2], opposite=Piece(there[0, 0], *there[1:])))
    return pieces
