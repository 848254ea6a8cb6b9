"""The declaration of Brinkman flow, in the divergence-free space of Li's Section 3."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, is_constant
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, inner, square
from vemsolve.problems.accuracy import Norm
from vemsolve.problems.brinkman.drag import Drag
from vemsolve.problems.brinkman.system import BrinkmanSystem
from vemsolve.problems.declaration import declare, parameter, setting
from vemsolve.problems.diffusion import times
from vemsolve.problems.incompressible.problem import FlowProblem, momentum_form, stokes_operator
from vemsolve.problems.solution import Solution
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.spaces.space import MAX_ORDER, Space, divergence_free_space, polynomials_of

Arguments = tuple[Argument, ...]


@declare("brinkman")
class Brinkman(FlowProblem):
    """−∇·(μ∇u) + ∇p + K⁻¹u = f, ∇·u = 0"""

    LINEAR = True
    ORDERS = range(2, MAX_ORDER + 1)
    STARTER = Path(__file__).with_name("starter.yaml")

    inverse_permeability: Data = parameter(
        0.0, shape=[(), (2, 2)], require="semidefinite", stated=True, about="K⁻¹; 0 is Stokes flow"
    )
    density: Data = parameter(None, require="positive", about="ρ in ρ ∂u/∂t; by default 1")
    space: str = setting(
        "projected",
        choices=("projected", "divergence-free"),
        about="what tests the load and the drag: the paper's projection, or a reconstruction that "
        "stays divergence-free, so that no gradient in the load disturbs the flow",
    )

    @cached_property
    def drag(self) -> Drag:
        robust = self.space == "divergence-free"
        return Drag(self.inverse_permeability, self.viscosity, self.stabilization, robust)

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        velocity = divergence_free_space(mesh, order)
        return {"velocity": velocity, "pressure": polynomials_of(velocity, order - 1)}

    def discretize(self, mesh: Mesh, order: int) -> BrinkmanSystem:
        return BrinkmanSystem(self, self.spaces(mesh, order))

    def weak_form(self, u: Arguments, v: Arguments, cell: Cell) -> Local:
        return self.state_form(u, v, cell)

    def state_form(self, u: Arguments, v: Arguments, cell: Cell) -> Local:
        """The left side of (3.3): A_h(y, w) − b(w, p), and b(y, ψ)."""
        (y, p), (w, psi) = u, v
        coupling = cell.integral(y.div * psi.value - w.div * p.value)
        return self._a_h(y, w, cell) + self.drag.d_h(y, w, cell) + coupling

    def _a_h(self, y: Argument, w: Argument, cell: Cell) -> Local:
        """(μ∇Π^∇y, ∇Π^∇w) + μ S. Outside the paper's setting Π⁰∇ keeps the order."""
        mu, plane = cell.at(self.viscosity), not y.hoop.parts
        if plane and is_constant(self.viscosity) and not self.viscous.symmetric:
            power = mu * inner(y.elliptic_grad, w.elliptic_grad)
        else:
            power = self.viscous.power(y, w, cell)
        return cell.integral(power) + cell.stabilization(y, w, mu, recipe=self.stabilization)

    def mass_form(self, u: Arguments, v: Arguments, cell: Cell) -> Local:
        density = 1.0 if self.density is None else self.density
        return momentum_form(u[0], v[0], cell, density, self.drag.robust, self.stabilization)

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        u = s["velocity"]
        return s.get("density", 1.0) * s.dt(u) + momentum(s, u, s.get("pressure"))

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
    return stokes_operator(s, velocity, pressure) + drag
