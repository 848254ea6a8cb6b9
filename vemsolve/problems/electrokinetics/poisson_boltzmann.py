"""The potential's forms in scheme (3.14) of Mishra et al., and its force on the fluid."""

from dataclasses import dataclass

import numpy as np

from vemsolve.data import Data
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor
from vemsolve.problems.diffusion import diffusion_form
from vemsolve.spaces.field import Field


@dataclass(frozen=True, eq=False)
class PoissonBoltzmann:
    permittivity: Data
    alpha0: Data
    alpha1: Data
    electric_field: Data
    source: Field | None  # Π⁰_k g
    recipe: Recipe
    load_factor: float = 1.0  # below 1 during continuation
    lagged: Field | None = None  # a potential that stands in for the unknown in κ

    def residual(self, u: Argument, psi: Argument, phi: Argument, cell: Cell) -> Local:
        """B_h(u; ψ, φ) − (g_h, φ) of (3.16)."""
        return (
            diffusion_form(psi, phi, cell, cell.at(self.permittivity), self.recipe)  # a_p,h
            + self.c_skew(u, psi, phi, cell)
            + cell.integral(self.charge(psi, cell) * phi.value)  # ds_h and the load
        )

    def charge(self, psi: Argument, cell: Cell) -> Tensor:
        """κ(Π⁰ψ) − g"""
        psi = psi if self.lagged is None else cell.known(self.lagged)
        kappa = cell.at(self.alpha0) * np.sinh(cell.at(self.alpha1) * psi.value)
        if self.source is None:
            return kappa
        return kappa - self.load_factor * cell.known(self.source).value

    def c_skew(self, u: Argument, psi: Argument, phi: Argument, cell: Cell) -> Local:
        return 0.5 * cell.integral(u.value @ psi.grad * phi.value - u.value @ phi.grad * psi.value)

    def open_boundary(self, u: Argument, psi: Argument, phi: Argument, edge: Edge) -> Local:
        """½ ∫ u·n ψ φ, which the skew-symmetric form needs where ψ has a natural condition."""
        return 0.5 * edge.integral(u.trace @ edge.normal * psi.trace * phi.trace)

    def drag(self, u: Argument, psi: Argument, cell: Cell) -> Tensor:
        """−div(ε∇ψ) E, written by (2.1c) as (g − κ(ψ) − u·∇ψ) E: the load's part, and c_h."""
        return -(self.charge(psi, cell) + u.value @ psi.grad) * cell.at(self.electric_field)
