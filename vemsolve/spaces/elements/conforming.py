"""The enhanced H¹-conforming element (Ahmad, Alsaedi, Brezzi, Marini and Russo, 2013)."""

from functools import cached_property

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import Sampler, nodal_table, outward, side_points
from vemsolve.spaces.elements.base import Element, Held, Projectors, Trace
from vemsolve.spaces.numbering import Layout
from vemsolve.spaces.polynomials import Basis, dimension, orthonormal_basis
from vemsolve.spaces.quadrature import lagrange, lobatto


class Nodal(Element):
    """An element whose trace interpolates its values at the Lobatto nodes of each edge."""

    continuous = True

    def _nodal_layout(self, cell: int, sets: int = 1) -> Layout:
        inner = tuple(lobatto(self.order + 1)[0][1:-1])
        return Layout(1, inner, cell, sets, tuple(range(len(inner)))[::-1], (1,) * len(inner))

    def trace(self, vectors: FloatArray, fractions: FloatArray, what: Trace) -> FloatArray:
        if what == "across":
            return super().trace(vectors, fractions, what)
        return lagrange(self.order, fractions, int(what == "along"))[None, None]

    def hold_value(self, vectors: FloatArray, sample: Sampler) -> Held:
        return Held(np.arange(self.order + 1), sample(lobatto(self.order + 1)[0]))


class Conforming(Nodal):
    """Values at the Lobatto nodes of the edges, and moments to degree k − 2."""

    kind = "scalar"
    vector_kind = "vector"

    @cached_property
    def layout(self) -> Layout:
        return self._nodal_layout(dimension(self.order - 2))

    def projectors(self, batch: Batch) -> Projectors:
        basis = orthonormal_basis(batch, self.order)
        at_nodes = basis_at_nodes(batch, basis)
        cells, size, nodes = at_nodes.shape
        moments = self.layout.cell
        polynomial_dofs = np.empty((cells, nodes + moments, size))
        polynomial_dofs[:, :nodes] = at_nodes.transpose(0, 2, 1)
        polynomial_dofs[:, nodes:] = np.eye(moments, size)
        gradient = nodal_gradient(batch, basis, at_nodes)
        elliptic = _elliptic(batch, basis, gradient, polynomial_dofs[:, :nodes])
        known_moments = np.eye(moments, nodes + moments, nodes)
        if self.order == 1:
            l2 = elliptic
        elif self.order == 2:
            # As in the papers, v − Π^∇v is orthogonal to the monomials of degree 1 and 2.
            l2 = elliptic + basis.coefficients[:, :, :1] * (known_moments - elliptic[:, :1])
        else:
            # Monomials would make Π⁰ ill conditioned here: take the L² complement of P_{k−2}.
            l2 = elliptic.copy()
            l2[:, :moments] = known_moments
        return Projectors(
            basis, l2[:, None], elliptic[:, None], gradient[:, None], polynomial_dofs[:, :, None]
        )

    def lower_elliptic(self, batch: Batch, projectors: Projectors) -> FloatArray:
        lower = projectors.basis.truncated(self.order - 1)
        at_nodes = projectors.polynomial_dofs[:, : self.order * batch.corners.shape[1], 0]
        return _elliptic(batch, lower, projectors.gradient[:, 0], at_nodes)[:, None]


def basis_at_nodes(batch: Batch, basis: Basis) -> FloatArray:
    return basis.at(side_points(batch, lobatto(basis.degree + 1)[0][:-1]))


def nodal_gradient(batch: Batch, basis: Basis, at_nodes: FloatArray) -> FloatArray:
    """Π⁰_{k−1}∇ from nodal values and moments, by parts: ∫ ∂v q = ∮ v q n − ∫ v ∂q."""
    order = basis.degree
    lower, moments = dimension(order - 1), dimension(order - 2)
    normals = _node_weights(outward(batch), order).transpose(1, 0, 2)
    on_boundary = normals[:, :, None] * at_nodes[:, None, :lower]
    inside = -basis.derivatives[:, :, :moments, :lower].transpose(0, 1, 3, 2)
    return np.concatenate([on_boundary, inside], axis=3)


def _elliptic(batch: Batch, basis: Basis, gradient: FloatArray, at_nodes: FloatArray) -> FloatArray:
    """Π^∇ of the basis's degree, which keeps the mean over the boundary: (cells, m, N)."""
    nodes, size = at_nodes.shape[1], dimension(basis.degree)
    projector = basis.fit_gradient(gradient[:, :, : dimension(basis.degree - 1)])
    along = batch.sides
    lengths = np.sqrt(along[0] ** 2 + along[1] ** 2)
    mean = _node_weights(lengths / lengths.sum(axis=1, keepdims=True), nodes // lengths.shape[1])
    projector[:, :1] = -(mean[:, None] @ at_nodes[:, :, :size]) @ projector
    projector[:, 0, :nodes] += mean
    return projector


def _node_weights(per_side: FloatArray, order: int) -> FloatArray:
    """Lobatto weights at the boundary nodes, times a quantity (..., sides) of each side."""
    sides = per_side.shape[-1]
    points, weights = lobatto(order + 1)
    spread = weights @ nodal_table(sides, order, tuple(points)).reshape(sides, order + 1, -1)
    return (per_side.reshape(-1, sides) @ spread).reshape(*per_side.shape[:-1], -1)
