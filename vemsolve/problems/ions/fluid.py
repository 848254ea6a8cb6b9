"""The flow that the ions drive, as a part of their system."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.forms.assembly import Region, assemble_residual, integrate_sides
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.norms import project_onto
from vemsolve.forms.terms import Tensor
from vemsolve.problems.ions.osmosis import Osmosis
from vemsolve.problems.ions.transport import Ion, Transport
from vemsolve.problems.navier_stokes.scheme import Pair
from vemsolve.problems.navier_stokes.system import FlowSystem
from vemsolve.spaces.field import Field
from vemsolve.spaces.interpolation import constants
from vemsolve.spaces.space import polynomials_of
from vemsolve.spaces.symmetry import is_axisymmetric, volumes


@dataclass(frozen=True, eq=False)
class Fluid:
    """What is read off a solved flow. `unknowns` are the system's, by the names of its fields."""

    flow_system: FlowSystem
    transport: Transport
    osmosis: Osmosis
    unknowns: Mapping[str, Field]

    def ions(self, where: Cell | Edge) -> list[Ion]:
        own = [where.known(self.unknowns[species.name]) for species in self.transport.species]
        return self.transport.ions(where.known(self.unknowns["potential"]), own, where)

    def force(self, cell: Cell) -> Tensor:
        return self.osmosis.force(cell.known(self.unknowns["potential"]), self.ions(cell))

    @cached_property
    def state(self) -> FloatArray:
        return np.concatenate([self.unknowns[name].dofs for name in ("velocity", "pressure")])

    @cached_property
    def reduced(self) -> tuple[Field, Field]:
        """The velocity, and the pressure without its osmotic part."""
        return self.flow_system.boundary.fields(self.state)

    @cached_property
    def osmotic(self) -> tuple[Field, FloatArray]:
        """What the true pressure has more, and by cell the level that was taken off it, so that
        a closed chamber keeps a mean of zero."""
        space, mesh = self.flow_system.spaces["velocity"], self.flow_system.mesh
        polynomials = polynomials_of(space, space.order)
        [excess] = project_onto(lambda c: [self.osmosis.pressure(self.ions(c))], [polynomials])
        chambers, sizes = self.flow_system.problem.chambers(mesh), volumes(mesh)
        own = chambers.of_cells
        means = np.bincount(own, excess.cell_means * sizes) / np.bincount(own, sizes)
        levels, shift = (chambers.closed * means)[own], next(constants(polynomials))
        for batch, element in zip(polynomials.batches, polynomials.elements, strict=True):
            shift[element.dofs] *= levels[batch.cells, None]
        return Field(polynomials, excess.dofs - shift), levels

    def fields(self) -> dict[str, Field]:
        (velocity, reduced), excess = self.reduced, self.osmotic[0]
        [pressure] = project_onto(lambda cell: [cell.at(reduced)], [excess.space])
        return {"velocity": velocity, "pressure": pressure + excess}

    def forces(self, inertia: FloatArray) -> FloatArray:
        """Of the viscous stress and the true pressure, on each edge."""
        system, mesh, levels = self.flow_system, self.flow_system.mesh, self.osmotic[1]

        def momentum(u: Pair, v: Pair, cell: Cell) -> Local:
            return system.flow.residual(u, v, cell, self.force(cell))

        def residual(at: FloatArray, cells: Region) -> FloatArray:
            forms = assemble_residual([(momentum, cells)], system.flow_space, at)
            return forms + inertia - system.body_load

        forces = system.boundary.edge_forces(self.state, residual)
        edges = np.flatnonzero(~np.isnan(forces[:, 0]))

        def pushes(edge: Edge) -> Tensor:
            return (self.osmosis.pressure(self.ions(edge)) - edge.constant(levels)) * edge.normal

        corners = mesh.edge_corners[edges]
        sides = np.zeros((2, *corners.shape))
        sides[:, corners >= 0] = integrate_sides(pushes, system.flow.space, corners[corners >= 0])
        sides[0] *= not is_axisymmetric(mesh)
        forces[edges] += sides.sum(axis=2).T
        return forces
