"""Interpolation on a grid and between scattered points. Both give NaN where samples are lacking."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import shapely

from meshgen import Mesh
from meshgen.arrays import cross, norm
from vemcommon.errors import InputError
from vemsolve.data import FloatArray, IntArray

# Files round their coordinates, so samples count as reaching this part of their extent further.
_SLACK = 1e-6
_ON_A_LINE = "the samples lie on one line, but they must span an area"


def _slack(coordinates: FloatArray) -> float:
    rounding = np.finfo(coordinates.dtype).eps * np.abs(coordinates).max()
    return float(_SLACK * np.ptp(coordinates) + 2 * rounding)


class Grid:
    """Bilinear or nearest interpolation of `values[i, j]` at the ascending `x[i]` and `y[j]`."""

    def __init__(self, x: FloatArray, y: FloatArray, values: FloatArray, nearest: bool) -> None:
        if min(len(x), len(y)) < 2:
            raise InputError(_ON_A_LINE)
        self._values, self._nearest = np.ascontiguousarray(values), nearest
        self._slack = np.array([_slack(x), _slack(y)])
        # The lines that part the plane into patches, on each of which one formula holds.
        self._lines = [axis.astype(float) for axis in (x, y)]
        if nearest:
            padded = (np.pad(axis, 1, "reflect", reflect_type="odd") for axis in self._lines)
            self._lines = [(axis[1:] + axis[:-1]) / 2 for axis in padded]

    def __call__(self, x: FloatArray, y: FloatArray) -> FloatArray:
        values = self._on_patch(x, y, x, y)
        # A point on the rim of the samples, or of a gap in them, takes the patch beside it.
        for dx, dy in product(*np.outer(self._slack, [-2, 2])):
            if len(lacking := np.flatnonzero(np.isnan(values))):
                own_x, own_y = x[lacking], y[lacking]
                values[lacking] = self._on_patch(own_x, own_y, own_x + dx, own_y + dy)
        return values

    def _on_patch(self, x: FloatArray, y: FloatArray, at_x: FloatArray, at_y: FloatArray) -> Any:
        """The formulas of the patches that hold (at_x, at_y), evaluated at (x, y)."""
        xs, ys = self._lines
        i, j = np.searchsorted(xs[1:-1], at_x), np.searchsorted(ys[1:-1], at_y)
        stride, flat = self._values.shape[1], self._values.ravel()
        corner = i * stride + j
        values = flat[corner]
        if not self._nearest:
            s, t = (x - xs[i]) / np.diff(xs)[i], (y - ys[j]) / np.diff(ys)[j]
            left = (1 - t) * values + t * flat[corner + 1]
            right = (1 - t) * flat[corner + stride] + t * flat[corner + stride + 1]
            values = (1 - s) * left + s * right
        inside = (xs[0] <= at_x) & (at_x <= xs[-1]) & (ys[0] <= at_y) & (at_y <= ys[-1])
        return np.where(inside, values, np.nan)

    def gap_within(self, mesh: Mesh) -> FloatArray | None:
        """A point of the mesh that is lacking samples although its vertices have them."""
        lacking = np.isnan(self._values)
        if not lacking.any():
            return None
        if not self._nearest:
            lacking = lacking[1:, 1:] | lacking[1:, :-1] | lacking[:-1, 1:] | lacking[:-1, :-1]
        # One box for each run of such patches.
        i, j = np.nonzero(np.diff(lacking, axis=1, prepend=False, append=False))
        (xs, ys), i = self._lines, i[::2]
        low, high = np.c_[xs[i], ys[j[::2]]], np.c_[xs[i + 1], ys[j[1::2]]]
        margin = np.minimum(self._slack, (high - low) / 4)
        boxes = shapely.box(*(low + margin).T, *(high - margin).T)
        triangles = shapely.polygons(mesh.vertices[mesh.triangles])
        own, other = shapely.STRtree(boxes).query(triangles, predicate="intersects")
        if not len(own):
            return None
        shared = shapely.intersection(triangles[own[0]], boxes[other[0]])
        return shapely.get_coordinates(shared).mean(axis=0)


class Scattered:
    """Linear interpolation on Delaunay triangles, or the nearest sample's value."""

    def __init__(self, x: FloatArray, y: FloatArray, values: FloatArray, nearest: bool) -> None:
        from scipy.spatial import Delaunay, KDTree, QhullError

        points = np.column_stack([x, y]).astype(float)
        if len(points) < 3 or not np.ptp(points, axis=0).all():
            raise InputError(_ON_A_LINE)
        # Qhull loses points far from the origin, and long thin domains need long thin triangles.
        self._origin, self._extent = points.min(axis=0), np.ptp(points, axis=0)
        self._slack = float((np.array([_slack(x), _slack(y)]) / self._extent).max())
        self._values = values
        try:
            self._triangles = Delaunay((points - self._origin) / self._extent)
        except QhullError:
            raise InputError(_ON_A_LINE) from None
        corners = self._triangles.points[self._triangles.simplices]
        sides = np.roll(corners, -1, axis=1) - corners
        areas, longest = np.abs(cross(sides[:, 0], sides[:, 1])) / 2, norm(sides).max(axis=1)
        # Round-off turns a straight rim into slivers, which would join samples that are far apart.
        self._is_sliver = 2 * areas < longest * np.minimum(self._slack, 1e-3 * longest)
        if self._is_sliver.all():
            raise InputError(_ON_A_LINE)
        self._tree = KDTree(points - self._origin) if nearest else None
        spacing = np.sqrt(areas.sum() / len(points))
        self._reach = 2 * self._slack + (spacing if nearest else 0)

    @cached_property
    def _rim(self) -> tuple[IntArray, Any]:
        """The sound triangles beside a sliver or the outside, and a search tree of them."""
        beside = np.append(self._is_sliver, True)[self._triangles.neighbors].any(axis=1)
        rim = np.flatnonzero(beside & ~self._is_sliver)
        corners = self._triangles.points[self._triangles.simplices[rim]]
        return rim, shapely.STRtree(shapely.polygons(corners))

    def _locate(self, points: FloatArray) -> IntArray:
        """The triangle that holds each scaled point or is within reach of it, or −1."""
        found = np.full(len(points), -1)
        close = np.flatnonzero((np.abs(points - 0.5) <= 0.5 + self._reach).all(axis=1))
        # Each search walks from the last point's triangle, so take the points strip by strip.
        strips = np.floor(points[close, 1] * np.sqrt(len(close)) / 4)
        close = close[np.argsort(strips + points[close, 0] * np.where(strips % 2, -0.25, 0.25))]
        found[close] = self._triangles.find_simplex(points[close])
        if len(astray := close[np.append(self._is_sliver, True)[found[close]]]):
            rim, tree = self._rim
            which, near = tree.query_nearest(
                shapely.points(points[astray]), self._reach, all_matches=False
            )
            found[astray[which]] = rim[near]
        return found

    def __call__(self, x: FloatArray, y: FloatArray) -> FloatArray:
        shifted = np.column_stack([x, y]) - self._origin
        triangles = self._locate(shifted / self._extent)
        values, known = np.full(len(x), np.nan), triangles >= 0
        if self._tree is not None:
            values[known] = self._values[self._tree.query(shifted[known])[1]]
            return values
        corners = self._triangles.simplices[triangles[known]].T
        (a, b, c), (at_a, at_b, at_c) = self._triangles.points[corners], self._values[corners]
        arms = shifted[known] / self._extent - a
        rise = cross(arms, c - a) * (at_b - at_a) + cross(b - a, arms) * (at_c - at_a)
        values[known] = at_a + rise / cross(b - a, c - a)
        return values

    def gap_within(self, mesh: Mesh) -> None:
        """There is none: the samples' hull is convex."""
