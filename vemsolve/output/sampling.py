"""Triangles fine enough to draw a field's cell polynomials."""

from dataclasses import dataclass

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray


@dataclass(frozen=True)
class Tessellation:
    """Points, the cell that each belongs to, and triangles of them. No point serves two cells."""

    points: FloatArray
    cells: IntArray
    triangles: IntArray


def sample(mesh: Mesh, resolution: int) -> Tessellation:
    """Cut the cells until about `resolution` triangles would span a square of the mesh's area."""
    splits = np.ceil(mesh.diameters * resolution / np.sqrt(2 * mesh.area) - 0.25).astype(int)
    splits = splits.clip(1, resolution)[mesh.triangle_cells]
    parts = [_whole(mesh, splits == 1)]
    parts += [_split(mesh, splits == count, count) for count in np.unique(splits[splits > 1])]
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    return Tessellation(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.cells for part in parts]),
        np.concatenate(
            [part.triangles + start for part, start in zip(parts, starts, strict=False)]
        ),
    )


def _whole(mesh: Mesh, chosen: IntArray) -> Tessellation:
    keys = mesh.triangle_cells[chosen, None] * mesh.n_vertices + mesh.triangles[chosen]
    corners, triangles = np.unique(keys, return_inverse=True)
    cells, vertices = np.divmod(corners, mesh.n_vertices)
    return Tessellation(mesh.vertices[vertices], cells, triangles.reshape(-1, 3))


def _split(mesh: Mesh, chosen: IntArray, count: int) -> Tessellation:
    """Each chosen triangle as count² similar ones."""
    i, j = np.nonzero(np.add.outer(np.arange(count + 1), np.arange(count + 1)) <= count)
    number = np.zeros((count + 2, count + 2), dtype=int)
    number[i, j] = np.arange(len(i))
    upright = np.column_stack([number[i, j], number[i + 1, j], number[i, j + 1]])
    inverted = np.column_stack([number[i + 1, j], number[i + 1, j + 1], number[i, j + 1]])
    pattern = np.vstack([upright[i + j < count], inverted[i + j < count - 1]])
    weights = np.column_stack([count - i - j, i, j]) / count
    points = weights @ mesh.vertices[mesh.triangles[chosen]]
    triangles = pattern + len(i) * np.arange(len(points))[:, None, None]
    cells = np.repeat(mesh.triangle_cells[chosen], len(i))
    return Tessellation(points.reshape(-1, 2), cells, triangles.reshape(-1, 3))
