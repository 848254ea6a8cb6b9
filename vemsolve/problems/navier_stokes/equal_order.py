"""The equal-order, pressure-stabilised flow forms of Mishra et al., Section 3.3."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from vemsolve.data import IntArray, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import extremes
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, Term, clip, square
from vemsolve.problems.incompressible.pollution import unresolved
from vemsolve.problems.navier_stokes.scheme import Pair, Scheme
from vemsolve.problems.timeline import Rate, Timeline
from vemsolve.spaces.field import Field

# Up to this cell Reynolds number b_h and L_1,h are exactly the paper's.
VISCOUS_REYNOLDS = 2.0
# About k times this share of a pressure that the space cannot hold comes back as viscous stress,
# as measured on fluids at rest.
STIRRING = 0.15


@dataclass(frozen=True)
class Weights:
    """The stabilisation's parameters on a batch. A Jacobian takes them as frozen."""

    tau: Tensor  # τ_E, from c h²/μ to h/(2kρ|u|) as convection grows
    artificial: Tensor  # the viscosity τ_E ρ²|u|² that SUPG adds
    viscous: Tensor  # 1 in viscous flow on round cells; towards 0 with convection or thinness


@dataclass(frozen=True, eq=False, kw_only=True)
class EqualOrderFlow(Scheme):
    source: Field | None  # Π⁰_k f
    timeline: Timeline | None
    open_cells: IntArray  # those at an open boundary
    _lags: dict[Rate, float] = field(default_factory=dict)
    projected_viscosity: Field | None  # if it varies
    tau_constant: float
    grad_div_constant: float
    pressure_projector: Literal["k-1", "k"]

    def residual(self, trial: Pair, test: Pair, cell: Cell, drag: Tensor = 0.0) -> Local:
        """A_PSPG,h − F_PSPG,h of (3.12) and (3.15), with `drag` a further force on the fluid.

        `imbalance` gathers the terms without derivatives of the test function: tested with v it
        gives the convection, c_h and the load. In time the stabilisation tests ρ ∂u/∂t too.
        """
        (u, p), (v, q) = trial, test
        imbalance = self.convection(u, cell) - drag
        if self.source is not None:
            imbalance = imbalance - self.load_factor * cell.known(self.source).value
        weights, mu = self.weights(u, cell), cell.at(self.viscous.viscosity)
        whole, continuity = imbalance, self.b_h(u, q, cell, weights)
        if self.timeline and (rate := self.timeline.rate) and not is_zero(self.density):
            whole = whole + cell.at(self.density) * rate.of("velocity", u, cell)
            swelling = rate.weight * u.div + cell.known(rate.past["velocity"]).div
            continuity += cell.integral(self.lag(rate) * swelling * q.value)
        return (
            cell.integral(self.viscous.power(u, v, cell))  # a_V,h
            + cell.stabilization(u, v, mu + weights.artificial, recipe=self.recipe)
            + self.gaps.stabilization(u, v, cell)
            - self.b_h(v, p, cell, weights)
            + continuity
            + cell.integral(imbalance @ v.value)
            + self.l1_h(p, q, cell, weights)
            + self.l2_h(u, q, cell, weights.tau, whole)
            + self.l3_h(u, v, cell, weights.artificial)
            + self.streamline(u, p, v, cell, weights.tau, whole)
        )

    def lag(self, rate: Rate) -> float:
        """θ in (div u + θ ∂div u/∂t, q), which stands for (div u, q) in time.

        Without it τ_E (ρ ∂u/∂t, ∇q) all but cancels τ_E (∇p, ∇q) in a short step, and at an open
        boundary the flow turns unstable. The term is what subscales with inertia of their own
        give (Codina et al. 2007). One θ ≈ ρ τ_E serves all cells, which conserves mass.
        """
        if rate not in self._lags:
            velocity = rate.past["velocity"] * (-1 / rate.weight)  # that of the last steps

            def time(cell: Cell) -> Tensor:
                tau = self.weights(cell.known(velocity), cell).tau
                return tau * cell.mean(cell.at(self.density))

            times = extremes(time, self.space)[1]
            self._lags.clear()
            self._lags[rate] = float(
                max(np.median(times), times[self.open_cells].max(initial=0) / 2)
            )
        return self._lags[rate]

    def weights(self, u: Argument, cell: Cell) -> Weights:
        mu, size = cell.mean(cell.at(self.viscous.viscosity)), self.stretch.size(cell)
        tau, roundness = self.tau_constant * size**2 / mu, Term.of(self.stretch.round(cell))
        if is_zero(self.density):
            return Weights(tau, Term.of(0.0), roundness)
        crossings = self.stretch.crossings(cell.at(self.density) * u.value, cell)
        tau = 1 / np.sqrt(tau**-2 + crossings * (2 * self.space.order) ** 2)
        excess = crossings * (size**2 / mu / VISCOUS_REYNOLDS) ** 2
        return Weights(tau, tau * crossings * size**2, roundness / clip(excess, 1, np.inf))

    def b_h(self, v: Argument, q: Argument, cell: Cell, weights: Weights) -> Local:
        """(Π⁰_{k−1} div v, Π⁰q). Its consistency error is felt as 1/μ, so under convection and on
        thin cells it gives way to (div v, Π⁰q), which follows by parts."""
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
            cell.mean(cell.at(self.viscous.viscosity)) * relative_size + artificial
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
        return self.viscous.force(u, cell, self.projected_viscosity)

    def pollution(
        self, u: Argument, p: Argument, cell: Cell, load: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The viscosity at a cell's scale, and the squared stress that a gradient load leaves."""
        weights, order = self.weights(u, cell), self.space.order
        mu = cell.mean(cell.at(self.viscous.viscosity)) + weights.artificial
        size = self.stretch.size(cell)
        beyond = cell.mean(unresolved(load, cell, order - 1)) * (size / (2 * order)) ** 2
        whole = cell.mean(square(load)) * size**2
        top = clip(cell.mean(unresolved(p.value, cell, order - 1)), 0, whole)
        return mu, (STIRRING * order) ** 2 * (beyond + weights.viscous**2 * top)
