"""The equal-order, pressure-stabilised flow forms of Mishra et al., Section 3.3."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from vemsolve.data import Data, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, square
from vemsolve.problems.diffusion import differentiable, diffusion_form, flux_divergence
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space

Pair = tuple[Argument, Argument]


@dataclass(frozen=True, eq=False)
class EqualOrderFlow:
    space: Space
    viscosity: Data
    density: Data
    source: Field | None  # Π⁰_k f
    tau_constant: float
    grad_div_constant: float
    pressure_projector: Literal["k-1", "k"]
    recipe: Recipe

    @cached_property
    def _projected_viscosity(self) -> Field | None:
        return differentiable(self.viscosity, self.space.mesh, self.space.order)

    def residual(self, trial: Pair, test: Pair, cell: Cell, drag: Tensor = 0.0) -> Local:
        """A_PSPG,h − F_PSPG,h of (3.12) and (3.15), with `drag` a further force on the fluid.

        `imbalance` gathers the terms without derivatives of the test function: tested with v it
        gives the convection, c_h and the load.
        """
        (u, p), (v, q) = trial, test
        imbalance = self.convection(u, cell) - drag
        if self.source is not None:
            imbalance = imbalance - cell.known(self.source).value
        tau, artificial = self.parameters(u, cell)
        return (
            diffusion_form(u, v, cell, cell.at(self.viscosity), self.recipe, artificial)  # a_V,h
            - self.b_h(v, p, cell)
            + self.b_h(u, q, cell)
            + cell.integral(imbalance @ v.value)
            + self.l1_h(p, q, cell, tau)
            + self.l2_h(u, q, cell, tau, imbalance)
            + self.l3_h(u, v, cell, artificial)
            + self.streamline(u, p, v, cell, tau, imbalance)
        )

    def convection(self, u: Argument, cell: Cell) -> Tensor:
        """ρ (Π⁰u · Π⁰∇) u. It is not made skew, so it needs no term at an outflow."""
        if is_zero(self.density):
            return cell.at([0.0, 0.0])
        return cell.at(self.density) * (u.grad @ u.value)

    def parameters(self, u: Argument, cell: Cell) -> tuple[Tensor, Tensor]:
        """τ_E, which passes from c h²/μ to h/(2kρ|u|), and the viscosity τ_E ρ²|u|² it adds."""
        viscous = cell.mean(cell.at(self.viscosity)) / (self.tau_constant * cell.h**2)
        if is_zero(self.density):
            return 1 / viscous, 0.0
        momentum_squared = cell.mean(square(cell.at(self.density) * u.value))
        tau = 1 / np.sqrt(viscous**2 + momentum_squared * (2 * self.space.order / cell.h) ** 2)
        return tau, tau * momentum_squared

    def b_h(self, v: Argument, q: Argument, cell: Cell) -> Local:
        return cell.integral(v.div * q.value)

    def l1_h(self, p: Argument, q: Argument, cell: Cell, tau: Tensor) -> Local:
        """The pressure's own stabilisation, with Π^∇_{k−1} in both slots of S₂ as in (4.53)."""
        lower = self.pressure_projector == "k-1"
        return cell.integral(tau * (p.grad @ q.grad)) + cell.stabilization(
            p, q, tau, recipe=self.recipe, projector="elliptic-lower" if lower else "elliptic"
        )

    def l2_h(self, u: Argument, q: Argument, cell: Cell, tau: Tensor, imbalance: Tensor) -> Local:
        """The rest of the momentum residual, loads included, against τ_E Π⁰∇q."""
        return cell.integral((imbalance - self.viscous_force(u, cell)) @ (tau * q.grad))

    def l3_h(self, u: Argument, v: Argument, cell: Cell, artificial: Tensor) -> Local:
        """Grad-div, with δ_E = c μ h_E / diam Ω plus the artificial viscosity."""
        relative_size = cell.h / self.space.mesh.diameter
        delta = self.grad_div_constant * (
            cell.mean(cell.at(self.viscosity)) * relative_size + artificial
        )
        return cell.integral(delta * u.div * v.div) + cell.stabilization(
            u, v, delta, recipe=self.recipe
        )

    def streamline(
        self, u: Argument, p: Argument, v: Argument, cell: Cell, tau: Tensor, imbalance: Tensor
    ) -> Local:
        """SUPG, which the paper lacks: the momentum residual against τ_E ρ (u · ∇) v."""
        if is_zero(self.density):
            return Local()
        momentum = imbalance - self.viscous_force(u, cell) + p.grad
        return cell.integral(momentum @ (v.grad @ (tau * cell.at(self.density) * u.value)))

    def viscous_force(self, u: Argument, cell: Cell) -> Tensor:
        return flux_divergence(u, cell, self.viscosity, self._projected_viscosity)
