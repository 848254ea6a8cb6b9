"""Convection–diffusion on one mesh."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from vemsolve.data import (
    CellData,
    Data,
    FloatArray,
    IntArray,
    evaluate,
    evaluate_at,
    is_constant,
    like,
)
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import (
    Form,
    Over,
    Terms,
    along_edges,
    along_sides,
    assemble_residual,
    assemble_vector,
)
from vemsolve.forms.conditions import Value, ZeroMean, edges_of
from vemsolve.forms.constraints import Constraints, constrain
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import checked_exact
from vemsolve.forms.subdivision import resolve_layers
from vemsolve.problems.convection.checks import check_locking, check_reaction_layers
from vemsolve.problems.convection.nonconforming import TraceGaps
from vemsolve.problems.convection.supg import Supg
from vemsolve.problems.diffusion import isotropic_part, times
from vemsolve.problems.pieces import anchoring_edges, check_balance, pieces, require_anchored
from vemsolve.problems.reactions import EdgeIntegrand, edge_integrals
from vemsolve.problems.solution import Solution
from vemsolve.problems.system import System, of_one_field
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.interpolation import constants
from vemsolve.spaces.space import Space


@dataclass(frozen=True, eq=False)
class SupgSolution(Solution):
    """Keeps its system, whose quadrature the errors and the estimator need again."""

    system: "SupgSystem | None" = None


class SupgSystem(System):
    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        super().__init__(problem, spaces)
        space, mesh, source = spaces["solution"], self.mesh, problem.source_of("solution")
        # The load derived from a harmonic function is round-off, which is rough at every scale.
        rim = mesh.boundary_edges
        middles = mesh.vertices[mesh.edges[rim]].mean(axis=1)
        least = evaluate_at(problem.diffusion, middles.T, mesh.edge_cells[rim, 0])
        least = isotropic_part(least) if least.ndim > 1 else least
        hold = partial(constrain, space, self.parts["solution"], "the boundary value of solution")
        given = self.kept("given", hold, "boundary")
        noise = 1e-11 * least.min() * abs(given.values).max() / mesh.diameter**2
        self._given = given
        rough, tolerance = [source, *self._exact_layers()], problem.quadrature_tolerance
        resolve = partial(resolve_layers, space, rough, tolerance, [noise])
        scheme = Supg(
            space,
            diffusion=problem.diffusion,
            transport=problem.transport,
            reaction=problem.reaction,
            source=source,
            delta0=problem.supg_delta0 or space.order,
            c_tau=problem.supg_c_tau,
            recipe=problem.stabilization,
            layers=self.kept("layers", resolve, "source", "exact"),
        )
        self.scheme = self.kept("scheme", lambda: scheme, "parameters", "source", "exact")

    def _exact_layers(self) -> Iterator[Data]:
        """A layer too thin to show in the load still shows as a jump of the solution. One that
        adds next to nothing to the solution's integral may still hold all of its gradient's."""
        for name, given in self.problem.exact.items():
            exact = checked_exact(name, given, ())
            yield exact.value
            if exact.gradient is not None and not is_constant(exact.gradient):
                yield like(exact.gradient, partial(_squared, exact.gradient))

    @cached_property
    def floats(self) -> bool:
        """Whether nothing fixes the solution's level, so that its mean is set to zero."""
        if self.in_time:
            return False
        unheld = not len(self._anchors) and not self.scheme.mean_reaction.any()
        return unheld and not pieces(self.mesh).any()

    @property
    def _anchors(self) -> IntArray:
        return anchoring_edges(self.parts["solution"])

    @cached_property
    def constraints(self) -> Constraints:
        if not self.floats:
            return self._given
        return constrain(
            self.scheme.space, [*self.parts["solution"], (ZeroMean(), np.zeros(0, int))]
        )

    @property
    def _given_rim(self) -> IntArray:
        return np.intersect1d(self.mesh.boundary_edges, edges_of(self.parts["solution"], Value))

    def terms(self, load_factor: float = 1.0) -> Terms:
        terms: list[tuple[Form, Over]] = [(of_one_field(self.scheme.operator), None)]
        if self.scheme.convects:
            mesh, natural = self.mesh, np.setdiff1d(self.mesh.boundary_edges, self._given_rim)
            corners = mesh.edge_corners[natural, 0]
            if isinstance(self.scheme.transport, CellData):  # β·n may jump on any edge
                corners = np.append(corners, mesh.edge_corners[mesh.edge_cells[:, 1] >= 0])
            sides = along_sides(self.scheme.space, corners)
            terms.append((of_one_field(self.scheme.open_boundary), sides))
        return [*terms, *(self._gaps.terms() if self._gaps else ()), *self.robin_terms]

    @property
    def _gaps(self) -> TraceGaps | None:
        needed = self.scheme.convects and not self.scheme.space.continuous
        return TraceGaps(self.scheme, self.parts["solution"]) if needed else None

    def boundary_load(self, field: str) -> FloatArray:
        return super().boundary_load(field) + (self._gaps.load() if self._gaps else 0.0)

    def mass_terms(self) -> Terms:
        """SUPG tests the derivative in time like the rest of the residual. τ_E stays that of the
        steady problem, since one that shrank with the step would stop stabilising."""

        def upwind(w: Argument, v: Argument, cell: Cell) -> Local:
            stored = self.problem.capacity_on(cell) * w.value
            return cell.integral(stored * self.scheme.streamline(v, cell))

        return [*super().mass_terms(), *[(of_one_field(upwind), None)] * self.scheme.convects]

    def source_load(self, field: str) -> FloatArray:
        return assemble_vector(self.scheme.load, self.scheme.space, over=self.scheme.layers)

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        if not (self.floats and self.linear_equations[1].any()):
            lacking = "no Dirichlet edge and no reaction"
            require_anchored(self.mesh, self._anchors, self.scheme.mean_reaction > 0, lacking)
        state, iterations = super().solve(start)
        if self.floats:
            self._check_balance(state)
        return state, iterations

    def _check_balance(self, state: FloatArray) -> None:
        one = next(constants(self.scheme.space))
        surplus, gross = -float(self.residual(state) @ one), abs(self.load * one).sum() / 2
        check_balance(
            self.mesh, surplus, gross, "the solution", "give a value or a transfer on some boundary"
        )

    def normal_flux(self, name: str, field: Field) -> EdgeIntegrand:
        diffusion = self.scheme.diffusion
        return lambda edge: times(edge.at(diffusion), edge.known(field).grad) @ edge.normal

    def reactions(self, name: str, field: Field, residual: FloatArray) -> FloatArray:
        """With transport, minus the whole flux (βu − ε∇u)·n."""
        if not self.scheme.convects:
            return super().reactions(name, field, residual)
        space, rim, transport = field.space, self.mesh.boundary_edges, self.scheme.transport
        # The skew-symmetric form leaves this term out where the solution is given.
        skew = [(self.scheme.open_boundary, along_edges(space, self._given_rim))]
        total = super().reactions(
            name, field, residual + assemble_residual(skew, space, field.dofs)
        )
        total[rim] -= edge_integrals(
            lambda edge: edge.at(transport) @ edge.normal * edge.known(field).trace, space, rim
        )
        return total

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        def finer(order: int) -> AnyField:
            system = self.problem.discretize(self.mesh, order)
            return system.fields(system.solve()[0])["solution"]

        if not self.in_time:
            check_reaction_layers(self.scheme, fields["solution"], self._given_rim)
            check_locking(self.scheme, fields["solution"], finer)
        return {}

    def solution(self, state: FloatArray, iterations: int) -> Solution:
        solution = super().solution(state, iterations)
        vars(self).pop("linear_equations", None)  # the matrix must not outlive the solve
        return SupgSolution(**vars(solution), system=self)


def _squared(
    vector: Data, x: FloatArray, y: FloatArray, cells: IntArray | None = None
) -> FloatArray:
    first, second = evaluate(vector, x, y, cells)
    return first**2 + second**2
