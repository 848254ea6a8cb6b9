"""The one way in which linear systems are solved.

Factors only ever precondition GMRES, and the true residual decides. So they may be old, or in
single precision, or of a slightly shifted matrix; when they fall short, better ones are made.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from numpy.linalg import LinAlgError
from scipy import sparse

from vemsolve.data import BoolArray, FloatArray
from vemsolve.errors import SolveError
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection
from vemsolve.solvers.frontal import FrontalFactors
from vemsolve.solvers.krylov import gmres

logger = logging.getLogger(__name__)

# Below this many unknowns SuperLU is as fast as the frontal solver.
SMALL = 2000
GMRES_STEPS = 10
# Round-off leaves a residual in proportion to the solution. That is accepted, but only up to a
# share of the right-hand side: a singular system answers with a huge solution.
ROUND_OFF, LARGEST_RESIDUAL = 2e-15, 1e-5
# A zero pressure block gets this on its diagonal, so that every front can be eliminated.
SADDLE_SHIFT = 1e-7


class _Factors(Protocol):
    def solve(self, rhs: FloatArray) -> FloatArray: ...


class LinearSolver:
    """Solves with one matrix, or with a sequence of similar ones that `update` brings.

    `fixed` unknowns stay zero and their rows are ignored, which spares a copy of the matrix.
    """

    def __init__(
        self, matrix: Matrix, dissection: Dissection | None = None, fixed: BoolArray | None = None
    ) -> None:
        self._dissection = dissection
        self._free = np.ones(matrix.shape[0], dtype=bool) if fixed is None else ~fixed
        self._factors: _Factors | None = None
        self._method = 0
        self.factorizations = 0
        self.update(matrix)

    def update(self, matrix: Matrix) -> None:
        """Take a new matrix. The old factors stay until they prove too poor."""
        self._matrix = sparse.csr_array(matrix, dtype=float)
        if not np.isfinite(self._matrix.data).all():
            raise SolveError("the matrix of a linear system is not finite")
        diagonal = self._matrix.diagonal()
        self._shift = SADDLE_SHIFT * ((diagonal == 0) & self._free)
        # Residuals are measured with unit diagonal, which takes the units out of them.
        self.weights = _unit_weights(self._matrix, diagonal)
        self._scale = self._free / self.weights
        self._factors_are_current = False

    def solve(self, rhs: FloatArray, tolerance: float = 1e-13) -> FloatArray:
        """The solution to this relative residual, or to round-off; else a SolveError."""
        if not np.isfinite(rhs).all():
            raise SolveError("the right-hand side of a linear system is not finite")
        scaled = self._scale * rhs
        largest = abs(scaled).max(initial=0)
        if largest == 0:
            return np.zeros(len(rhs))
        methods, reached = self._methods(), 1.0
        while self._method < len(methods):
            try:
                if self._factors is None:
                    self._factors_are_current = True
                    self.factorizations += 1
                    self._factors = methods[self._method]()
                solution, reached = self._iterate(scaled / largest, tolerance)
                if solution is not None:
                    return self._scale * solution * largest
            except LinAlgError as error:
                logger.debug("factorisation failed: %s", error)
            self._factors = None
            self._method += self._factors_are_current
        self._method = 0
        raise SolveError(
            f"a linear system of {len(rhs)} unknowns is singular or too ill conditioned: "
            f"its relative residual stays at {reached:.1e}"
        )

    def _iterate(self, rhs: FloatArray, tolerance: float) -> tuple[FloatArray | None, float]:
        assert self._factors is not None

        def operator(vector: FloatArray) -> FloatArray:
            return self._scale * (self._matrix @ (self._scale * vector))

        size = remaining = float(np.linalg.norm(rhs))
        solution, residual, goal = np.zeros(len(rhs)), rhs, tolerance * size
        with np.errstate(all="ignore"):
            while True:
                # Each cycle asks for no more than its own round-off lets it deliver.
                aim = max(goal / 2, 1e-7 * remaining)
                solution += gmres(operator, self._factors.solve, residual, aim, GMRES_STEPS)
                residual = rhs - operator(solution)
                previous, remaining = remaining, float(np.linalg.norm(residual))
                floor = min(ROUND_OFF * float(np.linalg.norm(solution)), LARGEST_RESIDUAL * size)
                goal = max(tolerance * size, floor)
                if remaining <= goal:
                    return solution, remaining / size
                if not remaining < max(1e-2 * previous, 10 * aim) or not remaining < previous / 2:
                    stalled_at_round_off = remaining <= min(100 * floor, LARGEST_RESIDUAL * size)
                    return solution if stalled_at_round_off else None, remaining / size

    def _methods(self) -> list[Callable[[], _Factors]]:
        """From the fastest to the most robust."""
        if self._free.sum() <= SMALL:
            return [self._pivoted]
        if self._dissection is None:
            return [self._unpivoted, self._pivoted]
        precisions = (np.float64,) if self._shift.any() else (np.float32, np.float64)
        return [*(partial(self._frontal, dtype) for dtype in precisions), self._pivoted]

    def _frontal(self, dtype: type[np.float32 | np.float64]) -> _Factors:
        assert self._dissection is not None
        logger.info("factorising a system of %d unknowns", self._free.sum())
        return FrontalFactors(self._matrix, self._scale, self._shift, self._dissection, dtype)

    def _unpivoted(self) -> _Factors:
        return _superlu(
            self._scaled() + sparse.diags_array(self._shift),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )

    def _pivoted(self) -> _Factors:
        return _superlu(self._scaled())

    def _scaled(self) -> Matrix:
        scale = sparse.diags_array(self._scale)
        return scale @ self._matrix @ scale + sparse.diags_array(1.0 - self._free)


def _superlu(matrix: Matrix, **options: object) -> _Factors:
    from scipy.sparse.linalg import splu  # slow to import, and large systems never need it

    try:
        return splu(matrix.tocsc(), **options)
    except RuntimeError as error:
        raise LinAlgError(str(error)) from None


def _unit_weights(matrix: Matrix, diagonal: FloatArray) -> FloatArray:
    """The roots of the diagonal; a zero entry is stood in for by its Schur complement's."""
    diagonal = abs(diagonal)
    empty = np.flatnonzero(diagonal == 0)
    if len(empty):
        inverse = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
        diagonal[empty] = matrix[empty].power(2) @ inverse
    return np.sqrt(np.where(diagonal > 0, diagonal, 1))
