"""The boundary of an incompressible flow: constraints, the pressure's level, forces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, CellData, Exact, FloatArray, IntArray, evaluate, is_constant
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import (
    Form,
    Region,
    along_edges,
    assemble_vector,
    beside_boundary,
    integrate,
    integrate_sides,
)
from vemsolve.forms.conditions import (
    Condition,
    Flux,
    Outflow,
    Parts,
    Periodic,
    Slip,
    Value,
    ZeroMean,
    edges_of,
    resolve,
)
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.context import Edge
from vemsolve.forms.local import Local
from vemsolve.forms.natural import flux_load
from vemsolve.forms.norms import error_degree, project_onto
from vemsolve.forms.terms import Tensor
from vemsolve.problems.incompressible import checks
from vemsolve.problems.incompressible.chambers import Chambers, PartedSpace
from vemsolve.problems.incompressible.forces import edge_forces, loaded_edges
from vemsolve.problems.incompressible.slip import along_curves, wall_form
from vemsolve.problems.incompressible.viscous import Viscous
from vemsolve.spaces.field import Field
from vemsolve.spaces.fluxes import discrete_fluxes
from vemsolve.spaces.interpolation import constants
from vemsolve.spaces.space import Space, polynomials_of
from vemsolve.spaces.symmetry import axis_edges, surfaces, volumes


@dataclass(frozen=True, eq=False)
class FlowBoundary:
    """The conditions on one velocity–pressure pair. Vectors hold the velocity, then the pressure.

    In a closed chamber one pressure unknown is pinned and the mean is taken off afterwards,
    which equals a Lagrange multiplier and keeps the matrix sparse. In an open one the unknowns
    leave out the ambient pressure, which could drown the flow's own.
    """

    velocity: Space
    pressure: Space
    parts: Parts
    viscous: Viscous
    name: str = "velocity"

    @cached_property
    def _chambers(self) -> Chambers:
        return Chambers(self.velocity.mesh, self.parts)

    @cached_property
    def _pressure_chambers(self) -> IntArray:
        """The chamber in which each unknown of the constant pressure 1 is 1, else −1."""
        space, chamber = self.pressure, np.empty(self.pressure.size, dtype=int)
        for batch, element in zip(space.batches, space.elements, strict=True):
            chamber[element.dofs] = self._chambers.of_cells[batch.cells, None]
        return np.where(next(constants(space)) > 0.5, chamber, -1)

    @cached_property
    def _ambient(self) -> FloatArray:
        """In each chamber, the mean pressure that the tractions prescribe."""
        chambers, mesh = self._chambers, self.velocity.mesh
        pushes = np.zeros(chambers.count)
        for condition, edges in self.parts:
            if isinstance(condition, Flux) and len(edges := chambers.outer(edges)):

                def normal_part(edge: Edge, given: Flux = condition) -> Tensor:
                    traction = edge.at(given.data)
                    return traction @ edge.normal if np.ndim(traction) else traction

                corners = mesh.edge_corners[edges, 0]
                pushes -= chambers.total(
                    edges, integrate_sides(normal_part, self.velocity, corners)
                )
        sizes = chambers.total(chambers.openings, surfaces(mesh)[chambers.openings])
        return pushes / (sizes + chambers.closed)

    @cached_property
    def constraints(self) -> Constraints:
        name = f"the boundary value of {self.name}"
        velocity = constrain(self.velocity, self.parts, name, keep_fluxes=True)
        checks.check_fluxes(self._chambers, self.velocity, velocity.values, self.name)
        checks.check_openings(self._chambers, self.velocity, velocity.fixed)
        periodic = [part for part in self.parts if isinstance(part[0], Periodic)]
        pressure = constrain(self.pressure, periodic if self.pressure.continuous else ())
        found, first = np.unique(self._pressure_chambers, return_index=True)
        pins = first[np.append(self._chambers.closed, False)[found]]
        return join([along_curves(self.velocity, self.parts, velocity), pressure.pinned(pins)])

    def require_held(self, resisted: BoolArray) -> None:
        """Refuse a chamber that can drift as a whole: no wall holds it and no cell resists."""
        checks.require_held(self._chambers, resisted, self.name, self.viscous.symmetric)

    @cached_property
    def load(self) -> FloatArray:
        """Given tractions, and the interpolated data's net flux spread evenly as a source."""
        chambers, edges = self._chambers, edges_of(self.parts, Value, Slip)
        fluxes = discrete_fluxes(self.velocity, self.constraints.values, edges)
        net = chambers.closed * chambers.total(edges, fluxes, beyond=-1)
        rate = (net / np.bincount(chambers.of_cells, volumes(chambers.mesh)))[chambers.of_cells]
        source = assemble_vector(
            lambda q, cell: cell.integral(cell.constant(rate) * q.value), self.pressure
        )
        tractions = flux_load(self.velocity, self.parts, f"the boundary flux of {self.name}")
        ambient = self._ambient[chambers.of_cells]
        tractions += assemble_vector(
            lambda v, edge: edge.integral(edge.constant(ambient) * (v.trace @ edge.normal)),
            self.velocity,
            over=along_edges(self.velocity, chambers.openings),
        )
        return np.concatenate([tractions, source])

    def slip_term(self, index: int = 0) -> tuple[Form, Region]:
        """The form of curved slip walls and its edges, for a mixed space that has the velocity
        at this index and the pressure next."""

        def form(u: Sequence[Argument], v: Sequence[Argument], edge: Edge) -> Local:
            return wall_form(self.viscous, u[index], u[index + 1], v[index], edge)

        return form, along_edges(self.velocity, edges_of(self.parts, Slip))

    def fields(self, dofs: FloatArray) -> tuple[Field, Field]:
        """Velocity and pressure, the latter with mean zero in each closed chamber. A pressure
        that inner walls part comes as its piecewise polynomials."""
        velocity, pressure = self._levelled(dofs)
        if isinstance(self.pressure, PartedSpace):
            polynomials = polynomials_of(self.pressure, self.pressure.order)
            return velocity, project_onto(lambda cell: [cell.at(pressure)], [polynomials])[0]
        return velocity, pressure

    def _levelled(self, dofs: FloatArray) -> tuple[Field, Field]:
        velocity, pressure = np.split(dofs, [self.velocity.size])
        chambers, sizes = self._chambers, volumes(self.velocity.mesh)
        totals = Field(self.pressure, pressure).cell_means * sizes
        means = np.bincount(chambers.of_cells, totals) / np.bincount(chambers.of_cells, sizes)
        levels = np.where(chambers.closed, -means, self._ambient)
        pressure = pressure + np.append(levels, 0)[self._pressure_chambers]
        return Field(self.velocity, velocity), Field(self.pressure, pressure)

    def edge_forces(
        self, dofs: FloatArray, residual: Callable[[FloatArray, Region], FloatArray]
    ) -> FloatArray:
        """The fluid's force on each edge, from the residual of the forms in some cells."""
        velocity, pressure = self._levelled(dofs)
        cells = beside_boundary(self.velocity, loaded_edges(velocity, self.parts))
        defect = residual(np.concatenate([velocity.dofs, pressure.dofs]), cells)
        return edge_forces(velocity, pressure, self.parts, self.viscous, defect)


