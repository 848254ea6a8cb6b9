"""Solving one's own forms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np

from vemcommon.warning import warn
from vemsolve.data import Data, FloatArray, IntArray, is_zero
from vemsolve.errors import InputError
from vemsolve.forms.assembly import (
    AnySpace,
    Form,
    assemble_jacobian,
    assemble_residual,
    require_arguments,
)
from vemsolve.forms.boundary import Boundary, BoundaryTerms, boundary_terms
from vemsolve.forms.frames import Constraints
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import Field
from vemsolve.spaces.interpolation import constants, interpolate
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

# Sources and fluxes that miss each other by more than this share of their size earn a warning.
IMBALANCE = 1e-2


class Solver:
    """Solves with one matrix again and again, as time steps do. It keeps its factors.

    Args:
        matrix: As from `assemble_matrix`.
        space: The space that it was assembled in.
        boundary: A list of conditions, or for a mixed space one list for each part.

    Raises:
        InputError: If the matrix does not fit the space, or a condition is malformed.
    """

    def __init__(self, matrix: Matrix, space: AnySpace, boundary: Boundary = ()) -> None:
        self._given, self._space = matrix, space
        self._prepare(boundary_terms(space, boundary))

    def solve(self, rhs: FloatArray, boundary: Boundary | None = None) -> Any:
        """The solution of matrix · u = rhs.

        Args:
            rhs: As from `assemble_vector`.
            boundary: Conditions that replace the earlier ones from now on. The factors are kept
                if only values, fluxes and ambient values differ.

        Returns:
            A field, or for a mixed space a tuple of fields.

        Raises:
            InputError: If `rhs` does not fit the space.
            SolveError: If the system is singular.
        """
        if np.iscomplexobj(rhs) or np.shape(rhs) != (self._space.size,):
            raise InputError(f"the right-hand side must be {self._space.size} real numbers")
        if boundary is not None:
            self._change(boundary_terms(self._space, boundary))
        load = rhs + self._boundary.load
        solution = self._solver.solve(load)
        if self._floats:
            warn(
                "the problem is singular: its solution is fixed only up to a constant, "
                "which ZeroMean() among the conditions would settle"
            )
        self._check_balance(load)
        return fields_of(self._space, solution)

    def _prepare(self, boundary: BoundaryTerms) -> None:
        self._boundary, self._exchange = boundary, boundary.matrix()
        self._solver = ConstrainedSolver(self._space, boundary.constraints)
        fits = np.shape(self._given) == self._exchange.shape
        self._matrix = self._given + self._exchange if boundary.terms and fits else self._given
        self._solver.set_matrix(self._matrix)
        self._floats = any(
            _floats(self._matrix, boundary.constraints, constant)
            for constant in _constants(self._space)
        )

    def _change(self, boundary: BoundaryTerms) -> None:
        same = boundary.constraints.same_but_for_values(self._boundary.constraints)
        if same and not (boundary.matrix() != self._exchange).nnz:
            self._boundary = boundary
            self._solver.set_values(boundary.constraints)
        else:
            self._prepare(boundary)

    def _check_balance(self, load: FloatArray) -> None:
        constraints = self._boundary.constraints
        for mean, multiplier in zip(constraints.means, self._solver.multipliers, strict=True):
            rows = np.flatnonzero(mean.constant)
            gross = abs(load[rows]) + abs(self._matrix[rows]) @ abs(constraints.values)
            size, net = abs(mean.constant[rows]) @ gross, multiplier * mean.weights @ mean.constant
            if size and abs(net) > IMBALANCE * size:
                warn(
                    f"ZeroMean() holds only because a net source of {net:.3g} was taken off "
                    "evenly: balance the sources and fluxes, or drop it if the level is fixed"
                )


@overload
def solve(matrix: Matrix, rhs: FloatArray, space: Space, boundary: Boundary = ()) -> Field: ...
@overload
def solve(
    matrix: Matrix, rhs: FloatArray, space: MixedSpace, boundary: Boundary = ()
) -> tuple[Field, ...]: ...
def solve(
    matrix: Matrix, rhs: FloatArray, space: AnySpace, boundary: Boundary = ()
) -> Field | tuple[Field, ...]:
    """The solution of matrix · u = rhs under boundary conditions.

    Args:
        matrix: As from `assemble_matrix`.
        rhs: As from `assemble_vector`.
        space: The space that both were assembled in.
        boundary: A list of conditions, or for a mixed space one list for each part.

    Returns:
        A field, or for a mixed space a tuple of fields.

    Raises:
        InputError: If the sizes do not fit, or a condition is malformed.
        SolveError: If the system is singular.
    """
    return Solver(matrix, space, boundary).solve(rhs)


def _constants(space: AnySpace) -> Iterator[FloatArray]:
    """For each component of each part, the unknowns of the constant 1."""
    mixed = as_mixed(space)
    for part, start in zip(mixed.spaces, mixed.offsets, strict=False):
        for constant in constants(part):
            yield np.pad(constant, (start, mixed.size - start - part.size))


def _floats(matrix: Matrix, constraints: Constraints, constant: FloatArray) -> bool:
    """Whether a solution stays one when this constant is added to it."""
    if abs(constraints.free_part(constant) - constant).max() > 1e-12:
        return False
    if any(mean.constant @ constant for mean in constraints.means):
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
    """The u with form(u, v, cell) = 0 for all v, by Newton's method.

    Args:
        form: A function of u, v and a batch of cells. Its Jacobian is derived.
        space: The space of u and v.
        boundary: A list of conditions, or for a mixed space one list for each part.
        start: The first guess, as data or a field; in a mixed space one for each part.
        tolerance: The relative change at which the iteration ends.
        max_iterations: The most steps that it may take.

    Returns:
        A field, or for a mixed space a tuple of fields.

    Raises:
        InputError: If the form is malformed, or not finite at the first guess.
        SolveError: If the iteration does not converge.
    """
    require_arguments(form, "u", "v", "cell")
    given = boundary_terms(space, boundary)
    constraints, fluxes = given.constraints, given.load
    first, terms = _first_guess(space, start), [(form, None), *given.terms]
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
    return fields_of(space, first + newton.state)


def _first_guess(space: AnySpace, data: Data) -> FloatArray:
    if is_zero(data):
        return np.zeros(space.size)
    if isinstance(space, MixedSpace):
        if not isinstance(data, Sequence) or len(data) != len(space.spaces):
            raise InputError(f"start must have an entry for each of {len(space.spaces)} spaces")
        return np.concatenate(list(map(_first_guess, space.spaces, data)))
    return interpolate(space, data, "start")


def free_dofs(space: AnySpace, boundary: Boundary) -> IntArray:
    """The unknowns that the conditions leave free, to restrict a matrix with.

    Args:
        space: Any space.
        boundary: A list of conditions, or for a mixed space one list for each part.

    Returns:
        Their numbers, in order.

    Raises:
        InputError: If a condition ties unknowns together and does not just fix them.
    """
    constraints = boundary_terms(space, boundary).constraints
    if constraints.frame is not None or constraints.means:
        raise InputError(
            "slip on slanted walls, periodic sides and zero means tie unknowns together, "
            "so free_dofs cannot take them; `eigenvalues` can"
        )
    return np.flatnonzero(~constraints.fixed)


def fields_of(space: AnySpace, dofs: FloatArray) -> Field | tuple[Field, ...]:
    if isinstance(space, Space):
        return Field(space, dofs)
    return tuple(map(Field, space.spaces, space.split(dofs)))
