"""Linear systems on a space, under its boundary conditions."""

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError, SolveError
from vemsolve.forms.assembly import AnySpace
from vemsolve.forms.frames import Constraints
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection, dissect
from vemsolve.solvers.linear import LinearSolver

# The multiplier of a mean takes up what a solve leaves over, so with one no solve is looser.
MEAN_TOLERANCE = 1e-10


class ConstrainedSolver:
    """Solves for the free unknowns. Factors are kept from one matrix to the next."""

    def __init__(self, space: AnySpace | Dissection, constraints: Constraints) -> None:
        self._constraints = constraints
        self._dissection = space if isinstance(space, Dissection) else dissect(space)
        self._linear: LinearSolver | None = None
        self._matrix: Matrix = None
        self._border = _Border(constraints) if constraints.means else None
        self._lifting = np.zeros(len(constraints.fixed))

    def set_matrix(self, matrix: Matrix) -> None:
        size = len(self._lifting)
        if np.shape(matrix) != (size, size):
            raise InputError(f"a matrix of shape {np.shape(matrix)} does not fit {size} unknowns")
        if np.iscomplexobj(matrix):
            raise InputError("the matrix must be real")
        self._matrix, self._lifting = matrix, matrix @ self._constraints.values
        turned = self._constraints.turned_matrix(matrix)
        if self._linear is None:
            fixed = self._border.fixed if self._border else self._constraints.fixed
            self._linear = LinearSolver(turned, self._dissection, fixed)
        else:
            self._linear.update(turned)
        if self._border:
            self._border.set_matrix(sparse.csr_array(turned), self._linear)

    def set_values(self, constraints: Constraints) -> None:
        """Take constraints that differ from the present ones in their values alone."""
        self._constraints = constraints
        if self._matrix is not None:
            self._lifting = self._matrix @ constraints.values

    @property
    def weights(self) -> FloatArray:
        """A weight for each unknown, which gives velocities and pressures the same unit."""
        assert self._linear is not None
        return self._linear.weights

    @property
    def multipliers(self) -> FloatArray:
        """For each zero mean, the uniform source that the last solve took off its equation."""
        return self._border.multipliers if self._border else np.zeros(0)

    def solve(self, rhs: FloatArray, lift: float = 1.0, tolerance: float = 1e-13) -> FloatArray:
        """The solution whose fixed unknowns are `lift` times their given values."""
        assert self._linear is not None
        constraints = self._constraints
        turned = constraints.turned(rhs - lift * self._lifting)
        if self._border:
            free = self._linear.solve(turned, min(tolerance, MEAN_TOLERANCE))
            free = self._border.completed(free, turned)
        else:
            free = self._linear.solve(turned, tolerance)
        return constraints.turned_back(free) + lift * constraints.values


class _Border:
    """Lagrange multipliers for the zero means, kept out of the sparse matrix.

    One unknown is pinned for each mean, which makes a matrix that floats regular. The pinned
    unknowns and the multipliers then follow from a small dense system.
    """

    def __init__(self, constraints: Constraints) -> None:
        free, means = ~constraints.fixed, constraints.means
        self._weights = np.array([constraints.turned(mean.weights) * free for mean in means])
        pins = [abs(constraints.turned(mean.constant) * free).argmax() for mean in means]
        self._pins: IntArray = np.array(pins)
        self.fixed = constraints.fixed.copy()
        self.fixed[self._pins] = True
        self.multipliers = np.zeros(len(means))

    def set_matrix(self, matrix: Matrix, linear: LinearSolver) -> None:
        count = len(self._pins)
        self._rows = np.vstack([matrix[self._pins].toarray(), self._weights])
        columns = np.vstack([matrix[:, self._pins].toarray().T, self._weights])
        self._responses = -np.array([linear.solve(column) for column in columns]).T
        self._responses[self._pins, np.arange(count)] = 1
        self._schur = self._rows @ self._responses
        self._schur[:count, count:] += self._weights[:, self._pins].T

    def completed(self, pinned: FloatArray, rhs: FloatArray) -> FloatArray:
        """The solution with zero means, from the one whose pinned unknowns are zero."""
        count = len(self._pins)
        defect = np.append(rhs[self._pins], np.zeros(count)) - self._rows @ pinned
        try:
            amounts = np.linalg.solve(self._schur, defect)
        except np.linalg.LinAlgError:
            raise SolveError("the system is singular even with its means set to zero") from None
        self.multipliers = amounts[count:]
        return pinned + self._responses @ amounts
