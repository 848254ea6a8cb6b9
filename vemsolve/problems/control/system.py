"""The optimality system on one mesh, solved by a semismooth Newton method.

The control is never discretised: it is clip(−Π⁰z/γ) at the quadrature points.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from vemsolve.data import Data, FloatArray, IntArray, evaluate, is_constant, like
from vemsolve.errors import InputError, SolveError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import (
    Region,
    Terms,
    assemble_jacobian,
    assemble_residual,
    assemble_vector,
    extremes,
    integrate,
)
from vemsolve.forms.conditions import Condition, Flux, Outflow, Value
from vemsolve.forms.constraints import Constraints, join
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import error_degree, value_of
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import Tensor, clip, square
from vemsolve.problems.brinkman.system import BrinkmanSystem
from vemsolve.problems.incompressible.boundary import FlowBoundary
from vemsolve.problems.incompressible.problem import divergence
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import AnyField, ClippedField, Field

logger = logging.getLogger(__name__)

Arguments = tuple[Argument, ...]

# The control has kinks inside cells, so its rule is finer than the others.
CONTROL_DEGREE = 8


class ControlSystem(BrinkmanSystem):
    """Its state holds y, p, z and −φ. `terms` are the linear ones, without the control's."""

    @cached_property
    def constraints(self) -> Constraints:
        return join([self.boundary.constraints, self._adjoint.constraints])

    def terms(self, load_factor: float = 1.0) -> Terms:
        return [*super().terms(load_factor), self._adjoint.slip_term(2)]

    def source_load(self, field: str) -> FloatArray:
        load = super().source_load(field)
        if field != "adjoint_velocity":
            return load
        return load - assemble_vector(
            lambda w, cell: cell.integral(cell.at(self._target) @ w.value), self.spaces[field]
        )

    @cached_property
    def load(self) -> FloatArray:
        return self.sources + np.concatenate([self.boundary.load, self._adjoint.load])

    def interior_residual(self, state: FloatArray, cells: Region) -> FloatArray:
        control = self._control_term(assemble_residual, state)
        return super().interior_residual(state, cells) + control

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        z, minus_phi = self._adjoint.fields(state[self.flow_space.size :])
        unbounded = Field(z.space, -z.dofs / self.problem.regularization)
        return super().fields(state) | {
            "adjoint_velocity": z,
            "adjoint_pressure": Field(minus_phi.space, -minus_phi.dofs),
            "control": ClippedField(unbounded, *self._bounds),
        }

    @property
    def _target(self) -> Data:
        return [0.0, 0.0] if self.problem.target is None else self.problem.target

    @cached_property
    def _bounds(self) -> tuple[Data, Data]:
        lower, upper = self.problem.lower, self.problem.upper

        def ordered_upper(
            x: FloatArray, y: FloatArray, cells: IntArray | None = None
        ) -> FloatArray:
            low, high = evaluate(lower, x, y, cells), evaluate(upper, x, y, cells)
            if np.any((low > high) | (low == np.inf) | (high == -np.inf)):
                raise InputError("the control's bounds cross: lower must not exceed upper")
            return high

        if is_constant(lower) and is_constant(upper):
            ordered_upper(np.zeros(1), np.zeros(1))
            return lower, upper
        return lower, like([lower, upper], ordered_upper)

    @cached_property
    def _adjoint(self) -> FlowBoundary:
        """The state's conditions with zero data, unless the adjoint is given data of its own."""
        state, own = self.boundary, self.parts["adjoint_velocity"]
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

    def _control_form(self, trial: Arguments, test: Arguments, cell: Cell) -> Local:
        """−(u_h, Π⁰w) with u_h = clip(−Π⁰z/γ), which solves (3.5)."""
        control = clip(-trial[2].value / self.problem.regularization, *map(cell.at, self._bounds))
        return -cell.integral(control @ test[0].value)

    def _control_term(self, assemble: Callable[..., Matrix], at: FloatArray) -> Matrix:
        return assemble([(self._control_form, None)], self.space, at, degree=CONTROL_DEGREE)

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        """After one full step all linear equations hold. From then on the state's residual is the
        gradient of a convex dual functional, so a line search on it converges for every γ."""
        space, constraints, (matrix, load) = self.space, self.constraints, self.linear_equations

        def residual(at: FloatArray) -> FloatArray:
            return matrix @ at - load + self._control_term(assemble_residual, at)

        def slope(step: float, at: FloatArray, direction: FloatArray) -> float:
            return float(
                space.split(residual(at + step * direction))[0] @ space.split(direction)[2]
            )

        # In units of √γ the adjoint is as large as the state, and both couplings are equal.
        units = np.repeat([1, np.sqrt(self.problem.regularization)], space.size // 2)
        solver = ConstrainedSolver(space, replace(constraints, values=constraints.values / units))
        # The optimal control may be zero, and its term then mere round-off of the loads.
        least = 1e-3 * np.linalg.norm(load / units)
        dofs, change = np.zeros(space.size), np.inf
        for iteration in range(1, self.problem.max_iterations + 1):
            before = self._control_term(assemble_residual, dofs)
            derivative = self._control_term(assemble_jacobian, dofs)
            jacobian = matrix + derivative
            solver.set_matrix(sparse.diags_array(1 / units) @ jacobian @ sparse.diags_array(units))
            direction = units * solver.solve(
                (load - matrix @ dofs - before) / units, lift=float(iteration == 1)
            )
            after = dofs + direction
            # The step is exact, and the last, once it leaves the active sets as they were.
            control = self._control_term(assemble_residual, after)
            predicted = before + derivative @ direction
            change = float(
                np.linalg.norm(control - predicted) / (np.linalg.norm(control) + least or 1)
            )
            logger.info("control: Newton step %d, defect %.1e", iteration, change)
            if change <= self.problem.tolerance:
                return after, iteration
            step = (
                1.0
                if iteration == 1
                else _line_search(partial(slope, at=dofs, direction=direction))
            )
            dofs = dofs + step * direction
        raise SolveError(
            f"the semismooth Newton method for the control did not converge in "
            f"{iteration} iterations (max_iterations): its defect was {change:.1e}"
        )

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        y, z, control = (fields[name] for name in ("velocity", "adjoint_velocity", "control"))

        def cost(cell: Cell) -> Tensor:
            misfit = square(cell.known(y).value - cell.at(self._target))
            return (misfit + self.problem.regularization * square(value_of(cell, control))) / 2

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
