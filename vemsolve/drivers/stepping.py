"""A problem's course in time, step by step, for any problem that has a `mass_form`."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.warning import collected_warnings, kind_of, warn
from vemsolve.data import Data, FloatArray, at_time
from vemsolve.drivers.stages import LARGEST, Stages
from vemsolve.drivers.step_control import MAX_STEPS, Schedule, Yardstick
from vemsolve.drivers.trbdf2 import Attempt, Past, attempted, settled
from vemsolve.errors import InputError, SolveError
from vemsolve.problems.base import Problem
from vemsolve.problems.solution import Solution
from vemsolve.problems.system import System
from vemsolve.problems.timeline import Rate, summed
from vemsolve.spaces.field import AnyField

logger = logging.getLogger(__name__)

# A fixed step with a larger error earns a warning, but for the first ones, which smooth the start.
COARSE, SMOOTHING = 0.01, 2
# An error grows eightfold as the step doubles, so a step doubles below this share of the tolerance.
DOUBLING = 0.08
# Steps below these shares of the time so far have met a jump in the data, or have collapsed.
JUMP, COLLAPSE, FIXED_COLLAPSE = 1e-6, 1e-10, 1e-5
MAX_HALVINGS = 60


@dataclass(frozen=True, eq=False)
class Step:
    """One time of a run; `step["name"]` is a field. All is computed only when it is asked for.

    Attributes:
        t: The time.
        number: How many steps have led here.
        solution: The solution at this time, with its fluxes and forces.
    """

    t: float
    number: int
    state: FloatArray = field(repr=False)
    _rate: Rate | None = field(repr=False)
    _march: "March" = field(repr=False)

    def __getitem__(self, name: str) -> AnyField:
        return self.outline()[name]

    @cached_property
    def solution(self) -> Solution:
        stages = self._march.stages
        with self._march.heeding():
            solution = self._system.solution(self.state, stages.iterations)
        return replace(solution, seconds=stages.clock.seconds(), warnings=[*self._march.warnings])

    def outline(self, edge_values: bool = False) -> Solution:
        """The solution without its diagnostics, and by default without fluxes and forces."""
        with self._march.heeding():
            system = self._system
            edges = system.edge_values(self.state) if edge_values else {}
            return Solution(
                system.mesh, system.fields(self.state), len(self.state), edge_values=edges
            )

    @property
    def _system(self) -> System:
        self._march.stages.timeline.rate = self._rate
        return self._march.stages.system(self.t)


def march(
    problem: Problem,
    mesh: Mesh,
    order: int = 2,
    *,
    end: float,
    step: float | None = None,
    tolerance: float | None = None,
    initial: Mapping[str, Data] | None = None,
) -> Iterator[Step]:
    """Solve a problem in time, from t = 0.

    Args:
        problem: A problem with a `mass_form`. Its data may be functions of x, y and t.
        mesh: The mesh.
        order: The order k of the spaces.
        end: The last time.
        step: The length of the steps, which is shortened if need be to divide `end`. With a
            tolerance it is the longest step.
        tolerance: The error allowed in one step, as a share of each field's change so far.
        initial: Each field at t = 0; by default the exact one, or else zero.

    Returns:
        An iterator over the start and each step, with `t` and `solution`. It keeps none of them.

    Raises:
        InputError: The problem has no mass terms, or the settings or the data are faulty.
        SolveError: While iterating, if the solution blows up, the step collapses, or data
            turn faulty.
    """
    return iter(March(problem, mesh, order, Schedule(end, step, tolerance), initial or {}))


class March:
    """A run in time. Every step is an interval of the schedule halved `level` times, so steps
    meet the ends of the intervals, and factors serve for many."""

    def __init__(
        self,
        problem: Problem,
        mesh: Mesh,
        order: int,
        schedule: Schedule,
        initial: Mapping[str, Data],
    ) -> None:
        problem.check_order(order)
        problem.check_time()
        if not isinstance(initial, Mapping) or not set(initial) <= set(problem.fields):
            names = ", ".join(problem.fields)
            raise InputError(f"initial must be a mapping with keys from: {names}")
        self.schedule, self.warnings = schedule, list[str]()
        with self.heeding():
            newton_tolerance = 1e-2 * (schedule.tolerance or 1)
            self.stages = Stages(problem, problem.fitted(mesh), order, newton_tolerance)
            system = self.stages.system(0.0)
            given = {name: exact.value for name, exact in problem.exact.items()} | dict(initial)
            self._state = system.initial_state({n: at_time(d, 0.0) for n, d in given.items()})
            diagonal = system.mass.jacobian(self._state).diagonal()
            groups = [group for group in system.groups if diagonal[group].any()]
            if not groups and (initial or not self.stages.timeline.varying):
                warn(
                    f"the mass terms of {problem.NAME} are zero, as at a density of 0, so it is "
                    "steady at every time and forgets its initial values: give it a mass"
                )
        self._spaces, self._yardstick = system.spaces, Yardstick(groups, self._state)
        self._past = Past((), (), ())
        self._is_smooth = False  # else the next step must settle first
        self._position, self._level, self._number, self._last_error = Fraction(0), 0, 0, 1.0

    @property
    def t(self) -> float:
        return self._time(self._position)

    @property
    def progress(self) -> Fraction:
        return self._position / self.schedule.count

    def __iter__(self) -> Iterator[Step]:
        while self.progress < 1:
            before, is_first = self._state, not self._position
            with self.heeding():
                start, attempt = self._advance()
            if is_first:
                yield self._first(before, start)
            if (self.schedule.tolerance and self._is_smooth) or self._position.denominator == 1:
                self._number += 1
                logger.info(
                    "step %d, t = %.4g of %.4g",
                    *(self._number, self.t, self.schedule.end),
                    extra={"progress": float(self.progress)},
                )
                yield Step(self.t, self._number, attempt.state, attempt.rate, self)

    def _first(self, initial: FloatArray, start: Past) -> Step:
        """The initial values, with the fields that have no mass made to agree with them."""
        state, weight = start.recent[-1][1].copy(), abs(start.slope[0][0])
        for group in self._yardstick.groups:
            state[group] = initial[group]
        rate = Rate(weight, (*start.slope, (-weight, state)), self._spaces)
        return Step(0.0, 0, state, rate, self)

    def _time(self, position: Fraction) -> float:
        return float(Fraction(str(float(self.schedule.end))) * position / self.schedule.count)

    def _advance(self) -> tuple[Past, Attempt]:
        """Take one step, and halve it until it converges and meets the tolerance."""
        tolerance, t = self.schedule.tolerance, self.t
        if self._number >= MAX_STEPS:
            raise SolveError(f"{MAX_STEPS:,} steps reach only t = {t:.6g}: loosen the tolerance")
        while True:
            length = Fraction(1, 2**self._level)
            h, goal = self._time(length), self._position + length
            try:
                start = self._past if self._is_smooth else settled(self.stages, t, self._state, h)
                attempt = attempted(self.stages, start, t, h, self._time(goal))
                share = self._error(attempt, tolerance or COARSE)
            except OverflowError:
                raise SolveError(
                    f"the solution blows up after t = {t:.6g}: it passes {LARGEST:g} in the next "
                    "step. Look for a source that grows without bound, or end the run earlier"
                ) from None
            except InputError as error:
                if not t:
                    raise
                raise SolveError(f"the run cannot go on after t = {t:.6g}: {error}") from None
            except SolveError as error:
                self._halve(1, h, str(error))
                continue
            # Close before a blow-up the errors stay near the tolerance; before a jump they vanish.
            jumps = share > 1 and h < JUMP * t and self._last_error < 1e-2
            if not tolerance or share <= 1 or jumps:
                break
            halvings = int(np.clip(np.ceil(np.log2(2 * share) / 3), 1, 4))
            self._halve(halvings, h, "the error stays above the tolerance")
        if not tolerance and share > 1:
            self._warn_of_coarse_step(share, self._time(goal))
        self._position, self._state, self._last_error = goal, attempt.state, share
        self._past, self._is_smooth = attempt.past, not (jumps and tolerance)
        if self._level and (goal / (2 * length)).denominator == 1:
            self._level -= share < DOUBLING or not tolerance
        return start, attempt

    def _error(self, attempt: Attempt, tolerance: float) -> float:
        """The step's error over the tolerance. Damping it costs a solve, so a small one stays."""
        self._yardstick.include(attempt.state)
        against = tolerance, attempt.state, self.stages.weights
        share = self._yardstick.share(summed(attempt.error), *against)
        if share < (DOUBLING if self.schedule.tolerance else 1):
            return share
        return self._yardstick.share(self.stages.damped(attempt.error), *against)

    def _halve(self, times: int, h: float, cause: str) -> None:
        self._level += times
        shortest = COLLAPSE * self.t if self.schedule.tolerance else FIXED_COLLAPSE * self.t
        if self._level > MAX_HALVINGS or h < min(shortest, 1e-3 * self._time(Fraction(1))):
            raise SolveError(
                f"the step collapsed to {h:.1e} at t = {self.t:.9g}, where {cause}. The largest "
                f"unknown is {abs(self._state).max():.3g}: the solution may blow up there, or the "
                "mesh may be too coarse for it"
            )

    def _warn_of_coarse_step(self, share: float, t: float) -> None:
        if self._position >= min(SMOOTHING, self.schedule.count - 1):
            warn(
                f"the time step is too long: the one to t = {t:.6g} alone errs by about "
                f"{share * COARSE:.0%} of the solution's change. Shorten it, or give a tolerance"
            )

    @contextmanager
    def heeding(self) -> Iterator[None]:
        """Pass on the block's warnings, but of those that differ only in figures just the first."""
        with collected_warnings(withheld=True) as raised:
            yield
        for sentence in raised:
            if kind_of(sentence) not in map(kind_of, self.warnings):
                self.warnings.append(sentence)
                warn(sentence)

    def revived(self, t: float, state: FloatArray) -> Solution:
        """The fields of a state that a step once had."""
        return Step(t, 0, state, None, self).outline()

    def checkpoint(self) -> dict[str, Any]:
        """Arrays from which `restore` goes on after the last step as if nothing had happened."""
        slope, recent = self._past.slope, self._past.recent
        return {
            "weights": [weight for weight, _ in slope],
            "slope": [state for _, state in slope],
            "times": [time for time, _ in recent],
            "recent": [state for _, state in recent],
            "position": str(self._position),
            "counts": [self._level, self._number, self._is_smooth, self.stages.iterations],
            "share": self._last_error,
            "scales": self._yardstick.scales,
            "warnings": np.array(self.warnings, dtype=str),
        }

    def restore(self, saved: Mapping[str, Any]) -> Step:
        """Go back to a checkpoint, and return the step at which it was made."""
        slope = tuple(zip(saved["weights"].tolist(), saved["slope"], strict=True))
        recent = list(zip(saved["times"].tolist(), saved["recent"], strict=True))
        self._state, self._last_error = recent[-1][1], float(saved["share"])
        self._past = Past(((1.0, self._state),), slope, recent)
        self._position, self._yardstick.scales = Fraction(str(saved["position"])), saved["scales"]
        counts = saved["counts"].tolist()
        self._level, self._number, self._is_smooth, self.stages.iterations = counts
        with self.heeding():
            for sentence in saved["warnings"].tolist():
                warn(sentence)
        rate = Rate(slope[0][0], slope[1:], self._spaces)
        return Step(self.t, self._number, self._state, rate, self)
