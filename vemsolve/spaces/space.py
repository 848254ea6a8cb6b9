"""Global spaces: the elements of a mesh and the numbering that joins them."""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray, Shape
from vemsolve.errors import InputError
from vemsolve.spaces.batches import Batch, make_batches
from vemsolve.spaces.elements import (
    Element,
    divergence_free_element,
    polynomial_element,
    scalar_element,
)
from vemsolve.spaces.polynomials import Basis, dimension, orthonormal_basis
from vemsolve.spaces.quadrature import lobatto

MAX_ORDER = 10


@dataclass(frozen=True, eq=False, repr=False)
class Space:
    """A discrete space, made by one of the functions of this module.

    Its unknowns come in `copies` equal blocks that share the elements. A block numbers the
    vertices, then the nodes inside edges, then the moments.
    """

    kind: str
    mesh: Mesh
    order: int
    shape: Shape
    copies: int
    block_size: int
    batches: tuple[Batch, ...]
    elements: tuple[Element, ...]

    def __repr__(self) -> str:
        return f"<{self.kind} space of order {self.order} with {self.size} unknowns>"

    @property
    def size(self) -> int:
        return self.copies * self.block_size

    @property
    def continuous(self) -> bool:
        return not self.kind.startswith("discontinuous")

    def node_dofs(self, nodes: IntArray) -> IntArray:
        """The unknowns at these nodes, components first."""
        if not self.shape:
            return nodes
        stride = self.block_size if self.copies == 2 else _node_count(self.mesh, self.order)
        return np.stack([nodes, nodes + stride])

    def edge_nodes(self, edges: IntArray) -> tuple[IntArray, FloatArray]:
        """The nodes along each edge, ends included, and their coordinates (2, edges, nodes)."""
        ends = self.mesh.edges[edges]
        inner = self.mesh.n_vertices + (self.order - 1) * edges[:, None] + np.arange(self.order - 1)
        nodes = np.column_stack([ends[:, 0], inner, ends[:, 1]])
        return nodes, edge_points(self.mesh, edges, lobatto(self.order + 1)[0])


class MixedSpace:
    """Several spaces on one mesh, whose unknowns follow one another."""

    def __init__(self, *spaces: Space) -> None:
        if any(space.mesh is not spaces[0].mesh for space in spaces):
            raise InputError("the parts of a mixed space must lie on the same mesh")
        self.spaces = spaces
        self.offsets = (0, *accumulate(space.size for space in spaces))
        self.size = self.offsets[-1]

    def split(self, dofs: FloatArray) -> list[FloatArray]:
        return np.split(dofs, self.offsets[1:-1])


def as_mixed(space: Space | MixedSpace) -> MixedSpace:
    return space if isinstance(space, MixedSpace) else MixedSpace(space)


def edge_points(mesh: Mesh, edges: IntArray, fractions: FloatArray) -> FloatArray:
    """Points at these fractions of each edge: (2, edges, fractions)."""
    start, end = mesh.vertices[mesh.edges[edges]].transpose(1, 2, 0)[..., None]
    # Measured from the nearer end, so that both ends and axis-parallel sides are met exactly.
    return np.where(
        fractions < 0.5, start + fractions * (end - start), end - (1 - fractions) * (end - start)
    )


def scalar_size(mesh: Mesh, order: int) -> int:
    return _node_count(mesh, order) + dimension(order - 2) * mesh.n_cells


def scalar_space(mesh: Mesh, order: int = 1) -> Space:
    """The enhanced H¹-conforming virtual element space of this order."""
    _check_order(order, least=1)
    batches = make_batches(mesh)
    elements = []
    for batch in batches:
        moments = _node_count(mesh, order) + _cell_dofs(batch, dimension(order - 2))
        dofs = np.hstack([_cell_nodes(mesh, batch, order), moments], dtype=np.int32)
        elements.append(scalar_element(batch, order, dofs))
    return Space("scalar", mesh, order, (), 1, scalar_size(mesh, order), batches, tuple(elements))


def vector_space(scalar: Space) -> Space:
    """Two copies of a scalar space, which share its projectors."""
    if scalar.shape:
        raise InputError(f"vector_space takes a scalar space, not a {scalar.kind} one")
    kind = "vector" if scalar.continuous else "discontinuous-vector"
    return replace(scalar, kind=kind, shape=(2,), copies=2)


def divergence_free_space(mesh: Mesh) -> Space:
    """The velocities of order 2 whose divergence lies in `discontinuous_space(mesh, 1)`."""
    batches = make_batches(mesh)
    stride = _node_count(mesh, 2)
    elements = []
    for batch in batches:
        nodes = _cell_nodes(mesh, batch, 2)
        dofs = np.hstack([nodes, nodes + stride, 2 * stride + _cell_dofs(batch, 2)], dtype=np.int32)
        elements.append(divergence_free_element(batch, dofs))
    size = 2 * (stride + mesh.n_cells)
    return Space("divergence-free", mesh, 2, (2,), 1, size, batches, tuple(elements))


def discontinuous_space(mesh: Mesh, degree: int) -> Space:
    """Piecewise polynomials; the first unknown of a cell is the mean there."""
    _check_order(degree, least=0)
    batches = make_batches(mesh)
    return _polynomials(mesh, batches, [orthonormal_basis(batch, degree) for batch in batches])


def polynomials_of(space: Space, degree: int, shape: Shape = ()) -> Space:
    """The discontinuous space of a degree up to the space's order, from the bases it has."""
    bases = [element.basis.truncated(degree) for element in space.elements]
    scalar = _polynomials(space.mesh, space.batches, bases)
    return vector_space(scalar) if shape else scalar


def _polynomials(mesh: Mesh, batches: tuple[Batch, ...], bases: list[Basis]) -> Space:
    degree = bases[0].degree
    size = dimension(degree)
    elements = tuple(
        polynomial_element(basis, _cell_dofs(batch, size))
        for batch, basis in zip(batches, bases, strict=True)
    )
    return Space("discontinuous", mesh, degree, (), 1, size * mesh.n_cells, batches, elements)


def _check_order(order: int, least: int) -> None:
    if not isinstance(order, int | np.integer) or not least <= order <= MAX_ORDER:
        raise InputError(f"order must be a whole number from {least} to {MAX_ORDER}, not {order!r}")


def _node_count(mesh: Mesh, order: int) -> int:
    return mesh.n_vertices + ((order - 1) * mesh.n_edges if order > 1 else 0)


def _cell_dofs(batch: Batch, per_cell: int) -> IntArray:
    return (per_cell * batch.cells[:, None] + np.arange(per_cell)).astype(np.int32)


def _cell_nodes(mesh: Mesh, batch: Batch, order: int) -> IntArray:
    """Each cell's nodes, counter-clockwise from its first vertex."""
    vertices = mesh.indices[batch.corners]
    if order == 1:
        return vertices
    forward = (vertices < np.roll(vertices, -1, axis=1))[..., None]
    steps = np.arange(order - 1)
    first = mesh.n_vertices + (order - 1) * mesh.corner_edges[batch.corners][..., None]
    inner = first + np.where(forward, steps, steps[::-1])
    return np.concatenate([vertices[..., None], inner], axis=2).reshape(len(vertices), -1)
