"""Scheme (3.14) of Mishra et al. on one mesh, and the iterations that solve it."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

from vemsolve.data import FloatArray, evaluate_at, is_zero
from vemsolve.errors import SolveError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Form, Terms, along_edges, assemble_vector, extremes
from vemsolve.forms.conditions import Periodic, Value, edges_of
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.natural import point_load, robin_terms
from vemsolve.forms.terms import Tensor
from vemsolve.problems.debye import inside_corners, warn_of_thin_layers
from vemsolve.problems.electrokinetics.poisson_boltzmann import PoissonBoltzmann
from vemsolve.problems.navier_stokes.scheme import Scheme
from vemsolve.problems.navier_stokes.system import FlowSystem
from vemsolve.problems.pieces import anchoring_edges, require_anchored
from vemsolve.problems.reactions import EdgeIntegrand, edge_integrals
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import Space

logger = logging.getLogger(__name__)

Arguments = tuple[Argument, ...]

# Each half of a fixed-point step is solved this much more accurately than the whole.
INNER_ACCURACY = 0.1


class CoupledSystem(FlowSystem):
    """Its state holds u, p and ψ."""

    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        super().__init__(problem, spaces)
        self.scalar, parts = spaces["potential"], self.parts["potential"]
        self.potential = PoissonBoltzmann(
            permittivity=problem.permittivity,
            alpha0=problem.alpha0,
            alpha1=problem.alpha1,
            electric_field=problem.electric_field,
            source=self.projected_source("potential"),
            projected_permittivity=self.projected(problem.permittivity),
            recipe=problem.stabilization,
            order=self.scalar.order,
            stretch=self.flow.stretch,
        )
        screening = extremes(lambda c: c.at(problem.alpha0) * c.at(problem.alpha1), self.scalar)[1]
        anchors = anchoring_edges(parts)
        require_anchored(self.mesh, anchors, screening > 0, "no given potential and no charge")
        self.potential_constraints = constrain(
            self.scalar, parts, "the boundary value of potential"
        )
        self.potential_load = self.boundary_load("potential") + self.point_load("potential")
        natural = np.setdiff1d(self.mesh.boundary_edges, edges_of(parts, Value, Periodic))
        self.natural = along_edges(self.scalar, natural)
        self._changes: list[float] = []  # of the fixed point's passes, if it converged

    @property
    def linear(self) -> bool:
        return False

    @cached_property
    def constraints(self) -> Constraints:
        return join([self.boundary.constraints, self.potential_constraints])

    @cached_property
    def load(self) -> FloatArray:
        return np.concatenate([self.body_load + self.boundary.load, self.potential_load])

    def point_load(self, field: str) -> FloatArray:
        """The electric field pulls at a point charge, and so at the fluid there."""
        load = super().point_load(field)
        charges = self.problem.point_sources.get("potential", ()) if field == "velocity" else ()
        for point, charge in charges:
            place = np.array([point], dtype=float)
            pull = evaluate_at(self.problem.electric_field, place.T, self.mesh.locate(place))[:, 0]
            load = load + point_load(self.spaces[field], point, (charge * pull).tolist())
        return load

    def terms(self, load_factor: float = 1.0) -> Terms:
        """All of (3.14)."""
        flow, potential = self._scaled(load_factor)

        def residual(trial: Arguments, test: Arguments, cell: Cell) -> Local:
            (u, p, psi), (v, q, phi) = trial, test
            momentum = flow.residual((u, p), (v, q), cell, potential.drag(u, psi, cell))
            return momentum + potential.residual(u, psi, phi, cell)

        def open_boundary(trial: Arguments, test: Arguments, edge: Edge) -> Local:
            return potential.open_boundary(trial[0], trial[2], test[2], edge)

        edges = [(open_boundary, self.natural), self.boundary.slip_term(), *self.robin_terms]
        return [(residual, None), *edges]

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        problem = self.problem
        if problem.iteration in ("fixed-point", "lagged"):
            return self._fixed_point()
        if problem.iteration == "auto" and is_zero(problem.density) and start is None:
            try:
                return self._fixed_point()
            except SolveError as error:
                logger.info("%s; turning to Newton's method", error)
        return self.by_newton(problem.tolerance, start)

    def at_order_1(self) -> Self:
        """It guesses at this system's solution, so it upwinds the potential only as this does."""
        system = super().at_order_1()
        system.potential = replace(system.potential, order=self.potential.order)
        return system

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        flow, potential = np.split(state, [self.flow_space.size])
        psi, u = Field(self.scalar, potential), Field(self.flow.space, flow[: self.flow.space.size])
        forces = self.forces(self._flow_form(psi, 1.0), flow)
        return forces | {"flux_potential": self._potential_fluxes(u, psi)}

    def _potential_fluxes(self, u: Field, psi: Field) -> FloatArray:
        """(uψ − ε∇ψ) · n"""
        rim = self.mesh.boundary_edges
        held = np.intersect1d(rim, edges_of(self.parts["potential"], Value, Periodic))
        residual = self._potential_equations(u, None, 1.0).residual(psi.dofs) + assemble_vector(
            lambda phi, e: self.potential.open_boundary(e.known(u), e.known(psi), phi, e),
            self.scalar,
            over=along_edges(self.scalar, held),
        )
        fluxes = -self.reactions("potential", psi, residual)
        fluxes[rim] += edge_integrals(
            lambda e: e.known(u).trace @ e.normal * e.known(psi).trace, self.scalar, rim
        )
        return fluxes

    def normal_flux(self, name: str, field: Field) -> EdgeIntegrand:
        permittivity = self.problem.permittivity
        return lambda edge: edge.at(permittivity) * (edge.known(field).grad @ edge.normal)

    def drag_in(self, fields: Mapping[str, Any]) -> Callable[[Cell], Tensor]:
        u, psi = fields["velocity"], fields["potential"]
        return lambda cell: self.potential.drag(cell.known(u), cell.known(psi), cell)

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        """`contraction` is the largest factor by which a pass of the fixed point cut the change."""
        self._check_layers(fields["potential"])
        factors = [after / before for before, after in pairwise(self._changes)]
        return super().diagnostics(fields) | ({"contraction": max(factors)} if factors else {})

    def _check_layers(self, psi: Field) -> None:
        mesh, problem = self.mesh, self.problem
        data = problem.permittivity, problem.alpha0, problem.alpha1, problem.source_of("potential")
        epsilon, alpha0, alpha1, g = (inside_corners(d, mesh) for d in data)
        thermal = alpha1 * psi.vertex_values[mesh.indices]
        with np.errstate(all="ignore"):
            heights = np.where(alpha0 > 0, thermal - np.arcsinh(g / alpha0), 0)
            lengths = np.sqrt(epsilon / (alpha0 * alpha1 * np.cosh(thermal)))
        warn_of_thin_layers(mesh, self.scalar.order, heights, lengths, min(np.ptp(thermal), 1))

    def _fixed_point(self) -> tuple[FloatArray, int]:
        """ψ → flow → ψ, the map T of (4.34), from zero until neither changes."""
        problem, velocities = self.problem, self.boundary.velocity
        newton = partial(
            Newton,
            tolerance=INNER_ACCURACY * problem.tolerance,
            max_iterations=problem.max_iterations,
        )
        flow = newton(
            self.flow_space, self.boundary.constraints, name="the flow", groups=self.groups[:2]
        )
        charge = newton(self.scalar, self.potential_constraints, name="the potential")
        changes: list[float] = []
        while len(changes) < problem.max_iterations:
            psi = Field(self.scalar, charge.state)
            flow_change = flow.solve(partial(self._flow_equations, psi))
            velocity = Field(velocities, flow.state[: velocities.size])
            lagged = psi if problem.iteration == "lagged" else None
            change = charge.solve(partial(self._potential_equations, velocity, lagged))
            changes.append(max(flow_change, change))
            logger.info("fixed-point iteration %d: change %.1e", len(changes), changes[-1])
            if changes[-1] <= problem.tolerance:
                self._changes = changes
                return np.concatenate([flow.state, charge.state]), len(changes)
            if problem.iteration == "auto" and len(changes) > 3 and changes[-1] > changes[-3] / 4:
                break
        raise SolveError(
            f"the fixed-point iteration did not converge in {len(changes)} iterations: "
            f"the last relative change was {changes[-1]:.1e}, the tolerance {problem.tolerance:g}"
        )

    def _flow_equations(self, psi: Field, load_factor: float) -> Equations:
        """(3.15): the flow under a given potential."""
        load = self.body_load + self.boundary.load
        terms = [(self._flow_form(psi, load_factor), None), self.boundary.slip_term()]
        return self.equations_of(terms, self.flow_space, load_factor * load)

    def _potential_equations(self, u: Field, lagged: Field | None, load_factor: float) -> Equations:
        """(3.16): the potential in a given flow."""
        potential = replace(self.potential, load_factor=load_factor, lagged=lagged)

        def given(form: Form) -> Form:
            return lambda psi, phi, where: form(where.known(u), psi, phi, where)

        terms = [(given(potential.residual), None), (given(potential.open_boundary), self.natural)]
        exchange = robin_terms(self.scalar, self.parts["potential"])
        return self.equations_of(
            [*terms, *exchange], self.scalar, load_factor * self.potential_load
        )

    def _flow_form(self, psi: Field, load_factor: float) -> Form:
        flow, potential = self._scaled(load_factor)
        return lambda trial, test, cell: flow.residual(
            trial, test, cell, potential.drag(trial[0], cell.known(psi), cell)
        )

    def _scaled(self, factor: float) -> tuple[Scheme, PoissonBoltzmann]:
        return replace(self.flow, load_factor=factor), replace(self.potential, load_factor=factor)
