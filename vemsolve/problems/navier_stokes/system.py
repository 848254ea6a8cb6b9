"""A scheme's forms and their boundary terms, gathered into equations on one mesh."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from vemcommon.warning import collected_warnings
from vemsolve.data import Data, FloatArray, is_constant, is_zero
from vemsolve.errors import SolveError
from vemsolve.forms.assembly import Form, Region, Terms, assemble_residual, assemble_vector
from vemsolve.forms.conditions import Flux, Outflow, edges_of
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.context import Cell
from vemsolve.forms.norms import error_degree, project_onto
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import Tensor
from vemsolve.problems.incompressible.boundary import FlowBoundary
from vemsolve.problems.incompressible.chambers import PartedSpace
from vemsolve.problems.incompressible.gaps import Gaps
from vemsolve.problems.incompressible.pollution import REMEDY, warn_of_pollution
from vemsolve.problems.incompressible.problem import divergence
from vemsolve.problems.navier_stokes.constants import equal_order_constants
from vemsolve.problems.navier_stokes.divergence_free import DivergenceFreeFlow
from vemsolve.problems.navier_stokes.equal_order import EqualOrderFlow
from vemsolve.problems.navier_stokes.scheme import Scheme
from vemsolve.problems.solution import Solution
from vemsolve.problems.stretch import Stretch
from vemsolve.problems.system import System
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.space import MixedSpace, Space, polynomials_of

logger = logging.getLogger(__name__)

# A first guess need be no closer than this.
GUESS_TOLERANCE = 0.03


class FlowSystem(System):
    """Its state holds u, then p."""

    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        super().__init__(problem, spaces)
        velocity, pressure = spaces["velocity"], spaces["pressure"]
        self.flow_space = MixedSpace(velocity, pressure)
        make = partial(problem.flow_boundary, velocity, pressure)
        self.boundary: FlowBoundary = self.kept("flow", make, "parameters", "boundary.velocity")
        self.flow = self.kept("scheme", self._scheme, "parameters", "source.velocity")
        if not self.in_time or is_zero(problem.density):  # inertia holds a fluid too
            self.boundary.require_held(np.zeros(self.mesh.n_cells, dtype=bool))

    def _scheme(self) -> Scheme:
        problem, space = self.problem, self.spaces["velocity"]
        stretch = self.kept("stretch", partial(Stretch.of, space))
        shared = {
            "space": space,
            "stretch": stretch,
            "gaps": Gaps(stretch, problem.viscosity, problem.stabilization),
            "viscous": problem.viscous,
            "density": problem.density,
            "recipe": problem.stabilization,
        }
        if problem.space == "divergence-free":
            return DivergenceFreeFlow(**shared)
        return EqualOrderFlow(
            **shared,
            source=self.projected_source("velocity"),
            timeline=problem.timeline,
            open_cells=self.mesh.edge_cells[edges_of(self.boundary.parts, Flux, Outflow), 0],
            projected_viscosity=self.kept(
                "viscosity", partial(self.projected, problem.viscosity), "parameters"
            ),
            tau_constant=problem.tau,
            grad_div_constant=problem.grad_div,
            pressure_projector=problem.pressure_projector,
        )

    def projected(self, coefficient: Data) -> Field | None:
        """The projection whose gradient stands in for a variable scalar's own."""
        if is_constant(coefficient):
            return None
        space = polynomials_of(self.spaces["velocity"], self.spaces["velocity"].order)
        degree = error_degree(space)
        return project_onto(lambda cell: [cell.at(coefficient)], [space], degree=degree)[0]

    def projected_source(self, field: str) -> Field | None:
        source, space = self.problem.source_of(field), self.spaces[field]
        if is_zero(source):
            return None
        polynomials = polynomials_of(space, space.order, space.shape)
        project = partial(project_onto, lambda cell: [cell.at(source)], [polynomials])
        return self.kept(f"projected {field}", project, f"source.{field}")[0]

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
    def body_load(self) -> FloatArray:
        """The loads on the fluid that are no part of the scheme's forms."""
        load, source = self.point_load("velocity"), self.problem.source_of("velocity")
        if isinstance(self.flow, DivergenceFreeFlow) and not is_zero(source):
            assemble = partial(
                assemble_vector,
                lambda v, cell: cell.integral(cell.at(source) @ v.reconstructed),
                self.flow.space,
            )
            load = load + self.kept("reconstructed load", assemble, "source.velocity")
        return np.pad(load, (0, self.spaces["pressure"].size))

    @cached_property
    def load(self) -> FloatArray:
        return self.body_load + self.boundary.load

    @cached_property
    def linear_equations(self) -> tuple[Matrix, FloatArray]:
        """An equal-order source stands inside the forms, whose stabilisation tests it too."""
        if not isinstance(self.flow, EqualOrderFlow) or self.flow.source is None:
            return super().linear_equations
        equations, rest = self.equations(), np.zeros(self.space.size)
        matrix = self.kept("matrix", partial(equations.jacobian, rest), "parameters")
        return matrix, -equations.residual(rest)

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        return super().solve() if self.linear else self.by_newton(self.problem.tolerance, start)

    def by_newton(self, tolerance: float, start: FloatArray | None) -> tuple[FloatArray, int]:
        order, guessing = self.flow.space.order, 0
        newton = self.newton(f"the flow at order {order}", tolerance)
        if start is None and order > 1 and not is_zero(self.problem.density):
            start, guessing = self._first_guess()
        if start is not None:
            newton.start_from(start)
        try:
            newton.solve(self.equations)
        except SolveError as error:
            if not isinstance(self.flow, EqualOrderFlow) or self.flow.source is None:
                raise
            raise SolveError(f"{error}. If the load is mostly a gradient, {REMEDY}") from None
        return newton.state, guessing + max(newton.iterations, 1)

    def at_order_1(self) -> Self:
        system: Self = replace(self.problem, space="equal-order").discretize(self.mesh, 1)
        return system

    def _first_guess(self) -> tuple[FloatArray | None, int]:
        """With inertia, the many first steps are taken at order 1, where they cost a tenth."""
        with collected_warnings(withheld=True):
            with self.clock.assembling():
                coarse = self.at_order_1()
            coarse.clock = self.clock
            try:
                state, iterations = coarse.by_newton(GUESS_TOLERANCE, None)
            except SolveError as error:
                logger.info("no first guess: %s", error)
                return None, 0
        parts = zip(coarse.space.spaces, coarse.space.split(state), self.space.spaces, strict=True)
        return np.concatenate([c.interpolate(Field(a, b)).dofs for a, b, c in parts]), iterations

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        velocity, pressure = self.boundary.fields(state[: self.flow_space.size])
        return super().fields(state) | {"velocity": velocity, "pressure": pressure}

    def state_of(self, solution: Solution | None) -> FloatArray | None:
        space = self.spaces["pressure"]
        given = solution.fields.get("pressure") if solution else None
        if solution and isinstance(space, PartedSpace) and isinstance(given, Field):
            solution = replace(
                solution, fields={**solution.fields, "pressure": space.interpolate(given)}
            )
        return super().state_of(solution)

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        return self.forces(self.flow.residual, state)

    def forces(self, form: Form, state: FloatArray) -> dict[str, FloatArray]:
        inertia = self.mass_rate(np.pad(state, (0, self.space.size - len(state))))[: len(state)]

        def residual(at: FloatArray, cells: Region) -> FloatArray:
            forms = assemble_residual([(form, cells)], self.flow_space, at)
            return forms + inertia - self.body_load

        return {"force": self.boundary.edge_forces(state, residual)}

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        self.check_pollution(fields["velocity"], fields["pressure"], self.drag_in(fields))
        return {"divergence": divergence(fields["velocity"])}

    def constants(self, solution: Solution) -> dict[str, float]:
        """Those of the stability theorem, for the flow under the solution's other fields."""
        state, size, velocity = self.state_of(solution), self.flow_space.size, solution["velocity"]
        if not isinstance(self.flow, EqualOrderFlow):
            return {}
        assert state is not None
        assert isinstance(velocity, Field)
        matrix = self.equations().jacobian(state).tocsr()[:size, :size]
        return equal_order_constants(self.flow, self.boundary, matrix, velocity)

    def drag_in(self, fields: Mapping[str, Any]) -> Callable[[Cell], Tensor]:
        """The force on the fluid besides its source."""
        return lambda cell: 0.0

    def check_pollution(
        self, velocity: Field, pressure: Field, drag: Callable[[Cell], Tensor]
    ) -> None:
        flow = self.flow
        if not isinstance(flow, EqualOrderFlow):
            return

        def sizes(cell: Cell) -> tuple[Tensor, Tensor]:
            load = cell.at([0.0, 0.0] if flow.source is None else flow.source) + drag(cell)
            return flow.pollution(cell.known(velocity), cell.known(pressure), cell, load)

        warn_of_pollution(velocity, pressure, sizes)
