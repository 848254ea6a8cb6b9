"""Cells in batches of equal vertex count, small enough to stay in the processor's cache.

Cells that are translates of one another get batches of their own, and share their matrices.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.spaces.sharing import ALIKE, spread

CORNERS_PER_BATCH = 4096
# Fewer translates than this are not worth a batch.
LEAST_TRANSLATES = 200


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
    model: "Batch | None" = None  # one cell, if all are its translates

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
            self.corners.take(rows, axis=0),
            self.vertices.take(rows, axis=1),
            self.patch_corners if shared else self.patch_corners[rows],
            self.centroids.take(rows, axis=1),
            self.areas[rows],
            self.diameters[rows],
        )


def make_batches(mesh: Mesh) -> tuple[Batch, ...]:
    """The batches depend on the mesh alone, so all spaces on a mesh line up."""
    kinds = 2 * mesh.cell_sizes + ~mesh.convex
    # Once glibc has freed a block this large, it keeps freed memory for reuse. Until then every
    # temporary array comes fresh from the system, which doubles the time of a first assembly.
    np.empty(30 << 20, dtype=np.uint8)
    # Cells at the boundary come first, so that a form along it meets few batches.
    inner = ~cells_at(mesh, mesh.boundary_edges)
    batches = []
    for kind in np.flatnonzero(np.bincount(kinds)):
        size = int(kind) // 2
        whole = _batch(mesh, np.flatnonzero(kinds == kind), size, convex=kind % 2 == 0)
        # Local matrices grow with the square of the vertex count.
        per_batch = max(1, CORNERS_PER_BATCH // max(size, size**2 // 16))
        for rows, model in _classes(whole, 4 * np.spacing(abs(mesh.vertices).max())):
            rows = rows[np.argsort(inner[whole.cells[rows]], kind="stable")]
            most = per_batch if model is None else 2 * per_batch
            for part in np.array_split(rows, -(-len(rows) // most)):
                batches.append(whole.take(part) if model is None else _like(model, whole, part))
    return tuple(batches)


def cells_at(mesh: Mesh, edges: IntArray) -> BoolArray:
    """Which cells have a vertex on these edges."""
    touched = np.zeros(mesh.n_vertices, dtype=bool)
    touched[mesh.edges[edges]] = True
    return np.logical_or.reduceat(touched[mesh.indices], mesh.offsets[:-1])


def _classes(batch: Batch, round_off: float) -> Iterator[tuple[IntArray, Batch | None]]:
    """The rows of each large class of translates with its model, and then all other rows."""
    others = np.ones(len(batch.cells), dtype=bool)
    size = batch.vertices.shape[2]
    keys = np.einsum("acn,an->c", batch.vertices, np.cos(np.arange(2 * size) ** 2).reshape(2, -1))
    order = np.argsort(keys)
    gaps = np.diff(keys[order], prepend=-np.inf, append=np.inf)
    breaks = np.flatnonzero(gaps > 2 * size * round_off)
    for start in np.flatnonzero(np.diff(breaks) >= LEAST_TRANSLATES):
        rows = np.sort(order[breaks[start] : breaks[start + 1]])
        model = batch.take(rows[:1])
        tolerance = min(round_off, ALIKE * model.areas[0] / model.diameters[0])
        same = np.ones(len(rows), dtype=bool)
        for own, wanted in zip(batch.vertices, model.vertices, strict=True):
            same[np.flatnonzero(abs(own.take(rows, axis=0) - wanted) > tolerance) // size] = False
        if len(batch.patch_corners) > 1:
            same &= (batch.patch_corners[rows] == model.patch_corners).all(axis=(1, 2))
        if same.sum() >= LEAST_TRANSLATES:
            others[rows[same]] = False
            yield rows[same], model
    if others.any():
        yield np.flatnonzero(others), None


def _like(model: Batch, batch: Batch, rows: IntArray) -> Batch:
    """These rows of the batch, with the model's shape."""
    return replace(
        model,
        cells=batch.cells[rows],
        corners=batch.corners.take(rows, axis=0),
        vertices=np.broadcast_to(model.vertices, (2, len(rows), model.vertices.shape[2])),
        centroids=batch.centroids.take(rows, axis=1),
        areas=spread(model.areas, len(rows)),
        diameters=spread(model.diameters, len(rows)),
        model=model,
    )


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
