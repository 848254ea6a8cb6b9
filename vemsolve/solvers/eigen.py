"""Eigenvalues, without those that the stabilisation brings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vemcommon.warning import warn
from vemsolve.data import FloatArray
from vemsolve.errors import InputError, SolveError
from vemsolve.forms.assembly import AnySpace, Form, assemble_consistent, assemble_matrix
from vemsolve.forms.boundary import Boundary, boundary_terms
from vemsolve.forms.frames import Constraints
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.api import fields_of
from vemsolve.solvers.system import ConstrainedSolver

# A mode with more than this share of its energy in the stabilisation is the stabilisation's own.
SPURIOUS = 0.25
# From this share on, the eigenvalue owes so much to the stabilisation that it earns a warning.
UNRESOLVED = 0.05
# So many more are computed, lest a multiple eigenvalue at the end lose one of its modes.
SPARE = 3
# The most modes that are computed for each that is wanted.
SEARCH = 8
# The shift stays this share of a typical eigenvalue short of `near`, which may be one itself.
OFFSET = 1e-3


@dataclass(frozen=True, eq=False)
class Modes:
    """The result of `eigenvalues`.

    Attributes:
        values: The eigenvalues, in rising order.
        fields: For each a field of mass 1, or in a mixed space a tuple of fields.
        stabilization: For each the share of its energy that lies in the stabilisation. It tends
            to zero as the mesh resolves the mode.
    """

    values: FloatArray
    fields: tuple[Any, ...]
    stabilization: FloatArray


def eigenvalues(
    stiffness: Form,
    mass: Form,
    space: AnySpace,
    boundary: Boundary = (),
    *,
    count: int = 6,
    near: float = 0.0,
) -> Modes:
    """The eigenvalues λ and modes u with stiffness(u, v) = λ mass(u, v) for all v.

    A stabilisation has modes of its own, which belong to no true eigenvalue. Two things keep
    them out. The mass is taken without its stabilisation, which sends them to the far end of the
    spectrum; and a mode that has over a quarter of its energy in the stabilisation is dropped.

    Args:
        stiffness: A symmetric form of u, v and a batch of cells, with its stabilisation.
        mass: A symmetric form that is not negative. It may leave out parts of a mixed space.
        space: The space of u and v.
        boundary: Conditions whose data are zero; for a mixed space one list for each part.
        count: How many are wanted.
        near: Those nearest to this number are found.

    Returns:
        The eigenvalues with their modes.

    Raises:
        InputError: If a form is not symmetric, a condition has data, or the space is too small.
        SolveError: If the iteration fails, or the mesh holds too few true modes.
    """
    given = boundary_terms(space, boundary)
    if given.constraints.values.any() or given.load.any():
        raise InputError("the conditions of an eigenvalue problem must have zero as their data")
    most = int((~given.constraints.fixed).sum()) // 2
    if not isinstance(count, int | np.integer) or not 1 <= count <= most:
        raise InputError(f"count must be a whole number from 1 to {most} here, not {count!r}")
    matrix, masses = assemble_matrix(stiffness, space), assemble_consistent(mass, space)
    stabilization = matrix - assemble_consistent(stiffness, space)
    matrix = matrix + given.matrix()
    for name, own in ("stiffness", matrix), ("mass", masses):
        if not own.count_nonzero() or abs(own - own.T).max() > 1e-9 * abs(own).max():
            raise InputError(f"the {name} of an eigenvalue problem must be symmetric and not zero")
    pencil = _Pencil(matrix, masses, space, given.constraints, near)
    asked = min(count + SPARE, most)
    while True:
        values, vectors = pencil.nearest(asked)
        energies = np.maximum(abs(values), 1e-4 * pencil.offset)  # a rigid motion has none
        shares = abs(np.einsum("ij,ij->j", vectors, stabilization @ vectors)) / energies
        genuine = np.flatnonzero(shares <= SPURIOUS)[:count]
        if len(genuine) == count:
            break
        if asked >= min(most, SEARCH * count):
            raise SolveError(
                f"only {len(genuine)} of the {asked} nearest modes are not the stabilisation's "
                "own: refine the mesh, raise the order, or ask for fewer"
            )
        asked = min(2 * asked, most)
    kept = genuine[np.argsort(values[genuine])]
    if dropped := int((shares[: genuine[-1]] > SPURIOUS).sum()):
        warn(
            f"{dropped} nearer modes were dropped as the stabilisation's own. A true one that the "
            "mesh does not resolve may be among them: refine it, or strengthen the stabilisation"
        )
    if shares[kept].max() > UNRESOLVED:
        worst = kept[shares[kept].argmax()]
        warn(
            f"the eigenvalue {values[worst]:.6g} owes {shares[worst]:.0%} of its size to the "
            "stabilisation, so the mesh does not resolve its mode: refine it or raise the order"
        )
    fields = tuple(fields_of(space, vector) for vector in vectors.T[kept])
    return Modes(values[kept], fields, shares[kept])


class _Pencil:
    """Lanczos iteration on (stiffness − shift · mass)⁻¹ mass, with one factorisation."""

    def __init__(
        self, matrix: Matrix, mass: Matrix, space: AnySpace, constraints: Constraints, near: float
    ) -> None:
        self._matrix, self._mass, self._near = matrix, mass, near
        self._solver = ConstrainedSolver(space, constraints)
        self._start = np.random.default_rng(0).standard_normal(space.size)
        # The lowest eigenvalues are below the unknowns' own by about their number, or for a
        # fourth-order form by its square.
        weighty = mass.diagonal() > 0
        highest = abs(matrix.diagonal()[weighty] / mass.diagonal()[weighty])
        lowest = np.median(highest[highest > 0]) if highest.any() else 1.0
        self.offset = OFFSET * max(abs(near), lowest / space.size)
        self._shift = near - self.offset
        self._solver.set_matrix(matrix - self._shift * mass)

    def nearest(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Eigenvalues by their distance, and their vectors as columns."""
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh  # slow to import

        inverse = LinearOperator(self._matrix.shape, self._solver.solve, dtype=float)
        try:
            values, vectors = eigsh(
                self._matrix,
                count,
                self._mass,
                self._shift,
                v0=self._start,
                OPinv=inverse,
                tol=1e-10,
            )
        except ArpackError:
            raise SolveError(
                f"the search for {count} eigenvalues failed: refine the mesh, or ask for fewer"
            ) from None
        # One more step clears what a singular mass cannot see, such as an error in a pressure.
        vectors = np.array([self._solver.solve(self._mass @ own) for own in vectors.T]).T
        vectors /= np.sqrt(np.einsum("ij,ij->j", vectors, self._mass @ vectors))
        vectors *= np.sign(vectors[abs(self._mass @ vectors).argmax(axis=0), np.arange(count)])
        order = np.argsort(abs(values - self._near))
        return values[order], vectors[:, order]
