"""Cells in batches of equal vertex count, small enough to stay in the processor's cache."""

from dataclasses import dataclass

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray

CORNERS_PER_BATCH = 4096


@dataclass(frozen=True, eq=False)
class Batch:
    """Coordinates are relative to each cell's centroid, so a far-off origin costs no digits."""

    cells: IntArray  # (cells,)
    corners: IntArray  # (cells, n), positions in mesh.indices
    vertices: FloatArray  # (2, cells, n)
    patch_corners: IntArray  # (cells or 1, patches, 4), local vertex numbers
    centroids: FloatArray  # (2, cells)
    areas: FloatArray
    diameters: FloatArray

    @property
    def patches(self) -> FloatArray:
        """Convex quadrilaterals that tile each cell; a triangle repeats a corner."""
        return self.patches_of(self.patch_corners)

    def patches_of(self, corners: IntArray) -> FloatArray:
        """The points of these local vertex numbers (cells or 1, patches, 4)."""
        rows = np.arange(len(self.cells))[:, None, None] * self.vertices.shape[2]
        return self.vertices.reshape(2, -1).take(rows + corners, axis=1)

    @property
    def sides(self) -> FloatArray:
        """The vector from each vertex to the next: (2, cells, n)."""
        return np.roll(self.vertices, -1, axis=2) - self.vertices

    def take(self, rows: IntArray) -> "Batch":
        shared = len(self.patch_corners) == 1
        return Batch(
            self.cells[rows],
            self.corners[rows],
            self.vertices[:, rows],
            self.patch_corners if shared else self.patch_corners[rows],
            self.centroids[:, rows],
            self.areas[rows],
            self.diameters[rows],
        )


def make_batches(mesh: Mesh) -> tuple[Batch, ...]:
    """The batches depend on the mesh alone, so all spaces on a mesh line up."""
    kinds = 2 * mesh.cell_sizes + ~mesh.convex
    batches = []
    for kind in np.flatnonzero(np.bincount(kinds)):
        cells = np.flatnonzero(kinds == kind)
        size = int(kind) // 2
        # Local matrices grow with the square of the vertex count.
        per_batch = max(1, CORNERS_PER_BATCH // max(size, size**2 // 16))
        for part in np.array_split(cells, -(-len(cells) // per_batch)):
            batches.append(_batch(mesh, part, size, convex=kind % 2 == 0))
    return tuple(batches)


def _batch(mesh: Mesh, cells: IntArray, size: int, convex: bool) -> Batch:
    corners = mesh.offsets[cells, None] + np.arange(size)
    numbers = mesh.indices[corners]
    centroids = np.ascontiguousarray(mesh.centroids[cells].T)
    vertices = np.stack([mesh.vertices[:, axis][numbers] for axis in range(2)])
    vertices -= centroids[:, :, None]
    if convex:
        fan = [[0, first, first + 1, min(first + 2, size - 1)] for first in range(1, size - 1, 2)]
        patch_corners = np.array([fan])
    else:
        patch_corners = _triangles(mesh, cells, numbers)[..., [0, 1, 2, 2]]
    return Batch(
        cells, corners, vertices, patch_corners, centroids, mesh.areas[cells], mesh.diameters[cells]
    )


def cell_triangles(mesh: Mesh, batch: Batch) -> IntArray:
    """Triangles that tile each cell, the largest first: (cells, n − 2, 3) local vertex numbers."""
    triangles = _triangles(mesh, batch.cells, mesh.indices[batch.corners])
    corners = batch.patches_of(triangles)
    x, y = corners[..., 1:] - corners[..., :1]
    order = np.argsort(x[..., 1] * y[..., 0] - x[..., 0] * y[..., 1], axis=1, kind="stable")
    return np.take_along_axis(triangles, order[..., None], axis=1)


def _triangles(mesh: Mesh, cells: IntArray, numbers: IntArray) -> IntArray:
    places = (mesh.offsets[cells] - 2 * cells)[:, None] + np.arange(numbers.shape[1] - 2)
    return (mesh.triangles[places][..., None] == numbers[:, None, None]).argmax(axis=-1)
