"""The potential's forms in scheme (3.14) of Mishra et al., and its force on the fluid."""

from dataclasses import dataclass

import numpy as np

from vemsolve.data import Data
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, Term
from vemsolve.problems.diffusion import diffusion_form, flux_divergence
from vemsolve.problems.stretch import Stretch
from vemsolve.spaces.field import Field

# Up to this cell Péclet number |u| h / (2kε) the potential's scheme is exactly the paper's. With h
# the diameter, that is where plain Galerkin starts to oscillate on squares.
DIFFUSIVE_PECLET = 1.5


@dataclass(frozen=True, eq=False)
class PoissonBoltzmann:
    permittivity: Data
    alpha0: Data
    alpha1: Data
    electric_field: Data
    source: Field | None  # Π⁰_k g
    projected_permittivity: Field | None  # if it varies
    recipe: Recipe
    order: int
    stretch: Stretch
    load_factor: float = 1.0  # below 1 during continuation
    lagged: Field | None = None  # a potential that stands in for the unknown in κ

    def residual(self, u: Argument, psi: Argument, phi: Argument, cell: Cell) -> Local:
        """B_h(u; ψ, φ) − (g_h, φ) of (3.16)."""
        charge, epsilon = self.charge(psi, cell), cell.at(self.permittivity)
        return (
            diffusion_form(psi, phi, cell, epsilon, self.recipe)  # a_p,h
            + self.c_skew(u, psi, phi, cell)
            + cell.integral(charge * phi.value)  # ds_h and the load
            + self.streamline(u, psi, phi, cell, charge)
        )

    def streamline(
        self, u: Argument, psi: Argument, phi: Argument, cell: Cell, charge: Tensor
    ) -> Local:
        """SUPG, which the paper lacks: the residual against τ_E u · ∇φ, where convection rules."""
        crossings = self.stretch.crossings(u.value, cell).value
        rate = 2 * self.order * np.sqrt(crossings)
        epsilon, speed_squared = cell.mean(cell.at(self.permittivity)), cell.mean(u.value @ u.value)
        # The Péclet number is |u|² / (ε rate).
        excess = np.maximum(speed_squared.value - DIFFUSIVE_PECLET * epsilon.value * rate, 0)
        if not np.any(excess):
            return Local()
        screening = cell.mean(self.screening(psi, cell)).value
        tau = Term.of(excess / np.where(excess > 0, speed_squared.value * (rate + screening), 1))
        diffusion = flux_divergence(psi, cell, self.permittivity, self.projected_permittivity)
        imbalance = u.value @ psi.grad - diffusion + charge
        weight = tau * Term.of(crossings) * self.stretch.size(cell) ** 2
        return cell.integral(tau * imbalance * (u.value @ phi.grad)) + cell.stabilization(
            psi, phi, weight, recipe=self.recipe
        )

    def screening(self, psi: Argument, cell: Cell) -> Tensor:
        """κ′(Π⁰ψ)"""
        alpha1 = cell.at(self.alpha1)
        return cell.at(self.alpha0) * alpha1 * np.cosh(alpha1 * psi.value)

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
