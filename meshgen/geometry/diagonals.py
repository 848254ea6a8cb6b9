"""The diagonals and bisectors along which cells are best cut."""

from collections.abc import Iterator

import numpy as np

from meshgen.arrays import Floats, Ints, cross, dot, norm
from meshgen.geometry.editing import faces, with_faces, with_points
from meshgen.geometry.polygons import Polygons


def cut_from(polygons: Polygons, corners: Ints) -> Polygons:
    """Halve each corner's angle: by a diagonal if one does so roughly, else by the bisector."""
    ends, angles = best_diagonals(polygons, corners)
    cells, targets = polygons.corner_cells[corners], polygons.indices[ends]
    poor = np.flatnonzero(angles < np.minimum((np.pi - polygons.turns[corners]) / 4, np.pi / 6))
    hits, fractions = _bisector_feet(polygons, corners[poor])
    edges, starts = polygons.corner_edges[hits], polygons.indices[corners]
    fractions = np.where(
        polygons.indices[hits] == polygons.edges[edges, 0], fractions, 1 - fractions
    )
    # Of two bisectors that meet the same edge, one waits for the next round.
    edges, first = np.unique(edges, return_index=True)
    nearer = polygons.edges[edges, fractions[first].round().astype(np.int64)]
    gaps = np.minimum(fractions, 1 - fractions)[first] * polygons.edge_lengths[edges]
    reach = norm(polygons.vertices[nearer] - polygons.vertices[starts[poor[first]]])
    inner = gaps > 1e-3 * np.minimum(reach, polygons.shortest_edges[cells[poor[first]]])
    targets[poor[first]] = np.where(inner, polygons.n_vertices + np.cumsum(inner) - 1, nearer)
    now = np.ones(len(corners), bool)
    now[np.delete(poor, first)] = False
    grown = with_points(polygons, edges[inner], fractions[first][inner])
    return with_faces(grown, *faces(grown, np.column_stack([starts, targets])[now], cells[now]))[0]


def _turned(polygons: Polygons, corners: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Places in the list of corners (m,), and their cells' corners (m, n) starting from those."""
    cells = polygons.corner_cells[corners]
    for size in np.unique(polygons.cell_sizes[cells]).tolist():
        own = np.flatnonzero(polygons.cell_sizes[cells] == size)
        starts = polygons.offsets[cells[own], None]
        yield own, starts + (corners[own, None] - starts + np.arange(size)) % size


def best_diagonals(polygons: Polygons, corners: Ints) -> tuple[Ints, Floats]:
    """For each corner, the end of the diagonal that leaves the widest angles, and the least."""
    ends, angles = np.empty_like(corners), np.empty(len(corners))
    for own, turned in _turned(polygons, corners):
        scores = _scores(polygons.local_points(turned))
        ends[own] = turned[np.arange(len(own)), scores.argmax(axis=1)]
        angles[own] = scores.max(axis=1)
    return ends, angles


def _bisector_feet(polygons: Polygons, corners: Ints) -> tuple[Ints, Floats]:
    """The corner whose edge each corner's bisector meets first, and how far along that edge."""
    hits, fractions = np.empty_like(corners), np.empty(len(corners))
    for own, turned in _turned(polygons, corners):
        points, each = polygons.local_points(turned), np.arange(len(own))
        angles = np.arctan2(*points[:, 1].T[::-1]) + _angle(points[:, 1], points[:, -1]) / 2
        rays = np.column_stack([np.cos(angles), np.sin(angles)])[:, None]
        sides, depths = cross(rays, points[:, 1:]), dot(rays, points[:, 1:])
        leaving = (sides[:, :-1] <= 0) & (sides[:, 1:] > 0)
        shares = -sides[:, :-1] / np.where(leaving, np.diff(sides), 1)
        distances = depths[:, :-1] + shares * np.diff(depths)
        first = np.where(leaving & (distances > 0), distances, np.inf).argmin(axis=1)
        hits[own], fractions[own] = turned[each, first + 1], shares[each, first]
    return hits, fractions


def _angle(start: Floats, end: Floats) -> Floats:
    return np.arctan2(cross(start, end), dot(start, end)) % (2 * np.pi)


def _scores(points: Floats) -> Floats:
    """The least angle that each diagonal from each polygon's first vertex leaves."""
    ahead, behind = np.roll(points, -1, axis=1) - points, np.roll(points, 1, axis=1) - points
    opening = _angle(ahead, behind)
    size = points.shape[1]
    scores = np.full(points.shape[:2], -np.inf)
    for end in range(2, size - 1):
        diagonal = points[:, end]
        here, there = _angle(ahead[:, 0], diagonal), _angle(ahead[:, end], -diagonal)
        angles = np.min([here, opening[:, 0] - here, there, opening[:, end] - there], axis=0)
        square = dot(diagonal, diagonal)[:, None]
        along = np.clip(dot(points, diagonal[:, None]) / square, 0, 1)
        gaps = norm(points - along[..., None] * diagonal[:, None])
        nearer_end = np.minimum(norm(points), norm(points - diagonal[:, None]))
        others = np.r_[1:end, end + 1 : size]
        clearance = (gaps[:, others] / nearer_end[:, others]).min(axis=1)
        side = cross(diagonal[:, None], points)
        straddles = side * np.roll(side, -1, axis=1) < 0
        splits = cross(points, ahead) * cross(points - diagonal[:, None], ahead) < 0
        score = np.minimum(angles, np.pi / 2 * clearance)
        scores[:, end] = np.where((straddles & splits).any(axis=1), -np.inf, score)
    return scores
