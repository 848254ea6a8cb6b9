"""The nonlinear solve, with the strategy and the solvers that the virtual elements have."""

import logging
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.cases.case import Case
from vemsolve.data import FloatArray
from vemsolve.errors import SolveError
from vemsolve.forms.constraints import Constraints
from vemsolve.problems.solution import Stopwatch
from vemsolve.solvers.dissection import dissect_cells
from vemsolve.solvers.linear import LinearSolver
from vemsolve.solvers.newton import LINEAR_TOLERANCE, Equations, Newton
from workflow.taylor_hood.boundary import boundary_of
from workflow.taylor_hood.forms import Galerkin
from workflow.taylor_hood.spaces import Samples, Spaces

_log = logging.getLogger("workflow")
_T = TypeVar("_T")

_GUESS_TOLERANCE = 0.03
_INNER_ACCURACY = 0.1


class System:
    """A case on a mesh of triangles. The solves return the state and their count of steps."""

    def __init__(self, case: Case, mesh: Mesh, order: int, clock: Stopwatch) -> None:
        self._case, self._clock = case, clock
        self._max_iterations = case.method.get("max_iterations", 100)
        with clock.assembling():
            self.spaces = Spaces(mesh, order)
            self._forms = Galerkin(case, self.spaces)
            self.boundary = boundary_of(case, self._forms)

    def solve(self) -> tuple[FloatArray, int]:
        """The fixed point serves for Stokes flow while it contracts well, and Newton otherwise."""
        tolerance = self._case.method.get("tolerance", 1e-6)
        if not self._forms.has_inertia and self._case.method.get("iteration") != "newton":
            if result := self._fixed_point(tolerance):
                return result
            _log.info("the fixed point contracts too slowly; turning to Newton's method")
        return self._all_at_once(tolerance)

    def _fixed_point(self, tolerance: float) -> tuple[FloatArray, int] | None:
        """ψ → flow → ψ. The whole drag lags, so that one Stokes matrix serves every step."""
        spaces, forms, boundary = self.spaces, self._forms, self.boundary
        own, other = spaces.groups
        dissection = dissect_cells(spaces.mesh, spaces.cell_dofs[:, : -spaces.coarse.Nbfun])
        stokes = LinearSolver(forms.stokes, dissection, boundary.constraints.fixed[own])
        potential = self._newton(
            "the potential", _INNER_ACCURACY * tolerance, other.start, (slice(None),)
        )
        flow = boundary.constraints.values[own].copy()
        u = spaces.velocity(flow)
        # The pressure counts in the velocity's unit, lest a fluid at rest never converge.
        weights = abs(forms.stokes.diagonal()) ** 0.5
        pressure = slice(spaces.starts[2], None)
        weights[pressure] = (forms.stokes[pressure].power(2) @ _inverse(weights**2)) ** 0.5
        changes: list[float] = []
        while len(changes) < self._max_iterations:
            with self._clock.assembling():
                force = forms.force(u, forms.charge(u, spaces.potential(potential.state)))
            step = stokes.solve(force + boundary.load[own] - forms.stokes @ flow, LINEAR_TOLERANCE)
            flow += step
            u = spaces.velocity(flow)
            moved = np.linalg.norm(weights * step) / (np.linalg.norm(weights * flow) or 1)
            changes.append(max(float(moved), potential.solve(self._potential_in(u))))
            _log.info("fixed-point iteration %d: change %.1e", len(changes), changes[-1])
            if changes[-1] <= tolerance:
                return np.concatenate([flow, potential.state]), len(changes)
            if len(changes) > 3 and not changes[-1] < changes[-3] / 4:
                break
        return None

    def _potential_in(self, u: Samples) -> Callable[[float], Equations]:
        forms, sampled = self._forms, self.spaces.potential
        fluxes = self.boundary.load[self.spaces.groups[1]]
        return lambda factor: Equations(
            self._timed(
                lambda psi: (
                    forms.potential_residual(psi, forms.charge(u, sampled(psi), factor))
                    - factor * fluxes
                )
            ),
            self._timed(lambda psi: forms.potential_jacobian(u, sampled(psi))),
        )

    def _all_at_once(self, tolerance: float) -> tuple[FloatArray, int]:
        """With inertia, the many first steps are taken at order 1, where they are cheap."""
        spaces, forms = self.spaces, self._forms
        newton, guessing = self._newton("the coupled fields", tolerance, 0, spaces.groups), 0
        if spaces.order > 1 and forms.has_inertia:
            coarse = System(self._case, spaces.mesh, 1, self._clock)
            try:
                state, guessing = coarse._all_at_once(_GUESS_TOLERANCE)
                newton.start_from(spaces.interpolated(coarse.spaces.fields(state)))
            except SolveError as error:
                _log.info("no first guess: %s", error)
        newton.solve(
            lambda factor: Equations(
                self._timed(lambda at: forms.residual(at, factor) - factor * self.boundary.load),
                self._timed(forms.jacobian),
            )
        )
        return newton.state, guessing + max(newton.iterations, 1)

    def _newton(self, name: str, tolerance: float, first: int, groups: tuple[slice, ...]) -> Newton:
        """For the unknowns from `first` on."""
        dofs, constraints = self.spaces.cell_dofs, self.boundary.constraints
        return Newton(
            dissect_cells(self.spaces.mesh, dofs[:, dofs[0] >= first] - first),
            Constraints(constraints.fixed[first:], constraints.values[first:]),
            name=f"{name} (Taylor–Hood, order {self.spaces.order})",
            tolerance=tolerance,
            max_iterations=self._max_iterations,
            groups=groups,
        )

    def _timed(self, function: Callable[[FloatArray], _T]) -> Callable[[FloatArray], _T]:
        return self._clock.assembling()(function)


def _inverse(values: FloatArray) -> FloatArray:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)
