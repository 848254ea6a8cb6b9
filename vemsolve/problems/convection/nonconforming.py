"""What transport and its estimator need besides in the nonconforming space.

The unknowns give a function on an edge only to degree k − 1, so each cell's polynomial leaves a
gap there, d(w) = Π⁰w − trace(w). The scheme (2.4) alone is then not exact for polynomials. The
forms here make it so, and damp the jumps of d as an upwind flux does. They vanish for v = 1, so
the fluxes still balance.
"""

from dataclasses import dataclass

import numpy as np

from vemsolve.data import Data, FloatArray, IntArray, checked
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Terms, along_edges, assemble_vector, integrate
from vemsolve.forms.conditions import Parts, Value, edges_of
from vemsolve.forms.context import Edge
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, square
from vemsolve.problems.convection.supg import Supg
from vemsolve.problems.system import of_one_field
from vemsolve.spaces.field import Field


@dataclass(frozen=True, eq=False)
class TraceGaps:
    scheme: Supg
    parts: Parts

    def terms(self) -> Terms:
        space = self.scheme.space
        rim = space.mesh.boundary_edges
        given = np.intersect1d(rim, edges_of(self.parts, Value))
        return [
            (of_one_field(self._inner), "interior"),
            (of_one_field(self._given), along_edges(space, given)),
            (of_one_field(self._open), along_edges(space, np.setdiff1d(rim, given))),
        ]

    def _inner(self, w: Argument, v: Argument, edge: Edge) -> Local:
        across, first, second = self._across(edge), _gap(w), _gap(v)
        skew = edge.average(first) * edge.jump(second) - edge.jump(first) * edge.average(second)
        upwind = edge.jump(first) * edge.jump(second)
        return 0.5 * edge.integral(across * skew + abs(across) * upwind)

    def _given(self, w: Argument, v: Argument, edge: Edge) -> Local:
        """The same, with the data in place of the second cell. They stand in `load`."""
        tested = 0.5 * abs(self._across(edge)) * _gap(w) + self._entering(edge) * w.trace
        return edge.integral(tested * _gap(v))

    def _open(self, w: Argument, v: Argument, edge: Edge) -> Local:
        return 0.5 * edge.integral(self._across(edge) * _gap(w) * _gap(v))

    def load(self) -> FloatArray:
        space = self.scheme.space
        total = np.zeros(space.size)
        for data, edges in self._values():

            def form(v: Argument, edge: Edge, data: Data = data) -> Local:
                return edge.integral(self._entering(edge) * edge.at(data) * _gap(v))

            total += assemble_vector(form, space, over=along_edges(space, edges))
        return total

    def jumps(self, solution: Field) -> FloatArray:
        """Σ εh ‖[∂Π⁰y/∂s]‖² + |β·n| ‖[Π⁰y]‖² for each cell, which on a triangle S does not see."""
        space, k = self.scheme.space, self.scheme.space.order
        steepness = 2 * k * (k + 1) * (2 * k + 1)  # of a jump, which is about Legendre's P_k
        diffusive = steepness * self.scheme.mean_diffusion / space.mesh.diameters

        def weighed(edge: Edge, data: Data = 0.0) -> Tensor:
            jump = edge.jump(edge.known(solution).value) - edge.at(data)
            return (edge.constant(diffusive) + abs(self._across(edge))) * square(jump)

        total = integrate(weighed, space, over="interior")
        for data, edges in self._values():
            over = along_edges(space, edges)
            total += integrate(lambda edge, data=data: weighed(edge, data), space, over=over)
        return total

    def _values(self) -> list[tuple[Data, IntArray]]:
        rim = self.scheme.space.mesh.boundary_edges
        return [
            (checked("the boundary value of solution", condition.data), outer)
            for condition, edges in self.parts
            if isinstance(condition, Value) and len(outer := np.intersect1d(rim, edges))
        ]

    def _across(self, edge: Edge) -> Tensor:
        return edge.average(edge.at(self.scheme.transport)) @ edge.normal

    def _entering(self, edge: Edge) -> Tensor:
        across = self._across(edge)
        return 0.5 * (abs(across) - across)


def _gap(w: Argument) -> Tensor:
    return w.value - w.trace
