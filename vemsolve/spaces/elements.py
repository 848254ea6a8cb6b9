"""The projectors of each element, as matrices from local unknowns to polynomial coefficients."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vemsolve.data import FloatArray, IntArray
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.polynomials import Basis, dimension, inverse_cholesky, orthonormal_basis
from vemsolve.spaces.quadrature import gauss, lagrange, lobatto


@dataclass(frozen=True, eq=False)
class Element:
    """One space on one batch. Local unknowns: each component's nodes in order, then moments."""

    basis: Basis
    dofs: IntArray  # (cells, N), global numbers
    l2: FloatArray  # Π⁰_k: (cells, components, m, N)
    elliptic: FloatArray  # Π^∇_k: (cells, components, m, N)
    gradient: FloatArray  # Π⁰_{k−1}∇: (cells, components, 2, lower m, N)
    polynomial_dofs: FloatArray  # D, the unknowns of each polynomial: (cells, N, components, m)

    def take(self, rows: IntArray) -> "Element":
        arrays = self.l2, self.elliptic, self.gradient, self.polynomial_dofs
        return Element(self.basis.take(rows), self.dofs[rows], *(array[rows] for array in arrays))

    def remainder(self, projector: FloatArray) -> FloatArray:
        """I − D Π: the unknowns of what the projector leaves out."""
        cells, components, size, count = projector.shape
        dofs = self.polynomial_dofs[..., :size].reshape(cells, count, components * size)
        remainder = dofs @ -projector.reshape(cells, components * size, count)
        remainder.reshape(cells, -1)[:, :: count + 1] += 1
        return remainder


def side_points(batch: Batch, fractions: FloatArray) -> FloatArray:
    """Points at these fractions of every side: (2, cells, sides × fractions)."""
    count = batch.vertices.shape[2]
    points = batch.vertices.reshape(-1, count) @ trace_table(count, 1, fractions).T
    return points.reshape(2, len(batch.cells), -1)


def trace_table(sides: int, order: int, fractions: FloatArray, derivative: int = 0) -> FloatArray:
    """The map from a cell's nodal values to its trace at `side_points`."""
    return _trace_table(sides, order, tuple(fractions), derivative)


@lru_cache(maxsize=256)
def _trace_table(
    sides: int, order: int, fractions: tuple[float, ...], derivative: int
) -> FloatArray:
    table = np.zeros((sides, len(fractions), sides * order))
    values = lagrange(order, np.array(fractions), derivative)
    for side in range(sides):
        table[side][:, (side * order + np.arange(order + 1)) % (sides * order)] = values
    return table.reshape(-1, sides * order)


def _node_weights(per_side: FloatArray, order: int) -> FloatArray:
    """Lobatto weights at the boundary nodes, times a quantity (..., sides) of each side."""
    sides = per_side.shape[-1]
    points, weights = lobatto(order + 1)
    spread = weights @ trace_table(sides, order, points).reshape(sides, order + 1, -1)
    return (per_side.reshape(-1, sides) @ spread).reshape(*per_side.shape[:-1], -1)


def _outward(batch: Batch) -> FloatArray:
    """Each side's outward normal times its length, over the cell's area: (2, cells, sides)."""
    along = batch.sides
    return np.stack([along[1], -along[0]]) / batch.areas[:, None]


