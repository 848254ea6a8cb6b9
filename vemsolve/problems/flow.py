"""−div(μ∇u) + ρ(u·∇)u + ∇p = f and div u = 0, with equal orders for u and p."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from meshgen.errors import unknown
from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, Shape, checked, is_zero
from vemsolve.forms.assembly import (
    Form,
    Matrix,
    Region,
    along_edges,
    assemble_jacobian,
    assemble_residual,
)
from vemsolve.forms.conditions import Slip, edges_of
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.norms import project_onto
from vemsolve.problems.equal_order import EqualOrderFlow
from vemsolve.problems.flow_problem import FlowProblem, divergence
from vemsolve.problems.incompressible import FlowBoundary
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace, Space, polynomials_of, scalar_space, vector_space


@dataclass(frozen=True, kw_only=True)
class NavierStokes(FlowProblem):
    """`tau` and `grad_div` are the constants in τ_E = c h_E²/μ and δ_E = c μ h_E / diam Ω."""

    FIELDS: ClassVar[Mapping[str, Shape]] = {"velocity": (2,), "pressure": ()}
    LOADED: ClassVar[tuple[str, ...]] = ("velocity",)

    density: Data = 0.0
    tau: float = 0.01
    grad_div: float = 1.0
    pressure_projector: Literal["k-1", "k"] = "k-1"
    tolerance: float = 1e-6
    max_iterations: int = 100

    def solve(self, mesh: Mesh, order: int = 1) -> Solution:
        clock = Stopwatch()
        with clock.assembling():
            flow, boundary = self._discretize(scalar_space(mesh, order))
            space = MixedSpace(boundary.velocity, boundary.pressure)
        terms = [(flow.residual, None), slip_term(boundary)]
        newton = self._newton(space, boundary.constraints, "the flow", self.tolerance)
        newton.solve(equations(space, terms, boundary.load, clock))
        velocity, pressure = boundary.fields(newton.state)
        return Solution(
            mesh,
            {"velocity": velocity, "pressure": pressure},
            space.size,
            max(newton.iterations, 1) if not is_zero(self.density) else 1,
            edge_forces=boundary.edge_forces(
                newton.state, lambda state: assemble_residual(flow.residual, space, state)
            ),
            diagnostics={"divergence": divergence(velocity)},
            seconds=clock.seconds(),
        )

    def _discretize(self, scalar: Space) -> tuple[EqualOrderFlow, FlowBoundary]:
        for name in ("tau", "tolerance", "max_iterations"):
            checked(name, getattr(self, name), require="positive")
        checked("grad_div", self.grad_div, require="non-negative")
        if self.pressure_projector not in ("k-1", "k"):
            raise unknown("pressure_projector", self.pressure_projector, ("k-1", "k"))
        flow = EqualOrderFlow(
            scalar,
            viscosity=self._viscosity,
            density=checked("density", self.density, require="non-negative"),
            source=self._projected_source("velocity", scalar),
            tau_constant=self.tau,
            grad_div_constant=self.grad_div,
            pressure_projector=self.pressure_projector,
            recipe=self.stabilization,
        )
        boundary = self._flow_boundary(vector_space(scalar), scalar)
        boundary.require_held(np.zeros(scalar.mesh.n_cells, dtype=bool))
        return flow, boundary

    def _projected_source(self, name: str, scalar: Space) -> Field | None:
        source = self._source(name)
        if is_zero(source):
            return None
        polynomials = polynomials_of(scalar, scalar.order, self.FIELDS[name])
        return project_onto(lambda cell: [cell.at(source)], [polynomials])[0]

    def _newton(
        self,
        space: MixedSpace,
        constraints: Constraints,
        name: str,
        tolerance: float,
        groups: Sequence[slice] = (slice(None),),
    ) -> Newton:
        return Newton(
            space,
            constraints,
            name=name,
            tolerance=tolerance,
            max_iterations=self.max_iterations,
            groups=groups,
        )


def slip_term(boundary: FlowBoundary) -> tuple[Form, Region]:
    """For any mixed space whose first part is the velocity."""
    walls = along_edges(boundary.velocity, edges_of(boundary.parts, Slip))
    return lambda u, v, edge: boundary.wall_curvature(u[0], v[0], edge), walls


def equations(
    space: MixedSpace,
    terms: Sequence[tuple[Form, Region | None]],
    load: FloatArray,
    clock: Stopwatch,
) -> Equations:
    """The sum of residual forms, each over its region, less a load."""

    def total(assemble: Callable[..., Matrix], state: FloatArray) -> Matrix:
        with clock.assembling():
            first, *others = (
                assemble(form, space, state, over=over) for form, over in terms if over != []
            )
            return first + sum(others[1:], others[0]) if others else first

    return Equations(
        lambda state: total(assemble_residual, state) - load,
        lambda state: total(assemble_jacobian, state),
    )
