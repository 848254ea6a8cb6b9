"""One step of TR-BDF2 (Bank et al. 1985), with the error estimate of Hosea and Shampine (1996).

A trapezoidal stage to t + γh is followed by a BDF2 stage to t + h. The scheme has order 2 and is
L-stable, and both stages have the same matrix. Each stage has order 2 by itself and meets the
equations at its own time, so pressures, fluxes and forces keep the order too.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vemsolve.data import FloatArray
from vemsolve.drivers.stages import Stages
from vemsolve.problems.timeline import Mix, Rate, mixed, summed

GAMMA = 2 - math.sqrt(2)
# The local error is this times h³ u‴.
ERROR_CONSTANT = (3 * GAMMA**2 - 4 * GAMMA + 2) / (12 * (2 - GAMMA))
# The share of a step that each of the three implicit Euler steps of a start takes.
SETTLING = 2.0**-10

Points = Sequence[tuple[float, FloatArray]]


@dataclass(frozen=True, eq=False)
class Past:
    """Where a step begins: the state and its derivative, and the last states with their times."""

    value: Mix
    slope: Mix
    recent: Points


@dataclass(frozen=True, eq=False)
class Attempt:
    """A step, with the formula of its last stage and its estimated error."""

    state: FloatArray
    rate: Rate
    error: Mix
    past: Past


def settled(stages: Stages, t: float, state: FloatArray, h: float) -> Past:
    """A start from a state that may contradict the boundary values or a constraint.

    One very short implicit Euler step removes the contradiction by an impulse. Two more give
    the fields that have no mass, and the value and the derivative to extrapolate back to t.
    """
    short, spaces, states = SETTLING * h, stages.system(t).spaces, [state]
    for count in (1, 2, 3):
        rate = Rate(1 / short, ((-1 / short, states[-1]),), spaces)
        states.append(stages.solve(t + count * short, rate, states[-1:], SETTLING))
    _, first, second, third = states
    value = (3.0, first), (-3.0, second), (1.0, third)
    slope = (-3 / short, first), (5 / short, second), (-2 / short, third)
    return Past(value, slope, [(t, second)])


def attempted(stages: Stages, past: Past, t: float, h: float, end: float) -> Attempt:
    """The step of length h from t to `end`, which is t + h but for round-off."""
    weight, middle_time = 2 / (GAMMA * h), t + GAMMA * h
    spaces = stages.system(middle_time).spaces
    trapezoid = Rate(weight, mixed((-weight, past.value), (-1, past.slope)), spaces)
    middle = stages.solve(middle_time, trapezoid, _guesses(past.recent, middle_time))
    recent = [*past.recent[-2:], (middle_time, middle)]

    share = 1 / (GAMMA * (2 - GAMMA))
    earlier = mixed((-weight * share, ((1.0, middle),)), (weight * (share - 1), past.value))
    backward = Rate(weight, earlier, spaces)
    state = stages.solve(end, backward, _guesses(recent, end))

    factor = 2 * ERROR_CONSTANT * h
    error = mixed(
        (factor / GAMMA, past.slope),
        (-factor / (GAMMA * (1 - GAMMA)), trapezoid.at(middle)),
        (factor / (1 - GAMMA), backward.at(state)),
    )
    following = Past(((1.0, state),), backward.at(state), [*recent[-2:], (end, state)])
    return Attempt(state, backward, error, following)


def _guesses(points: Points, t: float) -> Iterator[FloatArray]:
    """The polynomial through the last states, and should that mislead, the very last."""
    if len(points) > 1:
        times = [time for time, _ in points]
        weights = [math.prod((t - b) / (a - b) for b in times if b != a) for a in times]
        yield summed(tuple(zip(weights, (state for _, state in points), strict=True)))
    yield points[-1][1]
