"""Box-constrained optimal control of Brinkman flow: the optimality system (3.3)–(3.5) of Li.

Minimise ½‖y − y_d‖² + ½γ‖u‖² over lower ≤ u ≤ upper, where u adds to the source of y. The control
is never discretised: it is clip(−Π⁰z/γ) at the quadrature points.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from scipy import sparse

from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, IntArray, Shape, checked, evaluate, is_constant
from vemsolve.errors import InputError, SolveError
from vemsolve.forms.assembly import (
    assemble_jacobian,
    assemble_matrix,
    assemble_residual,
    assemble_vector,
    extremes,
    integrate,
)
from vemsolve.forms.conditions import Condition, Flux, Outflow, Value, resolve
from vemsolve.forms.constraints import Constraints, join
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import error_degree, value_of
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import Tensor, clip, square
from vemsolve.problems.brinkman import Arguments, Brinkman
from vemsolve.problems.flow_problem import divergence
from vemsolve.problems.incompressible import FlowBoundary
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import ClippedField, Field
from vemsolve.spaces.space import MixedSpace

logger = logging.getLogger(__name__)

# The control has kinks inside cells, so its rule is finer than the others.
CONTROL_DEGREE = 8


@dataclass(frozen=True, kw_only=True)
class BrinkmanControl(Brinkman):
    """A bound is a vector, or one scalar for both components."""

    FIELDS: ClassVar[Mapping[str, Shape]] = {
        "velocity": (2,),
        "pressure": (),
        "adjoint_velocity": (2,),
        "adjoint_pressure": (),
        "control": (2,),
    }
    LOADED: ClassVar[tuple[str, ...]] = ("velocity", "adjoint_velocity")

    regularization: float
    lower: Data = -np.inf
    upper: Data = np.inf
    target: Data = 0.0
    tolerance: float = 1e-10
    max_iterations: int = 100

    def solve(self, mesh: Mesh, order: int = 2) -> Solution:
        for name in ("regularization", "tolerance", "max_iterations"):
            if not is_constant(getattr(self, name)):
                raise InputError(f"{name} must be a number")
            checked(name, getattr(self, name), require="positive")
        clock = Stopwatch()
        with clock.assembling():
            state = self._discretize(mesh, order)
            adjoint = self._adjoint_boundary(state)
            space = MixedSpace(state.velocity, state.pressure, state.velocity, state.pressure)
            matrix = assemble_matrix(self._linear_form, space)
            load = assemble_vector(self._loads, space)
        dofs, iterations = self._semismooth_newton(
            space,
            join([state.constraints, adjoint.constraints]),
            matrix + assemble_jacobian([state.slip_term(), adjoint.slip_term(2)], space),
            load + np.concatenate([state.load, adjoint.load]),
        )
        state_dofs, adjoint_dofs = np.split(dofs, 2)
        y, p = state.fields(state_dofs)
        z, minus_phi = adjoint.fields(adjoint_dofs)
        control = ClippedField(Field(z.space, -z.dofs / self.regularization), *self._bounds)

        def momentum(at: FloatArray) -> FloatArray:
            whole = np.concatenate([at, adjoint_dofs])
            return matrix @ whole - load + self._control_term(assemble_residual, space, whole)

        fields = (y, p, z, Field(minus_phi.space, -minus_phi.dofs), control)
        return Solution(
            mesh,
            dict(zip(self.FIELDS, fields, strict=True)),
            space.size,
            iterations,
            edge_forces=state.edge_forces(state_dofs, momentum),
            diagnostics=self._diagnostics(y, z, control),
            seconds=clock.seconds(),
        )

    @cached_property
    def _bounds(self) -> tuple[Data, Data]:
        lower, upper = (
            checked(name, getattr(self, name), (2,), (), require="a number")
            for name in ("lower", "upper")
        )

        def ordered_upper(x: FloatArray, y: FloatArray) -> FloatArray:
            low, high = evaluate(lower, x, y), evaluate(upper, x, y)
            if np.any((low > high) | (low == np.inf) | (high == -np.inf)):
                raise InputError("the control's bounds cross: lower must not exceed upper")
            return high

        if is_constant(lower) and is_constant(upper):
            ordered_upper(np.zeros(1), np.zeros(1))
            return lower, upper
        return lower, ordered_upper

    @cached_property
    def _target(self) -> Data:
        return checked("target", self.target, (2,))

    def _adjoint_boundary(self, state: FlowBoundary) -> FlowBoundary:
        """The state's conditions with zero data, unless the adjoint is given data of its own."""
        own = resolve(state.velocity.mesh, self.boundary.get("adjoint_velocity", ()))
        parts: list[tuple[Condition, IntArray]] = []
        for condition, edges in state.parts:
            if not isinstance(condition, Value | Flux | Outflow):
                parts.append((condition, edges))
                continue
            kind = Value if isinstance(condition, Value) else Flux
            for given, given_edges in own:
                if isinstance(given, kind):
                    parts.append((given, np.intersect1d(edges, given_edges)))
                    edges = np.setdiff1d(edges, given_edges)
            parts.append((kind(condition.where), edges))
        return replace(state, parts=[p for p in parts if len(p[1])], name="adjoint_velocity")

    def _linear_form(self, trial: Arguments, test: Arguments, cell: Cell) -> Local:
        """The linear terms of (3.3) and (3.4). With −φ as its unknown, the adjoint equation has
        the state's operator."""
        misfit = cell.integral(trial[0].value @ test[2].value)
        state = self._state_form(trial[:2], test[:2], cell)
        return state + self._state_form(trial[2:], test[2:], cell) - misfit

    def _loads(self, test: Arguments, cell: Cell) -> Local:
        adjoint_load = cell.at(self._source("adjoint_velocity")) - cell.at(self._target)
        return self._load(test[0], cell) + cell.integral(adjoint_load @ test[2].value)

    def _control_form(self, trial: Arguments, test: Arguments, cell: Cell) -> Local:
        """−(u_h, Π⁰w) with u_h = clip(−Π⁰z/γ), which solves (3.5)."""
        control = clip(-trial[2].value / self.regularization, *map(cell.at, self._bounds))
        return -cell.integral(control @ test[0].value)

    def _control_term(
        self, assemble: Callable[..., Matrix], space: MixedSpace, at: FloatArray
    ) -> Matrix:
        return assemble([(self._control_form, None)], space, at, degree=CONTROL_DEGREE)

    def _semismooth_newton(
        self, space: MixedSpace, constraints: Constraints, matrix: Matrix, load: FloatArray
    ) -> tuple[FloatArray, int]:
        """After one full step all linear equations hold. From then on the state's residual is the
        gradient of a convex dual functional, so a line search on it converges for every γ."""

        def residual(at: FloatArray) -> FloatArray:
            return matrix @ at - load + self._control_term(assemble_residual, space, at)

        def slope(step: float, at: FloatArray, direction: FloatArray) -> float:
            return float(
                space.split(residual(at + step * direction))[0] @ space.split(direction)[2]
            )

        # In units of √γ the adjoint is as large as the state, and both couplings are equal.
        units = np.repeat([1, np.sqrt(self.regularization)], space.size // 2)
        solver = ConstrainedSolver(space, replace(constraints, values=constraints.values / units))
        # The optimal control may be zero, and its term then mere round-off of the loads.
        least = 1e-3 * np.linalg.norm(load / units)
        dofs, change = np.zeros(space.size), np.inf
        for iteration in range(1, self.max_iterations + 1):
            before = self._control_term(assemble_residual, space, dofs)
            derivative = self._control_term(assemble_jacobian, space, dofs)
            jacobian = matrix + derivative
            solver.set_matrix(sparse.diags_array(1 / units) @ jacobian @ sparse.diags_array(units))
            direction = units * solver.solve(
                (load - matrix @ dofs - before) / units, lift=float(iteration == 1)
            )
            after = dofs + direction
            # The step is exact, and the last, once it leaves the active sets as they were.
            control = self._control_term(assemble_residual, space, after)
            predicted = before + derivative @ direction
            change = float(
                np.linalg.norm(control - predicted) / (np.linalg.norm(control) + least or 1)
            )
            logger.info("control: Newton step %d, defect %.1e", iteration, change)
            if change <= self.tolerance:
                return after, iteration
            step = (
                1.0
                if iteration == 1
                else _line_search(partial(slope, at=dofs, direction=direction))
            )
            dofs = dofs + step * direction
        raise SolveError(
            f"the semismooth Newton method for the control did not converge in "
            f"{self.max_iterations} iterations (max_iterations): its defect was {change:.1e}"
        )

    def _diagnostics(self, y: Field, z: Field, control: ClippedField) -> dict[str, float]:
        def cost(cell: Cell) -> Tensor:
            misfit = square(cell.known(y).value - cell.at(self._target))
            return (misfit + self.regularization * square(value_of(cell, control))) / 2

        ranges = extremes(partial(value_of, field=control), y.space, CONTROL_DEGREE)
        return {
            "divergence": divergence(y),
            "adjoint_divergence": divergence(z),
            "control_min": float(np.min(ranges)),
            "control_max": float(np.max(ranges)),
            "cost": float(integrate(cost, y.space, degree=error_degree(y.space)).sum()),
        }


def _line_search(slope: Callable[[float], float]) -> float:
    """A step in (0, 1] near the minimum of a convex function, from its slope, by bisection."""
    start, low, high, step = slope(0.0), 0.0, 1.0, 1.0
    for _ in range(40):
        value = slope(step)
        if abs(value) <= 0.1 * abs(start) or (step == 1 and value * start > 0):
            break
        low, high = (step, high) if value * start > 0 else (low, step)
        step = (low + high) / 2
    return step
