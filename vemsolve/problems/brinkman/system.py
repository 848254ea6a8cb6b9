"""Brinkman flow on one mesh."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from vemsolve.data import FloatArray, is_constant, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import (
    Region,
    Terms,
    assemble_matrix,
    assemble_residual,
    assemble_vector,
    extremes,
)
from vemsolve.forms.constraints import Constraints
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor
from vemsolve.problems.diffusion import isotropic_part
from vemsolve.problems.incompressible.boundary import FlowBoundary
from vemsolve.problems.incompressible.gaps import Gaps
from vemsolve.problems.incompressible.pollution import unresolved, warn_of_pollution
from vemsolve.problems.incompressible.problem import divergence
from vemsolve.problems.incompressible.stability import least_singular_value
from vemsolve.problems.solution import Solution
from vemsolve.problems.stretch import Stretch
from vemsolve.problems.system import System
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.space import MixedSpace, Space

# About this share of a load that the projection misses comes back as viscous stress.
STIRRING = 0.1


class BrinkmanSystem(System):
    """Its state begins with the velocity and the pressure."""

    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        super().__init__(problem, spaces)
        velocity, pressure = spaces["velocity"], spaces["pressure"]
        self.flow_space = MixedSpace(velocity, pressure)
        stretch = self.kept("stretch", partial(Stretch.of, velocity))
        self._gaps = Gaps(stretch, problem.viscosity, problem.stabilization)
        make = partial(problem.flow_boundary, velocity, pressure)
        self.boundary: FlowBoundary = self.kept("flow", make, "parameters", "boundary")
        if not self.in_time:  # inertia holds a fluid too
            resistance = extremes(
                lambda cell: isotropic_part(cell.at(problem.inverse_permeability)), velocity
            )
            self.boundary.require_held(resistance[1] > 0)

    @cached_property
    def constraints(self) -> Constraints:
        return self.boundary.constraints

    def terms(self, load_factor: float = 1.0) -> Terms:
        return [(self._form, None), self.boundary.slip_term()]

    def _form(self, u: Sequence[Argument], v: Sequence[Argument], cell: Cell) -> Local:
        velocities = zip(u[::2], v[::2], strict=True)
        gaps = (self._gaps.stabilization(y, w, cell) for y, w in velocities)
        return sum(gaps, self.problem.weak_form(u, v, cell))

    @cached_property
    def sources(self) -> FloatArray:
        def loads() -> FloatArray:
            return np.concatenate([self.source_load(n) + self.point_load(n) for n in self.spaces])

        return self.kept("sources", loads, "parameters", "source", "point_sources")

    def source_load(self, field: str) -> FloatArray:
        space, source = self.spaces[field], self.problem.source_of(field)
        if is_zero(source):
            return np.zeros(space.size)
        return assemble_vector(lambda w, c: self.problem.drag.load(c.at(source), w, c), space)

    @cached_property
    def load(self) -> FloatArray:
        return self.sources + self.boundary.load

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        velocity, pressure = self.boundary.fields(state[: self.flow_space.size])
        return {"velocity": velocity, "pressure": pressure}

    def interior_residual(self, state: FloatArray, cells: Region) -> FloatArray:
        """The residual at the unknowns that only these cells hold, without any boundary term."""
        terms = [(self._form, cells)]
        return assemble_residual(terms, self.space, state) + self.mass_rate(state) - self.sources

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        flow, rest = np.split(state, [self.flow_space.size])
        forces = self.boundary.edge_forces(
            flow, lambda at, cells: self.interior_residual(np.concatenate([at, rest]), cells)
        )
        return {"force": forces}

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        self._check_pollution(fields["velocity"], fields["pressure"])
        return {"divergence": divergence(fields["velocity"])}

    def constants(self, solution: Solution) -> dict[str, float]:
        """`inf_sup` is that of the divergence, between the V-norm and L² (Li's Lemma 3.1)."""

        def pressure(u: Any, v: Any, cell: Cell) -> Local:
            return cell.integral(u[1].value * v[1].value)

        matrix = assemble_matrix(self.problem.state_form, self.flow_space)
        # The coupling is skew, so the symmetric part is the V-norm's matrix.
        gram = (matrix + matrix.T) / 2 + assemble_matrix(pressure, self.flow_space)
        # In its own norm a saddle point matrix has the least singular value s with s + s² = β².
        least = least_singular_value(matrix, gram, self.boundary)
        return {"inf_sup": float(np.sqrt(least + least**2))}

    def _check_pollution(self, velocity: Field, pressure: Field) -> None:
        problem, order = self.problem, velocity.space.order
        source = problem.source_of("velocity")
        if problem.drag.robust or is_constant(source):
            return

        def sizes(cell: Cell) -> tuple[Tensor, Tensor]:
            length = self._gaps.stretch.size(cell) / (2 * order)
            mu = cell.at(problem.viscosity) + problem.drag.weakest(cell) * length**2
            return cell.mean(mu), (STIRRING * length) ** 2 * unresolved(
                cell.at(source), cell, order
            )

        warn_of_pollution(velocity, pressure, sizes)
