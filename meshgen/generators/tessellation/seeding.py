"""Random seeds whose density follows a spacing function closely from the start."""

from collections.abc import Callable

import numpy as np
import shapely

from meshgen.arrays import Floats, Ints
from meshgen.generators.tessellation.plane import Points, as_points, square, wedge
from meshgen.geometry.domains import Geometry

Spacing = Callable[[Points], Floats]

# No cell is asked to be smaller than this fraction of the largest.
FINEST = 1e-4
_SURVEY = 2048


def scatter(domain: Geometry, count: int, spacing: Spacing | None, seed: int) -> Points:
    """One seed from each of `count` stretches of equal weight along a space-filling curve.

    Lloyd's method evens out neighbours quickly, but would take thousands of steps to undo the
    wide swings in density that independent samples have.
    """
    random = np.random.default_rng(seed)
    triangles, weights = _patches(domain, count, spacing)
    u, v = random.random((2, len(weights)))
    u, v = np.where(u + v > 1, (1 - u, 1 - v), (u, v))
    a, b, c = triangles.T
    candidates = a + u * (b - a) + v * (c - a)
    order = np.argsort(_z_order(candidates), kind="stable")
    total = np.cumsum(weights[order])
    levels = (np.arange(count) + random.uniform(0.3, 0.7, count)) * (total[-1] / count)
    return candidates[order[np.searchsorted(total, levels)]]


def _patches(domain: Geometry, count: int, spacing: Spacing | None) -> tuple[Points, Floats]:
    """Triangles that tile the domain, each with the weight of at most half a cell."""
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(domain))
    triangles = as_points(shapely.get_coordinates(pieces)).reshape(-1, 4)[:, :3]
    while True:
        a, b, c = triangles.T
        areas = np.abs(wedge(b - a, c - a))
        weights = areas
        if spacing is not None:
            sizes = spacing((a + b + c) / 3)
            weights = areas / np.maximum(sizes / sizes.max(), FINEST) ** 2
        heavy = (weights > weights.sum() / (2.01 * count)) | (areas > areas.sum() / (_SURVEY + 0.1))
        if not heavy.any():
            return triangles, weights
        triangles = np.vstack([triangles[~heavy], _bisect(triangles[heavy])])


def _bisect(triangles: Points) -> Points:
    longest = square(np.roll(triangles, -1, axis=1) - triangles).argmax(axis=1)
    a, b, c = (triangles[np.arange(len(longest)), (longest + step) % 3] for step in range(3))
    middle = (a + b) / 2
    return np.column_stack([a, middle, c, middle, b, c]).reshape(-1, 3)


def _z_order(points: Points) -> Ints:
    """Morton codes: the bits of x and y, interleaved."""
    codes = np.zeros(len(points), np.int64)
    for coordinate in (points.real, points.imag):
        bits = (np.clip(coordinate, 0, 1) * 2**30).astype(np.int64)
        for shift in (16, 8, 4, 2, 1):
            bits = (bits | bits << shift) & ((2**64 - 1) // (2**shift + 1))
        codes = codes << 1 | bits
    return codes
