"""Global spaces: an element on every cell of a mesh, and the numbering that joins them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.threads import in_threads
from vemsolve.data import Data, FloatArray, IntArray, Shape
from vemsolve.errors import InputError
from vemsolve.spaces.batches import Batch, make_batches
from vemsolve.spaces.cell_projectors import CellProjectors, cell_projectors
from vemsolve.spaces.elements.base import MAX_ORDER as MAX_ORDER
from vemsolve.spaces.elements.base import Element, Projectors
from vemsolve.spaces.elements.c1 import C1, warn_of_thin_cells
from vemsolve.spaces.elements.conforming import Conforming
from vemsolve.spaces.elements.discontinuous import Discontinuous
from vemsolve.spaces.elements.divergence_free import DivergenceFree
from vemsolve.spaces.elements.flux import NormalFlux
from vemsolve.spaces.elements.nonconforming import Nonconforming
from vemsolve.spaces.field import Field
from vemsolve.spaces.interpolation import interpolate
from vemsolve.spaces.reconstruction import Reconstruction, reconstruct
from vemsolve.spaces.revolved import revolved
from vemsolve.spaces.symmetry import is_axisymmetric


@dataclass(frozen=True, eq=False, repr=False)
class Space:
    """A discrete space, as `scalar_space` and its like make it.

    Its unknowns come in `copies` equal blocks that share the element.
    """

    element: Element
    mesh: Mesh
    batches: tuple[Batch, ...]
    elements: tuple[Projectors, ...]  # the element on each batch
    copies: int = 1

    def __repr__(self) -> str:
        return f"<{self.kind} space of order {self.order} with {self.size} unknowns>"

    @property
    def kind(self) -> str:
        """The name under which stored solutions record it."""
        return self.element.kind if self.copies == 1 else str(self.element.vector_kind)

    @property
    def order(self) -> int:
        """The degree to which it holds all polynomials."""
        return self.element.order

    @property
    def shape(self) -> Shape:
        """() for scalars and (2,) for vectors."""
        return self.element.shape if self.copies == 1 else (2,)

    @cached_property
    def block_size(self) -> int:
        return self.element.layout.size(self.mesh)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self.copies * self.block_size

    @property
    def continuous(self) -> bool:
        return self.element.continuous

    @property
    def has_traces(self) -> bool:
        """Whether any unknowns lie on edges or vertices."""
        return bool(self.element.layout.vertex or self.element.layout.edge)

    @property
    def points(self) -> FloatArray:
        """Where each unknown lies, of shape (size, 2).

        A moment lies at the middle of its edge, or at the centroid of its cell.
        """
        return np.tile(self.element.layout.points(self.mesh), (self.copies, 1))

    def interpolate(self, data: Data) -> Field:
        """The field that has the values and moments of the data as its unknowns.

        Args:
            data: Numbers, a function of x and y, or a field of any space and mesh.

        Returns:
            A field of this space, which is exact for polynomials up to its order.

        Raises:
            InputError: If the data have the wrong shape or are not finite.
        """
        return Field(self, interpolate(self, data, "what is interpolated"))

    def projectors(self, cell: int) -> CellProjectors:
        """The projector matrices of one cell.

        Args:
            cell: The number of the cell in the mesh.

        Returns:
            Its unknowns, its polynomial basis, and the matrices between them.

        Raises:
            InputError: If the mesh has no such cell.
        """
        return cell_projectors(self, cell)

    @cached_property
    def reconstructions(self) -> tuple[Reconstruction, ...]:
        """The H(div) reconstruction on each batch."""
        if not self.element.reconstructs:
            raise InputError(f"a divergence-free space has a reconstruction, not a {self.kind} one")
        pairs = zip(self.batches, self.elements, strict=True)
        return tuple(reconstruct(self.mesh, self.element, *pair) for pair in pairs)

    def matches(self, other: "Space") -> bool:
        """Whether the unknowns of both mean the same."""
        same = self.element == other.element and self.copies == other.copies
        return same and self.mesh is other.mesh

    def in_each_set(self, numbers: IntArray) -> IntArray:
        """The unknowns that answer to these of the first set, with the set as first axis."""
        layout = self.element.layout
        blocks = self.block_size * np.arange(self.copies)[:, None]
        starts = blocks + layout.set_size(self.mesh) * np.arange(layout.sets)
        return np.add.outer(starts.ravel(), numbers)

    def edge_dofs(self, edges: IntArray) -> IntArray:
        """The unknowns along each edge, from its lower vertex on: (sets, edges, unknowns)."""
        return self.in_each_set(self.element.layout.along_edges(self.mesh, edges))


class MixedSpace:
    """Several spaces on one mesh, whose unknowns follow one another.

    Args:
        *spaces: The parts. In a form the trial and the test function are tuples of as many.

    Raises:
        InputError: If a part is no space, or lies on another mesh.
    """

    def __init__(self, *spaces: Space) -> None:
        for space in spaces or (None,):
            require_space(space)
        if any(space.mesh is not spaces[0].mesh for space in spaces):
            raise InputError("the parts of a mixed space must lie on the same mesh")
        self.spaces = spaces
        self.offsets = (0, *accumulate(space.size for space in spaces))
        self.size = self.offsets[-1]

    def split(self, dofs: FloatArray) -> list[FloatArray]:
        """The unknowns of each part."""
        return np.split(dofs, self.offsets[1:-1])


def as_mixed(space: Space | MixedSpace) -> MixedSpace:
    return space if isinstance(space, MixedSpace) else MixedSpace(space)


def require_space(space: object) -> None:
    if not isinstance(space, Space):
        given = "a mesh" if isinstance(space, Mesh) else f"a {type(space).__name__}"
        raise InputError(f"a space is needed here, such as scalar_space(mesh, order), not {given}")


def space_of(element: Element, mesh: Mesh) -> Space:
    """The space of any element."""
    if not isinstance(mesh, Mesh):
        raise InputError(f"a space is made on a mesh, not on a {type(mesh).__name__}")
    if is_axisymmetric(mesh) and not element.revolves:
        raise InputError(f"a {element.kind} space cannot be axisymmetric")
    batches = make_batches(mesh)
    models = list(dict.fromkeys(batch.model or batch for batch in batches))
    made: dict[Batch, Projectors] = dict(
        zip(models, in_threads(element.projectors, models), strict=True)
    )
    elements = (made[b.model].shared(len(b.cells)) if b.model else made.pop(b) for b in batches)
    if is_axisymmetric(mesh) and element.continuous:
        elements = (revolved(element, *pair) for pair in zip(batches, elements, strict=True))
    return _numbered(element, mesh, batches, elements)


def _numbered(
    element: Element, mesh: Mesh, batches: tuple[Batch, ...], elements: Iterable[Projectors]
) -> Space:
    pairs = zip(batches, elements, strict=True)
    numbered = (local.numbered(*element.layout.of_cells(mesh, batch)) for batch, local in pairs)
    return Space(element, mesh, batches, tuple(numbered))


def polynomials_of(space: Space, degree: int, shape: Shape = ()) -> Space:
    """The discontinuous space of a degree up to the space's order, from the bases it has."""
    element = Discontinuous(degree)
    elements = (element.in_basis(local.basis.truncated(degree)) for local in space.elements)
    scalar = _numbered(element, space.mesh, space.batches, elements)
    return vector_space(scalar) if shape else scalar


