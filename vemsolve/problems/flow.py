"""−div(μ∇u) + ρ(u·∇)u + ∇p = f and div u = 0, with equal orders for u and p."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import unknown
from vemsolve.data import Data, FloatArray, Shape, checked, is_zero
from vemsolve.errors import SolveError
from vemsolve.forms.assembly import integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.norms import project_onto
from vemsolve.forms.terms import Tensor, square
from vemsolve.problems.equal_order import EqualOrderFlow
from vemsolve.problems.flow_problem import FlowProblem, divergence
from vemsolve.problems.flow_system import FlowSystem
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.solvers.newton import Newton
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space, polynomials_of, scalar_space, vector_space

logger = logging.getLogger(__name__)

# A first guess need be no closer than this.
GUESS_TOLERANCE = 0.03
# A velocity whose divergence is this share of its gradient earns a warning.
POLLUTED = 0.5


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

    def solve(self, mesh: Mesh, order: int = 2) -> Solution:
        clock = Stopwatch()
        system = self._system(mesh, order, clock)
        state, iterations = self._iterate(system)
        fields = system.fields(state)
        self._check_pollution(*fields[:2])
        return Solution(
            mesh,
            dict(zip(self.FIELDS, fields, strict=True)),
            len(state),
            iterations,
            edge_forces=system.edge_forces(state),
            diagnostics={"divergence": divergence(fields[0])},
            seconds=clock.seconds(),
        )

    def _check_pollution(self, velocity: Field, pressure: Field) -> None:
        """The stabilisation turns a large pressure into a velocity that is mostly divergence."""

        def stresses(cell: Cell) -> list[Tensor]:
            u, mu = cell.known(velocity), cell.mean(cell.at(self._viscosity))
            return [square(mu * u.div), square(mu * u.grad), square(cell.known(pressure).value)]

        spurious, viscous, level = np.sqrt(integrate(stresses, velocity.space).sum(axis=1))
        if spurious > max(POLLUTED * viscous, 1e-8 * level):
            logger.warning(
                "the divergence is %.0f%% of the velocity's gradient, so the pressure pollutes the "
                "velocity: raise the order, refine the mesh, or take any hydrostatic part out of "
                "the source",
                100 * spurious / viscous,
            )

    def _iterate(self, system: FlowSystem) -> tuple[FloatArray, int]:
        if not is_zero(self.density):
            return self._newton(system, self.tolerance)
        # Stokes flow is linear: the steps after the first only polish it, and are cheap.
        return self._newton(system, min(self.tolerance, 1e-8))[0], 1

    def _newton(self, system: FlowSystem, tolerance: float) -> tuple[FloatArray, int]:
        """With inertia, the many first steps are taken at order 1, where they cost a tenth."""
        newton = Newton(
            system.space,
            system.constraints,
            name=f"the flow at order {system.flow.space.order}",
            tolerance=tolerance,
            max_iterations=self.max_iterations,
            groups=system.groups,
        )
        guessing = 0
        if system.flow.space.order > 1 and not is_zero(self.density):
            coarse = self._system(system.flow.space.mesh, 1, system.clock)
            coarse = replace(coarse, boundary=replace(coarse.boundary, warns=False))
            try:
                state, guessing = self._newton(coarse, GUESS_TOLERANCE)
                parts = zip(
                    coarse.space.spaces, coarse.space.split(state), system.space.spaces, strict=True
                )
                newton.start_from(np.concatenate([Field(a, b).raised(c).dofs for a, b, c in parts]))
            except SolveError as error:
                logger.info("no first guess: %s", error)
        newton.solve(system.equations)
        return newton.state, guessing + max(newton.iterations, 1)

    def _system(self, mesh: Mesh, order: int, clock: Stopwatch) -> FlowSystem:
        for name in ("tau", "tolerance", "max_iterations"):
            checked(name, getattr(self, name), require="positive")
        checked("grad_div", self.grad_div, require="non-negative")
        if self.pressure_projector not in ("k-1", "k"):
            raise unknown("pressure_projector", self.pressure_projector, ("k-1", "k"))
        with clock.assembling():
            scalar = scalar_space(mesh, order)
            source = self._projected_source("velocity", scalar)
        flow = EqualOrderFlow(
            scalar,
            viscosity=self._viscosity,
            density=checked("density", self.density, require="non-negative"),
            source=source,
            tau_constant=self.tau,
            grad_div_constant=self.grad_div,
            pressure_projector=self.pressure_projector,
            recipe=self.stabilization,
        )
        boundary = self._flow_boundary(vector_space(scalar), scalar)
        boundary.require_held(np.zeros(scalar.mesh.n_cells, dtype=bool))
        return FlowSystem(flow, boundary, clock)

    def _projected_source(self, name: str, scalar: Space) -> Field | None:
        source = self._source(name)
        if is_zero(source):
            return None
        polynomials = polynomials_of(scalar, scalar.order, self.FIELDS[name])
        return project_onto(lambda cell: [cell.at(source)], [polynomials])[0]
