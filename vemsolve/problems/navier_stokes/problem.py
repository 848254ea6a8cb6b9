"""The declaration of Navier–Stokes flow."""

from pathlib import Path
from typing import Literal

from meshgen.mesh import Mesh
from vemsolve.data import Data
from vemsolve.problems.declaration import declare, parameter, setting
from vemsolve.problems.incompressible.problem import FlowProblem
from vemsolve.problems.navier_stokes.system import FlowSystem
from vemsolve.problems.symbols import Symbolic, Symbols


@declare("navier-stokes")
class NavierStokes(FlowProblem):
    """−∇·(μ∇u) + ρ(u·∇)u + ∇p = f, ∇·u = 0"""

    STARTER = Path(__file__).with_name("starter.yaml")

    viscosity: Data = parameter(1.0, require="positive", stated=True, about="μ")
    density: Data = parameter(0.0, require="non-negative", about="ρ; 0 gives Stokes flow")
    tau: float = setting(0.01, about="c in τ_E = c h_E²/μ")
    grad_div: float = setting(1.0, require="non-negative", about="c in δ_E = c μ h_E / diam Ω")
    pressure_projector: Literal["k-1", "k"] = setting(
        "k-1", choices=("k-1", "k"), about="the order of Π^∇ in the pressure's stabilisation"
    )
    tolerance: float = setting(1e-6, about="the relative change at which an iteration ends")
    max_iterations: int = setting(100, about="the most steps of an iteration")

    def discretize(self, mesh: Mesh, order: int) -> FlowSystem:
        return FlowSystem(self, self.spaces(mesh, order))

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        u = s["velocity"]
        inertia = s["density"] * (s.grad(u) @ u)
        return s.grad(s.get("pressure")) - s.diffusion(s["viscosity"], u) + inertia
