"""The C¹ element for plates (Brezzi and Marini, 2013), enhanced."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vemcommon.warning import warn
from vemsolve.data import FloatArray
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import Sampler, right_normals, side_points
from vemsolve.spaces.elements.base import Element, Held, Projectors, Trace, rim_table
from vemsolve.spaces.numbering import Layout
from vemsolve.spaces.polynomials import Basis, dimension, orthonormal_basis
from vemsolve.spaces.quadrature import gauss, lagrange, legendre_table, lobatto

# From these ratios of length to width on, a clamped strip ten cells wide is off by over 10 %.
THIN_AT_ORDER_2, THIN = 4, 20


class C1(Element):
    """At each vertex the value and the gradient. Inside each edge, values that make the trace a
    polynomial of degree max(k, 3), then normal derivatives that make theirs one of degree k − 1.
    Inside the cell, moments to degree k − 4."""

    kind = "c1"
    least_order = 2
    continuous = True
    revolves = False

    @property
    def _value_nodes(self) -> FloatArray:
        return lobatto(max(self.order, 3) - 1)[0]

    @property
    def _slope_nodes(self) -> FloatArray:
        return lobatto(self.order)[0]

    @cached_property
    def layout(self) -> Layout:
        values, slopes = self._value_nodes[1:-1], self._slope_nodes[1:-1]
        places = tuple(range(len(values) + len(slopes)))
        return Layout(
            vertex=3,
            edge=(*values, *slopes),
            cell=dimension(self.order - 4),
            mirror=places[: len(values)][::-1] + places[len(values) :][::-1],
            signs=(1,) * len(values) + (-1,) * len(slopes),
        )

    @cached_property
    def _slots(self) -> tuple[list[int], list[int], list[list[int]]]:
        """Among the unknowns along an edge: the values, the inner slopes, and both gradients."""
        slopes, end = len(self._value_nodes) + 1, 3 + len(self.layout.edge)
        return [0, *range(3, slopes), end], [*range(slopes, end)], [[1, 2], [end + 1, end + 2]]

    def trace(self, vectors: FloatArray, fractions: FloatArray, what: Trace) -> FloatArray:
        values, slopes, gradients = self._slots
        table = np.zeros((vectors.shape[1], 1, len(fractions), 6 + len(self.layout.edge)))
        if what == "across":
            shapes = lagrange(self.order - 1, fractions)
            table[..., slopes] = shapes[:, 1:-1]
            at_ends, directions = shapes[:, [0, -1]], right_normals(vectors)
        else:
            degree, nodes = len(values) + 1, self._value_nodes
            given = legendre_table(degree, nodes), legendre_table(degree, nodes[[0, -1]], 1)
            shapes = legendre_table(degree, fractions, int(what == "along"))
            shapes = shapes @ np.linalg.inv(np.vstack(given))
            table[..., values] = shapes[:, :-2]
            at_ends, directions = shapes[:, -2:], vectors
        table[..., gradients] = at_ends[..., None] * directions.T[:, None, None, None]
        return table

    def hold_value(self, vectors: FloatArray, sample: Sampler) -> Held:
        # The data's derivative along the edge is that of a closer interpolant.
        degree = self.order + 4
        close = sample(lobatto(degree + 1)[0])
        rises = (close - close[:, :1]) @ lagrange(degree, np.array([0.0, 1.0]), 1).T
        values, _, gradients = map(np.array, self._slots)
        slopes = rises / np.hypot(*vectors)[:, None]
        return Held(values, sample(self._value_nodes), gradients, slopes)

    def hold_slope(self, vectors: FloatArray, sample: Sampler, slope: Sampler) -> Held:
        held, across = self.hold_value(vectors, sample), slope(self._slope_nodes)
        tangents, normals = (vectors / np.hypot(*vectors))[..., None], right_normals(vectors)
        at_ends = tangents * held.slopes + normals[..., None] * across[:, [0, -1]]
        values, slopes, (start, end) = self._slots
        given = [held.values, across[:, 1:-1], *at_ends.T]
        return Held(np.array([*values, *slopes, *start, *end]), np.hstack(given))

    def projectors(self, batch: Batch) -> Projectors:
        order, (cells, sides) = self.order, batch.corners.shape
        basis = orthonormal_basis(batch, order)
        count, inside = self.layout.local_size(sides), self.layout.cell
        known_moments = np.eye(inside, count, count - inside)
        fractions, weights = gauss(order + 1)
        value, along, across = (
            self.side_traces(batch, fractions, what) for what in ("value", "along", "across")
        )
        vectors = np.repeat(batch.sides, order + 1, axis=2)
        lengths = np.hypot(*vectors)
        on_sides = (vectors / lengths**2).swapaxes(0, 1)[..., None] * along
        on_sides += right_normals(vectors).swapaxes(0, 1)[..., None] * across

        # By parts, twice: the Hessian needs the gradient's moments to degree k − 3 only.
        lower = basis.truncated(order - 1)
        rim, adjoint = rim_table(batch, lower, order + 1), lower.derivatives.swapaxes(2, 3)
        second, third = dimension(order - 2), dimension(order - 3)
        rim_values = rim @ value
        low = rim_values[:, :, :third] - adjoint[:, :, :third, :inside] @ known_moments
        hessian = rim[:, None, :, :second] @ on_sides[:, :, None]
        hessian -= adjoint[:, None, :, :second, :third] @ low[:, :, None]

        # The elliptic projector fits the Hessian, the mean gradient and the mean on the sides.
        elliptic = np.zeros((cells, dimension(order), count))
        curvatures = lower.derivatives[:, None] @ basis.derivatives[:, :, None, :, 3:]
        q, r = np.linalg.qr(curvatures.reshape(cells, 4 * second, -1))
        elliptic[:, 3:] = np.linalg.solve(r, q.swapaxes(1, 2) @ hessian.reshape(cells, -1, count))
        means = basis.derivatives[:, :, 0]
        elliptic[:, 1:3] = np.linalg.solve(means[..., 1:3], rim_values[:, :, 0] - means @ elliptic)
        shares = lengths * np.tile(weights, sides)
        rest = value[:, 0] - basis.at(side_points(batch, fractions)).swapaxes(1, 2) @ elliptic
        elliptic[:, :1] = (shares / shares.sum(axis=1, keepdims=True))[:, None] @ rest
        l2 = elliptic.copy()
        l2[:, :inside] = known_moments
        gradient = rim_values - adjoint @ l2[:, None, :second]
        return Projectors(
            basis,
            l2[:, None],
            elliptic[:, None],
            gradient[:, None],
            self._polynomial_dofs(batch, basis)[:, :, None],
            hessian=hessian[:, None],
            lengths=self._lengths(batch),
        )

    def _polynomial_dofs(self, batch: Batch, basis: Basis) -> FloatArray:
        (cells, sides), size = batch.corners.shape, dimension(self.order)

        def at(fractions: FloatArray) -> tuple[FloatArray, FloatArray]:
            """Values (cells, sides, fractions, m), and gradients with an axis of 2 before m."""
            table = basis.at(side_points(batch, fractions)).swapaxes(1, 2)
            gradients = table[:, None, :, : basis.derivatives.shape[2]] @ basis.derivatives
            shape = cells, sides, len(fractions)
            return table.reshape(*shape, size), gradients.swapaxes(1, 2).reshape(*shape, 2, size)

        values, gradients = at(self._value_nodes[:-1])
        slopes = np.einsum("acs,csfam->csfm", right_normals(batch.sides), at(self._slope_nodes)[1])
        parts = values[:, :, :1], gradients[:, :, 0], values[:, :, 1:], slopes[:, :, 1:-1]
        moments = np.broadcast_to(np.eye(self.layout.cell, size), (cells, self.layout.cell, size))
        return np.hstack([np.concatenate(parts, axis=2).reshape(cells, -1, size), moments])

    def _lengths(self, batch: Batch) -> FloatArray:
        around = [False, True, True, *(sign < 0 for sign in self.layout.signs)]
        derivatives = around * batch.corners.shape[1] + [False] * self.layout.cell
        return np.where(derivatives, np.sqrt(batch.areas)[:, None], 1.0)


def warn_of_thin_cells(order: int, batches: Sequence[Batch], local: Sequence[Projectors]) -> None:
    """The stabilisation has one scale for all directions: across a thin cell it is too weak."""
    limit = THIN_AT_ORDER_2 if order == 2 else THIN
    frames = np.concatenate([own.basis.frame for own in local])
    areas = np.concatenate([batch.areas for batch in batches])
    # For a cell that is r times as long as wide, this is r + 1/r.
    stretch = (frames**2).sum(axis=(1, 2)) / (frames[:, 0, 0] * frames[:, 1, 1])
    share = areas[stretch > limit + 1 / limit].sum() / areas.sum()
    if share > 0.1:
        warn(
            f"{share:.0%} of the domain has cells over {limit} times as long as wide, across which "
            f"the C¹ space of order {order} may bend far too easily: use rounder cells"
            + (", or order 3" if order == 2 else "")
        )
