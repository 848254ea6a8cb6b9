"""The diagonals along which cells are best cut."""

import numpy as np

from meshgen.arrays import Floats, Ints, cross, dot, norm
from meshgen.geometry.polygons import Polygons


def best_diagonals(polygons: Polygons, corners: Ints) -> tuple[Ints, Floats]:
    """For each corner, the end of the diagonal that leaves the widest angles, and the least."""
    ends, angles = np.empty_like(corners), np.empty(len(corners))
    cells = polygons.corner_cells[corners]
    for size in np.unique(polygons.cell_sizes[cells]).tolist():
        own = np.flatnonzero(polygons.cell_sizes[cells] == size)
        starts = polygons.offsets[cells[own], None]
        turned = starts + (corners[own, None] - starts + np.arange(size)) % size
        scores = _scores(polygons.local_points(turned))
        ends[own] = turned[np.arange(len(own)), scores.argmax(axis=1)]
        angles[own] = scores.max(axis=1)
    return ends, angles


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
