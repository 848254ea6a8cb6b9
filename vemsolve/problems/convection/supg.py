"""The SUPG scheme (2.4) of Wang and Zhou on one mesh: its parameters and its discrete forms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vemsolve.data import Data, FloatArray, is_constant, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Region, extremes, integrate
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, square
from vemsolve.problems.diffusion import (
    Projected,
    differentiable,
    diffusion_form,
    flux_divergence,
    isotropic_part,
)
from vemsolve.problems.stretch import Stretch
from vemsolve.spaces.polynomials import inverse_cholesky
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import is_axisymmetric, volumes

# Refinement leaves a few long cells in meshes of round ones, which keep the paper's τ_E.
LONGEST_ROUND = 16.0


@dataclass(frozen=True, eq=False)
class Supg:
    """In the paper's letters the coefficients are ε, β and δ. Arrays have a value for each cell."""

    space: Space
    diffusion: Data
    transport: Data
    reaction: Data
    source: Data
    delta0: float
    c_tau: float
    recipe: Recipe
    layers: Region  # quadrature that resolves the data

    @property
    def convects(self) -> bool:
        return not is_zero(self.transport)

    def _cell_means(self, data: Data) -> FloatArray:
        mesh = self.space.mesh
        if is_constant(data):
            return np.full(mesh.n_cells, isotropic_part(np.asarray(data)))
        return integrate(lambda cell: isotropic_part(cell.at(data)), self.space) / volumes(mesh)

    @cached_property
    def mean_diffusion(self) -> FloatArray:
        return self._cell_means(self.diffusion)

    @cached_property
    def mean_reaction(self) -> FloatArray:
        return self._cell_means(self.reaction)

    @cached_property
    def speed(self) -> FloatArray:
        """β_E, the greatest speed in the cell."""
        return np.sqrt(extremes(lambda cell: square(cell.at(self.transport)), self.space)[1])

    @cached_property
    def inverse_constant(self) -> FloatArray:
        """C_k^E: the largest C with C h² ‖Δp‖² ≤ ‖∇p‖² on P_k, (2.8); 1/3 for k = 1."""
        space = self.space
        constants = np.full(space.mesh.n_cells, 1 / 3)
        if space.order > 1:
            for batch, element in zip(space.batches, space.elements, strict=True):
                basis, gradients = element.basis, element.basis.gradients()
                second = basis.truncated(space.order - 1).derivatives @ basis.derivatives
                root = inverse_cholesky(gradients.transpose(0, 2, 1) @ gradients)
                ratios = second.sum(axis=1)[:, :, 1:] @ root.transpose(0, 2, 1)
                largest = np.linalg.eigvalsh(ratios @ ratios.transpose(0, 2, 1))[:, -1]
                constants[batch.cells] = 1 / (largest * batch.diameters**2)
        return constants

    @cached_property
    def stretch(self) -> Stretch:
        return Stretch.of(self.space, LONGEST_ROUND)

    @cached_property
    def length(self) -> FloatArray:
        """h_E, which in a thin cell is its extent along the transport."""
        mesh, stretch = self.space.mesh, self.stretch
        if stretch.roundness.min() == 1 or not self.convects:
            return mesh.diameters
        crossings, speeds = integrate(
            lambda c: [stretch.crossings(c.at(self.transport), c), square(c.at(self.transport))],
            self.space,
        )
        return np.sqrt(np.divide(speeds, crossings, out=mesh.diameters**2, where=crossings > 0))

    @cached_property
    def artificial(self) -> FloatArray:
        """τ_E β_E², the weight that SUPG adds to S. Along a thin cell it acts on less area."""
        slender = np.minimum(2 * self.space.mesh.areas / self.length**2, 1)
        return self.tau * self.speed**2 * slender ** (1 - self.stretch.roundness)

    @cached_property
    def extent(self) -> FloatArray:
        """h_E² as the weight of a mass term's S, which in a thin cell follows its area."""
        mesh, roundness = self.space.mesh, self.stretch.roundness
        return mesh.diameters ** (2 * roundness) * (2 * mesh.areas) ** (1 - roundness)

    @cached_property
    def tau(self) -> FloatArray:
        """τ_E, the full minimum of (2.7)."""
        # From order 2 the inverse constant knows the cell's shape.
        across = self.stretch.sizes if self.space.order == 1 else self.space.mesh.diameters
        rates = [
            8 * self.mean_diffusion / (self.inverse_constant * across**2),
            2 * self.delta0 * self.speed / self.length,
            self.mean_reaction / self.c_tau,
        ]
        return 1 / np.max(rates, axis=0)

    @property
    def peclet(self) -> FloatArray:
        h = self.space.mesh.diameters
        return self.inverse_constant * self.speed * h / (4 * self.mean_diffusion)

    @property
    def karlovitz(self) -> FloatArray:
        """Infinite where there is no reaction."""
        rate = self.space.mesh.diameters * self.mean_reaction
        infinite = np.full_like(rate, np.inf)
        return np.divide(2 * self.speed * self.c_tau, rate, out=infinite, where=rate > 0)

    @cached_property
    def _projected_diffusion(self) -> Projected:
        return differentiable(self.diffusion, self.space.mesh, self.space.order)

    def flux_divergence(self, w: Argument, cell: Cell) -> Tensor:
        """div(ε Π⁰∇w)"""
        return flux_divergence(w, cell, self.diffusion, self._projected_diffusion)

    def streamline(self, v: Argument, cell: Cell) -> Tensor:
        """τ_E β · Π⁰∇v"""
        return (
            cell.constant(self.tau) * (cell.at(self.transport) @ v.grad) if self.convects else 0.0
        )

    def operator(self, w: Argument, v: Argument, cell: Cell) -> Local:
        """A_supg,h of (2.4)."""
        total = self.a_h(w, v, cell)
        if not is_zero(self.reaction):
            total += self.c_h(w, v, cell)
        if self.convects:
            total += self.b_h(w, v, cell) + self.d_h(w, v, cell)
        if self.convects and (is_axisymmetric(self.space.mesh) or not is_constant(self.transport)):
            total += self.compression(w, v, cell)
        return total

    def a_h(self, w: Argument, v: Argument, cell: Cell) -> Local:
        """Diffusion, and the diffusion that SUPG adds along streamlines."""
        epsilon = cell.at(self.diffusion)
        if not self.convects:
            return diffusion_form(w, v, cell, epsilon, self.recipe)
        artificial = cell.constant(self.artificial)
        along = cell.integral(cell.at(self.transport) @ w.grad * self.streamline(v, cell))
        return diffusion_form(w, v, cell, epsilon, self.recipe, artificial) + along

    def b_h(self, w: Argument, v: Argument, cell: Cell) -> Local:
        """Skew-symmetric convection, with its corrections on the cell's boundary."""
        edge = cell.boundary
        beta, outward = cell.at(self.transport), edge.at(self.transport) @ edge.normal
        w_edge, v_edge = w.on(edge), v.on(edge)
        inside = beta @ w.value_grad * v.value - beta @ v.value_grad * w.value
        # The products of two projections cancel from (I − Π⁰)w Π⁰v − (I − Π⁰)v Π⁰w.
        corrections = outward * (w_edge.trace * v_edge.value - v_edge.trace * w_edge.value)
        return 0.5 * (cell.integral(inside) + edge.integral(corrections))

    def c_h(self, w: Argument, v: Argument, cell: Cell) -> Local:
        """Reaction."""
        delta = cell.at(self.reaction)
        consistency = cell.integral(delta * w.value * (v.value + self.streamline(v, cell)))
        return consistency + cell.stabilization(
            w, v, delta * cell.constant(self.extent), recipe=self.recipe, projector="l2"
        )

    def d_h(self, w: Argument, v: Argument, cell: Cell) -> Local:
        """The diffusive part of the residual, tested along streamlines."""
        return cell.integral(-self.flux_divergence(w, cell) * self.streamline(v, cell))

    def compression(self, w: Argument, v: Argument, cell: Cell) -> Local:
        """−½ (div β Π⁰w, Π⁰v) by parts, which b_h omits. It vanishes in the paper's setting."""
        edge = cell.boundary
        inside = cell.at(self.transport) @ (w.value_grad * v.value + v.value_grad * w.value)
        outward = edge.at(self.transport) @ edge.normal * w.on(edge).value * v.on(edge).value
        return 0.5 * (cell.integral(inside) - edge.integral(outward))

    def open_boundary(self, w: Argument, v: Argument, edge: Edge) -> Local:
        """½ ∫ β·n w v, which the skew-symmetric form needs on a natural boundary."""
        return 0.5 * edge.integral(edge.at(self.transport) @ edge.normal * w.trace * v.trace)

    def load(self, v: Argument, cell: Cell) -> Local:
        """F_supg,h of (2.4)."""
        return cell.integral(cell.at(self.source) * (v.value + self.streamline(v, cell)))
