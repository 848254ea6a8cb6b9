"""The linear solves of the ions' equations, in well-scaled variables."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection
from vemsolve.solvers.system import ConstrainedSolver


class ScreenedSolver(ConstrainedSolver):
    """Solves for the changes of the electrochemical potentials in place of the species' own.

    On a cell of a million Debye lengths Poisson's equation is all charge, and has next to no
    diagonal. Once the ions follow the potential as Boltzmann's law says, it has.

    All rows are also scaled to the diagonal that a uniform conductor would have, lest a species
    go astray unseen where it is scarce.

    Args:
        count: The unknowns of the potential, which come first, and of each species after it.
        relaxation: The conductivity over the permittivity, which makes the rows powers, as those
            of a flow are.
        scales: For each species, the volts that a unit of its unknown is worth.
    """

    def __init__(
        self,
        dissection: Dissection,
        constraints: Constraints,
        count: int,
        relaxation: float,
        scales: Sequence[float],
    ) -> None:
        super().__init__(dissection, constraints)
        self._count, self._relaxation, self._scales = count, relaxation, scales

    def set_matrix(self, matrix: Matrix) -> None:
        count, size, held = self._count, matrix.shape[0], self._constraints
        diagonal, starts = matrix.diagonal(), range(count, count * (len(self._scales) + 1), count)

        def tied(values: FloatArray, start: int = 0) -> FloatArray:
            """Zero where a value is given, and the same on periodic sides."""
            placed = np.pad(values[:count], (start, size - start - count))
            return held.free_part(placed)[start : start + count]

        def ratio(above: FloatArray, below: FloatArray) -> FloatArray:
            return np.divide(above, below, out=np.zeros(count), where=below > 0)

        conductor, screened = self._relaxation * diagonal[:count], tied(diagonal)
        is_free, shears, rows = screened > 0, [], []
        for start, scale in zip(starts, self._scales, strict=True):
            stiffness = tied(diagonal[start:], start)
            shears.append(-ratio(tied(matrix.diagonal(-start), start) * is_free, stiffness))
            screened += abs(shears[-1] * tied(matrix.diagonal(start)))
            rows.append(ratio(scale**2 * tied(conductor, start), abs(stiffness)))
        self._rows = np.concatenate([ratio(tied(conductor), screened), *rows])
        self._rows = np.pad(self._rows, (0, size - len(self._rows)), constant_values=1)
        places = np.arange(count, starts[-1] + count), np.tile(np.arange(count), len(starts))
        shear = sparse.coo_array((np.concatenate(shears), places), shape=matrix.shape)
        self._columns = (sparse.eye_array(size) + shear).tocsr()
        changed = sparse.csr_array(matrix @ self._columns)
        changed.data *= np.repeat(self._rows, np.diff(changed.indptr))
        # A given value's row is not solved, but its diagonal still weighs that value.
        given = np.concatenate([conductor * scale**2 for scale in (1, *self._scales)])
        given = np.pad(given, (0, size - len(given))) * (self._rows == 0)
        changed = changed + sparse.diags_array(given)
        changed.sort_indices()
        super().set_matrix(changed)

    def solve(self, rhs: FloatArray, lift: float = 1.0, tolerance: float = 1e-13) -> FloatArray:
        return self._columns @ super().solve(self._rows * rhs, lift, tolerance)
