"""Where an element's unknowns lie, and the numbers that follow from that."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray
from vemsolve.spaces.batches import Batch


@dataclass(frozen=True)
class Layout:
    """The unknowns of each vertex, edge and cell.

    Those of vertices and edges come in `sets` equal sets, such as one for each component. A mesh
    numbers each set's vertices and then its edges, and after all sets the cells. A cell numbers
    each set counter-clockwise, every vertex before the side that follows it, and then its own.

    An edge runs from its lower vertex to its higher, with its normal to the right. Seen the
    other way round, its unknown i is `signs[i]` times its unknown `mirror[i]`.
    """

    vertex: int = 0
    edge: tuple[float, ...] = ()  # the fraction of the edge at which each unknown lies
    cell: int = 0
    sets: int = 1
    mirror: tuple[int, ...] = ()
    signs: tuple[int, ...] = ()

    def set_size(self, mesh: Mesh) -> int:
        on_edges = len(self.edge) * mesh.n_edges if self.edge else 0
        return self.vertex * mesh.n_vertices + on_edges

    def size(self, mesh: Mesh) -> int:
        return self.sets * self.set_size(mesh) + self.cell * mesh.n_cells

    def local_size(self, sides: int) -> int:
        return self.sets * sides * (self.vertex + len(self.edge)) + self.cell

    def of_vertices(self, vertices: IntArray) -> IntArray:
        """The first set's unknowns at vertices: (..., unknowns)."""
        return self.vertex * vertices[..., None] + np.arange(self.vertex)

    def inside_edges(self, mesh: Mesh, edges: IntArray) -> IntArray:
        """The first set's unknowns of edges, without their ends: (..., unknowns)."""
        count = len(self.edge)
        return self.vertex * mesh.n_vertices + count * edges[..., None] + np.arange(count)

    def along_edges(self, mesh: Mesh, edges: IntArray) -> IntArray:
        """The first set's unknowns at the start, inside and at the end of each edge."""
        start, end = self.of_vertices(mesh.edges[edges].T)
        return np.hstack([start, self.inside_edges(mesh, edges), end])

    def of_cells(self, mesh: Mesh, batch: Batch) -> tuple[IntArray, FloatArray | None]:
        """Each cell's unknowns (cells, N), and the signs with which it sees them, if any is −1."""
        vertices, cells = mesh.indices[batch.corners], len(batch.cells)
        around, signs = self.of_vertices(vertices), None
        if self.edge:
            forward = (vertices < np.roll(vertices, -1, axis=1))[..., None]
            inner = self.inside_edges(mesh, mesh.corner_edges[batch.corners])
            if -1 in self.signs:
                turned = np.dstack([np.ones(around.shape), np.where(forward, 1, self.signs)])
                signs = np.hstack(
                    [np.tile(turned.reshape(cells, -1), self.sets), np.ones((cells, self.cell))]
                )
            around = np.dstack([around, np.where(forward, inner, inner[..., list(self.mirror)])])
        stride = self.set_size(mesh)
        sets = [around.reshape(cells, -1) + index * stride for index in range(self.sets)]
        own = self.sets * stride + self.cell * batch.cells[:, None] + np.arange(self.cell)
        return np.hstack([*sets, own], dtype=np.int32), signs

    def points(self, mesh: Mesh) -> FloatArray:
        """Where each unknown lies: (unknowns, 2). A cell's own lie at its centroid."""
        steps = np.array(self.edge)[:, None] * mesh.edge_vectors[:, None]
        on_edges = (mesh.vertices[mesh.edges[:, :1]] + steps).reshape(-1, 2)
        one_set = [np.repeat(mesh.vertices, self.vertex, axis=0), on_edges]
        return np.vstack([*one_set * self.sets, np.repeat(mesh.centroids, self.cell, axis=0)])


@lru_cache(maxsize=256)
def side_selection(layout: Layout, sides: int) -> FloatArray:
    """The map from a cell's unknowns to those along each side: (sides, sets, along, N)."""
    step = layout.vertex + len(layout.edge)
    along = (step * np.arange(sides)[:, None] + np.arange(step + layout.vertex)) % (sides * step)
    numbers = along[:, None] + sides * step * np.arange(layout.sets)[:, None]
    return np.eye(layout.local_size(sides))[numbers]
