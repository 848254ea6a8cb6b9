"""The second-order forms that several problems share."""

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, is_constant
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import project
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, inner
from vemsolve.spaces.field import Field


def diffusion_form(
    u: Argument, v: Argument, cell: Cell, coefficient: Tensor, recipe: Recipe, extra: Tensor = 0.0
) -> Local:
    """(a Π⁰∇u, Π⁰∇v) + (a + extra) S((I − Π^∇)u, (I − Π^∇)v)"""
    consistency = cell.integral(coefficient * inner(u.grad, v.grad))
    return consistency + cell.stabilization(u, v, coefficient + extra, recipe=recipe)


def differentiable(coefficient: Data, mesh: Mesh, order: int) -> Field | None:
    """The projection whose gradient stands in for a variable coefficient's own."""
    return None if is_constant(coefficient) else project(coefficient, mesh, order)


def flux_divergence(u: Argument, cell: Cell, coefficient: Data, projected: Field | None) -> Tensor:
    """div(a Π⁰∇u)"""
    divergence = cell.at(coefficient) * u.laplacian
    return divergence if projected is None else divergence + u.grad @ cell.known(projected).grad


def times(coefficient: Tensor, vector: Tensor) -> Tensor:
    """A scalar or a matrix times a vector."""
    return coefficient @ vector if np.ndim(coefficient) else coefficient * vector


def isotropic_part(coefficient: Tensor) -> Tensor:
    """A scalar itself, or the mean of a matrix's eigenvalues."""
    return coefficient.trace() / 2 if np.ndim(coefficient) else coefficient
