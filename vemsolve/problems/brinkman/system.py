"""Brinkman flow on one mesh."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.forms.assembly import Terms, assemble_residual, beside_boundary, extremes
from vemsolve.forms.constraints import Constraints
from vemsolve.problems.diffusion import isotropic_part
from vemsolve.problems.incompressible.boundary import FlowBoundary
from vemsolve.problems.incompressible.problem import divergence
from vemsolve.problems.system import System
from vemsolve.spaces.field import AnyField
from vemsolve.spaces.space import MixedSpace, Space


class BrinkmanSystem(System):
    """Its state begins with the velocity and the pressure."""

    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        super().__init__(problem, spaces)
        velocity, pressure = spaces["velocity"], spaces["pressure"]
        self.flow_space = MixedSpace(velocity, pressure)
        self.boundary: FlowBoundary = problem.flow_boundary(velocity, pressure)
        resistance = extremes(
            lambda cell: isotropic_part(cell.at(problem.inverse_permeability)), velocity
        )
        self.boundary.require_held(resistance[1] > 0)

    @cached_property
    def constraints(self) -> Constraints:
        return self.boundary.constraints

    def terms(self, load_factor: float = 1.0) -> Terms:
        return [*super().terms(load_factor), self.boundary.slip_term()]

    @cached_property
    def sources(self) -> FloatArray:
        return np.concatenate([self.source_load(name) for name in self.spaces])

    @cached_property
    def load(self) -> FloatArray:
        return self.sources + self.boundary.load

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        velocity, pressure = self.boundary.fields(state[: self.flow_space.size])
        return {"velocity": velocity, "pressure": pressure}

    def interior_residual(self, state: FloatArray) -> FloatArray:
        """The residual at the boundary's unknowns, without any boundary term."""
        terms = [(self.problem.weak_form, beside_boundary(self.boundary.velocity))]
        return assemble_residual(terms, self.space, state) - self.sources

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        flow, rest = np.split(state, [self.flow_space.size])
        forces = self.boundary.edge_forces(
            flow, lambda at: self.interior_residual(np.concatenate([at, rest]))
        )
        return {"force": forces}

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        return {"divergence": divergence(fields["velocity"])}
