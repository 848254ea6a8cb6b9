"""The nonconforming element (Ayuso de Dios, Lipnikov and Manzini, 2016), enhanced."""

from functools import cached_property

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import Sampler, legendre_moments, side_points
from vemsolve.spaces.elements.base import Element, Held, Projectors, Trace, rim_table
from vemsolve.spaces.numbering import Layout
from vemsolve.spaces.polynomials import dimension, orthonormal_basis
from vemsolve.spaces.quadrature import gauss, legendre_table


class Nonconforming(Element):
    """Moments to degree k − 1 on each edge, and to degree k − 2 inside."""

    kind = "nonconforming"
    vector_kind = "nonconforming-vector"

    @cached_property
    def layout(self) -> Layout:
        degrees = tuple(range(self.order))
        return Layout(
            edge=(0.5,) * self.order,
            cell=dimension(self.order - 2),
            mirror=degrees,
            signs=tuple((-1) ** degree for degree in degrees),
        )

    def trace(self, vectors: FloatArray, fractions: FloatArray, what: Trace) -> FloatArray:
        if what == "across":
            return super().trace(vectors, fractions, what)
        return legendre_table(self.order - 1, fractions, int(what == "along"))[None, None]

    def hold_value(self, vectors: FloatArray, sample: Sampler) -> Held:
        return Held(np.arange(self.order), legendre_moments(sample, self.order - 1, self.order + 4))

    def projectors(self, batch: Batch) -> Projectors:
        order, (cells, sides) = self.order, batch.corners.shape
        basis = orthonormal_basis(batch, order)
        size, lower, inside, first = (
            dimension(order),
            dimension(order - 1),
            self.layout.cell,
            sides * order,
        )

        def on_sides(fractions: FloatArray) -> FloatArray:
            return basis.at(side_points(batch, fractions)).reshape(cells, size, sides, -1)

        polynomial_dofs = np.empty((cells, first + inside, size))
        moments = legendre_moments(on_sides, order - 1, order)
        polynomial_dofs[:, :first] = moments.reshape(cells, size, first).swapaxes(1, 2)
        polynomial_dofs[:, first:] = np.eye(inside, size)

        traces = self.side_traces(batch, gauss(order)[0])
        gradient = rim_table(batch, basis.truncated(order - 1), order) @ traces
        gradient[..., first:] = -basis.derivatives[:, :, :inside, :lower].swapaxes(2, 3)
        elliptic = basis.fit_gradient(gradient)
        lengths = np.hypot(*batch.sides)
        rim_mean = np.zeros((cells, 1, first + inside))
        rim_mean[:, 0, :first:order] = lengths / lengths.sum(axis=1, keepdims=True)
        elliptic[:, :1] = rim_mean - rim_mean @ polynomial_dofs @ elliptic
        l2 = elliptic.copy()
        l2[:, :inside] = np.eye(inside, first + inside, first)
        return Projectors(
            basis, l2[:, None], elliptic[:, None], gradient[:, None], polynomial_dofs[:, :, None]
        )
