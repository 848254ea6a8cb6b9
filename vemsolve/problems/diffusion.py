"""The second-order forms that several problems share."""

from functools import partial

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, IntArray, evaluate, evaluate_at, is_constant, like
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import project
from vemsolve.forms.stabilization import Recipe
from vemsolve.forms.terms import Tensor, inner
from vemsolve.spaces.field import Field
from vemsolve.spaces.symmetry import is_axisymmetric

Projected = Field | list[Field] | None


def diffusion_form(
    u: Argument, v: Argument, cell: Cell, coefficient: Tensor, recipe: Recipe, extra: Tensor = 0.0
) -> Local:
    """(a Π⁰∇u, Π⁰∇v) + (a + extra) S((I − Π^∇)u, (I − Π^∇)v)"""
    if np.ndim(coefficient):
        consistency = cell.integral(coefficient @ u.grad @ v.grad)
    else:
        consistency = cell.integral(coefficient * inner(u.grad, v.grad))
    weight = isotropic_part(coefficient) + extra
    return consistency + cell.stabilization(u, v, weight, recipe=recipe)


def differentiable(coefficient: Data, mesh: Mesh, order: int) -> Projected:
    """The projection whose gradient stands in for a coefficient's own; of a matrix, by rows."""

    def row(index: int, x: FloatArray, y: FloatArray, cells: IntArray | None = None) -> FloatArray:
        return evaluate(coefficient, x, y, cells)[index]

    if is_constant(coefficient) and not (np.asarray(coefficient).ndim and is_axisymmetric(mesh)):
        return None
    if evaluate_at(coefficient, mesh.centroids[:1].T, np.zeros(1, int)).ndim == 1:
        return project(coefficient, mesh, order)
    return [project(like(coefficient, partial(row, i)), mesh, order, (2,)) for i in range(2)]


def flux_divergence(u: Argument, cell: Cell, coefficient: Data, projected: Projected) -> Tensor:
    """div(a Π⁰∇u)"""
    values = cell.at(coefficient)
    divergence = inner(values, u.hessian) if np.ndim(values) else values * u.laplacian
    if isinstance(projected, list):
        return divergence + u.grad @ [cell.known(row).div for row in projected]
    return divergence if projected is None else divergence + u.grad @ cell.known(projected).grad


def times(coefficient: Tensor, vector: Tensor) -> Tensor:
    """A scalar or a matrix times a vector."""
    return coefficient @ vector if np.ndim(coefficient) else coefficient * vector


def isotropic_part(coefficient: Tensor) -> Tensor:
    """A scalar itself, or the mean of a matrix's eigenvalues."""
    return coefficient.trace() / 2 if np.ndim(coefficient) else coefficient
