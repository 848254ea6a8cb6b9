"""The declaration of Navier–Stokes flow."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from meshgen.mesh import Mesh
from vemsolve.data import Data
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.problems.declaration import declare, parameter, setting
from vemsolve.problems.incompressible.problem import FlowProblem, momentum_form, stokes_operator
from vemsolve.problems.navier_stokes.system import FlowSystem
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.spaces.space import Space, divergence_free_space, polynomials_of


@declare("navier-stokes")
class NavierStokes(FlowProblem):
    """−∇·(μ∇u) + ρ(u·∇)u + ∇p = f, ∇·u = 0"""

    STARTER = Path(__file__).with_name("starter.yaml")

    viscosity: Data = parameter(1.0, require="positive", stated=True, about="μ")
    density: Data = parameter(0.0, require="non-negative", about="ρ; 0 gives Stokes flow")
    space: str = setting(
        "equal-order",
        choices=("equal-order", "divergence-free"),
        about="the paper's elements, or from order 2 ones that no gradient in the load disturbs",
    )
    tau: float = setting(0.01, about="c in τ_E = c h_E²/μ")
    grad_div: float = setting(1.0, require="non-negative", about="c in δ_E = c μ h_E / diam Ω")
    pressure_projector: Literal["k-1", "k"] = setting(
        "k-1", choices=("k-1", "k"), about="the order of Π^∇ in the pressure's stabilisation"
    )
    tolerance: float = setting(1e-6, about="the relative change at which an iteration ends")
    max_iterations: int = setting(100, about="the most steps of an iteration")

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        if self.space == "divergence-free" and order < 2:
            raise InputError("the divergence-free space begins at order 2")
        if self.space == "equal-order":
            spaces = super().spaces(mesh, order)
            return {**spaces, "pressure": self.chambers(mesh).parted(spaces["pressure"])}
        velocity = divergence_free_space(mesh, order)
        spaces = super().spaces(mesh, order) if len(self.fields) > 2 else {}
        return {**spaces, "velocity": velocity, "pressure": polynomials_of(velocity, order - 1)}

    def discretize(self, mesh: Mesh, order: int) -> FlowSystem:
        return FlowSystem(self, self.spaces(mesh, order))

    def mass_form(self, u: Sequence[Argument], v: Sequence[Argument], cell: Cell) -> Local:
        robust = self.space == "divergence-free"
        return momentum_form(u[0], v[0], cell, self.density, robust, self.stabilization)

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        u = s["velocity"]
        return stokes_operator(s, u, s.get("pressure")) + s["density"] * (s.dt(u) + s.grad(u) @ u)
