"""The boundary of an incompressible flow: constraints, the pressure's level, forces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.data import (
    BoolArray,
    Data,
    Exact,
    FloatArray,
    IntArray,
    checked,
    evaluate,
    is_constant,
    is_zero,
)
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import (
    Form,
    Region,
    along_edges,
    assemble_vector,
    integrate,
    integrate_sides,
)
from vemsolve.forms.conditions import (
    Condition,
    Flux,
    Outflow,
    Parts,
    Slip,
    Value,
    edges_of,
    resolve,
)
from vemsolve.forms.constraints import Constraints, constrain, data_fluxes, discrete_fluxes, join
from vemsolve.forms.context import Edge
from vemsolve.forms.local import Local
from vemsolve.forms.natural import flux_load
from vemsolve.forms.norms import error_degree
from vemsolve.forms.terms import Tensor
from vemsolve.problems.pieces import pieces, singular
from vemsolve.problems.solution import on_all_edges
from vemsolve.spaces.field import Field
from vemsolve.spaces.quadrature import lobatto
from vemsolve.spaces.space import Space

# The net flux into a closed domain may be this share of the flux in and out.
NET_FLUX_TOLERANCE = 1e-3
# The mean square share of a rotation's speed that may cross walls which count as round.
ROUNDNESS = 5e-3


@dataclass(frozen=True, eq=False)
class FlowBoundary:
    """The conditions on one velocity–pressure pair. Vectors hold the velocity, then the pressure.

    In a closed piece of the mesh one pressure unknown is pinned and the mean is taken off
    afterwards, which equals a Lagrange multiplier and keeps the matrix sparse. In an open piece
    the unknowns leave out the ambient pressure, which could drown the flow's own.
    """

    velocity: Space
    pressure: Space
    parts: Parts
    viscosity: Data
    name: str = "velocity"

    @cached_property
    def _pieces(self) -> IntArray:
        return pieces(self.velocity.mesh)

    def _edge_pieces(self, edges: IntArray) -> IntArray:
        return self._pieces[self.velocity.mesh.edge_cells[edges, 0]]

    def _by_piece(self, edges: IntArray, values: FloatArray) -> FloatArray:
        return np.bincount(self._edge_pieces(edges), values, self._pieces.max() + 1)

    @cached_property
    def _closed(self) -> BoolArray:
        open_edges = edges_of(self.parts, Flux, Outflow)
        return self._by_piece(open_edges, np.ones(len(open_edges))) == 0

    @cached_property
    def closed_cells(self) -> IntArray:
        """For each cell the number of its piece, or −1 where an outflow sets the pressure."""
        return np.where(self._closed[self._pieces], self._pieces, -1)

    @cached_property
    def _pressure_pieces(self) -> IntArray:
        """The piece in which each unknown of the constant pressure 1 is 1, else −1."""
        space, piece = self.pressure, np.full(self.pressure.size, -1)
        nodes_per_corner = space.order if space.continuous else 0
        for batch, element in zip(space.batches, space.elements, strict=True):
            nodes_and_mean = element.dofs[:, : nodes_per_corner * batch.corners.shape[1] + 1]
            piece[nodes_and_mean] = self._pieces[batch.cells, None]
        return piece

    @cached_property
    def _ambient(self) -> FloatArray:
        """In each piece, the mean pressure that the tractions prescribe."""
        mesh, open_edges = self.velocity.mesh, edges_of(self.parts, Flux, Outflow)
        pushes = np.zeros(len(self._closed))
        for condition, edges in self.parts:
            if isinstance(condition, Flux):
                traction = checked(f"the boundary flux of {self.name}", condition.data, (2,))
                pushes -= self._by_piece(edges, data_fluxes(self.velocity, traction, edges))
        return pushes / (self._by_piece(open_edges, mesh.edge_lengths[open_edges]) + self._closed)

    @cached_property
    def constraints(self) -> Constraints:
        name = f"the boundary value of {self.name}"
        velocity = constrain(self.velocity, self.parts, name, keep_fluxes=True)
        self._check_fluxes(velocity.values)
        self._check_openings(velocity.fixed)
        found, first = np.unique(self._pressure_pieces, return_index=True)
        return join(
            [
                velocity,
                constrain(self.pressure).pinned(first[np.append(self._closed, False)[found]]),
            ]
        )

    def require_held(self, resisted: BoolArray) -> None:
        """Refuse a piece that can drift as a whole: no wall holds it and no cell resists."""
        mesh = self.velocity.mesh
        walls, slip = edges_of(self.parts, Value), edges_of(self.parts, Slip)
        nx, ny = mesh.edge_normals[slip].T
        xx, xy, yy = (self._by_piece(slip, product) for product in (nx * nx, nx * ny, ny * ny))
        anchored = np.zeros_like(self._closed)
        anchored[self._edge_pieces(walls)] = anchored[self._pieces[resisted]] = True
        held = anchored | (xx * yy - xy**2 > 1e-10 * (xx + yy) ** 2)
        if not held.all():
            raise singular(mesh, ~held[self._pieces], f"no edge with a given {self.name}")
        for piece in np.flatnonzero(self._closed & ~anchored):
            if self._turns_freely(slip[self._edge_pieces(slip) == piece]):
                raise singular(
                    mesh, self._pieces == piece, "round slip walls only, in which it can spin"
                )

    def _turns_freely(self, walls: IntArray) -> bool:
        """Whether some rotation is all but tangent to these walls, as in a disc or a ring."""
        mesh = self.velocity.mesh
        weights, normals = np.sqrt(mesh.edge_lengths[walls])[:, None], mesh.edge_normals[walls]
        arms = mesh.edge_midpoints[walls] - np.average(
            mesh.edge_midpoints[walls], 0, weights[:, 0] ** 2
        )
        across = weights[:, 0] * (arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0])
        left = across - weights * normals @ np.linalg.lstsq(weights * normals, across)[0]
        return bool(left @ left < ROUNDNESS * np.sum((weights * arms) ** 2))

    def _check_fluxes(self, values: FloatArray) -> None:
        mesh = self.velocity.mesh
        net, gross, speed, lost = np.zeros((4, len(self._closed)))
        for condition, edges in self.parts:
            if isinstance(condition, Value) and not is_zero(condition.data):
                fluxes = data_fluxes(self.velocity, condition.data, edges)
                sizes = np.hypot(*evaluate(condition.data, *mesh.edge_midpoints[edges].T))
                net += self._by_piece(edges, fluxes)
                gross += self._by_piece(edges, abs(fluxes))
                lost += self._by_piece(
                    edges, abs(fluxes - discrete_fluxes(self.velocity, values, edges))
                )
                speed += self._by_piece(edges, sizes * mesh.edge_lengths[edges])
        slip = edges_of(self.parts, Slip)
        lost += self._by_piece(slip, abs(discrete_fluxes(self.velocity, values, slip)))
        round_off = 1e-6 * speed + 1e-12 * self._data_scale()
        leaking = self._closed & (abs(net) > NET_FLUX_TOLERANCE * gross + round_off)
        if leaking.any():
            raise InputError(
                f"the boundary values of {self.name} give a net flux of {-net[leaking][0]:.4g} "
                "into a closed domain: balance them, or make a part of the boundary an outflow"
            )
        if np.any((lost > 0.05 * gross + round_off) & (gross > round_off)):
            warn(
                f"at order 1 this mesh misses over 5% of the flux of the given {self.name}: "
                "use order 2"
            )

    def _check_openings(self, fixed: BoolArray) -> None:
        space = self.velocity
        openings = (edges for c, edges in self.parts if isinstance(c, Flux | Outflow))
        if any(fixed[space.node_dofs(space.edge_nodes(edges)[0])].all() for edges in openings):
            warn(
                "at order 1 an open boundary has no node off the walls, so nothing can flow "
                "through it: use order 2 or a finer mesh"
            )

    def _data_scale(self) -> float:
        """A flux typical of the data inside the domain, for data that vanish on its boundary."""
        mesh = self.velocity.mesh
        inside = mesh.vertices[mesh.triangles[:: 1 + len(mesh.triangles) // 100]].mean(axis=1)
        with np.errstate(all="ignore"):
            sizes = [
                abs(evaluate(c.data, *inside.T)) for c, _ in self.parts if isinstance(c, Value)
            ]
        return mesh.diameter * max(
            (float(np.median(np.nan_to_num(size))) for size in sizes), default=0
        )

    @cached_property
    def load(self) -> FloatArray:
        """Given tractions, and the interpolated data's net flux spread evenly as a source."""
        mesh = self.velocity.mesh
        edges = edges_of(self.parts, Value, Slip)
        net = self._by_piece(edges, discrete_fluxes(self.velocity, self.constraints.values, edges))
        rate = (self._closed * net / np.bincount(self._pieces, mesh.areas))[self._pieces]
        source = assemble_vector(
            lambda q, cell: cell.integral(cell.constant(rate) * q.value), self.pressure
        )
        tractions = flux_load(self.velocity, self.parts, f"the boundary flux of {self.name}")
        ambient = self._ambient[self._pieces]
        tractions += assemble_vector(
            lambda v, edge: edge.integral(edge.constant(ambient) * (v.trace @ edge.normal)),
            self.velocity,
            over=along_edges(self.velocity, edges_of(self.parts, Flux, Outflow)),
        )
        return np.concatenate([tractions, source])

    def wall_curvature(self, u: Argument, v: Argument, edge: Edge) -> Local:
        """∫ μ (n · ∂u/∂t)(t · v), with which a curved slip wall is free of shear stress."""
        bending = edge.normal @ u.tangential_derivative * (edge.tangent @ v.trace)
        return edge.integral(edge.at(self.viscosity) * bending)

    def slip_term(self, index: int = 0) -> tuple[Form, Region]:
        """That form and its edges, for a mixed space that has the velocity at this index."""
        walls = along_edges(self.velocity, edges_of(self.parts, Slip))
        return lambda u, v, edge: self.wall_curvature(u[index], v[index], edge), walls

    def fields(self, dofs: FloatArray) -> tuple[Field, Field]:
        """Velocity and pressure, the latter with mean zero in each closed piece."""
        velocity, pressure = np.split(dofs, [self.velocity.size])
        areas = self.velocity.mesh.areas
        totals = Field(self.pressure, pressure).cell_means * areas
        means = np.bincount(self._pieces, totals) / np.bincount(self._pieces, areas)
        levels = np.where(self._closed, -means, self._ambient)
        pressure = pressure + np.append(levels, 0)[self._pressure_pieces]
        return Field(self.velocity, velocity), Field(self.pressure, pressure)

    def edge_forces(
        self, dofs: FloatArray, residual: Callable[[FloatArray], FloatArray]
    ) -> FloatArray:
        """The fluid's force on each boundary edge.

        The momentum residual at a boundary node is the force there, to twice the order of the
        stress. The stress serves only to share a vertex's force between its two edges.
        """
        mesh, space = self.velocity.mesh, self.velocity
        edges = mesh.boundary_edges
        velocity, pressure = self.fields(dofs)

        def tractions(edge: Edge) -> list[Tensor]:
            u, mu = edge.known(velocity), edge.at(self.viscosity)
            pseudo = mu * (u.grad @ edge.normal) - edge.known(pressure).value * edge.normal
            # Since div u = 0, (∇u)ᵀn is the derivative along the edge, turned by a right angle.
            along_x, along_y = mu * u.tangential_derivative
            return [*pseudo, -along_y, along_x]

        pseudo, transposed = integrate_sides(tractions, space, mesh.edge_corners[edges, 0]).reshape(
            2, 2, -1
        )
        nodal = space.node_dofs(space.edge_nodes(edges)[0])
        weights = lobatto(space.order + 1)[1]
        lengths = np.broadcast_to(mesh.edge_lengths[edges, None], nodal.shape)
        defect = residual(np.concatenate([velocity.dofs, pressure.dofs]))[: space.size]
        defect = defect - np.bincount(
            nodal.ravel(), (pseudo[..., None] * weights).ravel(), space.size
        )
        shares = lengths / np.bincount(nodal.ravel(), lengths.ravel())[nodal]
        forces = -(pseudo + transposed + (shares * defect[nodal]).sum(axis=2)).T
        return on_all_edges(mesh, edges, forces)


