"""The viscous stress: μ∇u as in the papers, or a fluid's own 2με(u)."""

from dataclasses import dataclass

from vemsolve.data import Data
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.terms import Tensor, inner, tensor
from vemsolve.spaces.field import Field


@dataclass(frozen=True, eq=False)
class Viscous:
    viscosity: Data
    symmetric: bool = False

    def rate(self, u: Argument) -> Tensor:
        """The stress over the viscosity, without its entry about an axis."""
        return u.grad + u.grad.T if self.symmetric else u.grad

    def power(self, u: Argument, v: Argument, cell: Cell) -> Tensor:
        """stress(u) : ∇v"""
        around = (1 + self.symmetric) * u.hoop * v.hoop
        return cell.at(self.viscosity) * (inner(self.rate(u), v.grad) + around)

    def force(self, u: Argument, cell: Cell, projected: Field | None) -> Tensor:
        """div stress(u) for div u = 0. The gradient of `projected` stands in for ∇μ."""
        force = cell.at(self.viscosity) * u.laplacian
        return force if projected is None else force + self.rate(u) @ cell.known(projected).grad

    def omitted_traction(self, u: Argument, edge: Edge) -> Tensor:
        """What a fluid's traction has beyond this stress's: μ(∇u)ᵀn, or nothing.

        Since div u = 0, (∇u)ᵀn is the derivative along the edge, turned by a right angle.
        """
        along_x, along_y = u.tangential_derivative
        transposed = tensor([-along_y, along_x]) - u.hoop * edge.normal
        return (not self.symmetric) * edge.at(self.viscosity) * transposed