def elliptic_projector(
    batch: Batch, basis: Basis, gradient: FloatArray, at_nodes: FloatArray
) -> FloatArray:
    """Π^∇ of the basis's degree, which keeps the mean over the boundary: (cells, m, N)."""
    nodes, size = at_nodes.shape[1], dimension(basis.degree)
    projector = basis.fit_gradient(gradient[:, :, : dimension(basis.degree - 1)])
    along = batch.sides
    lengths = np.sqrt(along[0] ** 2 + along[1] ** 2)
    mean = _node_weights(lengths / lengths.sum(axis=1, keepdims=True), nodes // lengths.shape[1])
    projector[:, :1] = -(mean[:, None] @ at_nodes[:, :, :size]) @ projector
    projector[:, 0, :nodes] += mean
    return projector


def _scalar_gradient(batch: Batch, basis: Basis, at_nodes: FloatArray) -> FloatArray:
    """Π⁰_{k−1}∇ by parts: ∫ ∂v q = ∮ v q n − ∫ v ∂q."""
    order = basis.degree
    lower, moments = dimension(order - 1), dimension(order - 2)
    normals = _node_weights(_outward(batch), order).transpose(1, 0, 2)
    on_boundary = normals[:, :, None] * at_nodes[:, None, :lower]
    inside = -basis.derivatives[:, :, :moments, :lower].transpose(0, 1, 3, 2)
    return np.concatenate([on_boundary, inside], axis=3)


def _at_nodes(batch: Batch, basis: Basis) -> FloatArray:
    return basis.at(side_points(batch, lobatto(basis.degree + 1)[0][:-1]))


def scalar_element(batch: Batch, order: int, dofs: IntArray) -> Element:
    """The enhanced conforming element: values at Lobatto nodes, and moments to degree k − 2."""
    basis = orthonormal_basis(batch, order)
    at_nodes = _at_nodes(batch, basis)
    cells, size, nodes = at_nodes.shape
    moments = dimension(order - 2)
    polynomial_dofs = np.empty((cells, nodes + moments, size))
    polynomial_dofs[:, :nodes] = at_nodes.transpose(0, 2, 1)
    polynomial_dofs[:, nodes:] = np.eye(moments, size)
    gradient = _scalar_gradient(batch, basis, at_nodes)
    elliptic = elliptic_projector(batch, basis, gradient, polynomial_dofs[:, :nodes])
    known_moments = np.eye(moments, nodes + moments, nodes)
    if order == 1:
        l2 = elliptic
    elif order == 2:
        # As in the papers, v − Π^∇v is orthogonal to the monomials of degree 1 and 2.
        l2 = elliptic + basis.coefficients[:, :, :1] * (known_moments - elliptic[:, :1])
    else:
        # Monomials would make Π⁰ ill conditioned here: take the L² complement of P_{k−2}.
        l2 = elliptic.copy()
        l2[:, :moments] = known_moments
    return Element(
        basis, dofs, l2[:, None], elliptic[:, None], gradient[:, None], polynomial_dofs[:, :, None]
    )


def divergence_free_element(batch: Batch, dofs: IntArray) -> Element:
    """The enhanced element of order 2 whose divergence is linear.

    Its unknowns are both components at vertices and midpoints, and the means of (x − x_K) div v.
    """
    cubic = orthonormal_basis(batch, 3)
    basis = cubic.truncated(2)
    at_nodes = _at_nodes(batch, basis)
    cells, size, nodes = at_nodes.shape
    count = 2 * nodes + 2

    # Means of v · ∇q for the cubics q but the constant, by parts: ∮ q v · n − ∫ q div v.
    fractions, weights = gauss(3)
    normals = (_outward(batch)[..., None] * weights).reshape(2, cells, 1, -1)
    on_sides = cubic.at(side_points(batch, fractions))[:, 1:]
    fluxes = (normals * on_sides) @ trace_table(nodes // 2, 2, fractions)
    inside = np.zeros((cells, 9, 2))
    inside[:, :2] = -basis.frame
    gradient_moments = np.concatenate([*fluxes, inside], axis=2)

    # With its mean known, each component has the unknowns of the scalar element.
    as_scalar = np.zeros((cells, 2, nodes + 1, count))
    as_scalar[:, :, :nodes] = np.eye(2 * nodes, count).reshape(2, nodes, count)
    as_scalar[:, :, nodes] = np.linalg.solve(basis.frame, gradient_moments[:, :2])
    gradient = _scalar_gradient(batch, basis, at_nodes)[:, None] @ as_scalar[:, :, None]
    elliptic = np.stack([basis.fit_gradient(gradient[:, axis]) for axis in range(2)], axis=1)
    elliptic[:, :, 0] = as_scalar[:, :, nodes]

    # Π⁰v differs from Π^∇v only by a member of ∇P₃.
    gradients = cubic.gradients().transpose(0, 2, 1)
    root = inverse_cholesky(gradients @ gradients.transpose(0, 2, 1))
    defect = gradient_moments - gradients @ elliptic.reshape(cells, 2 * size, count)
    l2 = elliptic + ((root @ gradients).transpose(0, 2, 1) @ (root @ defect)).reshape(
        elliptic.shape
    )

    polynomial_dofs = np.zeros((cells, count, 2, size))
    for axis in range(2):
        polynomial_dofs[:, axis * nodes : (axis + 1) * nodes, axis] = at_nodes.transpose(0, 2, 1)
        polynomial_dofs[:, -2:, axis] = np.linalg.solve(basis.frame, basis.derivatives[:, axis, 1:])
    return Element(basis, dofs, l2, elliptic, gradient, polynomial_dofs)


def polynomial_element(basis: Basis, dofs: IntArray) -> Element:
    """Polynomials, with their coefficients in the orthonormal basis as unknowns."""
    size = dimension(basis.degree)
    identity = np.broadcast_to(np.eye(size), (len(dofs), 1, size, size))
    gradient = basis.derivatives[:, None]
    return Element(basis, dofs, identity, identity, gradient, identity.transpose(0, 2, 1, 3))
