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


def brightness(facets: FloatArray, azimuth: float) -> FloatArray:
    """How much light each facet (n, 3, 3) gets from above and beside a viewer at this azimuth."""
    normals = np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0])
    lengths = np.linalg.norm(normals, axis=1).clip(min=np.finfo(float).tiny)
    light = LightSource(azdeg=60 - azimuth, altdeg=55).direction
    return 0.78 + 0.22 * np.nan_to_num(normals @ light / lengths)
