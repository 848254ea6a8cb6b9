"""Discrete functions. Inside a cell a virtual function is seen through its projection Π⁰."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, IntArray, Shape, evaluate
from vemsolve.errors import InputError
from vemsolve.spaces.polynomials import dimension, monomials
from vemsolve.spaces.quadrature import lagrange, lobatto, patch_rule
from vemsolve.spaces.space import Space

_POINTS_PER_CHUNK = 65_536


class _Readable(ABC):
    """What can be read off any field. Results have their components first."""

    space: Space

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
        x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        points = np.column_stack([x.ravel(), y.ravel()])
        cells = self.mesh.locate(points)
        if (cells < 0).any():
            outside = points[np.argmax(cells < 0)]
            raise InputError(f"the point ({outside[0]:g}, {outside[1]:g}) lies outside the domain")
        return self.evaluate(cells, points).reshape(self.shape + x.shape)[()]

    @property
    def vertex_values(self) -> FloatArray:
        """At each vertex, the mean of the values in the cells around it."""
        mesh = self.mesh
        values = self.evaluate(mesh.corner_cells, mesh.vertices[mesh.indices])
        sums = [np.bincount(mesh.indices, row) for row in values.reshape(-1, len(mesh.indices))]
        return (np.array(sums) / np.bincount(mesh.indices)).reshape(*self.shape, -1)


@dataclass(frozen=True, eq=False)
class Field(_Readable):
    """A member of a space; `field(x, y)` gives its values."""

    space: Space
    dofs: FloatArray

    def __post_init__(self) -> None:
        if np.shape(self.dofs) != (self.space.size,):
            raise InputError(f"{self.space} cannot take values of shape {np.shape(self.dofs)}")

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
        return self.dofs[self.space.node_dofs(np.arange(self.mesh.n_vertices))]

    def raised(self, space: Space) -> "Field":
        """This field of order 1 interpolated in a space of its kind with a higher order."""
        mesh, dofs = self.mesh, np.zeros(space.size)
        edges = np.arange(mesh.n_edges)
        nodes = space.node_dofs(space.edge_nodes(edges)[0])
        dofs[nodes] = self.trace(edges, lobatto(space.order + 1)[0])
        means = space.block_size - dimension(space.order - 2) * np.arange(mesh.n_cells, 0, -1)
        dofs.reshape(space.copies, -1)[:, means] = self.cell_means
        return Field(space, dofs)

    def trace(self, edges: IntArray, fractions: FloatArray) -> FloatArray:
        """The function itself at these fractions of each edge: (components, edges, fractions)."""
        if not self.continuous:
            raise InputError("a discontinuous field has no single trace on an edge")
        nodal = self.dofs[self.space.node_dofs(self.space.edge_nodes(edges)[0])]
        return nodal @ lagrange(self.space.order, np.asarray(fractions, dtype=float)).T

    @property
    def cell_means(self) -> FloatArray:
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
            else evaluate(bound, *points.T)
            for bound in (self.lower, self.upper)
        )
        return np.clip(self.field.evaluate(cells, points), lower, upper)

    @property
    def cell_means(self) -> FloatArray:
        means = np.empty((*self.shape, self.mesh.n_cells))
        for batch in self.space.batches:
            points, weights = patch_rule(batch.patches, 2 * self.space.order + 2)
            points = (points + batch.centroids[:, :, None]).reshape(2, -1).T
            values = self.evaluate(np.repeat(batch.cells, weights.shape[1]), points)
            values = values.reshape(self.shape + weights.shape)
            means[..., batch.cells] = (values * weights).sum(axis=-1) / batch.areas
        return means


AnyField: TypeAlias = Field | ClippedField
