"""Essential conditions as constraints. Each element says what they do to its unknowns."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from vemsolve.data import Data, FloatArray, IntArray, checked
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import assemble_vector
from vemsolve.forms.conditions import Clamped, Parts, Periodic, Slip, Value, ZeroMean, edges_of
from vemsolve.forms.context import Cell
from vemsolve.forms.directions import Directed, hold_directions
from vemsolve.forms.frames import Constraints as Constraints
from vemsolve.forms.frames import Mean
from vemsolve.forms.frames import join as join
from vemsolve.forms.local import Local
from vemsolve.forms.periodic import leaders
from vemsolve.spaces.edges import Sampler, edge_sampler, right_normals
from vemsolve.spaces.elements.base import Held
from vemsolve.spaces.field import on_mesh
from vemsolve.spaces.fluxes import data_fluxes, match_fluxes
from vemsolve.spaces.interpolation import by_set, constants
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import axis_edges


def constrain(
    space: Space, parts: Parts = (), name: str = "the boundary value", keep_fluxes: bool = False
) -> Constraints:
    """Where two values meet at a node the later wins, and any value wins over slip.

    `keep_fluxes` gives each edge that has inner nodes the flux of the data themselves.
    """
    if not space.has_traces and any(not isinstance(c, Periodic | ZeroMean) for c, _ in parts):
        raise InputError("a discontinuous space takes no boundary conditions")
    holder = _Holder(space, name, *leaders(space, parts))
    for condition, edges in parts:
        if isinstance(condition, Value):
            holder.value(edges, condition.data, condition.component)
        elif isinstance(condition, Clamped):
            holder.clamp(edges, condition)
    if len(walls := edges_of(parts, Slip)):
        holder.wall(walls)
    if space.shape and space.has_traces and len(axis := axis_edges(space.mesh)):
        holder.value(axis, 0.0, component=0)
    constraints = holder.constraints()
    inner_nodes = bool(space.shape) and space.continuous and space.order > 1
    if space.element.keeps_fluxes or (keep_fluxes and inner_nodes):
        _keep_fluxes(space, parts, name, constraints.values)
    if any(isinstance(condition, ZeroMean) for condition, _ in parts):
        return _with_zero_mean(space, constraints)
    return constraints


class _Holder:
    """Gathers what the conditions hold, on the leaders of periodic unknowns."""

    def __init__(self, space: Space, name: str, leading: IntArray, signs: FloatArray) -> None:
        self._space, self._name, self._leading, self._signs = space, name, leading, signs
        self._mesh, self._element = space.mesh, space.element
        self._fixed, self._values = np.zeros(space.size, dtype=bool), np.zeros(space.size)
        self._directed: list[list[FloatArray]] = []
        self._supports: list[tuple[IntArray, IntArray]] = []  # ends' gradients, and inner values

    def value(self, edges: IntArray, data: Data, component: int | None = None) -> None:
        dofs, shape = self._space.edge_dofs(edges), self._space.shape
        if component is not None and not shape:
            raise InputError("component applies to a vector field only")
        if shape and len(dofs) == 1:
            samples = [self._normal_part(edges, data, component)]
        elif component is None:
            samples = by_set(self._sampler(edges, data, shape), len(dofs))
        else:
            dofs, samples = dofs[[component]], [self._sampler(edges, data, ())]
        for own, sample in zip(dofs, samples, strict=True):
            self._hold(edges, own, self._element.hold_value(self._vectors(edges), sample))

    def clamp(self, edges: IntArray, condition: Clamped) -> None:
        gradient, vectors = self._along_normals(edges, condition.slope), self._vectors(edges)
        held = self._element.hold_slope(
            vectors,
            self._sampler(edges, condition.data, ()),
            lambda at: (gradient(at) * right_normals(vectors)[..., None]).sum(axis=0),
        )
        self._hold(edges, self._space.edge_dofs(edges)[0], held)

    def wall(self, edges: IntArray) -> None:
        if not self._space.shape:
            raise InputError("slip applies to a vector field only")
        dofs = self._space.edge_dofs(edges)
        if len(dofs) == 1:
            self.value(edges, 0.0)
        else:
            self._direct(edges, dofs, right_normals(self._vectors(edges)), np.zeros(dofs.shape[1:]))

    def constraints(self) -> Constraints:
        fixed, values, leading, size = self._fixed, self._values, self._leading, self._space.size
        frame = None
        if self._directed:
            directed = Directed(*map(np.concatenate, zip(*self._directed, strict=True)))
            frame, on_curves = hold_directions(directed, fixed, values)
            # Held all along its chords, a curved support would clamp a plate (Babuška's paradox).
            for ends, inner in self._supports:
                loose = inner[np.isin(ends, on_curves).any(axis=1)]
                fixed[loose], values[loose] = False, 0
        followers = leading != np.arange(size)
        if followers.any():
            shares = self._signs / np.sqrt(np.bincount(leading)[leading])
            spread = sparse.csr_array((shares, (np.arange(size), leading)), shape=(size, size))
            frame = spread if frame is None else spread @ frame
            values = self._signs * values[leading]
        return Constraints(fixed | followers, values, frame)

    def _vectors(self, edges: IntArray) -> FloatArray:
        return self._mesh.edge_vectors[edges].T

    def _sampler(self, edges: IntArray, data: Data, *shapes: tuple[int, ...]) -> Sampler:
        values = checked(self._name, on_mesh(data, self._mesh), *shapes)
        return edge_sampler(self._mesh, edges, values)

    def _along_normals(self, edges: IntArray, data: Data) -> Sampler:
        """Vectors, for which a scalar stands for that multiple of the outward normal."""
        sample, normals = self._sampler(edges, data, (), (2,)), self._mesh.edge_normals[edges].T
        return lambda at: v if (v := sample(at)).ndim == 3 else v * normals[..., None]

    def _normal_part(self, edges: IntArray, data: Data, component: int | None) -> Sampler:
        if component is None:
            return self._along_normals(edges, data)
        if abs(self._mesh.edge_normals[edges, 1 - component]).max() > 1e-6:
            raise InputError(f"a {self._space.kind} space can hold only the normal component")
        sample = self._sampler(edges, data, ())
        return lambda at: np.eye(2)[component, :, None, None] * sample(at)

    def _hold(self, edges: IntArray, dofs: IntArray, held: Held) -> None:
        numbers = self._leading[dofs[:, held.slots]]
        self._fixed[numbers], self._values[numbers] = True, held.values
        if held.gradients is not None and held.slopes is not None:
            pairs = dofs[:, held.gradients].transpose(2, 0, 1)
            tangents = self._vectors(edges) / self._mesh.edge_lengths[edges]
            self._direct(edges, pairs, tangents, held.slopes)
            self._supports.append((self._leading[pairs[0]], numbers[:, 1:-1]))

    def _direct(
        self, edges: IntArray, pairs: IntArray, directions: FloatArray, values: FloatArray
    ) -> None:
        """Pairs (2, edges, nodes) take values along directions (2, edges)."""
        away = np.append(np.ones(pairs.shape[2] - 1), -1)
        lengths = self._mesh.edge_lengths[edges, None] * abs(away)
        columns = *self._leading[pairs], *(directions[..., None] * away), values * away, lengths
        self._directed.append([column.ravel() for column in columns])


def _keep_fluxes(space: Space, parts: Parts, name: str, values: FloatArray) -> None:
    given = [(c, edges) for c, edges in parts if isinstance(c, Value)]
    partly = edges_of([(c, edges) for c, edges in given if c.component is not None], Value)
    # A value that wins at the end of a slip wall would leak through the wall's last edge.
    walls = Value("all", 0.0), edges_of(parts, Slip)
    for condition, edges in [*given, walls]:
        if len(whole := np.setdiff1d(edges, partly)):
            data = checked(name, on_mesh(condition.data, space.mesh), space.shape)
            match_fluxes(space, data_fluxes(space, data, whole), whole, values)


def _with_zero_mean(space: Space, constraints: Constraints) -> Constraints:
    def total(index: int, v: Argument, cell: Cell) -> Local:
        return cell.integral(np.ravel(v.value)[index])

    means = tuple(
        Mean(assemble_vector(partial(total, index), space), constant)
        for index, constant in enumerate(constants(space))
    )
    if not all(constraints.free_part(mean.constant).any() for mean in means):
        raise InputError("ZeroMean() finds no unknown that the other conditions leave free")
    constraints = replace(constraints, means=means)
    return replace(constraints, values=constraints.imposed(constraints.values))
