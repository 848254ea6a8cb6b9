"""Essential conditions as fixed unknowns, in a frame that is turned at slip walls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from vemsolve.data import BoolArray, Data, FloatArray, IntArray, checked, evaluate
from vemsolve.errors import InputError
from vemsolve.forms.conditions import Parts, Slip, Value, edges_of
from vemsolve.forms.scatter import Matrix
from vemsolve.spaces.quadrature import gauss, lobatto
from vemsolve.spaces.space import Space, edge_points

# Slip walls that meet at a sharper turn form a corner, where the fluid is at rest.
CORNER_ANGLE = np.radians(40)


@dataclass(frozen=True, eq=False)
class Constraints:
    """`fixed` refers to the turned frame: unknowns = values + rotation · (free turned unknowns)."""

    fixed: BoolArray
    values: FloatArray
    rotation: Matrix | None = None

    def turned(self, vector: FloatArray) -> FloatArray:
        return vector if self.rotation is None else self.rotation.T @ vector

    def turned_back(self, vector: FloatArray) -> FloatArray:
        return vector if self.rotation is None else self.rotation @ vector

    def turned_matrix(self, matrix: Matrix) -> Matrix:
        return matrix if self.rotation is None else self.rotation.T.tocsr() @ matrix @ self.rotation

    def imposed(self, dofs: FloatArray) -> FloatArray:
        """The nearest unknowns that meet the constraints."""
        return self.turned_back(self.turned(dofs) * ~self.fixed) + self.values

    def pinned(self, dofs: IntArray) -> "Constraints":
        """The same, with these unknowns held at zero too."""
        fixed = self.fixed.copy()
        fixed[dofs] = True
        return replace(self, fixed=fixed)


def join(constraints: Sequence[Constraints]) -> Constraints:
    """The constraints of a mixed space, from those of its parts."""
    rotation = None
    if any(part.rotation is not None for part in constraints):
        blocks = [
            sparse.eye_array(len(part.fixed)) if part.rotation is None else part.rotation
            for part in constraints
        ]
        rotation = sparse.block_diag(blocks, format="csr")
    fixed = np.concatenate([part.fixed for part in constraints])
    return Constraints(fixed, np.concatenate([part.values for part in constraints]), rotation)


def constrain(
    space: Space, parts: Parts = (), name: str = "the boundary value", keep_fluxes: bool = False
) -> Constraints:
    """Where two values meet at a node the later wins, and any value wins over slip.

    `keep_fluxes` gives each edge that has inner nodes the flux of the data themselves.
    """
    fixed, values = np.zeros(space.size, dtype=bool), np.zeros(space.size)
    if not space.continuous and parts:
        raise InputError("a discontinuous space takes no boundary conditions")
    given = [(checked(name, c.data, space.shape), e) for c, e in parts if isinstance(c, Value)]
    for data, edges in given:
        nodes, points = space.edge_nodes(edges)
        dofs = space.node_dofs(nodes)
        fixed[dofs], values[dofs] = True, evaluate(data, *points)
    walls = edges_of(parts, Slip)
    if len(walls) and not space.shape:
        raise InputError("slip applies to a vector field only")
    if space.kind == "divergence-free" or (keep_fluxes and space.order > 1):
        # A value that wins at the end of a slip wall would leak through the wall's last edge.
        for data, edges in [*given, ([0.0, 0.0], walls)]:
            _match_fluxes(space, data, edges, values)
    return _with_slip(space, walls, fixed, values) if len(walls) else Constraints(fixed, values)


def data_fluxes(space: Space, data: Data, edges: IntArray) -> FloatArray:
    """The outward flux of given velocities through each edge."""
    fractions, weights = gauss(8)
    means = evaluate(data, *edge_points(space.mesh, edges, fractions)) @ weights
    return (means.T * space.mesh.edge_normals[edges]).sum(axis=1) * space.mesh.edge_lengths[edges]


def discrete_fluxes(space: Space, dofs: FloatArray, edges: IntArray) -> FloatArray:
    """The outward flux of a discrete velocity through each edge."""
    means = dofs[space.node_dofs(space.edge_nodes(edges)[0])] @ lobatto(space.order + 1)[1]
    return (means.T * space.mesh.edge_normals[edges]).sum(axis=1) * space.mesh.edge_lengths[edges]


def _match_fluxes(space: Space, data: Data, edges: IntArray, values: FloatArray) -> None:
    missing = data_fluxes(space, data, edges) - discrete_fluxes(space, values, edges)
    inner = space.node_dofs(space.edge_nodes(edges)[0][:, 1:-1])
    weights = lobatto(space.order + 1)[1][1:-1].sum() * space.mesh.edge_lengths[edges]
    values[inner] += (space.mesh.edge_normals[edges].T * missing / weights)[..., None]


def _with_slip(space: Space, walls: IntArray, fixed: BoolArray, values: FloatArray) -> Constraints:
    mesh = space.mesh
    on_edges = space.edge_nodes(walls)[0]
    nodes, position = np.unique(on_edges, return_inverse=True)
    position = position.reshape(on_edges.shape)
    # Weighted by length, a vertex's normal lets no net flow through its two edges.
    normals, unit_sum = np.zeros((2, len(nodes), 2))
    unit = mesh.edge_normals[walls, None]
    np.add.at(normals, position, unit * mesh.edge_lengths[walls, None, None])
    np.add.at(unit_sum, position, unit)
    straightness = np.hypot(*unit_sum.T) / np.bincount(position.ravel())
    first, second = space.node_dofs(nodes)
    fixed[second[straightness < np.cos(CORNER_ANGLE / 2)]] = True
    sliding = ~fixed[second]
    level = sliding & (normals[:, 0] == 0)
    fixed[first[~level]] = fixed[second[level]] = True
    turned = sliding & normals.all(axis=1)
    if not turned.any():
        return Constraints(fixed, values)

    # At a turned node the first unknown becomes the normal component, the second the tangential.
    first, second = first[turned], second[turned]
    cosine, sine = normals[turned].T / np.hypot(*normals[turned].T)
    diagonal = np.ones(space.size)
    diagonal[first] = diagonal[second] = cosine
    turn = sparse.coo_array((sine, (second, first)), shape=(space.size, space.size))
    return Constraints(fixed, values, (sparse.diags_array(diagonal) + turn - turn.T).tocsr())
