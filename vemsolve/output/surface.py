"""A lit surface for 3D axes. Matplotlib's own takes seconds for a fine mesh."""

from typing import Any

import numpy as np
from matplotlib.artist import allow_rasterization
from matplotlib.collections import Collection
from matplotlib.colors import LightSource
from mpl_toolkits.mplot3d.proj3d import proj_transform

from vemsolve.data import FloatArray, IntArray


class Surface(Collection):
    """Triangles of `points` (n, 3) with a colour at each corner, painted from back to front."""

    def __init__(self, points: FloatArray, triangles: IntArray, colors: FloatArray) -> None:
        super().__init__(rasterized=True, in_layout=False)
        self._points, self._triangles, self._colors = points, triangles, colors
        self._view: FloatArray | None = None

    def do_3d_projection(self) -> float:
        axes: Any = self.axes
        if self._view is None or not np.array_equal(self._view, axes.M):
            self._view = axes.M.copy()
            x, y, depth = proj_transform(*self._points.T, axes.M)
            order = np.argsort(-depth[self._triangles].sum(axis=1), kind="stable")
            self._flat = np.column_stack([x, y])[self._triangles[order]], self._colors[order]
            self._nearest = float(np.nanmin(depth))
        return self._nearest

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: Any) -> None:
        if self.get_visible():
            context = renderer.new_gc()
            renderer.draw_gouraud_triangles(context, *self._flat, self.get_transform().frozen())
            context.restore()


def visible(points: FloatArray, triangles: IntArray, grain: FloatArray) -> IntArray:
    """The triangles that are left when all points in a box of size `grain` become one."""
    boxes = np.nan_to_num((points - np.nanmin(points, axis=0)) / grain, nan=-1).astype(np.int64)
    _, first, box = np.unique(boxes @ [1 << 40, 1 << 20, 1], return_index=True, return_inverse=True)
    merged = first[box][triangles]
    return merged[(merged != np.roll(merged, 1, axis=1)).all(axis=1)]


def sliced(points: FloatArray, triangles: IntArray, rise: float) -> tuple[FloatArray, IntArray]:
    """The same surface, with each facet that climbs more than `rise` cut into level strips.

    The renderer widens a sliver by half a pixel and smears its colours along it, so that a wall
    of slivers would take the colour of its top.
    """
    corners = points[triangles]
    tall = np.ptp(corners[..., 2], axis=1) > rise
    order = np.argsort(corners[tall, :, 2], axis=1)[..., None]
    low, middle, high = np.take_along_axis(corners[tall], order, axis=1).transpose(1, 0, 2)
    across = low + (middle - low)[:, 2:] / (high - low)[:, 2:] * (high - low)
    # Below and above its middle corner, a facet is a tip and a level base.
    tips = np.concatenate([low, high])
    sides = np.tile(np.stack([middle, across], axis=1), (2, 1, 1)) - tips[:, None]
    counts = np.ceil(abs(sides[:, 0, 2]) / rise).astype(int)
    owner = np.repeat(np.arange(len(tips)), counts)
    strip = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    shares = (strip[:, None] + [0, 1]) / counts[owner, None]
    added = tips[owner, None, None] + shares[..., None, None] * sides[owner, None]
    pairs = len(points) + 4 * np.arange(len(owner))[:, None, None] + [[0, 2, 3], [0, 3, 1]]
    return (
        np.vstack([points, added.reshape(-1, 3)]),
        np.vstack([triangles[~tall], pairs[:, 0], pairs[strip > 0, 1]]),
    )


def brightness(facets: FloatArray, azimuth: float) -> FloatArray:
    """How much light each facet (n, 3, 3) gets from above and beside a viewer at this azimuth."""
    normals = np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0])
    normals *= np.copysign(1, normals[:, 2:])
    lengths = np.linalg.norm(normals, axis=1).clip(min=np.finfo(float).tiny)
    light = LightSource(azdeg=60 - azimuth, altdeg=55).direction
    return 0.78 + 0.22 * np.nan_to_num(normals @ light / lengths)
