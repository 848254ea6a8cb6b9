"""Discrete functions. Inside a cell a virtual function is seen through its projection Π⁰."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, CellData, Data, FloatArray, IntArray, Shape, bound_to, evaluate
from vemsolve.errors import InputError
from vemsolve.spaces.display import as_html
from vemsolve.spaces.polynomials import dimension, monomials
from vemsolve.spaces.quadrature import patch_rule
from vemsolve.spaces.symmetry import is_axisymmetric, sweep, volumes

if TYPE_CHECKING:
    from vemsolve.spaces.space import Space

_POINTS_PER_CHUNK = 65_536
_NUMBER = int | float | np.integer | np.floating


class _Readable(ABC):
    """What can be read off any field. Results have their components first."""

    space: "Space"

    @abstractmethod
    def evaluate(self, cells: IntArray, points: FloatArray) -> FloatArray:
        """Values at points (n, 2), each taken in the given cell."""

    @property
    def mesh(self) -> Mesh:
        return self.space.mesh

    @property
    def shape(self) -> Shape:
        return self.space.shape

    @property
    def continuous(self) -> bool:
        return self.space.continuous

    def __call__(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """The field's projection on each cell's polynomials, at any points.

        Args:
            x: The points' first coordinates, a number or an array.
            y: Their second coordinates.

        Returns:
            The values, with a vector's components first.

        Raises:
            InputError: A point lies outside the domain.
        """
        x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        points = np.column_stack([x.ravel(), y.ravel()])
        cells = self.mesh.locate(points)
        if (cells < 0).any():
            outside = points[np.argmax(cells < 0)]
            raise InputError(f"the point ({outside[0]:g}, {outside[1]:g}) lies outside the domain")
        return self.evaluate(cells, points).reshape(self.shape + x.shape)[()]

    def _repr_html_(self) -> str:
        return as_html(cast(AnyField, self))

    def as_data(self, mesh: Mesh) -> Data:
        """The field as data on a mesh. On its own mesh no point's cell needs a search."""
        if mesh is not self.mesh:
            return self

        def values(x: FloatArray, y: FloatArray, cells: IntArray) -> FloatArray:
            points = np.column_stack([x.ravel(), y.ravel()])
            return self.evaluate(cells.ravel(), points).reshape(self.shape + x.shape)

        return CellData(values, mesh.locate)

    @property
    def cell_means(self) -> FloatArray:
        """The mean over each cell."""
        means = np.empty((*self.shape, self.mesh.n_cells))
        for batch in self.space.batches:
            points, weights = patch_rule(batch.patches, 2 * self.space.order + 2)
            x, y = points + batch.centroids[:, :, None]
            values = evaluate(self.as_data(self.mesh), x, y, batch.cells[:, None])
            means[..., batch.cells] = (values * weights * sweep(self.mesh, x)).sum(axis=-1)
        return means / volumes(self.mesh)

    @property
    def vertex_values(self) -> FloatArray:
        """At each vertex, the mean of the values in the cells around it."""
        mesh = self.mesh
        values = self.evaluate(mesh.corner_cells, mesh.vertices[mesh.indices])
        sums = [np.bincount(mesh.indices, row) for row in values.reshape(-1, len(mesh.indices))]
        return (np.array(sums) / np.bincount(mesh.indices)).reshape(*self.shape, -1)


