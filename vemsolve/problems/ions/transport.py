"""The forms of Poisson's equation and of the ions' balances."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vemsolve.data import Data, checked
from vemsolve.forms.arguments import Argument
from vemsolve.forms.conditions import Condition, Outflow, Parts, Robin
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, Term, square
from vemsolve.problems.diffusion import diffusion_form
from vemsolve.problems.ions.species import FARADAY, Species
from vemsolve.problems.stretch import Stretch

# Up to this cell Péclet number |u| h / (2kD) a species needs no upwinding.
DIFFUSIVE_PECLET = 1.0


@dataclass(frozen=True, eq=False)
class Ion:
    """A species at the quadrature points of a batch."""

    species: Species
    unknown: Argument
    concentration: Tensor
    slope: Tensor  # of the concentration, by the unknown
    carriers: Tensor  # the concentration that conducts, which is never zero
    drive: Tensor  # ∇c + z c ∇φ / V_T, which is zero at equilibrium
    trickle: Tensor  # the same for the least concentration that conducts


@dataclass(frozen=True, eq=False)
class Transport:
    species: Sequence[Species]
    permittivity: Data
    fixed_charge: Data
    thermal_voltage: float
    recipe: Recipe

    def ions(self, phi: Argument, unknowns: Sequence[Argument], where: Cell | Edge) -> list[Ion]:
        ions = []
        for species, w in zip(self.species, unknowns, strict=True):
            c, slope = species.concentration(w.value, where)
            pull = species.valence / self.thermal_voltage * phi.grad
            if species.logarithmic:
                fall = w.grad + pull
                ion = Ion(species, w, c, slope, c + species.least, c * fall, species.least * fall)
            else:
                # A negative conductivity would make the equations ill posed.
                carriers = species.share(where) * np.sqrt(c * c + species.least**2)
                ion = Ion(species, w, c, slope, carriers, slope * w.grad + carriers * pull, 0.0)
            ions.append(ion)
        return ions

    def poisson(self, phi: Argument, ions: Sequence[Ion], q: Argument, cell: Cell) -> Local:
        """The charge is stabilised like a mass, since on a large cell it outweighs ε∇φ."""
        charge = cell.at(self.fixed_charge) + mobile_charge(ions)
        local = diffusion_form(phi, q, cell, cell.at(self.permittivity), self.recipe)
        for ion in ions:
            local += self._rest_of_mass(
                ion.unknown, q, cell, -FARADAY * ion.species.valence * ion.slope
            )
        return local - cell.integral(charge * q.value)

    def balance(
        self, phi: Argument, ion: Ion, u: Argument | None, v: Argument, cell: Cell
    ) -> Local:
        """−(N, ∇v) for the flux N. It is zero for v = 1, so each species is conserved, and its
        stabilisation acts on the electrochemical potential, so an equilibrium is exact."""
        diffusivity = cell.at(ion.species.diffusivity)
        drift = diffusivity * (ion.species.valence / self.thermal_voltage)
        spreading = ion.carriers if ion.species.logarithmic else ion.slope
        rest = partial(cell.stabilization, recipe=self.recipe, frozen=False)
        return (
            cell.integral(-flux(ion, u, cell) @ v.grad)
            + rest(ion.unknown, v, diffusivity * spreading)
            + rest(phi, v, drift * ion.carriers)
        )

    def mass(self, species: Species, w: Argument, v: Argument, cell: Cell) -> Local:
        c, slope = species.concentration(w.value, cell)
        return cell.integral(c * v.value) + self._rest_of_mass(w, v, cell, slope)

    def _rest_of_mass(self, w: Argument, v: Argument, cell: Cell, slope: Tensor) -> Local:
        weight = slope * cell.area
        return cell.stabilization(w, v, weight, recipe=self.recipe, projector="l2", frozen=False)

    def streamline(
        self,
        trial: tuple[Argument, Ion, Argument],
        v: Argument,
        cell: Cell,
        stretch: Stretch,
        supply: Callable[[], Tensor],
    ) -> Local:
        """SUPG, in the cells where the flow outruns diffusion. `supply` gives f − ∂c/∂t."""
        phi, ion, u = trial
        species, w = ion.species, ion.unknown
        diffusivity, speed_squared = cell.at(species.diffusivity), cell.mean(square(u.value)).value
        crossings = stretch.crossings(u.value, cell).value
        rate = 2 * species.space.order * np.sqrt(crossings)
        diffusive = DIFFUSIVE_PECLET * cell.mean(diffusivity).value * rate
        excess = np.where(diffusive > 0, np.maximum(speed_squared - diffusive, 0), 0)
        if not np.any(excess):
            return Local()
        tau = Term.of(excess / np.where(excess > 0, speed_squared * rate, 1))
        pull, gradient = species.valence / self.thermal_voltage, ion.slope * w.grad
        spreading = (
            ion.slope * w.laplacian
            + species.logarithmic * (gradient @ w.grad)
            + pull * (gradient @ phi.grad + ion.concentration * phi.laplacian)
        )
        imbalance = u.value @ gradient - diffusivity * spreading - supply()
        weight = tau * Term.of(crossings) * stretch.size(cell) ** 2 * ion.slope
        return cell.integral(tau * imbalance * (u.value @ v.grad)) + cell.stabilization(
            w, v, weight, recipe=self.recipe
        )


def mobile_charge(ions: Sequence[Ion]) -> Tensor:
    return sum(FARADAY * ion.species.valence * ion.concentration for ion in ions)


def flux(ion: Ion, u: Argument | None, where: Cell | Edge) -> Tensor:
    """N = c u − D (∇c + z c ∇φ / V_T)"""
    diffusive = -where.at(ion.species.diffusivity) * (ion.drive + ion.trickle)
    return diffusive if u is None else diffusive + ion.concentration * u.value


def exchanges(parts: Parts) -> Parts:
    """The conditions under which what leaves depends on the concentration."""
    return [
        (condition, edges) for condition, edges in parts if isinstance(condition, Robin | Outflow)
    ]


def leaving(
    species: Species, condition: Condition, unknowns: Mapping[str, Argument], edge: Edge
) -> Tensor:
    """The outward flux under `Robin`, or under `Outflow`, where only the flow carries it."""
    c, share = species.concentration(unknowns[species.name].trace, edge)[0], species.share(edge)
    if isinstance(condition, Robin):
        transfer = checked("transfer", condition.transfer, require="non-negative")
        return edge.at(transfer) * (c - share * edge.at(condition.ambient))
    if "velocity" not in unknowns:
        return 0.0 * c
    return c * (unknowns["velocity"].trace @ edge.normal)
