"""Errors against known fields, and the least errors that piecewise polynomials allow."""

from collections.abc import Callable, Sequence

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, Exact, FloatArray, Shape, checked
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Over, assemble_vector, integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, clip, inner, square
from vemsolve.spaces.field import AnyField, ClippedField, Field
from vemsolve.spaces.polynomials import dimension
from vemsolve.spaces.space import MixedSpace, Space, discontinuous_space, vector_space


def norm(squared: Callable[[Cell], Tensor], space: Space, over: Over = None) -> FloatArray:
    """The root of the integral of squared(cell), by a rule fit for errors in this space."""
    return np.sqrt(integrate(squared, space, over=over, degree=error_degree(space)).sum(axis=-1))


def error_degree(space: Space) -> int:
    return 2 * space.order + 4


def value_of(cell: Cell, field: "AnyField | Data") -> Tensor:
    if isinstance(field, Field):
        return cell.known(field).value
    if isinstance(field, ClippedField):
        return clip(*(value_of(cell, part) for part in (field.field, field.lower, field.upper)))
    return cell.at(field)


def checked_exact(name: str, exact: Exact, shape: Shape) -> Exact:
    value = checked(f"the exact {name}", exact.value, shape)
    if exact.gradient is None:
        return Exact(value)
    return Exact(value, checked(f"the gradient of the exact {name}", exact.gradient, (*shape, 2)))


def error_norms(
    field: AnyField, value: Data, gradient: "Data | None" = None, *, over: Over = None
) -> dict[str, float]:
    """`l2`, ‖u − Π⁰u_h‖, and with a gradient `h1`, ‖∇u − ∇Π^∇u_h‖."""
    exact = checked_exact("field", Exact(value, gradient), field.shape)

    def squared(cell: Cell) -> list[Tensor]:
        parts = [square(cell.at(exact.value) - value_of(cell, field))]
        if exact.gradient is not None and isinstance(field, Field):
            parts.append(square(cell.at(exact.gradient) - cell.known(field).elliptic_grad))
        return parts

    return dict(zip(("l2", "h1"), norm(squared, field.space, over).tolist(), strict=False))


def project(data: Data, mesh: Mesh, degree: int, shape: Shape = ()) -> Field:
    """The L² projection of data on the piecewise polynomials of this degree."""
    space = discontinuous_space(mesh, degree)
    space = vector_space(space) if shape else space
    return project_onto(lambda cell: [cell.at(data)], [space], degree=error_degree(space))[0]


def project_onto(
    values: Callable[[Cell], Sequence[Tensor]],
    spaces: Sequence[Space],
    over: Over = None,
    degree: int | None = None,
) -> list[Field]:
    """The L² projection of each of values(cell) on its discontinuous space, in one pass."""

    def moments(tests: Sequence[Argument], cell: Cell) -> Local:
        return cell.integral(sum(map(inner, values(cell), (test.value for test in tests))))

    mixed, mesh = MixedSpace(*spaces), spaces[0].mesh
    parts = mixed.split(assemble_vector(moments, mixed, over=over, degree=degree))
    return [
        Field(space, (part.reshape(space.copies, mesh.n_cells, -1) / mesh.areas[:, None]).ravel())
        for space, part in zip(spaces, parts, strict=True)
    ]


def floors(polynomials: Space, exact: Exact, over: Over = None) -> dict[str, float]:
    """The least `l2` and `h1` errors that any member of this discontinuous space has."""
    degree = error_degree(polynomials)
    (nearest,) = project_onto(lambda cell: [cell.at(exact.value)], [polynomials], over, degree)
    least = error_norms(nearest, exact.value, over=over)
    gradient = exact.gradient
    if gradient is None:
        return least
    moments = assemble_vector(
        lambda v, cell: cell.integral(inner(cell.at(gradient), v.grad)),
        polynomials,
        over=over,
        degree=degree,
    ).reshape(polynomials.copies, -1, dimension(polynomials.order))
    fitted = np.zeros_like(moments)
    for batch, element in zip(polynomials.batches, polynomials.elements, strict=True):
        gradients = element.basis.gradients()
        stiffness = batch.areas[:, None, None] * gradients.transpose(0, 2, 1) @ gradients
        loads = moments[:, batch.cells, 1:, None]
        fitted[:, batch.cells, 1:] = np.linalg.solve(stiffness, loads)[..., 0]
    best = Field(polynomials, fitted.ravel())
    h1 = norm(lambda cell: square(cell.at(gradient) - cell.known(best).grad), polynomials, over)
    return least | {"h1": float(h1)}
