"""Triangulation of simple polygons without new vertices, batched over cells."""

import numpy as np

from meshgen.arrays import Floats, Ints, cross, norm
from meshgen.geometry.polygons import Polygons


def triangulate(polygons: Polygons) -> Ints:
    """Vertex numbers of n − 2 counter-clockwise triangles for each cell, in the cells' order."""
    triangles = np.empty((len(polygons.indices) - 2 * polygons.n_cells, 3), np.int64)
    for cells, corners in polygons.batches():
        points = polygons.local_points(corners)
        steps = np.arange(corners.shape[1] - 2)
        local = np.tile(np.column_stack([0 * steps, steps + 1, steps + 2]), (len(cells), 1, 1))
        fan = cross(points[:, 1:-1], points[:, 2:])
        poor = fan.min(axis=1) <= 1e-2 * fan.mean(axis=1)
        if poor.any():
            local[poor] = _clip_ears(points[poor])
        places = (corners[:, 0] - 2 * cells)[:, None] + steps
        triangles[places] = polygons.indices[corners[:, :1, None] + local]
    return triangles


def _clip_ears(points: Floats) -> Ints:
    """Cut off the best ear of every polygon until one triangle is left."""
    count, size = points.shape[:2]
    each = np.arange(count)
    before = np.tile(np.roll(np.arange(size), 1), (count, 1))
    after = np.tile(np.roll(np.arange(size), -1), (count, 1))
    gone = np.zeros((count, size), bool)

    def ear(tip: Ints) -> Ints:
        return np.column_stack([before[each, tip], tip, after[each, tip]])

    def score(tip: Ints) -> Floats:
        # The lesser of the ear's height and its clearance from the other vertices. A hanging
        # node as the tip or on the cut scores zero, with no tolerance to choose.
        corners = ear(tip)
        triangle = points[each[:, None], corners]
        sides = np.roll(triangle, -1, axis=1) - triangle
        lengths = norm(sides)
        clearance = np.full((count, size), -np.inf)
        for side in range(3):
            outside = cross(points - triangle[:, side, None], sides[:, side, None])
            clearance = np.maximum(clearance, outside / lengths[:, side, None])
        clearance[gone] = np.inf
        clearance[each[:, None], corners] = np.inf
        longest = lengths.max(axis=1)
        height = cross(sides[:, 0], sides[:, 1]) / longest
        return np.minimum(height, clearance.min(axis=1)) / longest

    scores = np.column_stack([score(np.full(count, tip)) for tip in range(size)])
    triangles = np.empty((count, size - 2, 3), np.int64)
    for step in range(size - 2):
        tip = scores.argmax(axis=1)
        triangles[:, step] = ear(tip)
        left, _, right = triangles[:, step].T
        after[each, left], before[each, right] = right, left
        gone[each, tip], scores[each, tip] = True, -np.inf
        if step < size - 4:
            scores[each, left], scores[each, right] = score(left), score(right)
    return triangles
