"""The chambers of a flow: inner walls part the mesh and its pressure, periodic sides join them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meshgen.arrays import components
from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.forms.conditions import Flux, Outflow, Parts, Periodic, Value, edges_of
from vemsolve.forms.periodic import partners
from vemsolve.problems.pieces import joined_pieces, neighbours
from vemsolve.spaces.space import Space


@dataclass(frozen=True, eq=False)
class Chambers:
    """The connected pieces of the fluid, under these conditions on its velocity."""

    mesh: Mesh
    parts: Parts

    def inner(self, edges: IntArray) -> IntArray:
        return edges[self.mesh.edge_cells[edges, 1] >= 0]

    def outer(self, edges: IntArray) -> IntArray:
        return edges[self.mesh.edge_cells[edges, 1] < 0]

    def facing(self, parting: IntArray) -> IntArray:
        """The two corners (2, n) that run along each inner or periodic edge but these."""
        corners = self.mesh.edge_corners
        passable = corners[:, 1] >= 0
        passable[parting] = False
        sides = [partners(self.mesh, c) for c, _ in self.parts if isinstance(c, Periodic)]
        return np.hstack([corners[passable].T, *(corners[np.array(pair), 0] for pair in sides)])

    @cached_property
    def of_cells(self) -> IntArray:
        return joined_pieces(self.mesh, neighbours(self.mesh, self.parts, Value))

    @cached_property
    def count(self) -> int:
        return int(self.of_cells.max()) + 1

    def of_edges(self, edges: IntArray, side: int = 0) -> IntArray:
        return self.of_cells[self.mesh.edge_cells[edges, side]]

    def total(self, edges: IntArray, values: FloatArray, beyond: float = 1.0) -> FloatArray:
        """Each chamber's sum over edges. The far side of an inner edge counts `beyond` times."""
        inner = self.mesh.edge_cells[edges, 1] >= 0
        far = np.bincount(self.of_edges(edges[inner], 1), values[inner], self.count)
        return np.bincount(self.of_edges(edges), values, self.count) + beyond * far

    @cached_property
    def openings(self) -> IntArray:
        """The edges on which a traction sets the pressure."""
        return self.outer(edges_of(self.parts, Flux, Outflow))

    @cached_property
    def closed(self) -> BoolArray:
        return self.total(self.openings, np.ones(len(self.openings))) == 0

    def parted(self, space: Space) -> Space:
        """A continuous scalar space that may jump across the inner edges with a condition."""
        parting = self.inner(edges_of(self.parts, Value, Flux))
        if not len(parting):
            return space
        mesh, order = self.mesh, space.order
        # Each corner gets nodes of its own, and those that face each other are then merged.
        nodes = order * np.arange(len(mesh.indices))[:, None] + np.arange(order)
        along = np.column_stack([nodes, nodes[mesh.next_corner, 0]])
        here, there = self.facing(parting)
        merged = components(nodes.size, along[here].ravel(), along[there, ::-1].ravel())
        kept, numbers = np.unique(merged, return_inverse=True)
        moments, elements = space.element.layout.cell, []
        for batch, element in zip(space.batches, space.elements, strict=True):
            around = numbers[nodes[batch.corners]].reshape(len(batch.cells), -1)
            inside = len(kept) + moments * batch.cells[:, None] + np.arange(moments)
            elements.append(replace(element, dofs=np.hstack([around, inside], dtype=np.int32)))
        size = len(kept) + moments * mesh.n_cells
        return PartedSpace(space.element, mesh, space.batches, tuple(elements), unknowns=size)


@dataclass(frozen=True, eq=False, repr=False)
class PartedSpace(Space):
    """Only its cells know its unknowns. It takes no conditions, and is periodic by itself."""

    unknowns: int = 0

    @cached_property
    def block_size(self) -> int:
        return self.unknowns

    @property
    def continuous(self) -> bool:
        return False

    @property
    def has_traces(self) -> bool:
        return False
