"""The equal-order, pressure-stabilised flow forms of Mishra et al., Section 3.3."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np

from vemsolve.data import Data, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, Term, clip, square
from vemsolve.problems.diffusion import Projected, differentiable, diffusion_form, flux_divergence
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space

Pair = tuple[Argument, Argument]


# Up to this cell Reynolds number b_h and L_1,h are exactly the paper's.
VISCOUS_REYNOLDS = 2.0


@dataclass(frozen=True)
class Weights:
    """The stabilisation's parameters on a batch. A Jacobian takes them as frozen."""

    tau: Tensor  # τ_E, from c h²/μ to h/(2kρ|u|) as convection grows
    artificial: Tensor  # the viscosity τ_E ρ²|u|² that SUPG adds
    viscous: Tensor  # 1 in viscous flow, and towards 0 as convection dominates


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
    load_factor: float = 1.0  # below 1 during continuation

    @cached_property
    def _projected_viscosity(self) -> Projected:
        return differentiable(self.viscosity, self.space.mesh, self.space.order)

    def residual(self, trial: Pair, test: Pair, cell: Cell, drag: Tensor = 0.0) -> Local:
        """A_PSPG,h − F_PSPG,h of (3.12) and (3.15), with `drag` a further force on the fluid.

        `imbalance` gathers the terms without derivatives of the test function: tested with v it
        gives the convection, c_h and the load.
        """
        (u, p), (v, q) = trial, test
        imbalance = self.convection(u, cell) - drag
        if self.source is not None:
            imbalance = imbalance - self.load_factor * cell.known(self.source).value
        weights, mu = self.weights(u, cell), cell.at(self.viscosity)
        return (
            diffusion_form(u, v, cell, mu, self.recipe, weights.artificial)  # a_V,h
            - self.b_h(v, p, cell, weights)
            + self.b_h(u, q, cell, weights)
            + cell.integral(imbalance @ v.value)
            + self.l1_h(p, q, cell, weights)
            + self.l2_h(u, q, cell, weights.tau, imbalance)
            + self.l3_h(u, v, cell, weights.artificial)
            + self.streamline(u, p, v, cell, weights.tau, imbalance)
        )

    def convection(self, u: Argument, cell: Cell) -> Tensor:
        """ρ (Π⁰u · Π⁰∇) u. It is not made skew, so it needs no term at an outflow."""
        if is_zero(self.density):
            return cell.at([0.0, 0.0])
        return cell.at(self.density) * (u.grad @ u.value)

    def weights(self, u: Argument, cell: Cell) -> Weights:
        mu = cell.mean(cell.at(self.viscosity))
        tau = self.tau_constant * cell.h**2 / mu
        if is_zero(self.density):
            return Weights(tau, Term.of(0.0), Term.of(1.0))
        momentum_squared = cell.mean(square(cell.at(self.density) * u.value))
        tau = 1 / np.sqrt(tau**-2 + momentum_squared * (2 * self.space.order / cell.h) ** 2)
        excess = momentum_squared * (cell.h / mu / VISCOUS_REYNOLDS) ** 2
        return Weights(tau, tau * momentum_squared, 1 / clip(excess, 1, np.inf))

    def b_h(self, v: Argument, q: Argument, cell: Cell, weights: Weights) -> Local:
        """(Π⁰_{k−1} div v, Π⁰q). Its consistency error is felt as 1/μ, so as convection comes to
        dominate it gives way to (div v, Π⁰q), which follows by parts."""
        projected, rest = cell.integral(weights.viscous * v.div * q.value), 1 - weights.viscous
        if not np.any(rest.value):
            return projected
        edge = cell.boundary
        outward = edge.integral(rest * (v.on(edge).trace @ edge.normal) * q.on(edge).value)
        return projected + outward - cell.integral(rest * (v.value @ q.value_grad))

    def l1_h(self, p: Argument, q: Argument, cell: Cell, weights: Weights) -> Local:
        """The pressure's own stabilisation, with Π^∇_{k−1} in both slots of S₂ as in (4.53).

        That projector disturbs the mass balance by O(τ_E), which costs an order once τ_E ~ h_E,
        so it too gives way, to Π^∇_k.
        """
        tau, lower = weights.tau, weights.viscous if self.pressure_projector == "k-1" else 0.0
        s2 = partial(cell.stabilization, p, q, recipe=self.recipe)
        consistency = cell.integral(tau * (p.grad @ q.grad))
        return consistency + s2(tau * lower, projector="elliptic-lower") + s2(tau * (1 - lower))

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
