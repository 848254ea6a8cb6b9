"""How the ions' equations are solved: from equilibrium, in well-scaled variables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.scatter import Matrix
from vemsolve.solvers.dissection import Dissection
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.interpolation import constants

if TYPE_CHECKING:
    from vemsolve.problems.ions.system import IonSystem

# The equilibrium is only a first guess.
GUESS_TOLERANCE = 1e-4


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


def solved_from(system: "IonSystem", start: FloatArray) -> tuple[FloatArray, int]:
    """Newton's method for the change from `start`. If it must continue, it does so along the data
    between those for which `start` is the solution and the true ones."""
    held, problem = system.constraints, system.problem
    changes = replace(held, values=held.imposed(start) - start)
    newton = system.newton_under(changes, problem.NAME, problem.tolerance, start)
    newton.solve(_from(start, system.equations()))
    return start + newton.state, max(newton.iterations, 1)


def _from(start: FloatArray, whole: Equations) -> Any:
    def equations(load_factor: float) -> Equations:
        # A continuation gives the square of the share that it gives the boundary values.
        rest = (1 - np.sqrt(load_factor)) * whole.residual(start) if load_factor < 1 else 0.0
        return Equations(
            lambda change: whole.residual(start + change) - rest,
            lambda change: whole.jacobian(start + change),
        )

    return equations


def equilibrium(system: "IonSystem") -> tuple[FloatArray, int]:
    """The double layers at rest, with all reservoirs alike: the Poisson–Boltzmann solution.

    Its equation is convex, has one unknown, and holds the worst of the nonlinearity.
    """
    transport, space, held = system.transport, system.spaces["potential"], system.held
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
    newton.solve(_from(0 * one, reduced))
    return state(newton.state), newton.iterations


def _given(constraints: Constraints) -> FloatArray:
    """The unknowns that have a value, which periodic images of free ones have not."""
    return constraints.free_part(np.ones(len(constraints.fixed))) == 0
