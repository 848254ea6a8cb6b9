"""Where the ions' solve starts: their equilibrium, and the equations for the change from it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.problems.ions.transport import Transport
from vemsolve.problems.system import System
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.spaces.interpolation import constants

# The equilibrium is only a first guess.
GUESS_TOLERANCE = 1e-4


def for_change_from(start: FloatArray, whole: Equations) -> Callable[[float], Equations]:
    """The equations for the change from `start`, by load factor. A continuation then runs along
    the data between those for which `start` is the solution and the true ones."""

    def equations(load_factor: float) -> Equations:
        # A continuation gives the square of the share that it gives the boundary values.
        rest = (1 - np.sqrt(load_factor)) * whole.residual(start) if load_factor < 1 else 0.0
        return Equations(
            lambda change: whole.residual(start + change) - rest,
            lambda change: whole.jacobian(start + change),
        )

    return equations


def equilibrium(
    system: System, transport: Transport, held: Mapping[str, Constraints]
) -> tuple[FloatArray, int]:
    """The double layers at rest, with all reservoirs alike: the Poisson–Boltzmann solution.

    Its equation is convex, has one unknown, and holds the worst of the nonlinearity. `held` has
    the constraints of the potential and of each species.
    """
    space = system.spaces["potential"]
    given, one = held["potential"], next(constants(space))
    is_given = _given(given)
    in_reservoir = np.any([_given(held[s.name]) & ~s.absent for s in transport.species], axis=0)
    anchors = [own for own in (is_given & in_reservoir, is_given) if own.any()]
    level = given.values[anchors[0]].mean() if anchors else 0.0

    def state(change: FloatArray) -> FloatArray:
        parts: Mapping[str, FloatArray] = {"potential": level * one + change} | {
            s.name: s.uniform - s.logarithmic * s.valence / transport.thermal_voltage * change
            for s in transport.species
        }
        return np.concatenate([parts.get(n, np.zeros(s.size)) for n, s in system.spaces.items()])

    if not all(s.logarithmic for s in transport.species if s.valence):
        return state(0 * one), 0

    def poisson(u: Any, v: Any, cell: Cell) -> Local:
        ions = transport.ions(u[0], u[1 : 1 + len(transport.species)], cell)
        return transport.poisson(u[0], ions, v[0], cell)

    whole = system.equations_of([(poisson, None), *system.robin_terms], system.space, system.load)
    follows = [1.0] + [-s.valence / transport.thermal_voltage for s in transport.species]
    spread = sparse.kron(np.array(follows)[:, None], sparse.eye_array(space.size), format="csr")
    reduced = Equations(
        lambda change: whole.residual(state(change))[: space.size],
        lambda change: whole.jacobian(state(change))[: space.size, : spread.shape[0]] @ spread,
    )
    newton = Newton(
        space,
        replace(given, values=(given.values - level) * (is_given & ~in_reservoir)),
        name="the double layers at rest",
        tolerance=GUESS_TOLERANCE,
        max_iterations=system.problem.max_iterations,
        origin=transport.thermal_voltage * one,
    )
    newton.solve(for_change_from(0 * one, reduced))
    return state(newton.state), newton.iterations


def _given(constraints: Constraints) -> FloatArray:
    """The unknowns that have a value, which periodic images of free ones have not."""
    return constraints.free_part(np.ones(len(constraints.fixed))) == 0
