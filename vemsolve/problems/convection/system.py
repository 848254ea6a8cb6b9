"""Convection–diffusion on one mesh."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from vemsolve.data import Data, FloatArray, IntArray, evaluate, is_constant, like
from vemsolve.forms.assembly import Form, Over, Terms, along_edges, assemble_vector
from vemsolve.forms.conditions import Value, edges_of
from vemsolve.forms.norms import checked_exact
from vemsolve.forms.subdivision import resolve_layers
from vemsolve.problems.convection.supg import Supg
from vemsolve.problems.pieces import require_anchored
from vemsolve.problems.solution import Solution
from vemsolve.problems.system import System, of_one_field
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
        least = evaluate(problem.diffusion, *mesh.edge_midpoints[rim].T, mesh.edge_cells[rim, 0])
        noise = 1e-11 * least.min() * abs(self.constraints.values).max() / mesh.diameter**2
        self.scheme = Supg(
            space,
            diffusion=problem.diffusion,
            transport=problem.transport,
            reaction=problem.reaction,
            source=source,
            delta0=problem.supg_delta0 or space.order,
            c_tau=problem.supg_c_tau,
            recipe=problem.stabilization,
            layers=resolve_layers(
                space, [source, *self._exact_layers()], problem.quadrature_tolerance, [noise]
            ),
        )

    def _exact_layers(self) -> Iterator[Data]:
        """A layer too thin to show in the load still shows as a jump of the solution. One that
        adds next to nothing to the solution's integral may still hold all of its gradient's."""
        for name, given in self.problem.exact.items():
            exact = checked_exact(name, given, ())
            yield exact.value
            if exact.gradient is not None and not is_constant(exact.gradient):
                yield like(exact.gradient, partial(_squared, exact.gradient))

    def terms(self, load_factor: float = 1.0) -> Terms:
        terms: list[tuple[Form, Over]] = [(of_one_field(self.scheme.operator), None)]
        if self.scheme.convects:
            natural = np.setdiff1d(self.mesh.boundary_edges, self._given_edges)
            edges = along_edges(self.scheme.space, natural)
            terms.append((of_one_field(self.scheme.open_boundary), edges))
        return terms

    def source_load(self, field: str) -> FloatArray:
        return assemble_vector(self.scheme.load, self.scheme.space, over=self.scheme.layers)

    @property
    def _given_edges(self) -> IntArray:
        return edges_of(self.parts["solution"], Value)

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        lacking = "no Dirichlet edge and no reaction"
        require_anchored(self.mesh, self._given_edges, self.scheme.mean_reaction > 0, lacking)
        return super().solve(start)

    def solution(self, state: FloatArray, iterations: int) -> Solution:
        solution = super().solution(state, iterations)
        vars(self).pop("linear_equations", None)  # the matrix must not outlive the solve
        return SupgSolution(**vars(solution), system=self)


def _squared(
    vector: Data, x: FloatArray, y: FloatArray, cells: IntArray | None = None
) -> FloatArray:
    first, second = evaluate(vector, x, y, cells)
    return first**2 + second**2
