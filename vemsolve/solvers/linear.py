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

from vemcommon.warning import warn
from vemsolve.data import BoolArray, FloatArray
from vemsolve.errors import SolveError
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection, MisfitError
from vemsolve.solvers.frontal import FrontalFactors
from vemsolve.solvers.krylov import dot, first_step, gmres, norm
from vemsolve.solvers.multifrontal import CompiledFactors, Precision, compiled
from vemsolve.solvers.scaled import ScaledMatrix

logger = logging.getLogger(__name__)

# Below this many unknowns SuperLU is fast enough.
SMALL = 2000
GMRES_STEPS = 10
# Round-off leaves a residual in proportion to the solution. That is accepted, but only up to a
# share of the right-hand side: a singular system answers with a huge solution.
ROUND_OFF, LARGEST_RESIDUAL = 2e-15, 1e-5
# The estimate of the error is about five times too high.
LAST_BIT, LARGEST_ERROR = 2.0**-53, 2e-3
# A solve to this tolerance is a step of some outer iteration, which has its own checks.
ROUGH = 1e-6
# Single-precision factors are quicker to make, but slower to use: at this solve with one matrix
# they make way for double ones.
REPEATS = 4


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
        self._is_judged = False
        self.factorizations = 0
        self.update(matrix)

    def update(self, matrix: Matrix) -> None:
        """Take a new matrix. The old factors stay until they prove too poor."""
        self._matrix = ScaledMatrix(matrix, self._free)
        self.weights = self._matrix.weights
        self._factors_are_current = False
        self._exact_solves = 0

    def solve(self, rhs: FloatArray, tolerance: float = 1e-13) -> FloatArray:
        """The solution to this relative residual, or to round-off; else a SolveError.

        It warns if round-off may have spoilt the solution all the same, unless the tolerance
        is rough anyway.
        """
        if not np.isfinite(rhs).all():
            raise SolveError("the right-hand side of a linear system is not finite")
        scaled = self._matrix.scale * rhs
        largest = abs(scaled).max(initial=0)
        if largest == 0:
            return np.zeros(len(rhs))
        is_exact = tolerance < ROUGH
        self._exact_solves += is_exact
        if self._exact_solves == REPEATS and self._is_single:
            self._factors, self._method = None, self._method + 1
        scaled /= largest
        solution = self._solve_scaled(scaled, tolerance)
        if is_exact and not self._is_judged:
            self._judge(solution)
        return self._matrix.scale * solution * largest

    def _solve_scaled(self, rhs: FloatArray, tolerance: float) -> FloatArray:
        reached = 1.0
        while self._factors is not None or self._method < len(self._methods()):
            try:
                if self._factors is None:
                    self._factors_are_current, self._is_judged = True, False
                    self.factorizations += 1
                    self._factors = self._methods()[self._method]()
                with np.errstate(all="ignore"):
                    solution, reached = self._iterate(self._factors, rhs, tolerance)
                if solution is not None:
                    return solution
            except LinAlgError as error:
                logger.debug("factorisation failed: %s", error)
            self._factors = None
            self._method += self._factors_are_current
        self._method = 0
        raise SolveError(
            f"a linear system of {len(rhs)} unknowns is singular or too ill conditioned: "
            f"its relative residual stays at {reached:.1e}"
        )

    def _iterate(
        self, factors: _Factors, rhs: FloatArray, tolerance: float
    ) -> tuple[FloatArray | None, float]:
        size = remaining = norm(rhs)
        solution, residual = first_step(self._matrix, factors.solve, rhs)
        # Constraints, such as a zero divergence, are to hold to round-off.
        wanted = 0 if tolerance < ROUGH and self._matrix.shift.any() else tolerance * size
        aim = np.inf
        while True:
            previous, remaining = remaining, norm(residual)
            floor = min(ROUND_OFF * norm(solution), LARGEST_RESIDUAL * size)
            goal = max(wanted, floor)
            if remaining <= goal:
                return solution, remaining / size
            gains = remaining < max(1e-2 * previous, 10 * aim) and remaining < previous / 2
            if not (gains or (aim == np.inf and np.isfinite(remaining))):
                enough = max(tolerance * size, min(100 * floor, LARGEST_RESIDUAL * size))
                return solution if remaining <= enough else None, remaining / size
            # Each cycle asks for no more than its own round-off lets it deliver.
            aim = max(goal / 2, 1e-8 * remaining)
            solution += gmres(self._matrix, factors.solve, residual, aim, GMRES_STEPS)
            residual = rhs - self._matrix(solution)

    def _judge(self, solution: FloatArray) -> None:
        """Warn if a change of the diagonal in its last bit would move a solution like this one.

        Round-off in the assembly makes such changes, and no residual shows them. A part that
        floats may wrongly have come out as zero, so a constant is added to the solution.
        """
        probe = self._free * self.weights / self.weights[self._free].max()
        probe *= np.copysign(norm(solution) / norm(probe), dot(solution, probe))
        probe += solution
        probe /= norm(probe)
        sizes = []

        def precondition(unit_vector: FloatArray) -> FloatArray:
            assert self._factors is not None
            sizes.append(norm(answer := self._factors.solve(unit_vector)))
            return answer

        with np.errstate(all="ignore"):
            while True:
                response = gmres(self._matrix, precondition, probe, 0.2, GMRES_STEPS)
                if not self._is_single or norm(probe - self._matrix(response)) < 0.3:
                    break
                # Single precision blurs the very parts that are sought.
                kept = self._factors, self._method
                self._factors, self._method = None, self._method + 1
                try:
                    self._solve_scaled(self._matrix(solution), ROUGH)
                except SolveError:
                    self._factors, self._method = kept
                    sizes.append(np.inf)
                    break
        self._is_judged, error = True, LAST_BIT * max(norm(response), *sizes)
        logger.debug("round-off may change the solution by %.0e", error)
        if error > LARGEST_ERROR:
            amount = "all its digits" if error > 0.3 else f"up to {error:.1%}"
            warn(
                f"round-off may cost the solution {amount}: a part of it is "
                "held too weakly, as under an extreme contrast of coefficients or cell sizes, or "
                "without any boundary condition. Cap the contrast (a factor of 1e8 is as good as "
                "infinite), or give that part a value of its own"
            )

    @property
    def _is_single(self) -> bool:
        return getattr(self._factors, "dtype", None) is np.float32

    def _methods(self) -> list[Callable[[], _Factors]]:
        """From the fastest to the most robust."""
        if self._free.sum() <= SMALL:
            return [self._pivoted]
        if self._dissection is None:
            return [self._unpivoted, self._pivoted]
        precisions = (np.float64,) if self._matrix.shift.any() else (np.float32, np.float64)
        if not self._matrix.rows or compiled(precisions[0]) is None:
            frontal = [partial(self._frontal, FrontalFactors, dtype) for dtype in precisions]
        else:
            frontal = [partial(self._frontal, CompiledFactors, dtype) for dtype in precisions]
            frontal.append(partial(self._frontal, FrontalFactors, np.float64))
        return [*frontal, self._pivoted]

    def _frontal(self, kind: type[CompiledFactors | FrontalFactors], dtype: Precision) -> _Factors:
        assert self._dissection is not None
        logger.info("factorising a system of %d unknowns", self._free.sum())
        try:
            return kind(self._matrix, self._dissection, dtype)
        except MisfitError:
            self._dissection = self._dissection.fitted(self._matrix.matrix)
        return kind(self._matrix, self._dissection, dtype)

    def _unpivoted(self) -> _Factors:
        return _superlu(
            self._matrix.explicit() + sparse.diags_array(self._matrix.shift),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )

    def _pivoted(self) -> _Factors:
        return _superlu(self._matrix.explicit())


def _superlu(matrix: Matrix, **options: object) -> _Factors:
    from scipy.sparse.linalg import splu  # slow to import, and large systems never need it

    try:
        return splu(matrix.tocsc(), **options)
    except RuntimeError as error:
        raise LinAlgError(str(error)) from None
