"""Damped Newton, with old Jacobians kept while they serve and continuation when damping fails.

Progress is judged by the size of corrections and not of residuals (Deuflhard's natural
monotonicity test), so it does not depend on the units or the scaling of the equations.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import SolveError
from vemsolve.forms.assembly import AnySpace, Matrix
from vemsolve.forms.constraints import Constraints
from vemsolve.solvers.system import ConstrainedSolver

logger = logging.getLogger(__name__)

LINEAR_TOLERANCE = 1e-3
# A Jacobian is kept while each correction is at most this share of the one before.
KEEP_JACOBIAN = 0.25
SMALLEST_STEP = 1e-8
SMALLEST_LOAD_STEP = 1 / 256
# Damping that makes no headway for so many steps gives way to continuation.
PATIENCE = 8


@dataclass(frozen=True)
class Equations:
    residual: Callable[[FloatArray], FloatArray]
    jacobian: Callable[[FloatArray], Matrix]


class Newton:
    """Solves equations, or a sequence of similar ones, starting from zero and then from the last
    solution. Each group of unknowns is measured against its own size."""

    def __init__(
        self,
        space: AnySpace,
        constraints: Constraints,
        *,
        name: str,
        tolerance: float,
        max_iterations: int,
        groups: Sequence[slice] = (slice(None),),
    ) -> None:
        self._solver = ConstrainedSolver(space, constraints)
        self._name, self._groups = name, groups
        self._tolerance, self._max_iterations = tolerance, max_iterations
        self._weights: FloatArray | None = None
        self._lifted = 0.0  # the share of the boundary values that `state` has taken on
        self.state: FloatArray = np.zeros(space.size)
        self.iterations = 0

    def solve(self, equations: Equations) -> float:
        """Move `state` to the solution, and return the relative size of that move."""
        start, lifted = self.state, self._lifted
        self.iterations = 0
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if not self._iterate(equations, 1.0, 0.0, self._tolerance):
                self._continue(equations)
            return self._size(self.state - start, self.state) if lifted else 1.0

    def _continue(self, equations: Equations) -> None:
        """Raise loads and boundary values together from zero, in steps that Newton can take."""
        self.state, self._lifted, self._weights = np.zeros_like(self.state), 0.0, None
        loads, reached, step = equations.residual(self.state), 0.0, 0.25
        while reached < 1:
            share, safe = min(1.0, reached + step), self.state
            logger.info("%s: continuation to %.3g of the data", self._name, share)
            tolerance = self._tolerance if share == 1 else 1e-2
            if self._iterate(equations, share, (1 - share) * loads, tolerance):
                reached, step = share, 2 * step
                continue
            self.state, self._lifted, self._weights = safe, reached, None
            step = (share - reached) / 4
            if step < SMALLEST_LOAD_STEP:
                raise SolveError(
                    f"Newton's method for {self._name} did not converge: continuation stalled at "
                    f"{reached:.0%} of the data. A finer mesh may help, or no steady state exists"
                )

    def _iterate(
        self, equations: Equations, share: float, offset: FloatArray | float, tolerance: float
    ) -> bool:
        def correct(residual: FloatArray, lifted: float) -> FloatArray:
            return self._solver.solve(offset - residual, share - lifted, LINEAR_TOLERANCE)

        residual = equations.residual(self.state)
        fresh = self._weights is None
        if fresh:
            self._linearize(equations)
        correction, damped = correct(residual, self._lifted), 0
        while damped < PATIENCE:
            size = self._size(correction, self.state + correction)
            logger.info("%s: Newton step %d, change %.1e", self._name, self.iterations + 1, size)
            if size <= tolerance:
                self.state, self._lifted = self.state + correction, share
                return True
            if self.iterations >= self._max_iterations:
                raise SolveError(
                    f"Newton's method for {self._name} did not converge in {self._max_iterations} "
                    f"iterations (max_iterations): the last relative change was {size:.1e}"
                )
            step, contraction = 1.0, np.inf
            while step >= SMALLEST_STEP:
                trial = self.state + step * correction
                lifted = self._lifted + step * (share - self._lifted)
                trial_residual, contraction = equations.residual(trial), np.inf
                if np.isfinite(trial_residual).all():
                    following = correct(trial_residual, lifted)
                    contraction = self._size(following, self.state + correction, trial) / size
                if contraction < 1 - step / 4 or not fresh:
                    break
                step /= 2 if contraction < 10 else 4
            if contraction < 1 - step / 4:
                self.state, self._lifted, residual = trial, lifted, trial_residual
                self.iterations += 1
                damped = damped + 1 if step < 0.2 else 0
            elif fresh:
                return False
            fresh = not (step == 1 and contraction < KEEP_JACOBIAN)
            if fresh:
                self._linearize(equations)
            correction = correct(residual, self._lifted) if fresh else following
        return False

    def _linearize(self, equations: Equations) -> None:
        matrix = equations.jacobian(self.state)
        if self._weights is None:
            self._weights = np.sqrt(abs(matrix.diagonal()))
        self._solver.set_matrix(matrix)

    def _size(self, change: FloatArray, *references: FloatArray) -> float:
        """The largest relative change of any group, in weights that give it a single unit."""
        assert self._weights is not None
        weights = self._weights

        def norms(vector: FloatArray) -> FloatArray:
            return np.array([np.linalg.norm(vector[g] * weights[g]) for g in self._groups])

        sizes = np.max([norms(reference) for reference in (self.state, *references)], axis=0)
        # A group that is zero but for round-off from the others is measured against those.
        sizes = np.maximum(sizes, 1e-7 * sizes.max())
        return float(np.max(norms(change) / np.where(sizes > 0, sizes, 1)))