def with_walls(mesh: Mesh, conditions: Sequence[Condition]) -> Parts:
    """The conditions with their edges, and a wall wherever none applies."""
    parts = resolve(mesh, conditions)
    for condition, edges in parts:
        if isinstance(condition, ZeroMean):
            raise InputError("a velocity takes no ZeroMean(): hold the fluid by a wall or by drag")
        if isinstance(condition, Slip | Outflow) and (mesh.edge_cells[edges, 1] >= 0).any():
            raise InputError(
                f"{type(condition).__name__.lower()} cannot hold on an inner curve, across which "
                "the velocity is continuous: give it a velocity, or cut a thin hole instead"
            )
    taken = edges_of(parts, Value, Flux, Slip, Outflow, Periodic)
    free = np.setdiff1d(mesh.boundary_edges, np.concatenate([taken, axis_edges(mesh)]))
    # Walls come last: no slip wins where they meet an inlet or a moving lid.
    return [*parts, (Value("all"), free)] if len(free) else parts


def levelled(exact: Exact, space: Space, chambers: Chambers) -> Exact:
    """An exact pressure less its mean, where the computed one has mean zero."""
    if not chambers.closed.any():
        return Exact(exact.value)
    if chambers.closed.all() and is_constant(exact.value):
        return Exact(0.0)
    totals = integrate(lambda cell: cell.at(exact.value), space, degree=error_degree(space))
    own = chambers.of_cells
    means = chambers.closed * np.bincount(own, totals) / np.bincount(own, volumes(space.mesh))

    def value(x: FloatArray, y: FloatArray, cells: IntArray) -> FloatArray:
        return evaluate(exact.value, x, y, cells) - means[own[cells]]

    return Exact(CellData(value, space.mesh.locate))
