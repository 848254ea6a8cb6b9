"""Linear systems on a space, under its boundary conditions."""

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.assembly import AnySpace
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection, dissect
from vemsolve.solvers.linear import LinearSolver


class ConstrainedSolver:
    """Solves for the free unknowns. Factors are kept from one matrix to the next."""

    def __init__(self, space: AnySpace | Dissection, constraints: Constraints) -> None:
        self._constraints = constraints
        self._dissection = space if isinstance(space, Dissection) else dissect(space)
        self._linear: LinearSolver | None = None
        self._lifting = np.zeros(len(constraints.fixed))

    def set_matrix(self, matrix: Matrix) -> None:
        size = len(self._lifting)
        if matrix.shape != (size, size):
            raise InputError(f"a matrix of shape {matrix.shape} does not fit {size} unknowns")
        if np.iscomplexobj(matrix):
            raise InputError("the matrix must be real")
        self._lifting = matrix @ self._constraints.values
        turned = self._constraints.turned_matrix(matrix)
        if self._linear is None:
            self._linear = LinearSolver(turned, self._dissection, self._constraints.fixed)
        else:
            self._linear.update(turned)

    @property
    def weights(self) -> FloatArray:
        """A weight for each unknown, which gives velocities and pressures the same unit."""
        assert self._linear is not None
        return self._linear.weights

    def solve(self, rhs: FloatArray, lift: float = 1.0, tolerance: float = 1e-13) -> FloatArray:
        """The solution whose fixed unknowns are `lift` times their given values."""
        assert self._linear is not None
        constraints = self._constraints
        free = self._linear.solve(constraints.turned(rhs - lift * self._lifting), tolerance)
        return constraints.turned_back(free) + lift * constraints.values
