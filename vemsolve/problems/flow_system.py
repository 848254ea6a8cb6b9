"""The equal-order forms and their boundary terms, gathered into equations on one mesh."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import (
    AnySpace,
    Form,
    Region,
    Terms,
    assemble_jacobian,
    assemble_residual,
    beside_boundary,
)
from vemsolve.forms.constraints import Constraints, join
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.scatter import Matrix
from vemsolve.problems.equal_order import EqualOrderFlow
from vemsolve.problems.incompressible import FlowBoundary
from vemsolve.problems.poisson_boltzmann import PoissonBoltzmann
from vemsolve.problems.solution import Stopwatch
from vemsolve.solvers.newton import Equations
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace

Arguments = tuple[Argument, ...]


@dataclass(frozen=True, eq=False)
class FlowSystem:
    """Its state holds u, then p."""

    flow: EqualOrderFlow
    boundary: FlowBoundary
    clock: Stopwatch

    @property
    def flow_space(self) -> MixedSpace:
        return MixedSpace(self.boundary.velocity, self.boundary.pressure)

    @property
    def space(self) -> MixedSpace:
        return self.flow_space

    @property
    def constraints(self) -> Constraints:
        return self.boundary.constraints

    @property
    def groups(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.space.offsets)]

    def equations(self, load_factor: float) -> Equations:
        return self._of_flow(replace(self.flow, load_factor=load_factor).residual, load_factor)

    def fields(self, state: FloatArray) -> tuple[Field, ...]:
        return self.boundary.fields(state)

    def edge_forces(self, state: FloatArray) -> FloatArray:
        return self._forces(self.flow.residual, state)

    def _forces(self, form: Form, state: FloatArray) -> FloatArray:
        terms = [(form, beside_boundary(self.flow.space))]
        return self.boundary.edge_forces(state, partial(assemble_residual, terms, self.flow_space))

    def _of_flow(self, form: Form, load_factor: float) -> Equations:
        terms = [(form, None), self.boundary.slip_term()]
        return self._equations(terms, self.flow_space, load_factor * self.boundary.load)

    def _equations(self, terms: Terms, space: AnySpace, load: FloatArray) -> Equations:
        def residual(state: FloatArray) -> FloatArray:
            with self.clock.assembling():
                return assemble_residual(terms, space, state) - load

        def jacobian(state: FloatArray) -> Matrix:
            with self.clock.assembling():
                return assemble_jacobian(terms, space, state)

        return Equations(residual, jacobian)


@dataclass(frozen=True, eq=False)
class CoupledSystem(FlowSystem):
    """Its state holds u, p and ψ."""

    potential: PoissonBoltzmann
    potential_constraints: Constraints
    potential_load: FloatArray
    natural: Region  # where ψ is not given

    @property
    def space(self) -> MixedSpace:
        return MixedSpace(*self.flow_space.spaces, self.flow.space)

    @property
    def constraints(self) -> Constraints:
        return join([self.boundary.constraints, self.potential_constraints])

    def equations(self, load_factor: float) -> Equations:
        """All of (3.14)."""
        flow, potential = self._scaled(load_factor)

        def residual(trial: Arguments, test: Arguments, cell: Cell) -> Local:
            (u, p, psi), (v, q, phi) = trial, test
            momentum = flow.residual((u, p), (v, q), cell, potential.drag(u, psi, cell))
            return momentum + potential.residual(u, psi, phi, cell)

        def open_boundary(trial: Arguments, test: Arguments, edge: Edge) -> Local:
            return potential.open_boundary(trial[0], trial[2], test[2], edge)

        terms: Terms = [(residual, None), (open_boundary, self.natural), self.boundary.slip_term()]
        load = np.concatenate([self.boundary.load, self.potential_load])
        return self._equations(terms, self.space, load_factor * load)

    def flow_equations(self, psi: Field, load_factor: float) -> Equations:
        """(3.15): the flow under a given potential."""
        return self._of_flow(self._flow_form(psi, load_factor), load_factor)

    def potential_equations(self, u: Field, load_factor: float) -> Equations:
        """(3.16): the potential in a given flow."""
        _, potential = self._scaled(load_factor)

        def given(form: Form) -> Form:
            return lambda psi, phi, where: form(where.known(u), psi, phi, where)

        terms = [(given(potential.residual), None), (given(potential.open_boundary), self.natural)]
        return self._equations(terms, self.flow.space, load_factor * self.potential_load)

    def fields(self, state: FloatArray) -> tuple[Field, ...]:
        flow, potential = np.split(state, [self.flow_space.size])
        return *self.boundary.fields(flow), Field(self.flow.space, potential)

    def edge_forces(self, state: FloatArray) -> FloatArray:
        flow, potential = np.split(state, [self.flow_space.size])
        return self._forces(self._flow_form(Field(self.flow.space, potential), 1.0), flow)

    def _flow_form(self, psi: Field, load_factor: float) -> Form:
        flow, potential = self._scaled(load_factor)
        return lambda trial, test, cell: flow.residual(
            trial, test, cell, potential.drag(trial[0], cell.known(psi), cell)
        )

    def _scaled(self, factor: float) -> tuple[EqualOrderFlow, PoissonBoltzmann]:
        return replace(self.flow, load_factor=factor), replace(self.potential, load_factor=factor)
