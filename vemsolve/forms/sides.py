"""Quadrature along the sides of cells."""

from functools import cached_property

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.forms.measures import Measure, as_terms
from vemsolve.forms.terms import Coefficient, Operator, Tensor, Term, tensor
from vemsolve.spaces.edges import edge_points, side_points
from vemsolve.spaces.elements.base import Trace
from vemsolve.spaces.quadrature import gauss
from vemsolve.spaces.space import Space


class Sides(Measure):
    """All sides of each cell, or one. Operators are values at the points."""

    _backward = False  # the points run clockwise, to meet those of the cell opposite

    @property
    def _gauss(self) -> tuple[FloatArray, FloatArray]:
        fractions, weights = gauss(self._degree // 2 + 1)
        return fractions[::-1] if self._backward else fractions, weights

    def _chosen(self, per_point: FloatArray) -> FloatArray:
        """Narrow (..., cells, sides × points) to each row's own side."""
        if self._piece.sides is None:
            return per_point
        by_side = per_point.reshape(*per_point.shape[:-1], self._batch.corners.shape[1], -1)
        return by_side[..., np.arange(len(self._piece.sides)), self._piece.sides, :]

    @cached_property
    def _along(self) -> tuple[FloatArray, FloatArray]:
        """At each point, the unit tangent and the length of its side."""
        sides = self._chosen(np.repeat(self._batch.sides, len(self._gauss[0]), axis=2))
        lengths = np.sqrt(sides[0] ** 2 + sides[1] ** 2)
        return sides / lengths, lengths

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        fractions, weights = self._gauss
        lengths = self._along[1]
        points = self._chosen(side_points(self._batch, fractions))
        return points, lengths * np.resize(weights, lengths.shape[1])

    @cached_property
    def _points(self) -> FloatArray:
        """The very same numbers from both sides of an edge, so that data which jump there agree."""
        mesh, corners = self._mesh, self._batch.corners
        if self._piece.sides is not None:
            corners = np.take_along_axis(corners, self._piece.sides[:, None], axis=1)
        edges = mesh.corner_edges[corners].ravel()
        points = edge_points(mesh, edges, self._gauss[0])
        forward = mesh.indices[corners].ravel() == mesh.edges[edges, 0]
        return np.where(forward[:, None], points, points[..., ::-1]).reshape(2, len(corners), -1)

    @property
    def tangent(self) -> Tensor:
        """The counter-clockwise unit tangent."""
        return as_terms(self._along[0])

    @property
    def normal(self) -> Tensor:
        """The outward unit normal."""
        tangent = self._along[0]
        return tensor([Term.of(tangent[1]), Term.of(-tangent[0])])

    @property
    def length(self) -> Term:
        """The length of each edge."""
        return Term.of(self._along[1])

    def _trace(self, space: Space, what: Trace) -> FloatArray:
        """The operators that give the trace of each of an element's components."""
        signs, sides = self._element(space).signs, self._piece.sides
        traces = space.element.side_traces(self._batch, self._gauss[0], what, sides, signs)
        traces = np.broadcast_to(traces, (len(self._batch.cells), *traces.shape[1:]))
        return traces / self._along[1][:, None, :, None] if what == "along" else traces

    def _rows_of(self, polynomials: FloatArray) -> FloatArray:
        return self._polynomials(polynomials.shape[1]).transpose(0, 2, 1) @ polynomials

    def _values(self, rows: FloatArray) -> FloatArray:
        return rows

    def _weigh(
        self, coefficient: Coefficient, test: Operator, trial: Operator | None
    ) -> FloatArray:
        weights = (self._weights * coefficient)[:, :, None]
        return weights if trial is None else weights * trial.matrix
