"""Errors against known fields, and the least errors that piecewise polynomials allow."""

from collections.abc import Callable, Sequence

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, Exact, FloatArray, Shape, checked
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import assemble_vector, integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.regions import Over, cell_region
from vemsolve.forms.terms import Tensor, clip, inner, square
from vemsolve.spaces.field import AnyField, ClippedField, Field, PositiveField
from vemsolve.spaces.polynomials import dimension, radial_gram
from vemsolve.spaces.space import MixedSpace, Space, discontinuous_space, vector_space
from vemsolve.spaces.symmetry import is_axisymmetric, volumes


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


def slope_of(cell: Cell, field: Field | PositiveField) -> Tensor:
    """The gradient of Π^∇, by the chain rule for a field that is a function of another."""
    if isinstance(field, Field):
        return cell.known(field).elliptic_grad
    value = cell.at(field)
    return (value if field.logarithmic else value > 0) * slope_of(cell, field.field)


def checked_exact(name: str, exact: Exact, shape: Shape) -> Exact:
    value = checked(f"the exact {name}", exact.value, shape)
    if exact.gradient is None:
        return Exact(value)
    return Exact(value, checked(f"the gradient of the exact {name}", exact.gradient, (*shape, 2)))


def error_norms(
    field: AnyField,
    value: Data,
    gradient: "Data | None" = None,
    *,
    hessian: "Data | None" = None,
    over: Over = None,
) -> dict[str, float]:
    """The errors of a computed field against a known one.

    Args:
        field: The computed field u_h.
        value: The known field u.
        gradient: Its gradient; for a vector, entry [i][j] is ∂u_i/∂x_j.
        hessian: Its second derivatives.
        over: The cells to measure in: the name of a region, a function of x and y that is true
            at their centroids, or a list of those. By default all.

    Returns:
        `l2`, ‖u − Π⁰u_h‖; with a gradient `h1`, ‖∇u − ∇Π^∇u_h‖; and with a Hessian `h2`.

    Raises:
        InputError: If the data have the wrong shape, or `over` names edges or matches no cell.
    """
    if not isinstance(field, AnyField):
        raise InputError(f"error_norms takes a field, not a {type(field).__name__}")
    exact = checked_exact("field", Exact(value, gradient), field.shape)
    revolved = bool(field.shape) and is_axisymmetric(field.mesh)

    def error(cell: Cell) -> Tensor:
        return cell.at(exact.value) - value_of(cell, field)

    squares: dict[str, Callable[[Cell], Tensor]] = {"l2": lambda cell: square(error(cell))}
    if (slope := exact.gradient) is not None and isinstance(field, Field):
        squares["h1"] = lambda cell: (
            square(cell.at(slope) - cell.known(field).elliptic_grad)
            + (square(error(cell)[0] / cell.x) if revolved else 0.0)
        )
    if hessian is not None and isinstance(field, Field):
        second = checked("the Hessian of the exact field", hessian, (*field.shape, 2, 2))
        squares["h2"] = lambda cell: square(cell.at(second) - cell.known(field).hessian)
    region = cell_region(field.space, over)
    norms = norm(lambda cell: [part(cell) for part in squares.values()], field.space, region)
    return dict(zip(squares, norms.tolist(), strict=True))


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

    mixed = MixedSpace(*spaces)
    parts = mixed.split(assemble_vector(moments, mixed, over=over, degree=degree))
    return list(map(_with_moments, spaces, parts))


def _with_moments(space: Space, moments: FloatArray) -> Field:
    """The piecewise polynomial that has these integrals against its basis."""
    mesh = space.mesh
    means = moments.reshape(space.copies, mesh.n_cells, -1) / volumes(mesh)[:, None]
    if is_axisymmetric(mesh):
        for batch, element in zip(space.batches, space.elements, strict=True):
            gram = radial_gram(batch, element.basis)
            means[:, batch.cells] = np.linalg.solve(gram, means[:, batch.cells, :, None])[..., 0]
    return Field(space, means.ravel())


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
    fitted, sizes = np.zeros_like(moments), volumes(polynomials.mesh)
    for batch, element in zip(polynomials.batches, polynomials.elements, strict=True):
        gradients = weighted = element.basis.gradients()
        if is_axisymmetric(polynomials.mesh):
            gram = radial_gram(batch, element.basis.truncated(max(polynomials.order - 1, 0)))
            weighted = (gram[:, None] @ element.basis.derivatives[..., 1:]).reshape(gradients.shape)
        stiffness = sizes[batch.cells, None, None] * gradients.transpose(0, 2, 1) @ weighted
        loads = moments[:, batch.cells, 1:, None]
        fitted[:, batch.cells, 1:] = np.linalg.solve(stiffness, loads)[..., 0]
    best = Field(polynomials, fitted.ravel())
    h1 = norm(lambda cell: square(cell.at(gradient) - cell.known(best).grad), polynomials, over)
    return least | {"h1": float(h1)}
