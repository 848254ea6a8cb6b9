"""Solving one's own forms."""

from collections.abc import Sequence
from functools import partial
from typing import overload

import numpy as np

from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.forms.assembly import AnySpace, Form, Matrix, assemble_jacobian, assemble_residual
from vemsolve.forms.conditions import Condition, resolve
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.natural import flux_load
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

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
    return _fields(space, solver.solve(rhs + fluxes))


def solve_nonlinear(
    form: Form,
    space: AnySpace,
    boundary: Boundary = (),
    *,
    tolerance: float = 1e-9,
    max_iterations: int = 100,
) -> Field | tuple[Field, ...]:
    """The u with form(u, v, cell) = 0 for all v, by Newton's method from u = 0."""
    constraints, fluxes = _boundary_terms(space, boundary)
    newton = Newton(
        space, constraints, name="the form", tolerance=tolerance, max_iterations=max_iterations
    )
    terms = [(form, None)]
    loads = fluxes - assemble_residual(terms, space, newton.state)
    newton.solve(
        lambda load_factor: Equations(
            lambda state: (
                assemble_residual(terms, space, state) - fluxes + (1 - load_factor) * loads
            ),
            partial(assemble_jacobian, terms, space),
        )
    )
    return _fields(space, newton.state)


def free_dofs(space: AnySpace, boundary: Boundary) -> IntArray:
    """The numbers of the unknowns that no `Value` fixes, as an eigenvalue problem needs them."""
    constraints, _ = _boundary_terms(space, boundary)
    if constraints.rotation is not None:
        raise InputError("slip fixes a direction and not an unknown, so free_dofs cannot take it")
    return np.flatnonzero(~constraints.fixed)


def _boundary_terms(space: AnySpace, boundary: Boundary) -> tuple[Constraints, FloatArray]:
    spaces = as_mixed(space).spaces
    lists = [boundary] if isinstance(space, Space) else list(boundary) or [()] * len(spaces)
    if len(lists) != len(spaces) or not all(isinstance(entry, Sequence) for entry in lists):
        raise InputError(
            f"boundary must give a list of conditions for each of {len(spaces)} spaces"
        )
    pairs = [(s, resolve(s.mesh, own)) for s, own in zip(spaces, lists, strict=True)]  # type: ignore[arg-type]
    return join([constrain(*pair) for pair in pairs]), np.hstack([flux_load(*p) for p in pairs])


def _fields(space: AnySpace, dofs: FloatArray) -> Field | tuple[Field, ...]:
    if isinstance(space, Space):
        return Field(space, dofs)
    return tuple(map(Field, space.spaces, space.split(dofs)))
