"""Stokes–Poisson–Boltzmann flow by scheme (3.14) of Mishra et al.

−div(μ∇u) + ρ(u·∇)u + ∇p = f − div(ε∇ψ)E,   div u = 0,   −div(ε∇ψ) + u·∇ψ + α₀ sinh(α₁ψ) = g
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import unknown
from vemsolve.data import Data, FloatArray, Shape, checked, is_zero
from vemsolve.errors import SolveError
from vemsolve.forms.assembly import along_edges, extremes
from vemsolve.forms.conditions import Value, edges_of
from vemsolve.forms.constraints import constrain
from vemsolve.forms.natural import flux_load
from vemsolve.problems.flow import NavierStokes
from vemsolve.problems.flow_system import CoupledSystem, FlowSystem
from vemsolve.problems.poisson_boltzmann import PoissonBoltzmann
from vemsolve.problems.problem import require_anchored
from vemsolve.problems.solution import Stopwatch
from vemsolve.solvers.newton import Newton
from vemsolve.spaces.field import Field

logger = logging.getLogger(__name__)

ITERATIONS = ("auto", "fixed-point", "newton")
# Each half of a fixed-point step is solved this much more accurately than the whole.
INNER_ACCURACY = 0.1


@dataclass(frozen=True, kw_only=True)
class StokesPoissonBoltzmann(NavierStokes):
    """`iteration` is the paper's `fixed-point`, or `newton` on all three fields at once. `auto`
    takes the fixed point for Stokes flow while it contracts well, and Newton otherwise."""

    FIELDS: ClassVar[Mapping[str, Shape]] = {"velocity": (2,), "pressure": (), "potential": ()}
    LOADED: ClassVar[tuple[str, ...]] = ("velocity", "potential")

    permittivity: Data
    alpha0: Data
    alpha1: Data
    electric_field: Data
    iteration: Literal["auto", "fixed-point", "newton"] = "auto"

    def _iterate(self, system: FlowSystem) -> tuple[FloatArray, int]:
        assert isinstance(system, CoupledSystem)
        if self.iteration == "fixed-point":
            return self._fixed_point(system)
        if self.iteration == "auto" and is_zero(self.density):
            try:
                return self._fixed_point(system)
            except SolveError as error:
                logger.info("%s; turning to Newton's method", error)
        return self._newton(system, self.tolerance)

    def _system(self, mesh: Mesh, order: int, clock: Stopwatch) -> CoupledSystem:
        if self.iteration not in ITERATIONS:
            raise unknown("iteration", self.iteration, ITERATIONS)
        fluid = super()._system(mesh, order, clock)
        scalar = fluid.flow.space
        potential = PoissonBoltzmann(
            permittivity=checked("permittivity", self.permittivity, require="positive"),
            alpha0=checked("alpha0", self.alpha0, require="non-negative"),
            alpha1=checked("alpha1", self.alpha1, require="non-negative"),
            electric_field=checked("electric_field", self.electric_field, (2,)),
            source=self._projected_source("potential", scalar),
            recipe=self.stabilization,
        )
        parts = self._parts(mesh, "potential")
        given = edges_of(parts, Value)
        screening = extremes(lambda c: c.at(potential.alpha0) * c.at(potential.alpha1), scalar)[1]
        require_anchored(mesh, given, screening > 0, "no given potential and no charge")
        return CoupledSystem(
            fluid.flow,
            fluid.boundary,
            clock,
            potential,
            constrain(scalar, parts, "the boundary value of potential"),
            flux_load(scalar, parts, "the boundary flux of potential"),
            along_edges(scalar, np.setdiff1d(mesh.boundary_edges, given)),
        )

    def _fixed_point(self, system: CoupledSystem) -> tuple[FloatArray, int]:
        """ψ → flow → ψ, the map T of (4.34), from zero until neither changes."""
        scalar, velocities = system.flow.space, system.boundary.velocity
        newton = partial(
            Newton, tolerance=INNER_ACCURACY * self.tolerance, max_iterations=self.max_iterations
        )
        flow = newton(
            system.flow_space,
            system.boundary.constraints,
            name="the flow",
            groups=system.groups[:2],
        )
        charge = newton(scalar, system.potential_constraints, name="the potential")
        changes: list[float] = []
        while len(changes) < self.max_iterations:
            flow_change = flow.solve(partial(system.flow_equations, Field(scalar, charge.state)))
            velocity = Field(velocities, flow.state[: velocities.size])
            change = charge.solve(partial(system.potential_equations, velocity))
            changes.append(max(flow_change, change))
            logger.info("fixed-point iteration %d: change %.1e", len(changes), changes[-1])
            if changes[-1] <= self.tolerance:
                return np.concatenate([flow.state, charge.state]), len(changes)
            if self.iteration == "auto" and len(changes) > 3 and changes[-1] > changes[-3] / 4:
                break
        raise SolveError(
            f"the fixed-point iteration did not converge in {len(changes)} iterations: "
            f"the last relative change was {changes[-1]:.1e}, the tolerance {self.tolerance:g}"
        )
