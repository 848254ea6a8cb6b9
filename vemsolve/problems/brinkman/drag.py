"""The drag of the porous medium, and the loads that it balances.

A medium that all but blocks one direction is a constraint, u · e = 0. Held at every point of an
unaligned mesh, that leaves no divergence-free flow at all. So what the resistance has beyond
`ANISOTROPY` times the weakest one acts only on the moments of u · e to degree k − 2.
"""

from dataclasses import dataclass

import numpy as np

from vemsolve.data import Data, FloatArray, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, Term, each, tensor
from vemsolve.problems.diffusion import isotropic_part, times

ANISOTROPY = 30.0


@dataclass(frozen=True, eq=False)
class _Excess:
    share: Term  # of the strongest resistance
    resistance: Term
    direction: Tensor  # e
    moderate: Tensor  # K⁻¹ without the excess

    def moments(self, u: Argument, cell: Cell) -> Tensor:
        """Π⁰_{k−2}(u · e)"""
        return cell.projection(self.direction @ u.value, u.order - 2)


@dataclass(frozen=True, eq=False)
class Drag:
    inverse_permeability: Data
    viscosity: Data
    recipe: Recipe
    robust: bool

    def tested(self, w: Argument) -> Tensor:
        """A velocity as forces see it."""
        return w.reconstructed if self.robust else w.value

    def d_h(self, y: Argument, w: Argument, cell: Cell) -> Local:
        """(K⁻¹Π⁰y, Π⁰w) + R, with R scaled by the cell's area and its mean of K⁻¹."""
        if is_zero(self.inverse_permeability):
            return Local()
        excess = self._excess(cell)
        resistance = cell.at(self.inverse_permeability) if excess is None else excess.moderate
        power = times(resistance, self.tested(y)) @ self.tested(w)
        if excess is not None:
            along = [excess.moments(u, cell) for u in (y, w)]
            power = power + excess.resistance * along[0] * along[1]
        weight = isotropic_part(resistance) * cell.area
        return cell.integral(power) + cell.stabilization(
            y, w, weight, recipe=self.recipe, projector="l2"
        )

    def load(self, force: Tensor, w: Argument, cell: Cell) -> Local:
        """(f, Π⁰w), less what only the excess could balance."""
        tested = self.tested(w)
        if (excess := self._excess(cell)) is not None:
            beyond = excess.direction @ tested - excess.moments(w, cell)
            tested = tested - excess.share * beyond * excess.direction
        return cell.integral(force @ tested)

    def weakest(self, cell: Cell) -> Tensor:
        """The least eigenvalue of K⁻¹."""
        resistance = cell.at(self.inverse_permeability)
        return Term.of(_eigenvalues(resistance)[0]) if np.ndim(resistance) else resistance

    def _excess(self, cell: Cell) -> _Excess | None:
        resistance = cell.at(self.inverse_permeability)
        if not np.ndim(resistance):
            return None
        weak, strong = _eigenvalues(resistance)
        bound = ANISOTROPY * (weak + (cell.at(self.viscosity) / cell.area).value)
        excess = np.maximum(strong - bound, 0)
        if not excess.any():
            return None
        # Of e and −e, each point takes the one that is nearer to the cell's own.
        mean = _doubled_direction(each(cell.mean, resistance))
        own = np.angle(_doubled_direction(resistance) * mean.conj())
        angle = (np.angle(mean) + own * (excess > 0)) / 2
        kept = Term.of(1 - excess / np.where(excess > 0, strong - weak, 1))
        isotropic = Term.of(weak) * np.eye(2).astype(object)
        return _Excess(
            Term.of(excess / np.maximum(strong, bound)),
            Term.of(excess),
            tensor([Term.of(np.cos(angle)), Term.of(np.sin(angle))]),
            isotropic + kept * (resistance - isotropic),
        )


def _doubled_direction(matrix: Tensor) -> FloatArray:
    """A complex number whose angle is twice that of the strongest direction."""
    (xx, xy), (_, yy) = ([np.atleast_2d(entry.value) for entry in row] for row in matrix)
    return xx - yy + 2j * xy


def _eigenvalues(matrix: Tensor) -> tuple[FloatArray, FloatArray]:
    (xx, xy), (_, yy) = ([np.atleast_2d(entry.value) for entry in row] for row in matrix)
    strong = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)
    return np.maximum(xx * yy - xy**2, 0) / np.where(strong > 0, strong, 1), strong
