"""Points along edges and along the sides of cells, and data sampled there."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, IntArray, evaluate
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.quadrature import gauss, lagrange, legendre_table

# From fractions of each edge to the values there: (components..., edges, fractions).
Sampler: TypeAlias = Callable[[FloatArray], FloatArray]


def edge_points(mesh: Mesh, edges: IntArray, fractions: FloatArray) -> FloatArray:
    """Points at these fractions of each edge: (2, edges, fractions)."""
    start, end = mesh.vertices[mesh.edges[edges]].transpose(1, 2, 0)[..., None]
    # Measured from the nearer end, so that both ends and axis-parallel sides are met exactly.
    return np.where(
        fractions < 0.5, start + fractions * (end - start), end - (1 - fractions) * (end - start)
    )


def edge_sampler(mesh: Mesh, edges: IntArray, data: Data) -> Sampler:
    """Data along edges, each seen from its first cell."""

    def sample(fractions: FloatArray) -> FloatArray:
        x, y = edge_points(mesh, edges, fractions)
        return evaluate(data, x, y, mesh.edge_cells[edges, :1])

    return sample


def legendre_moments(sample: Sampler, degree: int, points: int) -> FloatArray:
    """The coefficients in each edge's orthonormal polynomials, by so many Gauss points."""
    fractions, weights = gauss(points)
    return sample(fractions) @ (weights[:, None] * legendre_table(degree, fractions))


def right_normals(vectors: FloatArray) -> FloatArray:
    """The unit normals to the right of vectors (2, ...): outward, for the sides of a cell."""
    return np.stack([vectors[1], -vectors[0]]) / np.hypot(*vectors)


def outward(batch: Batch) -> FloatArray:
    """Each side's outward normal times its length, over the cell's area: (2, cells, sides)."""
    along = batch.sides
    return np.stack([along[1], -along[0]]) / batch.areas[:, None]


def side_points(batch: Batch, fractions: FloatArray) -> FloatArray:
    """Points at these fractions of every side: (2, cells, sides × fractions)."""
    count = batch.vertices.shape[2]
    points = batch.vertices.reshape(-1, count) @ nodal_table(count, 1, tuple(fractions)).T
    return points.reshape(2, len(batch.cells), -1)


@lru_cache(maxsize=256)
def nodal_table(sides: int, order: int, fractions: tuple[float, ...]) -> FloatArray:
    """The map from values at the Lobatto nodes around a cell to those at `side_points`."""
    table = np.zeros((sides, len(fractions), sides * order))
    values = lagrange(order, np.array(fractions))
    for side in range(sides):
        table[side][:, (side * order + np.arange(order + 1)) % (sides * order)] = values
    return table.reshape(-1, sides * order)
