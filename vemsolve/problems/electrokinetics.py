"""Stokes–Poisson–Boltzmann flow by scheme (3.14) of Mishra et al.

−div(μ∇u) + ρ(u·∇)u + ∇p = f − div(ε∇ψ)E,   div u = 0,   −div(ε∇ψ) + u·∇ψ + α₀ sinh(α₁ψ) = g
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from meshgen.errors import unknown
from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, Shape, checked, is_zero
from vemsolve.errors import SolveError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Form, Region, along_edges, assemble_residual, extremes
from vemsolve.forms.conditions import Value, edges_of
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.natural import flux_load
from vemsolve.problems.equal_order import EqualOrderFlow
from vemsolve.problems.flow import NavierStokes, equations, slip_term
from vemsolve.problems.flow_problem import divergence
from vemsolve.problems.incompressible import FlowBoundary
from vemsolve.problems.poisson_boltzmann import PoissonBoltzmann
from vemsolve.problems.problem import require_anchored
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace, Space, scalar_space, vector_space

logger = logging.getLogger(__name__)

ITERATIONS = ("auto", "fixed-point", "newton")
# Each half of a fixed-point step is solved this much more accurately than the whole.
INNER_ACCURACY = 1e-2
Arguments = tuple[Argument, ...]


@dataclass(frozen=True, eq=False)
class _Coupled:
    """The discrete problem on one mesh. Its state holds u, p and ψ in turn."""

    flow: EqualOrderFlow
    potential: PoissonBoltzmann
    boundary: FlowBoundary
    potential_constraints: Constraints
    potential_load: FloatArray
    natural: Region  # where ψ is not given
    clock: Stopwatch

    @property
    def flow_space(self) -> MixedSpace:
        return MixedSpace(self.boundary.velocity, self.boundary.pressure)

    def residual(self, trial: Arguments, test: Arguments, cell: Cell) -> Local:
        """All of (3.14)."""
        (u, p, psi), (v, q, phi) = trial, test
        momentum = self.flow.residual((u, p), (v, q), cell, self.potential.drag(u, psi, cell))
        return momentum + self.potential.residual(u, psi, phi, cell)

    def open_boundary(self, trial: Arguments, test: Arguments, edge: Edge) -> Local:
        return self.potential.open_boundary(trial[0], trial[2], test[2], edge)

    def flow_form(self, potential: Field) -> Form:
        """(3.15): the flow under a given potential."""
        return lambda trial, test, cell: self.flow.residual(
            trial, test, cell, self.potential.drag(trial[0], cell.known(potential), cell)
        )

    def potential_terms(self, velocity: Field) -> list[tuple[Form, Region | None]]:
        """(3.16): the potential in a given flow."""

        def given(form: Form) -> Form:
            return lambda trial, test, at: form(at.known(velocity), trial[0], test[0], at)

        return [
            (given(self.potential.residual), None),
            (given(self.potential.open_boundary), self.natural),
        ]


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

    def solve(self, mesh: Mesh, order: int = 1) -> Solution:
        if self.iteration not in ITERATIONS:
            raise unknown("iteration", self.iteration, ITERATIONS)
        clock = Stopwatch()
        with clock.assembling():
            scalar = scalar_space(mesh, order)
            coupled = self._couple(scalar, clock)
        result = None
        if self.iteration == "fixed-point" or (self.iteration == "auto" and is_zero(self.density)):
            try:
                result = self._fixed_point(coupled, patient=self.iteration == "fixed-point")
            except SolveError as error:
                if self.iteration == "fixed-point":
                    raise
                logger.info("%s; turning to Newton's method", error)
        state, iterations = result or self._all_at_once(coupled)
        flow_state, potential = state[: -scalar.size], Field(scalar, state[-scalar.size :])
        velocity, pressure = coupled.boundary.fields(flow_state)
        form = coupled.flow_form(potential)
        return Solution(
            mesh,
            {"velocity": velocity, "pressure": pressure, "potential": potential},
            len(state),
            iterations,
            edge_forces=coupled.boundary.edge_forces(
                flow_state, lambda at: assemble_residual(form, coupled.flow_space, at)
            ),
            diagnostics={"divergence": divergence(velocity)},
            seconds=clock.seconds(),
        )

    def _couple(self, scalar: Space, clock: Stopwatch) -> _Coupled:
        mesh = scalar.mesh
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
        flow, boundary = self._discretize(scalar)
        return _Coupled(
            flow,
            potential,
            boundary,
            constrain(scalar, parts, "the boundary value of potential"),
            flux_load(scalar, parts, "the boundary flux of potential"),
            along_edges(scalar, np.setdiff1d(mesh.boundary_edges, given)),
            clock,
        )

    def _fixed_point(self, coupled: _Coupled, patient: bool) -> tuple[FloatArray, int]:
        """ψ → flow → ψ, the map T of (4.34), from zero until neither changes."""
        boundary, scalar, clock = coupled.boundary, coupled.flow.space, coupled.clock
        flow_space, potential_space = coupled.flow_space, MixedSpace(scalar)
        inner = INNER_ACCURACY * self.tolerance
        flow = self._newton(flow_space, boundary.constraints, "the flow", inner)
        charge = self._newton(
            potential_space, coupled.potential_constraints, "the potential", inner
        )
        changes: list[float] = []
        while len(changes) < self.max_iterations:
            terms = [(coupled.flow_form(Field(scalar, charge.state)), None), slip_term(boundary)]
            flow_change = flow.solve(equations(flow_space, terms, boundary.load, clock))
            velocity = Field(vector_space(scalar), flow_space.split(flow.state)[0])
            terms = coupled.potential_terms(velocity)
            change = charge.solve(equations(potential_space, terms, coupled.potential_load, clock))
            changes.append(max(flow_change, change))
            logger.info("fixed-point iteration %d: change %.1e", len(changes), changes[-1])
            if changes[-1] <= self.tolerance:
                return np.concatenate([flow.state, charge.state]), len(changes)
            if not patient and len(changes) > 3 and changes[-1] > changes[-3] / 4:
                break
        raise SolveError(
            f"the fixed-point iteration did not converge in {len(changes)} iterations: "
            f"the last relative change was {changes[-1]:.1e}, above the tolerance {self.tolerance:g}"
        )

    def _all_at_once(self, coupled: _Coupled) -> tuple[FloatArray, int]:
        boundary, scalar = coupled.boundary, coupled.flow.space
        space = MixedSpace(boundary.velocity, boundary.pressure, scalar)
        newton = self._newton(
            space,
            join([boundary.constraints, coupled.potential_constraints]),
            "the coupled fields",
            self.tolerance,
            groups=(slice(None, -scalar.size), slice(-scalar.size, None)),
        )
        terms = [
            (coupled.residual, None),
            (coupled.open_boundary, coupled.natural),
            slip_term(boundary),
        ]
        load = np.concatenate([boundary.load, coupled.potential_load])
        newton.solve(equations(space, terms, load, coupled.clock))
        return newton.state, max(newton.iterations, 1)
