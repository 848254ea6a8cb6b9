"""The equal-order forms and their boundary terms, gathered into equations on one mesh."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from vemcommon.warning import collected_warnings, warn
from vemsolve.data import FloatArray, is_zero
from vemsolve.errors import SolveError
from vemsolve.forms.assembly import Form, Terms, assemble_residual, beside_boundary, integrate
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.context import Cell
from vemsolve.forms.norms import project_onto
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import Tensor, square
from vemsolve.problems.incompressible.boundary import FlowBoundary
from vemsolve.problems.incompressible.problem import divergence
from vemsolve.problems.navier_stokes.equal_order import EqualOrderFlow
from vemsolve.problems.system import System
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.space import MixedSpace, Space, polynomials_of

logger = logging.getLogger(__name__)

# A first guess need be no closer than this.
GUESS_TOLERANCE = 0.03
# A velocity whose divergence is this share of its gradient earns a warning.
POLLUTED = 0.5


class FlowSystem(System):
    """Its state holds u, then p."""

    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        super().__init__(problem, spaces)
        velocity, pressure = spaces["velocity"], spaces["pressure"]
        self.flow_space = MixedSpace(velocity, pressure)
        self.flow = EqualOrderFlow(
            pressure,
            viscosity=problem.viscosity,
            density=problem.density,
            source=self.projected_source("velocity"),
            tau_constant=problem.tau,
            grad_div_constant=problem.grad_div,
            pressure_projector=problem.pressure_projector,
            recipe=problem.stabilization,
        )
        self.boundary: FlowBoundary = problem.flow_boundary(velocity, pressure)
        self.boundary.require_held(np.zeros(self.mesh.n_cells, dtype=bool))

    def projected_source(self, field: str) -> Field | None:
        source, space = self.problem.source_of(field), self.spaces[field]
        if is_zero(source):
            return None
        polynomials = polynomials_of(space, space.order, space.shape)
        return project_onto(lambda cell: [cell.at(source)], [polynomials])[0]

    @property
    def linear(self) -> bool:
        return is_zero(self.problem.density)

    @cached_property
    def constraints(self) -> Constraints:
        return self.boundary.constraints

    def terms(self, load_factor: float = 1.0) -> Terms:
        flow = replace(self.flow, load_factor=load_factor)
        return [(flow.residual, None), self.boundary.slip_term()]

    @cached_property
    def load(self) -> FloatArray:
        return self.boundary.load

    @cached_property
    def linear_equations(self) -> tuple[Matrix, FloatArray]:
        """The source stands inside the forms, whose stabilisation tests it too."""
        equations, rest = self.equations(), np.zeros(self.space.size)
        if self.flow.source is None:
            return super().linear_equations
        return equations.jacobian(rest), -equations.residual(rest)

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        return super().solve() if self.linear else self.by_newton(self.problem.tolerance, start)

    def by_newton(self, tolerance: float, start: FloatArray | None) -> tuple[FloatArray, int]:
        order, guessing = self.flow.space.order, 0
        newton = self.newton(f"the flow at order {order}", tolerance)
        if start is None and order > 1 and not is_zero(self.problem.density):
            start, guessing = self._first_guess()
        if start is not None:
            newton.start_from(start)
        newton.solve(self.equations)
        return newton.state, guessing + max(newton.iterations, 1)

    def _first_guess(self) -> tuple[FloatArray | None, int]:
        """With inertia, the many first steps are taken at order 1, where they cost a tenth."""
        with collected_warnings(withheld=True):
            with self.clock.assembling():
                coarse = self.problem.discretize(self.mesh, 1)
            coarse.clock = self.clock
            try:
                state, iterations = coarse.by_newton(GUESS_TOLERANCE, None)
            except SolveError as error:
                logger.info("no first guess: %s", error)
                return None, 0
        parts = zip(coarse.space.spaces, coarse.space.split(state), self.space.spaces, strict=True)
        return np.concatenate([Field(a, b).raised(c).dofs for a, b, c in parts]), iterations

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        velocity, pressure = self.boundary.fields(state[: self.flow_space.size])
        return super().fields(state) | {"velocity": velocity, "pressure": pressure}

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        return self.forces(self.flow.residual, state)

    def forces(self, form: Form, state: FloatArray) -> dict[str, FloatArray]:
        terms = [(form, beside_boundary(self.flow.space))]
        residual = partial(assemble_residual, terms, self.flow_space)
        return {"force": self.boundary.edge_forces(state, residual)}

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        self._check_pollution(fields["velocity"], fields["pressure"])
        return {"divergence": divergence(fields["velocity"])}

    def _check_pollution(self, velocity: Field, pressure: Field) -> None:
        """The stabilisation turns a large pressure into a velocity that is mostly divergence."""

        def stresses(cell: Cell) -> list[Tensor]:
            u, mu = cell.known(velocity), cell.mean(cell.at(self.problem.viscosity))
            return [square(mu * u.div), square(mu * u.grad), square(cell.known(pressure).value)]

        spurious, viscous, level = np.sqrt(integrate(stresses, velocity.space).sum(axis=1))
        if spurious > max(POLLUTED * viscous, 1e-8 * level):
            warn(
                f"the divergence is {spurious / viscous:.0%} of the velocity's gradient, so the "
                "pressure pollutes the velocity: raise the order, refine the mesh, or take any "
                "hydrostatic part out of the source"
            )
