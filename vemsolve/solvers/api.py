"""Solving one's own forms."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import overload

import numpy as np

from vemsolve.data import Data, FloatArray, IntArray, checked, is_zero
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import (
    AnySpace,
    Form,
    assemble_jacobian,
    assemble_matrix,
    assemble_residual,
    assemble_vector,
)
from vemsolve.forms.conditions import Condition, resolve
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.natural import flux_load
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import inner
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

logger = logging.getLogger(__name__)

Boundary = Sequence[Condition] | Sequence[Sequence[Condition]]


@overload
def solve(matrix: Matrix, rhs: FloatArray, space: Space, boundary: Boundary = ()) -> Field: ...
@overload
def solve(
    matrix: Matrix, rhs: FloatArray, space: MixedSpace, boundary: Boundary = ()
) -> tuple[Field, ...]: ...
def solve(
    matrix: Matrix, rhs: FloatArray, space: AnySpace, boundary: Boundary = ()
) -> Field | tuple[Field, ...]:
    """The field that solves matrix · u = rhs under the boundary conditions.

    A mixed space takes one list of conditions for each of its parts, and gives a tuple of fields.
    """
    constraints, fluxes = _boundary_terms(space, boundary)
    solver = ConstrainedSolver(space, constraints)
    solver.set_matrix(matrix)
    if np.iscomplexobj(rhs) or np.shape(rhs) != (space.size,):
        raise InputError(f"the right-hand side must be {space.size} real numbers")
    solution = solver.solve(rhs + fluxes)
    if any(_floats(matrix, constraints, constant) for constant in _constants(space)):
        logger.warning("the problem is singular: its solution is fixed only up to a constant")
    return _fields(space, solution)


def _constants(space: AnySpace) -> Iterator[FloatArray]:
    """For each component of each part, the unknowns of the constant 1."""
    start = 0
    for part in as_mixed(space).spaces:
        for _ in range(part.copies):
            for axis in range(part.elements[0].l2.shape[1]):
                constant = np.zeros(space.size)
                for element in part.elements:
                    constant[start + element.dofs] = element.polynomial_dofs[:, :, axis, 0]
                yield constant
            start += part.block_size


def _floats(matrix: Matrix, constraints: Constraints, constant: FloatArray) -> bool:
    """Whether a solution stays one when this constant is added to it."""
    if constraints.turned(constant)[constraints.fixed].any():
        return False
    change = constraints.turned(matrix @ constant)[~constraints.fixed]
    return bool(abs(change).max(initial=0) <= 1e-14 * (abs(matrix) @ abs(constant)).max())


def solve_nonlinear(
    form: Form,
    space: AnySpace,
    boundary: Boundary = (),
    *,
    start: Data = 0.0,
    tolerance: float = 1e-9,
    max_iterations: int = 100,
) -> Field | tuple[Field, ...]:
    """The u with form(u, v, cell) = 0 for all v, by Newton's method from `start`.

    In a mixed space `start` has an entry for each part.
    """
    constraints, fluxes = _boundary_terms(space, boundary)
    first, terms = _nearest(space, start), [(form, None)]
    with np.errstate(all="ignore"):
        defect = assemble_residual(terms, space, first) - fluxes
    if not np.isfinite(defect).all():
        raise InputError("the form is not finite at the first guess: give another `start`")

    def equations(load_factor: float) -> Equations:
        offset = fluxes + (1 - load_factor) * defect
        return Equations(
            lambda change: assemble_residual(terms, space, first + change) - offset,
            lambda change: assemble_jacobian(terms, space, first + change),
        )

    of_change = replace(constraints, values=constraints.imposed(first) - first)
    newton = Newton(
        space,
        of_change,
        name="the form",
        tolerance=tolerance,
        max_iterations=max_iterations,
        origin=first,
    )
    newton.solve(equations)
    return _fields(space, first + newton.state)


def _nearest(space: AnySpace, data: Data) -> FloatArray:
    """The unknowns of the data's L² projection."""
    if is_zero(data):
        return np.zeros(space.size)
    if isinstance(space, MixedSpace):
        if not isinstance(data, Sequence) or len(data) != len(space.spaces):
            raise InputError(f"start must have an entry for each of {len(space.spaces)} spaces")
        return np.concatenate(list(map(_nearest, space.spaces, data)))
    values = checked("start", data, space.shape)

    def mass(u: Argument, v: Argument, cell: Cell) -> Local:
        rest = cell.stabilization(u, v, cell.area, projector="l2")
        return cell.integral(inner(u.value, v.value)) + rest

    load = assemble_vector(lambda v, cell: cell.integral(inner(cell.at(values), v.value)), space)
    return solve(assemble_matrix(mass, space), load, space).dofs


def free_dofs(space: AnySpace, boundary: Boundary) -> IntArray:
    """The numbers of the unknowns that no `Value` fixes, as an eigenvalue problem needs them."""
    constraints, _ = _boundary_terms(space, boundary)
    if constraints.rotation is not None:
        raise InputError("slip fixes a direction and not an unknown, so free_dofs cannot take it")
    return np.flatnonzero(~constraints.fixed)


def _boundary_terms(space: AnySpace, boundary: Boundary) -> tuple[Constraints, FloatArray]:
    spaces = as_mixed(space).spaces
    lists = [boundary] if isinstance(space, Space) else boundary or [()] * len(spaces)
    if not isinstance(lists, Sequence) or len(lists) != len(spaces):
        raise InputError(
            f"boundary must give a list of conditions for each of {len(spaces)} spaces"
        )
    pairs = [(s, resolve(s.mesh, own)) for s, own in zip(spaces, lists, strict=True)]  # type: ignore[arg-type]
    return join([constrain(*pair) for pair in pairs]), np.hstack([flux_load(*p) for p in pairs])


def _fields(space: AnySpace, dofs: FloatArray) -> Field | tuple[Field, ...]:
    if isinstance(space, Space):
        return Field(space, dofs)
    return tuple(map(Field, space.spaces, space.split(dofs)))
