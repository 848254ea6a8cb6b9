"""Rules on the unit interval, and on the bilinear patches into which every cell is cut."""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre

from vemsolve.data import FloatArray

# From a patch's corners to the side ahead of each, and to the side behind it.
_SIDES = np.roll(np.eye(4), 1, axis=0) - np.eye(4), np.eye(4) - np.roll(np.eye(4), -1, axis=0)


@cache
def gauss(count: int) -> tuple[FloatArray, FloatArray]:
    """Points and weights on [0, 1], exact to degree 2 count − 1."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


@cache
def lobatto(count: int) -> tuple[FloatArray, FloatArray]:
    """Points and weights on [0, 1] with both ends, exact to degree 2 count − 3."""
    last = legendre.Legendre.basis(count - 1)
    points = np.concatenate([[-1.0], np.sort(last.deriv().roots().real), [1.0]])
    points = (points - points[::-1]) / 2
    return (points + 1) / 2, 1 / (count * (count - 1) * last(points) ** 2)


def lagrange(order: int, points: FloatArray, derivative: int = 0) -> FloatArray:
    """The Lagrange polynomials of an edge's Lobatto nodes at points of [0, 1]: (points, nodes)."""
    return _lagrange(order, tuple(points), derivative)


@lru_cache(maxsize=256)
def _lagrange(order: int, points: tuple[float, ...], derivative: int) -> FloatArray:
    at_nodes = legendre_table(order, lobatto(order + 1)[0])
    return legendre_table(order, np.array(points), derivative) @ np.linalg.inv(at_nodes)


def legendre_table(degree: int, points: FloatArray, derivative: int = 0) -> FloatArray:
    """The orthonormal polynomials of [0, 1] at its points: (points, degree + 1)."""
    coefficients = np.diag(np.sqrt(2 * np.arange(degree + 1) + 1))
    return legendre.legval(2 * points - 1, legendre.legder(coefficients, derivative, scl=2)).T


def bilinear_shapes(points: FloatArray) -> FloatArray:
    """A patch's four shape functions on the grid points × points: (4, points²)."""
    s, t = (grid.ravel() for grid in np.meshgrid(points, points, indexing="ij"))
    return np.array([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])


def patch_jacobians(patches: FloatArray) -> FloatArray:
    """The Jacobian of each patch (2, ..., 4) at its corners. It is linear in between."""
    ahead, behind = ((patches.reshape(-1, 4) @ step).reshape(patches.shape) for step in _SIDES)
    return behind[0] * ahead[1] - behind[1] * ahead[0]


@cache
def _reference_rule(degree: int) -> tuple[FloatArray, FloatArray]:
    # The Jacobian adds one to the degree in each direction.
    points, weights = gauss((degree + 1) // 2 + 1)
    shapes = bilinear_shapes(points)
    return shapes, shapes * np.outer(weights, weights).ravel()


def patch_rule(patches: FloatArray, degree: int) -> tuple[FloatArray, FloatArray]:
    """Points (2, cells, q) and weights (cells, q) for patches (2, cells, patches, 4)."""
    shapes, weighted_shapes = _reference_rule(degree)
    cells = patches.shape[1]
    points = patches.reshape(-1, 4) @ shapes
    weights = patch_jacobians(patches).reshape(-1, 4) @ weighted_shapes
    return points.reshape(2, cells, -1), weights.reshape(cells, -1)
