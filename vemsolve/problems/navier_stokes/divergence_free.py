"""Pressure-robust flow: divergence-free elements, whose forces are tested with a reconstruction."""

from dataclasses import dataclass

import numpy as np

from vemsolve.data import is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, Term, square
from vemsolve.problems.navier_stokes.scheme import Pair, Scheme


@dataclass(frozen=True, eq=False, kw_only=True)
class DivergenceFreeFlow(Scheme):
    """The source is no part of these forms, since it needs a finer quadrature."""

    def tested(self, u: Argument) -> Tensor:
        return u.reconstructed

    def residual(self, trial: Pair, test: Pair, cell: Cell, drag: Tensor = 0.0) -> Local:
        (u, p), (v, q) = trial, test
        integrand = self.viscous.power(u, v, cell) - v.div * p.value + u.div * q.value
        imbalance = self.convection(u, cell) - drag
        if any(Term.of(part).parts for part in imbalance):
            integrand = integrand + imbalance @ v.reconstructed
        weight = cell.mean(cell.at(self.viscous.viscosity))
        if not is_zero(self.density):
            # Where convection dominates, the viscosity alone no longer damps what Π⁰ cannot see.
            momentum_squared = cell.mean(square(cell.at(self.density) * u.value))
            upwind = self.stretch.size(cell) / (2 * self.space.order)
            weight = np.sqrt(weight**2 + momentum_squared * upwind**2)
        stabilization = cell.stabilization(u, v, weight, recipe=self.recipe)
        return cell.integral(integrand) + stabilization + self.gaps.stabilization(u, v, cell)
