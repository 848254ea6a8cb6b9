"""A velocity rebuilt from polynomials on each cell's triangles, with its divergence kept.

The result has a continuous normal component, the velocity's own on the cell's sides, and the same
divergence and the same moments to degree k − 2. Among all such piecewise polynomials of degree k it
is the nearest to Π⁰v. So a gradient does no work on it where v is free of divergence (Linke, 2014;
Frerichs and Merdon, 2022). About an axis the same is done to x v, with one degree more.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray
from vemsolve.spaces.batches import Batch, cell_triangles
from vemsolve.spaces.edges import right_normals, side_points
from vemsolve.spaces.elements.base import Element, Projectors
from vemsolve.spaces.polynomials import Basis, dimension, orthonormal_basis, radial_gram
from vemsolve.spaces.quadrature import gauss, patch_rule
from vemsolve.spaces.symmetry import is_axisymmetric

ENTRIES_PER_CHUNK = 2**20  # of the matrices of conditions

_CORNERS = np.array([[[-1.0, 2.0, -1.0]], [[-1.0, -1.0, 2.0]]]) / 3
_REFERENCE = Batch(
    np.zeros(1, dtype=int),
    np.arange(3)[None],
    _CORNERS,
    np.array([[[0, 1, 2, 2]]]),
    np.zeros((2, 1)),
    np.array([0.5]),
    np.ones(1),
)


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """Coefficients in the orthonormal basis of each of `cell_triangles`."""

    degree: int
    coefficients: FloatArray  # (cells, triangles, 2, m, N)

    def at_rule(self, degree: int, rows: IntArray | None) -> FloatArray:
        """Values at the points of `patch_rule` on the triangles: (2, cells, points, N)."""
        coefficients = self.coefficients if rows is None else self.coefficients[rows]
        values = _table(self.degree, degree).T @ np.moveaxis(coefficients, 2, 0)
        return values.reshape(2, len(coefficients), -1, coefficients.shape[-1])


def reconstruct(mesh: Mesh, element: Element, batch: Batch, local: Projectors) -> Reconstruction:
    """Of v, or about an axis of x v / x_K."""
    degree, cells = element.order + is_axisymmetric(mesh), len(batch.cells)
    entries = cells * (2 * (batch.corners.shape[1] - 2) * dimension(degree)) ** 2
    chunks = np.array_split(np.arange(cells), min(cells, 1 + entries // ENTRIES_PER_CHUNK))
    parts = [_Cells(mesh, element, batch.take(rows), local.take(rows)).fit() for rows in chunks]
    return Reconstruction(degree, np.concatenate(parts))


@cache
def _basis(degree: int) -> Basis:
    return orthonormal_basis(_REFERENCE, degree)


@cache
def _table(degree: int, rule: int) -> FloatArray:
    return _basis(degree).at(patch_rule(_REFERENCE.patches, rule)[0])[0]


class _Cells:
    """The conditions on some cells, each as rows (cells, rows, triangles, 2, m) and the values
    (cells, rows, N) that they must give."""

    def __init__(self, mesh: Mesh, element: Element, batch: Batch, local: Projectors) -> None:
        self.element, self.batch, self.local = element, batch, local
        self.revolved = is_axisymmetric(mesh)
        self.degree = element.order + self.revolved
        self.triangles = cell_triangles(mesh, batch)
        self.cells, self.count, _ = self.triangles.shape
        self.size = dimension(self.degree)
        patches = batch.patches_of(self.triangles[..., [0, 1, 2, 2]])
        self.sides = np.roll(patches[..., :3], -1, axis=3) - patches[..., :3]
        points, weights = patch_rule(patches, 2 * self.degree)
        weights = weights.reshape(self.cells, self.count, -1)
        areas = weights.sum(axis=2)
        self.shares = areas / batch.areas[:, None]
        tests = _table(self.degree, 2 * self.degree) * (weights / areas[..., None])[:, :, None]

        def restricted(values: FloatArray) -> FloatArray:
            return tests @ values.reshape(*values.shape[:2], self.count, -1).transpose(0, 2, 3, 1)

        # From the cell's polynomials to each triangle's, without and with the factor x / x_K.
        table = local.basis.at(points)
        self.plain = restricted(table)
        self.radial = restricted(table * self._radii(points)[:, None])

    def fit(self) -> FloatArray:
        nearest = self.radial[:, :, None] @ self.local.l2[:, None]
        flat = nearest.reshape(self.cells, -1, nearest.shape[-1])
        conditions = self._normal_parts(), self._divergence(), self._swirls(flat)
        rows = np.hstack([own.reshape(*own.shape[:2], flat.shape[1]) for own, _ in conditions])
        values = np.hstack([own for _, own in conditions])
        spread = rows.swapaxes(1, 2) / np.repeat(self.shares, 2 * self.size, axis=1)[..., None]
        norms = np.sqrt(np.einsum("cij,cji->ci", rows, spread))
        scaled = rows @ spread / (norms[:, None] * norms[..., None])
        inverse = np.linalg.inv(scaled) / (norms[:, None] * norms[..., None])
        # A large pressure magnifies what is left of the conditions, so correct twice.
        for _ in range(2):
            flat += spread @ (inverse @ (values - rows @ flat))
        return flat.reshape(nearest.shape)

    def _radii(self, points: FloatArray) -> FloatArray:
        if not self.revolved:
            return np.ones(points.shape[1:])
        return 1 + points[0] / self.batch.centroids[0, :, None]

    def _normal_parts(self) -> tuple[FloatArray, FloatArray]:
        """At Gauss points: v · n on the cell's sides, and no jump across its diagonals."""
        cells, count, sides, points = self.cells, self.count, self.count + 2, self.degree + 1
        start, end = self.triangles, np.roll(self.triangles, -1, axis=2)
        outer = end == (start + 1) % sides
        # Sorted by these keys the cell's sides come in order, and then each diagonal twice.
        diagonals = sides * (1 + np.minimum(start, end)) + np.maximum(start, end)
        keys = np.where(outer, start, diagonals).reshape(cells, -1)
        ranks = keys.argsort(axis=1).argsort(axis=1).reshape(start.shape)
        lines = np.where(outer, ranks, (ranks + sides) // 2)
        fractions = gauss(points)[0]
        table = _basis(self.degree).at(side_points(_REFERENCE, fractions))[0].T
        table = table.reshape(3, points, -1)
        table = np.where((outer | (start < end))[..., None, None], table, table[:, ::-1])
        normals = np.moveaxis(right_normals(self.sides), 0, -1)
        rows = np.zeros((cells, sides + count - 1, points, count, 2, self.size))
        cell, triangle, _ = np.indices(start.shape)
        rows[cell, lines, :, triangle] = normals[..., None, :, None] * table[..., None, :]

        outward = np.repeat(right_normals(self.batch.sides), points, axis=2)
        outward *= self._radii(side_points(self.batch, fractions))
        traces = self.element.side_traces(self.batch, fractions)
        given = (outward.swapaxes(0, 1)[..., None] * traces).sum(axis=1)
        values = np.pad(given, ((0, 0), (0, (count - 1) * points), (0, 0)))
        return rows.reshape(cells, -1, count, 2, self.size), values

    def _divergence(self) -> tuple[FloatArray, FloatArray]:
        local, lower = self.local, dimension(self.degree - 1)
        divergence = local.gradient[:, 0, 0] + local.gradient[:, 1, 1]
        terms = divergence.shape[1]
        if self.revolved:
            gram = radial_gram(self.batch, local.basis.truncated(self.element.order - 1))
            radii = self.batch.centroids[0, :, None, None]
            divergence = divergence + np.linalg.solve(gram, local.l2[:, 0, :terms]) / radii
        values = self.radial[:, :, :lower, :terms] @ divergence[:, None]
        jacobians = np.stack([self.sides[..., 0], -self.sides[..., 2]], axis=-1)
        inverses = np.linalg.inv(jacobians.transpose(1, 2, 0, 3))
        own = np.einsum("ctra,rlm->ctlam", inverses, _basis(self.degree).derivatives[0])
        rows = np.einsum("ctlam,tu->ctluam", own, np.eye(self.count))
        rows = rows.reshape(self.cells, -1, self.count, 2, self.size)
        # The mean on the first and largest triangle follows from all the other conditions.
        return rows[:, 1:], values.reshape(self.cells, self.count * lower, -1)[:, 1:]

    def _swirls(self, nearest: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Moments against gradients follow by parts; the others stay those of Π⁰v."""
        swirls = self.local.basis.truncated(self.element.order - 2).swirls()
        weighted = self.plain[..., : swirls.shape[-1]] * self.shares[..., None, None]
        rows = np.einsum("csap,ctmp->cstam", swirls, weighted)
        return rows, rows.reshape(*rows.shape[:2], nearest.shape[1]) @ nearest
