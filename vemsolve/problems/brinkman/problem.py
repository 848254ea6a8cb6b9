"""The declaration of Brinkman flow, in the divergence-free space of Li's Section 3."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, is_constant, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, inner, square
from vemsolve.problems.accuracy import Norm
from vemsolve.problems.brinkman.system import BrinkmanSystem
from vemsolve.problems.declaration import declare, parameter
from vemsolve.problems.diffusion import isotropic_part, times
from vemsolve.problems.incompressible.problem import FlowProblem
from vemsolve.problems.solution import Solution
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.spaces.space import Space, divergence_free_space, polynomials_of

Arguments = tuple[Argument, ...]


@declare("brinkman")
class Brinkman(FlowProblem):
    """−∇·(μ∇u) + ∇p + K⁻¹u = f, ∇·u = 0"""

    LINEAR = True
    ORDERS = (2,)
    STARTER = Path(__file__).with_name("starter.yaml")

    inverse_permeability: Data = parameter(
        0.0, shape=[(), (2, 2)], require="semidefinite", stated=True, about="K⁻¹; 0 is Stokes flow"
    )

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        velocity = divergence_free_space(mesh)
        return {"velocity": velocity, "pressure": polynomials_of(velocity, order - 1)}

    def discretize(self, mesh: Mesh, order: int) -> BrinkmanSystem:
        return BrinkmanSystem(self, self.spaces(mesh, order))

    def weak_form(self, u: Arguments, v: Arguments, cell: Cell) -> Local:
        """The left side of (3.3): A_h(y, w) − b(w, p), and b(y, ψ)."""
        (y, p), (w, psi) = u, v
        coupling = cell.integral(y.div * psi.value - w.div * p.value)
        return self._a_h(y, w, cell) + self._d_h(y, w, cell) + coupling

    def _a_h(self, y: Argument, w: Argument, cell: Cell) -> Local:
        """(μ∇Π^∇y, ∇Π^∇w) + μ S. A variable μ takes Π⁰∇ instead, which keeps the order."""
        mu = cell.at(self.viscosity)
        constant = is_constant(self.viscosity)
        gradients = inner(y.elliptic_grad, w.elliptic_grad) if constant else inner(y.grad, w.grad)
        return cell.integral(mu * gradients) + cell.stabilization(
            y, w, mu, recipe=self.stabilization
        )

    def _d_h(self, y: Argument, w: Argument, cell: Cell) -> Local:
        """(K⁻¹Π⁰y, Π⁰w) + R, with R scaled by the cell's area and its mean of K⁻¹."""
        if is_zero(self.inverse_permeability):
            return Local()
        resistance = cell.at(self.inverse_permeability)
        weight = isotropic_part(resistance) * cell.area
        return cell.integral(times(resistance, y.value) @ w.value) + cell.stabilization(
            y, w, weight, recipe=self.stabilization, projector="l2"
        )

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        return momentum(s, s["velocity"], s.get("pressure"))

    def norms(self, solution: Solution, field: str) -> Mapping[str, Norm]:
        """Also `energy`, the paper's V-norm: the root of μ‖∇e‖² + ‖K^{−1/2}e‖²."""

        def energy(cell: Cell, value: Tensor, gradient: Tensor) -> Tensor:
            drag = times(cell.at(self.inverse_permeability), value)
            return cell.at(self.viscosity) * square(gradient) + drag @ value

        norms = dict(super().norms(solution, field))
        return norms | {"energy": energy} if "h1" in norms else norms

    def floors(self, solution: Solution) -> dict[str, float]:
        """With constant coefficients the floors of its two parts bound the energy norm."""
        floors = super().floors(solution)
        if is_constant(self.viscosity) and is_constant(self.inverse_permeability):
            weakest = np.linalg.eigvalsh(np.atleast_2d(np.asarray(self.inverse_permeability)))[0]
            for name in self.exact:
                if f"{name}_h1" in floors:
                    viscous = np.asarray(self.viscosity) * floors[f"{name}_h1"] ** 2
                    squared = viscous + weakest * floors[f"{name}_l2"] ** 2
                    floors[f"{name}_energy"] = float(np.sqrt(squared))
        return floors


def momentum(s: Symbols, velocity: Symbolic, pressure: Symbolic) -> Symbolic:
    drag = s.times(s["inverse_permeability"], velocity)
    return s.grad(pressure) - s.diffusion(s["viscosity"], velocity) + drag
