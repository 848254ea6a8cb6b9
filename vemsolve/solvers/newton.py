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
from vemsolve.forms.assembly import AnySpace
from vemsolve.forms.frames import Constraints
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection
from vemsolve.solvers.system import ConstrainedSolver

logger = logging.getLogger(__name__)

LINEAR_TOLERANCE = 1e-2
# A Jacobian is kept while each correction is at most this share of the one before.
KEEP_JACOBIAN = 0.6
ANDERSON_DEPTH = 6
SMALLEST_STEP = 1e-8
SMALLEST_LOAD_STEP = 0.02  # of the share already reached
# After so many heavily damped steps in a row, continuation takes over.
PATIENCE = 5
# A group of unknowns may be zero but for round-off from the others. So in steering the steps its
# size counts as at least this share of the largest group's.
STEERING_FLOOR = 1e-2
# A correction that is this small against the largest group is round-off in any group.
ROUND_OFF = 1e-11


@dataclass(frozen=True)
class Equations:
    residual: Callable[[FloatArray], FloatArray]
    jacobian: Callable[[FloatArray], Matrix]


@dataclass(frozen=True)
class _Iterate:
    state: FloatArray
    lifted: float  # the share of the boundary values that the state has taken on
    residual: FloatArray
    correction: FloatArray


