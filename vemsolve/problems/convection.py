"""−div(ε∇y) + β·∇y + δy = f, stabilised by SUPG where there is transport."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import unknown
from vemsolve.data import Data, FloatArray, Shape, checked, evaluate, is_constant, is_zero
from vemsolve.forms.assembly import (
    Form,
    Over,
    along_edges,
    assemble_jacobian,
    assemble_vector,
    integrate,
)
from vemsolve.forms.conditions import Value, edges_of
from vemsolve.forms.constraints import Constraints, constrain
from vemsolve.forms.context import Cell
from vemsolve.forms.natural import flux_load
from vemsolve.forms.norms import norm
from vemsolve.forms.subdivision import resolve_layers
from vemsolve.forms.terms import Tensor, clip, square
from vemsolve.problems.adaptivity import Estimate
from vemsolve.problems.estimator import ESTIMATORS, estimator_parts
from vemsolve.problems.problem import Problem, require_anchored
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.problems.supg import Supg
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space, scalar_size, scalar_space


@dataclass(frozen=True, eq=False)
class _SupgSolution(Solution):
    """Keeps the scheme, whose quadrature the errors and the estimator need again."""

    scheme: Supg | None = None


@dataclass(frozen=True, kw_only=True)
class ConvectionDiffusion(Problem):
    """`supg_delta0` (by default the order) and `supg_c_tau` are δ₀ and C_τ of (2.7)."""

    FIELDS: ClassVar[Mapping[str, Shape]] = {"solution": ()}
    LOADED: ClassVar[tuple[str, ...]] = ("solution",)

    diffusion: Data
    transport: Data = 0.0
    reaction: Data = 0.0
    supg_delta0: float | None = None
    supg_c_tau: float = 1.0
    quadrature_tolerance: float = 0.05

    def solve(self, mesh: Mesh, order: int = 2) -> Solution:
        clock = Stopwatch()
        with clock.assembling():
            space = scalar_space(mesh, order)
            scheme, parts = self._scheme(space), self._parts(mesh, "solution")
            constraints = self._constraints(space)
            terms: list[tuple[Form, Over]] = [(scheme.operator, None)]
            if scheme.convects:
                natural = np.setdiff1d(mesh.boundary_edges, edges_of(parts, Value))
                terms.append((scheme.open_boundary, along_edges(space, natural)))
            matrix = assemble_jacobian(terms, space)
            load = assemble_vector(scheme.load, space, over=scheme.layers)
            load += flux_load(space, parts, "the boundary flux of solution")
        lacking = "no Dirichlet edge and no reaction"
        require_anchored(mesh, edges_of(parts, Value), scheme.mean_reaction > 0, lacking)
        solver = ConstrainedSolver(space, constraints)
        solver.set_matrix(matrix)
        fields = {"solution": Field(space, solver.solve(load))}
        return _SupgSolution(mesh, fields, space.size, seconds=clock.seconds(), scheme=scheme)

    def unknowns(self, mesh: Mesh, order: int) -> int:
        return scalar_size(mesh, order)

    def errors(self, solution: Solution) -> dict[str, float]:
        error = self._supg_error(solution)
        return super().errors(solution) | ({} if error is None else {"solution_supg": error})

    def estimate(self, solution: Solution, estimator: str = "balanced") -> Estimate:
        if estimator not in ESTIMATORS:
            raise unknown("estimator", estimator, ESTIMATORS)
        scheme, field = self._scheme_of(solution)
        parts = estimator_parts(scheme, field, self._parts(solution.mesh, "solution"))
        totals = {name: np.sum([parts[p] for p in own], axis=0) for name, own in ESTIMATORS.items()}
        record = {f"estimate_{name}": np.sqrt(total.sum()) for name, total in totals.items()}
        record |= {f"part_{name}": np.sqrt(part.sum()) for name, part in parts.items()}
        record |= {"min_peclet": scheme.peclet.min(), "min_karlovitz": scheme.karlovitz.min()}
        if is_zero(scheme.source):
            record |= self._overshoot(field)
        if (error := self._supg_error(solution)) is not None:
            effectivity = record[f"estimate_{estimator}"] / error if error else np.nan
            record |= {"error": error, "effectivity": effectivity}
        return Estimate(totals[estimator], {name: float(v) for name, v in record.items()})

    def _constraints(self, space: Space) -> Constraints:
        return constrain(
            space, self._parts(space.mesh, "solution"), "the boundary value of solution"
        )

    def _scheme(self, space: Space) -> Supg:
        for name in ("supg_delta0", "supg_c_tau", "quadrature_tolerance"):
            if getattr(self, name) is not None:
                checked(name, getattr(self, name), require="positive")
        source = self._source("solution")
        diffusion = checked("diffusion", self.diffusion, require="positive")
        # The load derived from a harmonic function is round-off, which is rough at every scale.
        mesh = space.mesh
        least_diffusion = evaluate(diffusion, *mesh.edge_midpoints[mesh.boundary_edges].T).min()
        noise = (
            1e-11 * least_diffusion * abs(self._constraints(space).values).max() / mesh.diameter**2
        )
        return Supg(
            space,
            diffusion=diffusion,
            transport=checked("transport", self.transport, (2,)),
            reaction=checked("reaction", self.reaction, require="non-negative"),
            source=source,
            delta0=self.supg_delta0 or space.order,
            c_tau=self.supg_c_tau,
            recipe=self.stabilization,
            layers=resolve_layers(
                space, [source, *self._exact_layers()], self.quadrature_tolerance, [noise]
            ),
        )

    def _exact_layers(self) -> Iterator[Data]:
        """A layer too thin to show in the load still shows as a jump of the solution. One that
        adds next to nothing to the solution's integral may still hold all of its gradient's."""
        for exact in self._exact.values():
            yield exact.value
            if exact.gradient is not None and not is_constant(exact.gradient):
                yield partial(_squared, exact.gradient)

    def _scheme_of(self, solution: Solution) -> tuple[Supg, Field]:
        field = solution["solution"]
        assert isinstance(field, Field)
        kept = solution.scheme if isinstance(solution, _SupgSolution) else None
        return kept or self._scheme(field.space), field

    def _error_region(self, solution: Solution) -> Over:
        return self._scheme_of(solution)[0].layers

    def _supg_error(self, solution: Solution) -> float | None:
        """The root of ε‖∇e‖² + τ_E‖β·∇e‖² + δ‖e‖², with Π^∇ in the gradients and Π⁰ in e."""
        exact = self._exact.get("solution")
        if exact is None or (exact_gradient := exact.gradient) is None:
            return None
        scheme, field = self._scheme_of(solution)

        def squared(cell: Cell) -> Tensor:
            y = cell.known(field)
            gradient = cell.at(exact_gradient) - y.elliptic_grad
            total = cell.at(scheme.diffusion) * square(gradient)
            total += cell.constant(scheme.tau) * square(cell.at(scheme.transport) @ gradient)
            if not is_zero(scheme.reaction):
                total += cell.at(scheme.reaction) * square(cell.at(exact.value) - y.value)
            return total

        return float(norm(squared, field.space, scheme.layers))

    def _overshoot(self, field: Field) -> dict[str, float]:
        """How far the solution breaks the maximum principle: in integral, and at most."""
        constraints = self._constraints(field.space)
        given = constraints.values[constraints.fixed]
        if not len(given):
            return {}
        # A reaction pulls the solution towards zero.
        given = given if is_zero(self.reaction) else np.append(given, 0)
        low, high = given.min(), given.max()

        def excess(cell: Cell) -> Tensor:
            value = cell.known(field).value
            return abs(value - clip(value, low, high))

        peak = max(field.vertex_values.max() - high, low - field.vertex_values.min(), 0)
        return {"overshoot": integrate(excess, field.space).sum(), "overshoot_peak": peak}


def _squared(vector: Data, x: FloatArray, y: FloatArray) -> FloatArray:
    first, second = evaluate(vector, x, y)
    return first**2 + second**2
