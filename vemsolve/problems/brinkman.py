"""−div(μ∇y) + K⁻¹y + ∇p = f and div y = 0, in the divergence-free space of Li's Section 3."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, Shape, checked, is_constant, is_zero
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import assemble_jacobian, assemble_matrix, assemble_vector, extremes
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import norm
from vemsolve.forms.terms import Tensor, inner, square
from vemsolve.problems.flow_problem import FlowProblem, divergence
from vemsolve.problems.incompressible import FlowBoundary
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace, divergence_free_space, polynomials_of

Arguments = tuple[Argument, ...]


@dataclass(frozen=True, kw_only=True)
class Brinkman(FlowProblem):
    """`inverse_permeability` is a scalar or a symmetric 2 × 2 matrix; 0 gives Stokes flow."""

    FIELDS: ClassVar[Mapping[str, Shape]] = {"velocity": (2,), "pressure": ()}
    LOADED: ClassVar[tuple[str, ...]] = ("velocity",)

    inverse_permeability: Data = 0.0

    def solve(self, mesh: Mesh, order: int = 2) -> Solution:
        clock = Stopwatch()
        with clock.assembling():
            boundary = self._discretize(mesh, order)
            space = MixedSpace(boundary.velocity, boundary.pressure)
            matrix = assemble_matrix(self._state_form, space)
            load = assemble_vector(lambda test, cell: self._load(test[0], cell), space)
        solver = ConstrainedSolver(space, boundary.constraints)
        solver.set_matrix(matrix + assemble_jacobian([boundary.slip_term()], space))
        state = solver.solve(load + boundary.load)
        velocity, pressure = boundary.fields(state)
        return Solution(
            mesh,
            {"velocity": velocity, "pressure": pressure},
            space.size,
            edge_forces=boundary.edge_forces(state, lambda at: matrix @ at - load),
            diagnostics={"divergence": divergence(velocity)},
            seconds=clock.seconds(),
        )

    def errors(self, solution: Solution) -> dict[str, float]:
        """Also `energy`, the paper's V-norm: the root of μ‖∇e‖² + ‖K^{−1/2}e‖²."""
        errors = super().errors(solution)
        for name in self._exact:
            if f"{name}_h1" in errors:
                errors[f"{name}_energy"] = self._energy_error(solution, name)
        return errors

    def floors(self, solution: Solution) -> dict[str, float]:
        """With constant coefficients the floors of its two parts bound the energy norm."""
        floors = super().floors(solution)
        if is_constant(self.viscosity) and is_constant(self._resistance):
            weakest = np.linalg.eigvalsh(np.atleast_2d(np.asarray(self._resistance)))[0]
            for name in self._exact:
                if f"{name}_h1" in floors:
                    viscous = np.asarray(self.viscosity) * floors[f"{name}_h1"] ** 2
                    squared = viscous + weakest * floors[f"{name}_l2"] ** 2
                    floors[f"{name}_energy"] = float(np.sqrt(squared))
        return floors

    @cached_property
    def _resistance(self) -> Data:
        data = self.inverse_permeability
        return checked("inverse_permeability", data, (), (2, 2), require="semidefinite")

    def _discretize(self, mesh: Mesh, order: int) -> FlowBoundary:
        if order != 2:
            raise InputError(f"the divergence-free element has order 2, not {order}")
        velocity = divergence_free_space(mesh)
        boundary = self._flow_boundary(velocity, polynomials_of(velocity, 1))
        boundary.require_held(extremes(self._mean_resistance, velocity)[1] > 0)
        return boundary

    def _drag(self, velocity: Tensor, cell: Cell) -> Tensor:
        resistance = cell.at(self._resistance)
        return resistance @ velocity if np.ndim(resistance) else resistance * velocity

    def _mean_resistance(self, cell: Cell) -> Tensor:
        resistance = cell.at(self._resistance)
        return resistance.trace() / 2 if np.ndim(resistance) else resistance

    def _a_h(self, y: Argument, w: Argument, cell: Cell) -> Local:
        """(μ∇Π^∇y, ∇Π^∇w) + μ S. A variable μ takes Π⁰∇ instead, which keeps the order."""
        mu = cell.at(self._viscosity)
        constant = is_constant(self.viscosity)
        gradients = inner(y.elliptic_grad, w.elliptic_grad) if constant else inner(y.grad, w.grad)
        return cell.integral(mu * gradients) + cell.stabilization(
            y, w, mu, recipe=self.stabilization
        )

    def _d_h(self, y: Argument, w: Argument, cell: Cell) -> Local:
        """(K⁻¹Π⁰y, Π⁰w) + R, with R scaled by the cell's area and its mean of K⁻¹."""
        if is_zero(self._resistance):
            return Local()
        weight = self._mean_resistance(cell) * cell.area
        return cell.integral(self._drag(y.value, cell) @ w.value) + cell.stabilization(
            y, w, weight, recipe=self.stabilization, projector="l2"
        )

    def _state_form(self, trial: Arguments, test: Arguments, cell: Cell) -> Local:
        """The left side of (3.3): A_h(y, w) − b(w, p), and b(y, ψ)."""
        (y, p), (w, psi) = trial, test
        coupling = cell.integral(y.div * psi.value - w.div * p.value)
        return self._a_h(y, w, cell) + self._d_h(y, w, cell) + coupling

    def _load(self, w: Argument, cell: Cell) -> Local:
        return cell.integral(cell.at(self._source("velocity")) @ w.value)

    def _energy_error(self, solution: Solution, name: str) -> float:
        exact, field = self._exact[name], solution[name]
        assert isinstance(field, Field)

        def squared(cell: Cell) -> Tensor:
            assert exact.gradient is not None
            error = cell.at(exact.value) - cell.known(field).value
            gradient = cell.at(exact.gradient) - cell.known(field).elliptic_grad
            return cell.at(self._viscosity) * square(gradient) + self._drag(error, cell) @ error

        return float(norm(squared, field.space))
