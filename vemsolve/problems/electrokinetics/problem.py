"""The declaration of Stokes–Poisson–Boltzmann flow."""

from pathlib import Path

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data
from vemsolve.problems.declaration import Unknown, declare, parameter, setting
from vemsolve.problems.electrokinetics.system import CoupledSystem
from vemsolve.problems.navier_stokes.problem import NavierStokes
from vemsolve.problems.symbols import Symbolic, Symbols


@declare("stokes-poisson-boltzmann")
class StokesPoissonBoltzmann(NavierStokes):
    """−∇·(μ∇u) + ρ(u·∇)u + ∇p = f − ∇·(ε∇ψ)E, ∇·u = 0, −∇·(ε∇ψ) + u·∇ψ + α₀ sinh α₁ψ = g"""

    FIELDS = {
        **NavierStokes.FIELDS,
        "potential": Unknown(symbol=r"\psi"),
    }
    STARTER = Path(__file__).with_name("starter.yaml")

    permittivity: Data = parameter(require="positive", about="ε")
    alpha0: Data = parameter(require="non-negative", about="α₀, the scale of the ions' charge")
    alpha1: Data = parameter(require="non-negative", about="α₁, one over the thermal voltage")
    electric_field: Data = parameter(shape=(2,), about="E, the applied field")
    iteration: str = setting(
        "auto",
        choices=("auto", "fixed-point", "lagged", "newton"),
        about="the paper's fixed point, the same with κ(ψ) from the pass before, or Newton's "
        "method; auto takes the fixed point for Stokes flow while it contracts well",
    )

    def discretize(self, mesh: Mesh, order: int) -> CoupledSystem:
        return CoupledSystem(self, self.spaces(mesh, order))

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        psi = s["potential"]
        charge = s.diffusion(s["permittivity"], psi)
        if field == "velocity":
            return super().strong_form(field, s) + charge * s["electric_field"]
        return s["velocity"] @ s.grad(psi) - charge + s["alpha0"] * np.sinh(s["alpha1"] * psi)
