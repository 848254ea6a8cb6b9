"""An orthonormal polynomial basis on each cell.

Monomials are taken in a frame in which the cell has unit inertia, then orthonormalised, so thin
cells and high orders stay well conditioned. The basis is ordered by degree, starts with the
constant 1 and is orthonormal for the mean over the cell.
"""

from dataclasses import dataclass
from functools import cache
from math import isqrt
from pathlib import Path

import numpy as np

from vemcommon.native import call, kernel
from vemsolve.data import FloatArray, IntArray
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.quadrature import patch_rule

_KERNEL = Path(__file__).with_suffix(".c")


def dimension(degree: int) -> int:
    """The dimension of the polynomials of this degree; zero for degree −1."""
    return (degree + 1) * (degree + 2) // 2


def monomials(frame: FloatArray, points: FloatArray, degree: int) -> FloatArray:
    """The monomials of frame · point, for points (2, cells, q): (cells, monomials, q)."""
    table = np.empty((dimension(degree), *points.shape[1:]))
    table[0] = 1
    if degree >= 1:
        np.multiply(frame[:, 0, 0, None], points[0], out=table[1])
        np.multiply(frame[:, 1, 0, None], points[0], out=table[2])
        table[2] += frame[:, 1, 1, None] * points[1]
    for power in range(2, degree + 1):
        previous, first = dimension(power - 2), dimension(power - 1)
        np.multiply(table[previous:first], table[1], out=table[first : first + power])
        np.multiply(table[first - 1], table[2], out=table[first + power])
    return table.transpose(1, 0, 2)


@dataclass(frozen=True, eq=False)
class Basis:
    frame: FloatArray  # (cells, 2, 2), lower triangular
    coefficients: FloatArray  # (cells, m, m): basis = coefficients · monomials
    derivatives: FloatArray  # (cells, 2, m of degree − 1, m): maps coefficients to those of ∂

    @property
    def degree(self) -> int:
        return (isqrt(8 * self.coefficients.shape[1] + 1) - 3) // 2

    def at(self, points: FloatArray) -> FloatArray:
        """Values at points (2, cells, q) relative to the centroids: (cells, m, q)."""
        table = monomials(self.frame, points, self.degree)
        # The frame alone makes the linear monomials orthonormal.
        return table if self.degree <= 1 else self.coefficients @ table

    def truncated(self, degree: int) -> "Basis":
        size, lower = dimension(degree), dimension(degree - 1)
        return Basis(
            self.frame, self.coefficients[:, :size, :size], self.derivatives[:, :, :lower, :size]
        )

    def take(self, rows: IntArray) -> "Basis":
        return Basis(self.frame[rows], self.coefficients[rows], self.derivatives[rows])

    def gradients(self) -> FloatArray:
        """Both derivatives of all basis functions but the constant: (cells, 2 lower m, m − 1)."""
        cells, _, lower, size = self.derivatives.shape
        return self.derivatives.reshape(cells, 2 * lower, size)[:, :, 1:]

    def fit_gradient(self, gradient: FloatArray) -> FloatArray:
        """The polynomials of mean zero whose gradients are nearest to (cells, 2, lower m, N).

        In the literature's letters this solves G Π = B, without the row for the constants.
        """
        cells, _, _, columns = gradient.shape
        derivatives = self.gradients()
        transposed = derivatives.transpose(0, 2, 1)
        root = inverse_cholesky(transposed @ derivatives)
        fitted = np.zeros((cells, derivatives.shape[2] + 1, columns))
        moments = transposed @ gradient.reshape(cells, -1, columns)
        fitted[:, 1:] = root.transpose(0, 2, 1) @ (root @ moments)
        return fitted

    def potentials(self) -> tuple[FloatArray, FloatArray]:
        """Polynomials of mean zero, ordered by degree from x and y on, whose gradients are
        orthonormal: their coefficients but the constant's (cells, m − 1, m − 1), and those
        gradients (cells, m − 1, 2, lower m)."""
        cells, _, lower, size = self.derivatives.shape
        start = np.tile(np.eye(size - 1), (cells, 1, 1))
        start[:, :2, :2] = np.linalg.inv(self.frame)
        gradients = start @ self.gradients().transpose(0, 2, 1)
        root = orthonormalizer(gradients)
        return root @ start, (root @ gradients).reshape(cells, size - 1, 2, lower)

    def swirls(self) -> FloatArray:
        """An orthonormal basis of the vector polynomials that are orthogonal to all gradients:
        (cells, lower m, 2, m). As gradients are the curl's kernel, the curl's rows span them."""
        cells, _, lower, size = self.derivatives.shape
        curl = np.concatenate([-self.derivatives[:, 1], self.derivatives[:, 0]], axis=2)
        return (orthonormalizer(curl) @ curl).reshape(cells, lower, 2, size)


