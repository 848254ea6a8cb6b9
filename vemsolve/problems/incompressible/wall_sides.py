"""The curve that the edges of a wall stand for. Directions are complex numbers here."""

import numpy as np

from meshgen.arrays import components
from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.forms.directions import CORNER_ANGLE

# A smaller turn, in radians, is round-off on a straight wall.
STRAIGHT = 1e-8
# Neighbouring chords of one curve differ in length by less than this factor.
ALIKE = 3.0


class WallSides:
    """A wall's edges, grouped into the sides of a polygon whose vertices lie on a smooth curve.

    Edges in a line make one side if that is a chord: it and a neighbour of like length turn
    gently, and the same way, at both ends. Any other edge is a side by itself.

    Args:
        mesh: The mesh.
        edges: Those of the wall.
        leading: For each vertex, the one among its periodic images that stands for all.
        moves: For each vertex, whether the fluid can move there.
    """

    def __init__(self, mesh: Mesh, edges: IntArray, leading: IntArray, moves: BoolArray) -> None:
        self._mesh, self._edges = mesh, edges
        self._normals = mesh.edge_normals[edges] @ [1, 1j]
        count, (starts, ends) = len(edges), mesh.directed(edges.astype(np.int64)).T
        starting = np.full(mesh.n_vertices, -1)
        starting[leading[starts]] = np.arange(count)
        following = starting[leading[ends]]
        turns = np.angle(self._normals[following] * self._normals.conj())
        smooth = (following >= 0) & (abs(turns) <= CORNER_ANGLE)
        joined = smooth & (abs(turns) < STRAIGHT) & (starts[following] == ends) & moves[ends]
        lines = components(count, np.flatnonzero(joined), following[joined])

        bent = np.flatnonzero(smooth & (abs(turns) >= STRAIGHT))
        here, there = lines[bent], lines[following[bent]]
        arched = np.bincount(here, turns[bent], count) * np.bincount(there, turns[bent], count) > 0
        spans = np.bincount(lines, mesh.edge_lengths[edges], count)
        paired = (
            arched[here] & arched[there] & (abs(np.log(spans[here] / spans[there])) < np.log(ALIKE))
        )
        chords = np.isin(lines, [here[paired], there[paired]])

        self.of_edges = np.where(chords, lines, np.arange(count))
        self._lengths = np.bincount(self.of_edges, mesh.edge_lengths[edges], count)[self.of_edges]
        self._turning = bent, following[bent]
        # A corner that the mesh resolves by n edges resists as its turn squared times log n.
        pieces = np.bincount(self.of_edges)[self.of_edges]
        self.braking = float(turns[bent] ** 2 @ np.log(pieces[bent]))

    def fractions(self, of_edge: FloatArray) -> FloatArray:
        """How far along its side, counter-clockwise, each of these fractions of each edge lies."""
        mesh, edges = self._mesh, self._edges
        origins = mesh.vertices[mesh.edges[edges[self.of_edges], 0]]
        starts = (mesh.vertices[mesh.edges[edges, 0]] - origins) @ [1, 1j]
        points = starts[:, None] + (mesh.edge_vectors[edges] @ [1, 1j])[:, None] * of_edge
        distances = (points * (1j * self._normals[:, None]).conj()).real
        least = np.full(len(edges), np.inf)
        np.minimum.at(least, self.of_edges, distances.min(axis=1))
        return (distances - least[self.of_edges, None]) / self._lengths[:, None]

    def curve_normals(self, fractions: FloatArray) -> FloatArray:
        """At a vertex, that of the circle through its neighbours; linear in between."""
        (before, after), sides = self._turning, self.of_edges
        at_vertices = sum(self._normals[own] / self._lengths[own] for own in (before, after))
        first, last = self._normals.copy(), self._normals.copy()
        last[sides[before]] = first[sides[after]] = at_vertices / np.abs(at_vertices)
        return first[sides, None] * (1 - fractions) + last[sides, None] * fractions
