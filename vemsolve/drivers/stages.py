"""The implicit solves that time steps are made of, with matrices and factors kept."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import cached_property

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray
from vemsolve.errors import InputError, SolveError
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.scatter import Matrix
from vemsolve.problems.base import Problem
from vemsolve.problems.solution import Stopwatch
from vemsolve.problems.system import System
from vemsolve.problems.timeline import Mix, Rate, Timeline
from vemsolve.solvers.dissection import Dissection, dissect
from vemsolve.solvers.newton import Newton
from vemsolve.solvers.system import ConstrainedSolver

# After a stage of so many iterations the next begins with a new Jacobian and factors.
SLOW = 4
# Beyond this a state's square is about to overflow.
LARGEST = 1e100
LEAST_TOLERANCE = 1e-11


class Stages:
    """Solves d/dt mass + terms = load at one time after another, for a given difference formula.

    `tolerance` caps that of Newton's method.
    """

    def __init__(self, problem: Problem, mesh: Mesh, order: int, tolerance: float) -> None:
        self._problem, self._mesh = problem, mesh
        self._tolerance = min(getattr(problem, "tolerance", 1e-9), tolerance)
        self.timeline, self.clock = Timeline(problem.varying), Stopwatch()
        with self.clock.assembling():
            self._t, self._system = 0.0, self._posed(0.0).discretize(mesh, order)
        self._system.clock = self.clock
        self.iterations = 0
        self._solver: ConstrainedSolver | None = None
        self._newton: Newton | None = None
        self._made_for: tuple[tuple[float, float, bool], Constraints] | None = None
        self._matrices: tuple[Matrix, Matrix] = None, None

    def system(self, t: float) -> System:
        """The system with the data of this time."""
        if t != self._t and self.timeline.varying:
            with self.clock.assembling(), dated(t):
                self._t, self._system = t, self._system.with_problem(self._posed(t))
            self._system.clock = self.clock
        return self._system

    def solve(
        self, t: float, rate: Rate, guesses: Iterable[FloatArray], strictness: float = 1.0
    ) -> FloatArray:
        """The state at time t. Newton's method tries the guesses in turn."""
        system = self.system(t)
        self.timeline.rate = rate
        with dated(t), _quiet("vemsolve.solvers"):
            self._prepare(system, rate.weight, strictness)
            try:
                if self._newton is None:
                    state = self._directly(system, rate)
                else:
                    state = self._by_newton(self._newton, system, guesses)
            except SolveError:
                self._made_for = None
                raise
        if not abs(state).max() < LARGEST:
            raise OverflowError
        return state

    def damped(self, change: Mix) -> FloatArray:
        """What an implicit Euler step leaves of a change of state: no stiff or held part."""
        assert self._solver is not None
        assert self.timeline.rate is not None
        return self._solver.solve(self.timeline.rate.weight * self._system.mass(change), 0.0, 1e-2)

    @property
    def weights(self) -> FloatArray:
        """A weight for each unknown, which gives all fields the same unit."""
        assert self._solver is not None
        return self._solver.weights

    def _posed(self, t: float) -> Problem:
        problem = copy(self._problem.at(t).on(self._mesh))
        object.__setattr__(problem, "timeline", self.timeline)
        return problem

    @cached_property
    def _dissection(self) -> Dissection:
        return dissect(self._system.space)

    def _prepare(self, system: System, weight: float, strictness: float) -> None:
        """A new solver for a new length of step, for which the old factors would be poor."""
        key, constraints = (weight, strictness, system.linear), system.constraints
        is_stale = self._newton is not None and self._newton.iterations >= SLOW
        if self._made_for and self._made_for[0] == key and not is_stale:
            old = self._made_for[1]
            if old is constraints or old.same_but_for_values(constraints):
                return
        self._made_for, self._matrices = (key, constraints), (None, None)
        if system.linear:
            self._newton, self._solver = None, ConstrainedSolver(self._dissection, constraints)
        else:
            tolerance = max(strictness * self._tolerance, min(self._tolerance, LEAST_TOLERANCE))
            self._newton = system.newton(system.problem.NAME, tolerance)
            self._solver = self._newton.solver

    def _directly(self, system: System, rate: Rate) -> FloatArray:
        assert self._solver is not None
        assert self._made_for is not None
        with self.clock.assembling():
            (matrix, load), mass = system.linear_equations, system.mass.matrix
        if mass is None:
            raise InputError(
                f"{system.problem.NAME} says LINEAR, but its mass_form is not bilinear"
            )
        if system.constraints is not self._made_for[1]:
            self._made_for = self._made_for[0], system.constraints
            self._solver.set_values(system.constraints)
        if matrix is not self._matrices[0] or mass is not self._matrices[1]:
            self._matrices = matrix, mass
            self._solver.set_matrix(matrix + rate.weight * mass)
        self.iterations = max(self.iterations, 1)
        return self._solver.solve(load - system.mass(rate.earlier))

    def _by_newton(
        self, newton: Newton, system: System, guesses: Iterable[FloatArray]
    ) -> FloatArray:
        equations, renew = system.equations(), False
        for guess in guesses:
            if newton.follow(equations, system.constraints, guess, renew):
                self.iterations = max(self.iterations, newton.iterations, 1)
                return newton.state
            renew = True
        raise SolveError("Newton's method does not converge")


@contextmanager
def dated(t: float) -> Iterator[None]:
    """Add the time to any refusal raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} (at t = {t:.6g})" if t else str(error)) from None


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Keep the progress of inner iterations from drowning that of the steps."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(level or logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
