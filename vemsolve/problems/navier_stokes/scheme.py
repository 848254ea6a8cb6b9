"""What the two schemes for Navier–Stokes flow have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from vemsolve.data import Data, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor
from vemsolve.problems.incompressible.gaps import Gaps
from vemsolve.problems.incompressible.viscous import Viscous
from vemsolve.problems.stretch import Stretch
from vemsolve.spaces.space import Space

Pair = tuple[Argument, Argument]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scheme(ABC):
    space: Space  # of the velocity
    stretch: Stretch
    gaps: Gaps
    viscous: Viscous
    density: Data
    recipe: Recipe
    load_factor: float = 1.0  # below 1 during continuation

    @abstractmethod
    def residual(self, trial: Pair, test: Pair, cell: Cell, drag: Tensor = 0.0) -> Local:
        """The equations of momentum and mass, with `drag` a further force on the fluid."""

    def tested(self, u: Argument) -> Tensor:
        """A velocity as forces see it."""
        return u.value

    def convection(self, u: Argument, cell: Cell) -> Tensor:
        """ρ (u · Π⁰∇) u. It is not made skew, so it needs no term at an outflow."""
        if is_zero(self.density):
            return cell.at([0.0, 0.0])
        return cell.at(self.density) * (u.grad @ self.tested(u))
