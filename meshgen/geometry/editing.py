"""Small changes to polygons that keep their labels: new vertices, new edges, moved vertices."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from meshgen.arrays import Bools, Floats, Ints, components, cyclic_previous, dot, offsets_of, rows
from meshgen.geometry.polygons import Polygons
from meshgen.repairs import insert_nodes
from meshgen.validation import not_simple


def cells_at(polygons: Polygons, vertices: Ints) -> Ints:
    """The cells that have one of the vertices."""
    flags = np.zeros(polygons.n_vertices, bool)
    flags[vertices] = True
    return np.flatnonzero(np.logical_or.reduceat(flags[polygons.indices], polygons.offsets[:-1]))


def independent(polygons: Polygons, groups: Ints) -> Bools:
    """Which groups of vertices (n, k) come before all others that they share a cell with."""
    turn = np.arange(len(groups))
    earliest = np.full(polygons.n_vertices, len(groups))
    np.minimum.at(earliest, groups, turn[:, None])
    by_cell = np.minimum.reduceat(earliest[polygons.indices], polygons.offsets[:-1])
    np.minimum.at(earliest, polygons.indices, by_cell[polygons.corner_cells])
    return earliest[groups].min(axis=1) == turn


def with_nodes(polygons: Polygons, vertices: Floats, edges: Ints, nodes: Ints) -> Polygons:
    """The polygons over a longer list of vertices, with each node put into its edge."""
    corners, nodes = polygons.edge_corners[edges].ravel(), np.repeat(nodes, 2)
    corners, nodes = corners[corners >= 0], nodes[corners >= 0]
    arms = rows(vertices, nodes) - rows(vertices, polygons.indices[corners])
    order = np.lexsort((dot(arms, arms), corners))
    return replace(insert_nodes(polygons, corners[order], nodes[order]), vertices=vertices)


def with_points(polygons: Polygons, edges: Ints, fractions: ArrayLike) -> Polygons:
    """New vertices at those fractions of the edges, numbered in the order given."""
    steps = np.asarray(fractions, float).reshape(-1, 1) * rows(polygons.edge_vectors, edges)
    points = rows(polygons.vertices, polygons.edges[edges, 0]) + steps
    nodes = polygons.n_vertices + np.arange(len(edges))
    return with_nodes(polygons, np.vstack([polygons.vertices, points]), edges, nodes)


def moved(polygons: Polygons, vertices: Floats) -> Polygons:
    """The polygons over the given vertices, but for those whose move would spoil a cell."""
    vertices = vertices.copy()
    changed = np.flatnonzero((vertices != polygons.vertices).any(axis=1))
    if not len(changed):
        return polygons
    while len(changed):
        before = polygons.subset(cells_at(polygons, changed))
        after = replace(before, vertices=vertices)
        spoilt = np.flatnonzero(not_simple(after) | (after.areas < 0.25 * before.areas))
        suspects = np.unique(before.indices[before.corners_of(spoilt)])
        changed = suspects[(vertices[suspects] != polygons.vertices[suspects]).any(axis=1)]
        vertices[changed] = polygons.vertices[changed]
    return replace(polygons, vertices=vertices)


def faces(polygons: Polygons, pairs: Ints, cells: Ints) -> tuple[Polygons, Ints]:
    """The faces into which new edges, each inside its cell, part those cells, and their parents.

    Edges that end freely or form an island give faces that are not simple or run clockwise.
    """
    corners = polygons.corners_of(np.unique(cells))
    outlines = polygons.indices[np.column_stack([corners, polygons.next_corner[corners]])]
    # Half-edges 2e and 2e + 1 are twins. Each cell is traced apart from its neighbours.
    origins = np.vstack([outlines, pairs]).ravel()
    owners = np.concatenate([polygons.corner_cells[corners], cells]).repeat(2)
    twins = np.arange(len(origins)) ^ 1
    steps = rows(polygons.vertices, origins[twins]) - rows(polygons.vertices, origins)
    hubs = owners * polygons.n_vertices + origins
    around = np.lexsort((np.arctan2(steps[:, 1], steps[:, 0]), hubs))
    bounds = offsets_of(np.unique(hubs, return_counts=True)[1])
    following = np.empty_like(around)
    following[twins[around]] = around[cyclic_previous(bounds)]

    cycles = components(len(following), np.arange(len(following)), following)
    outside = cycles[1 : 2 * len(corners) : 2]
    current, sizes = np.unique(cycles[~np.isin(cycles, outside)], return_counts=True)
    parents, offsets = owners[current], offsets_of(sizes)
    indices, active = np.empty(offsets[-1], np.int64), np.arange(len(sizes))
    for step in range(sizes.max(initial=0)):
        going = sizes[active] > step
        active, current = active[going], current[going]
        indices[offsets[active] + step] = origins[current]
        current = following[current]
    return Polygons(polygons.vertices, offsets, indices), parents


def with_faces(polygons: Polygons, pieces: Polygons, parents: Ints) -> tuple[Polygons, Ints]:
    """The polygons with the pieces in their parents' places, and every cell's parent."""
    whole: Bools = np.bincount(parents, minlength=polygons.n_cells) == 0
    sizes = np.concatenate([polygons.cell_sizes[whole], pieces.cell_sizes])
    indices = np.concatenate([polygons.indices[whole[polygons.corner_cells]], pieces.indices])
    parents = np.concatenate([np.flatnonzero(whole), parents])
    order = np.argsort(parents, kind="stable")
    cells = Polygons(polygons.vertices, offsets_of(sizes), indices).subset(order)
    return polygons.with_cells(cells.cell_sizes, cells.indices, parents[order]), parents[order]