@dataclass(frozen=True, eq=False)
class Field(_Readable):
    """A member of a space; `field(x, y)` gives its values.

    Fields of one space add and subtract, and numbers scale them.

    Args:
        space: The space that it belongs to.
        dofs: The value of each of the space's unknowns.

    Raises:
        InputError: If there is not one value for each unknown.
    """

    space: "Space"
    dofs: FloatArray

    def __post_init__(self) -> None:
        if np.shape(self.dofs) != (self.space.size,):
            raise InputError(f"{self.space} cannot take values of shape {np.shape(self.dofs)}")

    __array_ufunc__ = None  # so that a NumPy number times a field is a field

    def __add__(self, other: "Field | float") -> "Field":
        if isinstance(other, _NUMBER):
            return self + self.space.interpolate(np.full(self.shape, other))
        if not isinstance(other, Field):
            return NotImplemented
        if not self.space.matches(other.space):
            raise InputError(
                "only fields of one space on one mesh can be added: "
                "bring one over with space.interpolate(field)"
            )
        return Field(self.space, self.dofs + other.dofs)

    def __mul__(self, factor: float) -> "Field":
        if isinstance(factor, Field):
            raise InputError("a product of fields lies in no space: form it with cell.at(field)")
        if not isinstance(factor, _NUMBER):
            return NotImplemented
        return Field(self.space, factor * self.dofs)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Field":
        return self * -1

    def __sub__(self, other: "Field | float") -> "Field":
        return self + -other

    def __rsub__(self, other: float) -> "Field":
        return -self + other

    def __truediv__(self, divisor: float) -> "Field":
        return self * (1 / divisor)

    @cached_property
    def _polynomials(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For every cell its frame, monomial coefficients (cells, components, m) and mean."""
        space, cells = self.space, self.mesh.n_cells
        frames = np.empty((cells, 2, 2))
        coefficients = np.empty((cells, int(np.prod(self.shape)), dimension(space.order)))
        means = np.empty(coefficients.shape[:2])
        blocks = self.dofs.reshape(space.copies, -1)
        for batch, element in zip(space.batches, space.elements, strict=True):
            parts = [element.l2 @ block[element.dofs][:, None, :, None] for block in blocks]
            orthonormal = np.concatenate(parts, axis=1)[..., 0]
            frames[batch.cells] = element.basis.frame
            coefficients[batch.cells] = orthonormal @ element.basis.coefficients
            means[batch.cells] = orthonormal[:, :, 0]
        return frames, coefficients, means

    def evaluate(self, cells: IntArray, points: FloatArray) -> FloatArray:
        frames, coefficients, _ = self._polynomials
        values = np.empty((coefficients.shape[1], len(cells)))
        for start in range(0, len(cells), _POINTS_PER_CHUNK):
            chunk = slice(start, start + _POINTS_PER_CHUNK)
            own = cells[chunk]
            relative = (points[chunk] - self.mesh.centroids[own]).T[:, :, None]
            table = monomials(frames[own], relative, self.space.order)[:, :, 0]
            values[:, chunk] = np.einsum("pcm,pm->cp", coefficients[own], table)
        return values.reshape(*self.shape, len(cells))

    @property
    def vertex_values(self) -> FloatArray:
        if not self.continuous:
            return super().vertex_values
        first = self.space.element.layout.of_vertices(np.arange(self.mesh.n_vertices))[:, 0]
        return self.dofs[self.space.in_each_set(first)].reshape(*self.shape, -1)

    def trace(self, edges: IntArray, fractions: FloatArray) -> FloatArray:
        """What the unknowns tell of the function at these fractions of each edge, which in a
        continuous space is all: (components, edges, fractions)."""
        vectors, fractions = self.mesh.edge_vectors[edges].T, np.asarray(fractions, dtype=float)
        table = self.space.element.trace(vectors, fractions, "value")
        values = table @ self.dofs[self.space.edge_dofs(edges)][:, :, None, :, None]
        return values.swapaxes(1, 2).reshape(*self.shape, len(edges), len(fractions))

    @property
    def cell_means(self) -> FloatArray:
        if is_axisymmetric(self.mesh):
            return super().cell_means
        return self._polynomials[2].T.reshape(*self.shape, -1)


@dataclass(frozen=True, eq=False)
class ClippedField(_Readable):
    """A field cut off at bounds point by point, so with kinks inside cells."""

    field: Field
    lower: "Data | Field"
    upper: "Data | Field"

    def __post_init__(self) -> None:
        object.__setattr__(self, "space", self.field.space)

    def evaluate(self, cells: IntArray, points: FloatArray) -> FloatArray:
        lower, upper = (
            bound.evaluate(cells, points)
            if isinstance(bound, Field)
            else evaluate(bound, points[:, 0], points[:, 1], cells)
            for bound in (self.lower, self.upper)
        )
        return np.clip(self.field.evaluate(cells, points), lower, upper)


@dataclass(frozen=True, eq=False)
class PositiveField(_Readable):
    """A concentration: the exponential of a field, or else the field cut off at zero.

    It is zero in the cells that `support` leaves out.
    """

    field: Field
    logarithmic: bool
    support: BoolArray | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "space", self.field.space)

    def evaluate(self, cells: IntArray, points: FloatArray) -> FloatArray:
        return self._positive(self.field.evaluate(cells, points), cells)

    @property
    def vertex_values(self) -> FloatArray:
        mesh, cell = self.mesh, np.zeros(self.mesh.n_vertices, dtype=int)
        corners = slice(None) if self.support is None else self.support[mesh.corner_cells]
        cell[mesh.indices] = mesh.corner_cells
        cell[mesh.indices[corners]] = mesh.corner_cells[corners]
        return self._positive(self.field.vertex_values, cell)

    def _positive(self, values: FloatArray, cells: IntArray) -> FloatArray:
        inside = True if self.support is None else self.support[cells]
        return inside * (np.exp(inside * values) if self.logarithmic else np.maximum(values, 0))


AnyField: TypeAlias = Field | ClippedField | PositiveField


def on_mesh(data: Data, mesh: Mesh) -> Data:
    """The same data, ready to be evaluated in known cells of this mesh even if they are a field."""
    return data.as_data(mesh) if isinstance(data, _Readable) else bound_to(data, mesh)
