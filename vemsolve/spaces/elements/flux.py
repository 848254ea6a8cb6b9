"""The H(div) element of Raviart–Thomas type (Beirão da Veiga, Brezzi, Marini and Russo, 2016)."""

from functools import cached_property

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import Sampler, legendre_moments, right_normals, side_points
from vemsolve.spaces.elements.base import Element, Held, Projectors, Trace, rim_table
from vemsolve.spaces.numbering import Layout
from vemsolve.spaces.polynomials import dimension, orthonormal_basis
from vemsolve.spaces.quadrature import gauss, legendre_table


class NormalFlux(Element):
    """On each edge the moments of v · n to degree k. Inside, the moments against the gradients
    of the potentials and against the swirls, both to degree k. The divergence has degree k."""

    kind = "flux"
    shape = (2,)
    least_order = 0

    @cached_property
    def layout(self) -> Layout:
        degrees = tuple(range(self.order + 1))
        return Layout(
            edge=(0.5,) * len(degrees),
            cell=dimension(self.order) - 1 + dimension(self.order - 1),
            mirror=degrees,
            signs=tuple(-((-1) ** degree) for degree in degrees),
        )

    def trace(self, vectors: FloatArray, fractions: FloatArray, what: Trace) -> FloatArray:
        if what == "across":
            return super().trace(vectors, fractions, what)
        table = legendre_table(self.order, fractions, int(what == "along"))
        return right_normals(vectors).T[..., None, None] * table

    def hold_value(self, vectors: FloatArray, sample: Sampler) -> Held:
        moments = legendre_moments(sample, self.order, self.order + 8)
        return Held(np.arange(self.order + 1), (right_normals(vectors)[..., None] * moments).sum(0))

    def projectors(self, batch: Batch) -> Projectors:
        order, (cells, sides) = self.order, batch.corners.shape
        higher = orthonormal_basis(batch, order + 1)
        basis, size = higher.truncated(order), dimension(order)
        potentials, gradients = higher.potentials()
        swirls = basis.swirls()
        first, last = sides * (order + 1), sides * (order + 1) + size - 1

        # ∫ q div v + ∫ v · ∇q = ∮ q v · n gives first the divergence, then the higher moments.
        traces = self.side_traces(batch, gauss(order + 1)[0])
        by_parts = (rim_table(batch, higher, order + 1) @ traces).sum(axis=1)
        divergence = by_parts[:, :size].copy()
        divergence[:, 1:, first:last] = -np.linalg.inv(potentials[:, : size - 1, : size - 1])
        by_parts[:, :size] -= divergence
        l2 = gradients.transpose(0, 2, 3, 1) @ (potentials @ by_parts[:, 1:])[:, None]
        l2[..., last:] += swirls.transpose(0, 2, 3, 1)

        def on_sides(fractions: FloatArray) -> FloatArray:
            return basis.at(side_points(batch, fractions)).reshape(cells, size, sides, -1)

        moments = legendre_moments(on_sides, order, order + 1)
        on_edges = np.einsum("acs,cmsj->csjam", right_normals(batch.sides), moments)
        inside = gradients[:, : size - 1], swirls
        polynomial_dofs = np.hstack([on_edges.reshape(cells, first, 2, size), *inside])
        gradient = basis.derivatives[:, None] @ l2[:, :, None]
        return Projectors(basis, l2, l2, gradient, polynomial_dofs, divergence=divergence)
