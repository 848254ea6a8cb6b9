"""Collapse of short edges, which keeps the domain, its corners and every cell."""

import numpy as np
from scipy.spatial import KDTree

from meshgen.arrays import Bools, Floats, Ints, chain_ends, components, pair_keys, rows
from meshgen.generators.tessellation.diagram import NOISE
from meshgen.geometry.editing import cells_at, independent
from meshgen.geometry.polygons import Polygons, least_at_vertices
from meshgen.repairs import merge_vertices
from meshgen.validation import not_simple

# Of a cell's width, taken as twice its area over its diameter.
_SHORT = 0.1
_INNER, _WALL, _CORNER = range(3)


def tidy(polygons: Polygons, corners: Floats) -> Polygons:
    """The cells without short edges or needless vertices; `corners` are the domain's."""
    noise = polygons.edges[polygons.edge_lengths < 10 * NOISE]
    if len(noise):
        polygons = merge_vertices(polygons, components(polygons.n_vertices, *noise.T))
    ranks = np.full(polygons.n_vertices, _INNER)
    rim = np.unique(polygons.edges[polygons.boundary_edges])
    at_corner = KDTree(corners).query(polygons.vertices[rim])[0] < 100 * NOISE
    ranks[rim] = np.where(at_corner, _CORNER, _WALL)
    # Where fragments were joined, a vertex may be left in the middle of one cell's wall.
    needless = (ranks == _WALL) & (np.bincount(polygons.indices, minlength=len(ranks)) == 1)
    if needless.any():
        polygons = polygons.keeping(~needless[polygons.indices])
    return _collapse(polygons, ranks)


def _collapse(polygons: Polygons, ranks: Ints) -> Polygons:
    """Shrink short edges to points in rounds, working only on the cells around them."""
    count = polygons.n_vertices
    widths = 2 * polygons.areas / polygons.diameters
    limits = least_at_vertices(polygons, _SHORT * widths)
    short = polygons.edges[polygons.edge_lengths < limits[polygons.edges].min(axis=1)]
    movable = np.isin(np.arange(count), short)
    targets, refused = np.arange(count), np.empty(0, np.int64)
    vertices = polygons.vertices
    part = polygons.subset(cells_at(polygons, short))
    while part.n_cells and len(pairs := _next_edges(part, ranks, limits, movable, refused)):
        trial = _contract(part, pairs, ranks)
        spoilt = np.flatnonzero(_spoilt(part, trial))
        failed = np.isin(pairs, part.indices[part.corners_of(spoilt)]).any(axis=1)
        refused = np.append(refused, pair_keys(pairs[failed, 0], pairs[failed, 1], count))
        part = _contract(part, pairs[~failed], ranks) if failed.any() else trial
        targets[pairs[~failed, 1]] = pairs[~failed, 0]
        vertices = part.vertices
    targets = chain_ends(targets)
    return merge_vertices(Polygons(vertices, polygons.offsets, polygons.indices), targets)


def _next_edges(part: Polygons, ranks: Ints, limits: Floats, movable: Bools, refused: Ints) -> Ints:
    """Short edges of which no two touch the same cell, the end of higher rank first."""
    ends, cells = part.edges, part.edge_cells
    ratios = part.edge_lengths / limits[ends].min(axis=1)
    lower = ranks[ends].min(axis=1)
    allowed = (lower == _INNER) | ((lower == _WALL) & (cells[:, 1] < 0))
    allowed &= ((part.cell_sizes[cells] > 3) | (cells < 0)).all(axis=1) & movable[ends].all(axis=1)
    edges = np.flatnonzero(allowed & (ratios < 1))
    edges = edges[~np.isin(pair_keys(ends[edges, 0], ends[edges, 1], part.n_vertices), refused)]
    # Rounded, so that round-off does not decide between equal edges.
    pairs = ends[edges[np.argsort(ratios[edges].round(6), kind="stable")]]
    pairs = pairs[independent(part, pairs)]
    return np.where((ranks[pairs[:, 0]] < ranks[pairs[:, 1]])[:, None], pairs[:, ::-1], pairs)


def _contract(part: Polygons, pairs: Ints, ranks: Ints) -> Polygons:
    kept, lost = pairs.T
    vertices, targets = part.vertices.copy(), np.arange(part.n_vertices)
    equals = ranks[kept] == ranks[lost]
    vertices[kept[equals]] = rows(vertices, pairs[equals]).mean(axis=1)
    targets[lost] = kept
    moved = Polygons(vertices, part.offsets, targets[part.indices])
    return moved.keeping(moved.indices != moved.indices[moved.next_corner])


def _spoilt(before: Polygons, after: Polygons) -> Bools:
    # Losing convexity is a fair price only for getting rid of a tiny edge.
    dented = before.convex & ~after.convex & (before.shortest_edges > 0.01 * before.diameters)
    return not_simple(after) | (after.areas < 0.5 * before.areas) | dented