def with_walls(mesh: Mesh, conditions: Sequence[Condition]) -> Parts:
    """The conditions with their edges, and a wall wherever none applies."""
    parts = resolve(mesh, conditions)
    free = np.setdiff1d(mesh.boundary_edges, edges_of(parts, Value, Flux, Slip, Outflow))
    # Walls come last: no slip wins where they meet an inlet or a moving lid.
    return [*parts, (Value("all"), free)] if len(free) else parts


def levelled(exact: Exact, space: Space, closed_cells: IntArray) -> Exact:
    """An exact pressure less its mean, where the computed one has mean zero."""
    mesh, closed = space.mesh, closed_cells >= 0
    if not closed.any():
        return Exact(exact.value)
    if closed.all() and is_constant(exact.value):
        return Exact(0.0)
    totals = integrate(lambda cell: cell.at(exact.value), space, degree=error_degree(space))
    piece = closed_cells + 1
    areas = np.bincount(piece, mesh.areas)
    means = np.bincount(piece, totals * closed) / np.where(areas > 0, areas, 1)

    def value(x: FloatArray, y: FloatArray) -> FloatArray:
        if piece.min() == piece.max():
            return evaluate(exact.value, x, y) - means[piece[0]]
        cells = mesh.locate(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
        return evaluate(exact.value, x, y) - means[piece[cells]]

    return Exact(value)
