"""The equations of the potential, the ions and their flow on one mesh."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from vemsolve.data import Data, FloatArray, evaluate, is_zero
from vemsolve.errors import InputError, SolveError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Terms, along_edges
from vemsolve.forms.conditions import Condition, Flux
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.natural import flux_load, robin_terms
from vemsolve.forms.terms import Tensor
from vemsolve.problems.ions import checks
from vemsolve.problems.ions.currents import fluxes_and_currents
from vemsolve.problems.ions.equilibrium import equilibrium, for_change_from
from vemsolve.problems.ions.fluid import Fluid
from vemsolve.problems.ions.osmosis import Osmosis
from vemsolve.problems.ions.screened_solver import ScreenedSolver
from vemsolve.problems.ions.species import FARADAY, GAS_CONSTANT, Species
from vemsolve.problems.ions.transport import Transport, exchanges, leaving
from vemsolve.problems.navier_stokes.system import FlowSystem
from vemsolve.problems.pieces import anchoring_edges, require_anchored
from vemsolve.problems.solution import Solution
from vemsolve.problems.system import System
from vemsolve.solvers.dissection import Dissection, dissect
from vemsolve.solvers.newton import Newton
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.interpolation import constants, interpolate
from vemsolve.spaces.space import Space

logger = logging.getLogger(__name__)

Arguments = Any  # a function for each space

# A flow is noise below these shares of the speeds of diffusion and of osmosis.
SLOW, ROUND_OFF = 1e-5, 1e-13


class IonSystem(System):
    """Its state holds φ, the unknown of each species, and any flow's u and reduced pressure."""

    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        super().__init__(problem, spaces)
        self.osmosis = Osmosis(GAS_CONSTANT * problem.temperature)
        self._initial: Mapping[str, Data] | None = None
        anchors = anchoring_edges(self.parts["potential"])
        nowhere = np.zeros(self.mesh.n_cells, dtype=bool)
        require_anchored(self.mesh, anchors, nowhere, "no edge with a given potential")

    @cached_property
    def transport(self) -> Transport:
        problem = self.problem
        # A run in time keeps the unknowns that its initial values have called for.
        chosen = self.kept("species", self._species)
        species = [replace(s, diffusivity=problem.species[s.name]["diffusivity"]) for s in chosen]
        voltage = self.osmosis.molar_energy / FARADAY
        data = problem.permittivity, problem.fixed_charge
        return Transport(species, *data, voltage, problem.stabilization)

    def _species(self) -> list[Species]:
        species = []
        for name in self.problem.species:
            initial = None if self._initial is None else self._initial.get(name, 0.0)
            own = Species.of(name, self.problem, self.spaces[name], self.parts[name], initial)
            if not own.present.any():
                raise InputError(f"species {name}: the diffusivity is zero everywhere")
            if initial is None:
                checks.require_supplied(own, self.parts[name])
            species.append(own)
        return species

    @cached_property
    def flow_system(self) -> FlowSystem | None:
        if "velocity" not in self.spaces:
            return None
        flow = self.problem.flow(self.mesh)
        object.__setattr__(flow, "timeline", self.problem.timeline)
        return FlowSystem(flow, {name: self.spaces[name] for name in ("velocity", "pressure")})

    @cached_property
    def held(self) -> dict[str, Constraints]:
        """The constraints of the potential and of each species."""
        label = "the boundary value of potential"
        held = {"potential": constrain(self.spaces["potential"], self.parts["potential"], label)}
        for own in self.transport.species:
            make = partial(own.constraints, self.parts[own.name])
            held[own.name] = self.kept(f"held {own.name}", make, f"boundary.{own.name}")
        return held

    @cached_property
    def constraints(self) -> Constraints:
        flow = [self.flow_system.constraints] if self.flow_system else []
        return join([*self.held.values(), *flow])

    @cached_property
    def load(self) -> FloatArray:
        loads = []
        for name in self.held:
            parts = self.parts[name]
            natural = parts if name == "potential" else [p for p in parts if isinstance(p[0], Flux)]
            given = flux_load(self.spaces[name], natural, f"the boundary flux of {name}")
            loads.append(self.source_load(name) + self.point_load(name) + given)
        return np.concatenate([*loads, *([self.flow_system.load] if self.flow_system else [])])

    @cached_property
    def robin_terms(self) -> Terms:
        return robin_terms(self.spaces["potential"], self.parts["potential"], 0)

    def terms(self, load_factor: float = 1.0) -> Terms:
        def exchange(own: Species, given: Condition, u: Arguments, v: Arguments, e: Edge) -> Local:
            test = self._named(v)[own.name]
            return e.integral(leaving(own, given, self._named(u), e) * test.trace)

        edges = [
            (partial(exchange, own, condition), along_edges(own.space, edges))
            for own in self.transport.species
            for condition, edges in exchanges(self.parts[own.name])
        ]
        walls = [self.flow_system.boundary.slip_term(len(self.held))] if self.flow_system else []
        return [(self._form, None), *self.robin_terms, *edges, *walls]

    def _named(self, arguments: Sequence[Any]) -> dict[str, Any]:
        return dict(zip(self.spaces, arguments, strict=True))

    def _form(self, trial: Arguments, test: Arguments, cell: Cell) -> Local:
        transport, count, phi = self.transport, len(self.held), trial[0]
        ions = transport.ions(phi, trial[1:count], cell)
        u = trial[count] if self.flow_system else None
        local = transport.poisson(phi, ions, test[0], cell)
        for ion, v in zip(ions, test[1:count], strict=True):
            local += transport.balance(phi, ion, u, v, cell)
            if self.flow_system and u is not None:
                supply = partial(self._supply, ion.species, ion.unknown, cell)
                stretch = self.flow_system.flow.stretch
                local += transport.streamline((phi, ion, u), v, cell, stretch, supply)
        if self.flow_system:
            force = self.osmosis.force(phi, ions)
            local += self.flow_system.flow.residual(trial[count:], test[count:], cell, force)
        return local

    def _supply(self, species: Species, w: Argument, cell: Cell) -> Tensor:
        """f − ∂c/∂t"""
        source = cell.at(self.problem.source_of(species.name))
        if self.rate is None:
            return source
        slope = species.concentration(w.value, cell)[1]
        return source - slope * self.rate.of(species.name, w, cell)

    def mass_terms(self) -> Terms:
        transport, count = self.transport, len(self.held)

        def mass(trial: Arguments, test: Arguments, cell: Cell) -> Local:
            pairs = zip(transport.species, trial[1:count], test[1:count], strict=True)
            local = sum((transport.mass(own, w, v, cell) for own, w, v in pairs), Local())
            if self.flow_system and not is_zero(self.problem.density):
                local += self.flow_system.problem.mass_form(trial[count:], test[count:], cell)
            return local

        return [(mass, None)]

    def initial_state(self, initial: Mapping[str, Data]) -> FloatArray:
        self._initial = initial
        species, parts = {own.name: own for own in self.transport.species}, []
        for name, space in self.spaces.items():
            take = species[name].interpolated if name in species else partial(interpolate, space)
            parts.append(take(initial.get(name, 0.0), f"the initial {name}"))
        return np.concatenate(parts)

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        if start is not None:
            try:
                return self._solved_from(start)
            except SolveError as error:
                logger.info("%s; starting from equilibrium instead", error)
        rest, guessing = equilibrium(self, self.transport, self.held)
        state, iterations = self._solved_from(rest)
        return state, guessing + iterations

    def _solved_from(self, start: FloatArray) -> tuple[FloatArray, int]:
        held, problem = self.constraints, self.problem
        changes = replace(held, values=held.imposed(start) - start)
        newton = self._newton_under(changes, problem.NAME, problem.tolerance, start)
        newton.solve(for_change_from(start, self.equations()))
        return start + newton.state, max(newton.iterations, 1)

    @cached_property
    def _dissection(self) -> Dissection:
        return self.kept("dissection", lambda: dissect(self.space))

    def newton(self, name: str, tolerance: float) -> Newton:
        return self._newton_under(self.constraints, name, tolerance, 0.0)

    def _newton_under(
        self, constraints: Constraints, name: str, tolerance: float, origin: FloatArray | float
    ) -> Newton:
        species, voltage = self.transport.species, self.transport.thermal_voltage
        count = self.spaces["potential"].size
        strength = sum(
            max(s.valence**2, 1) * s.typical * self._greatest(s.diffusivity) for s in species
        )
        # The rate at which a charge relaxes, which is the conductivity over the permittivity.
        relaxation = FARADAY * strength / voltage / self._greatest(self.problem.permittivity)
        scales = [voltage / (1 if s.logarithmic else s.typical) for s in species]
        # However small the potential is, only its size against the thermal voltage matters.
        thermal = np.pad(next(constants(self.spaces["potential"])), (0, self.space.size - count))
        return Newton(
            ScreenedSolver(self._dissection, constraints, count, relaxation, scales),
            constraints,
            name=name,
            tolerance=tolerance,
            max_iterations=self.problem.max_iterations,
            groups=self.groups,
            origin=origin + voltage * thermal,
        )

    def _greatest(self, data: Data) -> float:
        x, y = self.mesh.centroids.T
        return float(evaluate(data, x, y, np.arange(len(x))).max())

    def _unknowns(self, state: FloatArray) -> dict[str, Field]:
        return self._named([*map(Field, self.space.spaces, self.space.split(state))])

    def _fluid(self, unknowns: Mapping[str, Field]) -> Fluid | None:
        if self.flow_system is None:
            return None
        return Fluid(self.flow_system, self.transport, self.osmosis, unknowns)

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        unknowns = self._unknowns(state)
        ions = {own.name: own.field(unknowns[own.name].dofs) for own in self.transport.species}
        flow = fluid.fields() if (fluid := self._fluid(unknowns)) else {}
        return {"potential": unknowns["potential"], **ions, **flow}

    def state_of(self, solution: Solution | None) -> FloatArray | None:
        if solution is None or not np.array_equal(solution.mesh.vertices, self.mesh.vertices):
            return None
        given, parts = solution.fields, {}
        species = {own.name: own for own in self.transport.species}
        for name, space in self.spaces.items():
            field = given.get(name)
            if name in species:
                dofs = species[name].dofs_of(field)
            elif name == "pressure":  # it enters linearly, so the first step finds it
                dofs = np.zeros(space.size)
            else:
                dofs = field.dofs if isinstance(field, Field) else None
            if dofs is None or len(dofs) != space.size:
                return None
            parts[name] = dofs
        return np.concatenate(list(parts.values()))

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        """The flux of the potential is that of the displacement −ε∇φ."""
        unknowns = self._unknowns(state)
        residuals = self._named(self.space.split(self.residual(state)))
        inward = self.reactions("potential", unknowns["potential"], residuals["potential"])
        ions = fluxes_and_currents(self.transport, self.parts, unknowns, residuals)
        values = {"flux_potential": -inward, **ions}
        if fluid := self._fluid(unknowns):
            values["force"] = fluid.forces(self.mass_rate(state)[-len(fluid.state) :])
        return values

    def normal_flux(self, name: str, field: Field) -> Any:
        permittivity = self.problem.permittivity
        return lambda edge: edge.at(permittivity) * (edge.known(field).grad @ edge.normal)

    def solution(self, state: FloatArray, iterations: int) -> Solution:
        solution, unknowns = super().solution(state, iterations), self._unknowns(state)
        ions = {own.name: own.field(unknowns[own.name].dofs) for own in self.transport.species}
        potential, parts = unknowns["potential"], self.parts["potential"]
        checks.warn_of_layers(self.transport, potential, list(ions.values()), parts)
        checks.warn_of_extremes(ions, self.problem.saturation)
        if (fluid := self._fluid(unknowns)) and self._moves(unknowns["velocity"]):
            fluid.flow_system.check_pollution(*fluid.reduced, fluid.force)
        return solution

    def _moves(self, velocity: Field) -> bool:
        """Whether the flow is more than what round-off and the tolerance leave."""
        species, size = self.transport.species, self.mesh.diameter
        diffusive = min(self._greatest(own.diffusivity) for own in species) / size
        pressure = self.osmosis.molar_energy * sum(own.typical for own in species)
        osmotic = pressure * size / self._greatest(self.problem.viscosity)
        return bool(abs(velocity.dofs).max() > max(SLOW * diffusive, ROUND_OFF * osmotic))