def scalar_space(mesh: Mesh, order: int = 1) -> Space:
    """The enhanced H¹-conforming virtual element space.

    Args:
        mesh: The cells.
        order: The degree of the polynomials that it holds, from 1 to 10.

    Returns:
        A space of continuous scalars.

    Raises:
        InputError: If the order is out of range.
    """
    return space_of(Conforming(order), mesh)


def vector_space(scalar: Space) -> Space:
    """Two copies of a scalar space, which share its projectors.

    Args:
        scalar: A conforming, nonconforming or discontinuous scalar space.

    Returns:
        A space of vectors, whose unknowns are those of x and then those of y.

    Raises:
        InputError: If the space is of another kind.
    """
    require_space(scalar)
    if scalar.shape or scalar.element.vector_kind is None:
        raise InputError(f"vector_space takes a scalar space, not a {scalar.kind} one")
    return replace(scalar, copies=2)


def divergence_free_space(mesh: Mesh, order: int = 2) -> Space:
    """The continuous velocities whose divergence lies in `discontinuous_space(mesh, order - 1)`.

    With pressures from that space, a plane flow's divergence is zero at every point.

    Args:
        mesh: The cells.
        order: The degree of the polynomials that it holds, from 2 to 10.

    Returns:
        A space of vectors.

    Raises:
        InputError: If the order is out of range.
    """
    return space_of(DivergenceFree(order), mesh)


def discontinuous_space(mesh: Mesh, degree: int) -> Space:
    """Piecewise polynomials; the first unknown of a cell is the mean over its area.

    Args:
        mesh: The cells.
        degree: From 0 to 10.

    Returns:
        A space of scalars.

    Raises:
        InputError: If the degree is out of range.
    """
    return space_of(Discontinuous(degree), mesh)


def nonconforming_space(mesh: Mesh, order: int = 1) -> Space:
    """Scalars that are joined across each edge only by their moments to degree order − 1.

    It has no unknowns at vertices. At order 1 on triangles it is the Crouzeix–Raviart space.

    Args:
        mesh: The cells.
        order: The degree of the polynomials that it holds, from 1 to 10.

    Returns:
        A space of scalars.

    Raises:
        InputError: If the order is out of range.
    """
    return space_of(Nonconforming(order), mesh)


def flux_space(mesh: Mesh, order: int = 1) -> Space:
    """The H(div) space: vectors whose normal component is continuous across edges.

    Their divergence lies in `discontinuous_space(mesh, order)`, the pressures that go with it.

    Args:
        mesh: The cells.
        order: The degree of the polynomials that it holds, from 0 to 10.

    Returns:
        A space of vectors.

    Raises:
        InputError: If the order is out of range.
    """
    return space_of(NormalFlux(order), mesh)


def c1_space(mesh: Mesh, order: int = 2) -> Space:
    """Scalars whose gradient is continuous too, for plates and other fourth-order equations.

    In a form `u.hessian` gives their second derivatives. Long, thin cells earn a warning.

    Args:
        mesh: The cells.
        order: The degree of the polynomials that it holds, from 2 to 10.

    Returns:
        A space of scalars.

    Raises:
        InputError: If the order is out of range, or the mesh is axisymmetric.
    """
    space = space_of(C1(order), mesh)
    warn_of_thin_cells(order, space.batches, space.elements)
    return space
