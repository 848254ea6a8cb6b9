"""The enhanced element whose divergence is a polynomial of degree k − 1 (Beirão da Veiga,
Lovadina and Vacca, 2017 and 2018)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import side_points
from vemsolve.spaces.elements.base import Projectors, rim_table
from vemsolve.spaces.elements.conforming import Nodal, basis_at_nodes, nodal_gradient
from vemsolve.spaces.numbering import Layout
from vemsolve.spaces.polynomials import dimension, orthonormal_basis, orthonormalizer, padded
from vemsolve.spaces.quadrature import gauss


class DivergenceFree(Nodal):
    """Both components at the Lobatto nodes of the edges; the means of ψ div v for the potentials
    ψ to degree k − 1; and the moments against the swirls to degree k − 2."""

    kind = "divergence-free"
    shape = (2,)
    least_order = 2
    keeps_fluxes = True
    reconstructs = True

    @cached_property
    def layout(self) -> Layout:
        return self._nodal_layout(2 * dimension(self.order - 2), sets=2)

    def projectors(self, batch: Batch) -> Projectors:
        order = self.order
        higher = orthonormal_basis(batch, order + 1)
        basis = higher.truncated(order)
        at_nodes = basis_at_nodes(batch, basis)
        cells, size, nodes = at_nodes.shape
        low, sources = dimension(order - 2), dimension(order - 1) - 1
        count = 2 * (nodes + low)
        potentials, gradients = higher.potentials()
        own = potentials[:, :sources, :sources]

        # Means of v · ∇ψ by parts: ∮ ψ v · n − ∫ ψ div v, where div v has degree k − 1.
        traces = self.side_traces(batch, gauss(order + 1)[0])
        rim = rim_table(batch, higher, order + 1)[:, :, 1:].swapaxes(1, 2)
        by_parts = rim.reshape(cells, rim.shape[1], -1) @ traces.reshape(-1, count)
        by_parts[:, :sources, 2 * nodes : 2 * nodes + sources] = -np.linalg.inv(own)
        gradient_moments = potentials @ by_parts
        swirls = basis.truncated(order - 2).swirls()
        swirl_moments = np.eye(swirls.shape[1], count, 2 * nodes + sources)

        # With its moments to degree k − 2 known, each component is as in the scalar element.
        as_scalar = np.zeros((cells, 2, nodes + low, count))
        as_scalar[:, :, :nodes] = np.eye(2 * nodes, count).reshape(2, nodes, count)
        lowest = gradients[:, :sources, :, :low].transpose(0, 2, 3, 1)
        as_scalar[:, :, nodes:] = lowest @ gradient_moments[:, None, :sources]
        as_scalar[:, :, nodes:, 2 * nodes + sources :] += swirls.transpose(0, 2, 3, 1)
        gradient = nodal_gradient(batch, basis, at_nodes)[:, None] @ as_scalar[:, :, None]
        both = basis.fit_gradient(np.concatenate([gradient[:, 0], gradient[:, 1]], axis=3))
        elliptic = np.stack(np.split(both, 2, axis=2), axis=1)
        elliptic[:, :, 0] = as_scalar[:, :, nodes]

        # Π⁰v is the nearest polynomial to Π^∇v that has all the known moments.
        tests = np.concatenate([gradients, padded(swirls, size)], axis=1)
        tests = tests.reshape(cells, -1, 2 * size)
        known = np.hstack(
            [gradient_moments, np.broadcast_to(swirl_moments, (cells, *swirl_moments.shape))]
        )
        defect = known - tests @ elliptic.reshape(cells, 2 * size, count)
        root = orthonormalizer(tests)
        l2 = elliptic + ((root @ tests).transpose(0, 2, 1) @ (root @ defect)).reshape(
            elliptic.shape
        )

        polynomial_dofs = np.zeros((cells, count, 2, size))
        for axis in range(2):
            polynomial_dofs[:, axis * nodes : (axis + 1) * nodes, axis] = at_nodes.swapaxes(1, 2)
            polynomial_dofs[:, 2 * nodes : 2 * nodes + sources, axis] = (
                own @ basis.derivatives[:, axis, 1:]
            )
        polynomial_dofs[:, 2 * nodes + sources :] = padded(swirls, size)
        return Projectors(basis, l2, elliptic, gradient, polynomial_dofs)

    def interpolate_inside(
        self,
        batch: Batch,
        projectors: Projectors,
        moments: FloatArray,
        sample: Callable[[FloatArray], FloatArray],
    ) -> FloatArray:
        """The moments of the divergence are the function's own, so none arises from nothing."""
        dofs = super().interpolate_inside(batch, projectors, moments, sample)
        lower, points = projectors.basis.truncated(self.order - 1), self.order + 4
        on_sides = sample(side_points(batch, gauss(points)[0]))
        rim = np.einsum("cimq,icq->cm", rim_table(batch, lower, points)[:, :, 1:], on_sides)
        potentials, gradients = lower.potentials()
        inside = np.einsum("cpim,cim->cp", gradients, moments[:, :, : gradients.shape[3]])
        first = dofs.shape[1] - self.layout.cell
        dofs[:, first : first + rim.shape[1]] = np.einsum("cpm,cm->cp", potentials, rim) - inside
        return dofs