def padded(coefficients: FloatArray, size: int) -> FloatArray:
    """Coefficients along the last axis, continued with zeros to those of a higher degree."""
    longer = np.zeros((*coefficients.shape[:-1], size))
    longer[..., : coefficients.shape[-1]] = coefficients
    return longer


def orthonormalizer(rows: FloatArray) -> FloatArray:
    """The lower triangular matrices that make the rows of each matrix orthonormal."""
    root = inverse_cholesky(rows @ rows.transpose(0, 2, 1))
    # A second pass restores the orthogonality that the first loses on thin cells.
    rows = root @ rows
    return inverse_cholesky(rows @ rows.transpose(0, 2, 1)) @ root


def inverse_cholesky(matrices: FloatArray) -> FloatArray:
    """The lower triangular C with C A Cᵀ = I, for many small positive definite A at once."""
    size = matrices.shape[1]
    if library := kernel(_KERNEL):
        roots, matrices = np.zeros(matrices.shape), np.ascontiguousarray(matrices, dtype=float)
        call(library.inverse_cholesky, matrices, roots, np.empty((size, size, 4)), *roots.shape[:2])
        return roots
    # With the cells last, each elimination step is a few long vector operations.
    work = matrices.transpose(1, 2, 0).copy()
    inverse = np.zeros_like(work)
    for row in range(size):
        inverse[row, row] = 1
        factors = work[row + 1 :, row] / work[row, row]
        work[row + 1 :, row + 1 :] -= factors[:, None] * work[row, row + 1 :]
        inverse[row + 1 :, : row + 1] -= factors[:, None] * inverse[row, : row + 1]
        inverse[row, : row + 1] /= np.sqrt(work[row, row])
    return np.ascontiguousarray(inverse.transpose(2, 0, 1))


def orthonormal_basis(batch: Batch, degree: int) -> Basis:
    points, weights = patch_rule(batch.patches, 2 * max(degree, 1))
    weights /= batch.areas[:, None]
    frame = inverse_cholesky(_gram(points.transpose(1, 0, 2), weights))
    size, lower = dimension(degree), dimension(degree - 1)
    derivatives = frame.transpose(0, 2, 1).reshape(-1, 2) @ _monomial_derivatives(degree)
    derivatives = derivatives.reshape(len(frame), 2, lower, size)
    if degree <= 1:
        return Basis(frame, np.broadcast_to(np.eye(size), (len(frame), size, size)), derivatives)
    table = monomials(frame, points, degree)
    mass = _gram(table, weights)  # H
    coefficients = inverse_cholesky(mass)
    moments = coefficients[:, :lower, :lower] @ mass[:, :lower, :lower]
    if degree > 2:
        # A second pass restores the orthogonality that the first loses at high degree.
        coefficients = inverse_cholesky(_gram(coefficients @ table, weights)) @ coefficients
        moments = np.linalg.inv(coefficients[:, :lower, :lower]).transpose(0, 2, 1)
    derivatives = moments[:, None] @ derivatives @ coefficients.transpose(0, 2, 1)[:, None]
    return Basis(frame, coefficients, derivatives)


def radial_gram(batch: Batch, basis: Basis) -> FloatArray:
    """The means of x p q / x_K for all basis functions p and q: the Gram matrix about an axis."""
    points, weights = patch_rule(batch.patches, 2 * basis.degree + 1)
    weights *= (1 + points[0] / batch.centroids[0, :, None]) / batch.areas[:, None]
    return _gram(basis.at(points), weights)


def _gram(table: FloatArray, weights: FloatArray) -> FloatArray:
    return (table * weights[:, None]) @ table.transpose(0, 2, 1)


@cache
def _monomial_derivatives(degree: int) -> FloatArray:
    powers = [(total - b, b) for total in range(degree + 1) for b in range(total + 1)]
    table = np.zeros((2, dimension(degree - 1), len(powers)))
    for column, (a, b) in enumerate(powers):
        if a:
            table[0, powers.index((a - 1, b)), column] = a
        if b:
            table[1, powers.index((a, b - 1)), column] = b
    return table.reshape(2, -1)