class Newton:
    """Solves equations, or a sequence of similar ones, starting from zero and then from the last
    solution. Each group of unknowns is measured against its own size, with `origin` added if
    the state is a change from there."""

    def __init__(
        self,
        space: AnySpace | Dissection | ConstrainedSolver,
        constraints: Constraints,
        *,
        name: str,
        tolerance: float,
        max_iterations: int,
        groups: Sequence[slice] = (slice(None),),
        origin: FloatArray | float = 0.0,
    ) -> None:
        solver = (
            space if isinstance(space, ConstrainedSolver) else ConstrainedSolver(space, constraints)
        )
        self._solver, self._constraints = solver, constraints
        self._name, self._groups, self._origin = name, groups, origin
        self._tolerance, self._max_iterations = tolerance, max_iterations
        self._weights: FloatArray | None = None  # set with the first Jacobian
        self._lifted = 0.0
        self.state: FloatArray = np.zeros(len(constraints.fixed))
        self.iterations = 0

    def start_from(self, guess: FloatArray) -> None:
        self.state, self._lifted = self._constraints.imposed(guess), 1.0

    def solve(self, equations: Callable[[float], Equations]) -> float:
        """Move `state` to the solution, and return the relative size of that move.

        `equations` takes a factor on the loads, which is 1 but during continuation.
        """
        start, self.iterations = self.state, 0
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if not self._converge(equations(1.0), 1.0, self._tolerance):
                self._continue(equations)
            return self._size(self.state - start, start, self.state)

    def follow(
        self, equations: Equations, constraints: Constraints, guess: FloatArray, renew: bool
    ) -> bool:
        """Whether steps from a near guess reach the solution, with no continuation.

        The constraints may have new values. The last Jacobian serves first, unless `renew`.
        """
        self._constraints, self.iterations = constraints, 0
        self._solver.set_values(constraints)
        self._weights = None if renew else self._weights
        self.start_from(guess)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            return self._converge(equations, 1.0, self._tolerance)

    @property
    def solver(self) -> ConstrainedSolver:
        """It holds the last Jacobian."""
        return self._solver

    def _continue(self, equations: Callable[[float], Equations]) -> None:
        """Raise the boundary values by a share t and the loads by t², in steps that Newton can
        take. For a flow that is the same as raising the Reynolds number."""
        reached, step, solution = 0.0, 0.25, np.zeros_like(self.state)
        while reached < 1:
            share = min(1.0, reached + step)
            logger.info("%s: continuation to %.3g of the data", self._name, share)
            self.state, self._weights = solution * (share / reached if reached else 0), None
            self._lifted = share if reached else 0.0
            if self._converge(equations(share**2), share, self._tolerance if share == 1 else 1e-2):
                reached, step, solution = share, min(2 * step, 2 * share), self.state
                continue
            step = (share - reached) / 4
            if step < max(SMALLEST_LOAD_STEP * reached, SMALLEST_STEP):
                raise SolveError(
                    f"Newton's method for {self._name} did not converge: continuation stalled at "
                    f"{reached:.0%} of the data. A finer mesh may help, or no steady state exists"
                )

    def _converge(self, equations: Equations, share: float, tolerance: float) -> bool:
        """Whether damped steps reached the solution for this share of the boundary values."""

        def iterate(state: FloatArray, lifted: float, residual: FloatArray) -> _Iterate:
            correction = np.full_like(state, np.inf)
            if np.isfinite(residual).all():
                correction = self._solver.solve(-residual, share - lifted, LINEAR_TOLERANCE)
            return _Iterate(state, lifted, residual, correction)

        def moved(start: _Iterate, direction: FloatArray, step: float) -> tuple[_Iterate, float]:
            state, goal = start.state + step * direction, start.state + start.correction
            lifted = share - (1 - step) * (share - start.lifted)
            trial = iterate(state, lifted, equations.residual(state))
            weights = self._relative_weights(STEERING_FLOOR, start.state, goal)
            after, before = (np.linalg.norm(at.correction * weights) for at in (trial, start))
            return trial, float(after / before)

        residual = equations.residual(self.state)
        if not np.isfinite(residual).all():
            return False
        fresh = self._weights is None
        if fresh:
            self._linearize(equations, self.state)
        history = [iterate(self.state, self._lifted, residual)]
        limit, damped = self.iterations + self._max_iterations, 0
        while damped < PATIENCE:
            current = history[-1]
            size = self._size(current.correction, current.state, current.state + current.correction)
            logger.info("%s: Newton step %d, change %.1e", self._name, self.iterations + 1, size)
            if size <= tolerance:
                self.state, self._lifted = current.state + current.correction, share
                return True
            if self.iterations >= limit:
                raise SolveError(
                    f"Newton's method for {self._name} did not converge in {self._max_iterations} "
                    f"iterations (max_iterations): the last relative change was {size:.1e}"
                )
            step = 1.0
            trial, contraction = moved(current, self._anderson(history, share), step)
            while fresh and not contraction < 1 - step / 4:
                step /= 2 if contraction < 10 else 4
                if step < SMALLEST_STEP:
                    return False
                trial, contraction = moved(current, current.correction, step)
            if contraction < 1 - step / 4:
                current = trial
                self.iterations += 1
                damped = damped + 1 if step < 0.2 else 0
            fresh = not (step == 1 and contraction < KEEP_JACOBIAN)
            if fresh:
                self._linearize(equations, current.state)
                history = [iterate(current.state, current.lifted, current.residual)]
            else:
                history = [*history[-ANDERSON_DEPTH:], current]
        return False

    def _anderson(self, history: list[_Iterate], share: float) -> FloatArray:
        """The next step under an old Jacobian: the mix of the last ones that corrects least."""
        current, earlier = history[-1], [at for at in history[:-1] if at.lifted == share]
        if not earlier:
            return current.correction
        weights = self._relative_weights(STEERING_FLOOR, current.state)
        changes = np.array([current.correction - at.correction for at in earlier])
        moves = np.array([current.state - at.state for at in earlier])
        mix = np.linalg.lstsq((changes * weights).T, current.correction * weights, rcond=1e-10)[0]
        return current.correction - mix @ (moves + changes)

    def _linearize(self, equations: Equations, state: FloatArray) -> None:
        self._solver.set_matrix(equations.jacobian(state))
        if self._weights is None:
            self._weights = self._solver.weights

    def _relative_weights(self, floor: float, *references: FloatArray) -> FloatArray:
        """Weights in which each group's largest reference has size 1."""
        assert self._weights is not None
        weights = self._weights.copy()
        weighted = [(self._origin + reference) * weights for reference in references]
        sizes = [max(np.linalg.norm(vector[g]) for vector in weighted) for g in self._groups]
        for group, size in zip(self._groups, sizes, strict=True):
            weights[group] /= max(size, floor * max(sizes)) or 1
        return weights

    def _size(self, change: FloatArray, *references: FloatArray) -> float:
        weights = self._relative_weights(min(1, ROUND_OFF / self._tolerance), *references)
        return float(np.linalg.norm(change * weights))
