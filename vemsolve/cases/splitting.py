"""New vertices where a condition, or its data, change inside a boundary edge.

A vertex more costs a polygon nothing, and an inlet then carries its flux on any mesh.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshgen.geometry.circles import arcs
from meshgen.mesh import Mesh
from vemcommon.expression import Expression
from vemcommon.expression.calculus import loosened
from vemcommon.expression.switches import NEWTON_STEPS, Switch, switches
from vemcommon.expression.tree import Node, apply, transform
from vemsolve.cases.boundaries import Boundary, slack_of
from vemsolve.data import BoolArray, FloatArray, IntArray

STARTS = 5
GRAZING = 1e-3
# Shares of an edge. Nearer to a vertex than the first, a change counts as lying there. A given
# value that jumps gets a vertex this far to either side, so that each can take its own.
AT_VERTEX, BESIDE_JUMP = 1e-4, 5e-4
# `x < 1e-6` and `y > 0.999` name a side. Up to this share of the domain's diameter, such a band
# takes nothing of the next side.
WIDEST_BAND, HAIRLINE = 0.011, 1e-5
CORNER_TURN = np.radians(15)

Cuts = tuple[IntArray, FloatArray]  # edges, and fractions of them


def split_at_conditions(mesh: Mesh, boundaries: Iterable[Boundary]) -> Mesh:
    """The mesh with a vertex wherever one of these parts of the boundary begins."""
    conditions = {
        node: None
        for boundary in boundaries
        for text, node in boundary.parts.items()
        if node is not None and text not in mesh.boundaries
    }
    rim = _Edges(mesh, mesh.boundary_edges)
    return _split(mesh, [cuts for node in conditions for cuts in rim.condition_cuts(node)])


def split_at_jumps(mesh: Mesh, data: Iterable[tuple[IntArray, Expression, bool]], t: float) -> Mesh:
    """The mesh with vertices where data jump along their edges. The flag marks a given value."""
    cuts = []
    for edges, datum, is_value in data:
        own = _Edges(mesh, edges)
        for switch in switches(datum.components, t):
            rows, fractions = own.changes(switch, datum.at_time(t))
            for offset in (-BESIDE_JUMP, BESIDE_JUMP) if is_value else (0,):
                cuts.append((edges[rows], fractions + offset))
    return _split(mesh, cuts)


def _split(mesh: Mesh, cuts: list[Cuts]) -> Mesh:
    if not any(len(edges) for edges, _ in cuts):
        return mesh
    from meshgen.generators.cutting import split_edges  # slow to import

    edges, fractions = map(np.concatenate, zip(*cuts, strict=True))
    order = np.lexsort((fractions, edges))
    edges, fractions = edges[order], fractions[order]
    apart = np.diff(fractions, prepend=-1) * mesh.edge_lengths[edges] > slack_of(mesh)
    kept = (apart | (np.diff(edges, prepend=-1) > 0)) & (abs(fractions - 0.5) < 0.5 - AT_VERTEX)
    edges, fractions = edges[kept], fractions[kept]
    if not len(edges):
        return mesh
    finer = split_edges(mesh, edges, fractions)
    # Conditions are tested at midpoints, and the chord of a cap has its own outside the cap.
    curved = arcs(finer)[0]
    caps = curved[(finer.edges[curved] >= mesh.n_vertices).all(axis=1)]
    return split_edges(finer, caps, np.full(len(caps), 0.5)) if len(caps) else finer


@dataclass(frozen=True)
class _Edges:
    mesh: Mesh
    edges: IntArray

    @cached_property
    def circles(self) -> FloatArray:
        """The circle (x, y, radius) of which each edge is a chord, or NaN."""
        circles = np.full((self.mesh.n_edges, 3), np.nan)
        edges, own = arcs(self.mesh)
        circles[edges] = own
        return circles[self.edges].T

    def at(self, rows: IntArray, fractions: FloatArray) -> FloatArray:
        """Points on the true boundary, where a new vertex would come to lie."""
        edges, centres, radii = self.edges[rows], self.circles[:2, rows], self.circles[2, rows]
        starts = self.mesh.vertices[self.mesh.edges[edges, 0]]
        points = starts.T + fractions * self.mesh.edge_vectors[edges].T
        on_circles = centres + (points - centres) * radii / np.hypot(*(points - centres))
        return np.where(np.isnan(radii), points, on_circles)

    def roots(self, switch: Switch) -> Cuts:
        """The rows and fractions at which the switch's curve crosses, by Newton's method."""
        rows = np.repeat(np.arange(len(self.edges) if switch.jumps else 0), STARTS)
        fractions = np.resize(np.linspace(0, 1, STARTS), len(rows))
        for _ in range(NEWTON_STEPS):
            gap, *slope = switch.values(*self.at(rows, fractions))
            along = 50 * (self.at(rows, fractions + 0.01) - self.at(rows, fractions - 0.01))
            rise = (slope * along).sum(axis=0)
            # A curve that runs along the boundary crosses it only by round-off.
            crosses = abs(rise) > GRAZING * np.hypot(*slope) * np.hypot(*along)
            steps = gap[crosses] / rise[crosses]
            rows, fractions = rows[crosses], fractions[crosses] - steps
            near = abs(fractions - 0.5) < 3
            rows, fractions = rows[near], fractions[near]
            found = abs(steps[near]) * self.mesh.edge_lengths[self.edges[rows]] < slack_of(
                self.mesh
            )
            if found.all():
                break
        inside = found & (abs(fractions - 0.5) < 0.5 - AT_VERTEX)
        return rows[inside], fractions[inside]

    def changes(self, switch: Switch, values: Expression) -> Cuts:
        """Those roots at which `values` jump."""
        rows, fractions = self.roots(switch)
        step = 10 * slack_of(self.mesh) / self.mesh.edge_lengths[self.edges[rows]]
        before, after, further = (
            np.atleast_2d(values(*self.at(rows, fractions + n * step)) * 1.0) for n in (-1, 1, 3)
        )
        jumps = (abs(after - before) > 100 * abs(further - after)).any(axis=0)
        return rows[jumps], fractions[jumps]

    def condition_cuts(self, condition: Node) -> Iterator[Cuts]:
        holds = self._test(condition)
        for switch in switches([condition]):
            rows, fractions = self.changes(switch, holds)
            if len(rows):
                own = ~self._in_band(rows, fractions, condition, switch)
                yield self.edges[rows[own]], fractions[own]

    def _test(self, condition: Node) -> Expression:
        return Expression((loosened(condition, slack_of(self.mesh)),))

    def _in_band(
        self, rows: IntArray, fractions: FloatArray, condition: Node, switch: Switch
    ) -> BoolArray:
        """Whether each cut lies just beside the end of a side on which this switch decides."""
        holds, flipped = self._test(condition), self._test(_flipped(condition, switch))
        mesh, edges, end = self.mesh, self.edges[rows], (fractions > 0.5).astype(int)
        others = self._edge_sums[mesh.edges[edges, end]] - edges
        others = np.where(np.isin(others, self.edges), others, edges)
        distances = abs(fractions - end) * mesh.edge_lengths[edges]
        turns = (mesh.edge_normals[edges] * mesh.edge_normals[others]).sum(axis=1)
        middles = mesh.edge_midpoints[others].T
        decides = holds(*middles) != flipped(*middles)
        same = holds(*middles) == holds(*self.at(rows, (fractions + end) / 2))
        near = (distances < WIDEST_BAND * mesh.diameter) & (turns < np.cos(CORNER_TURN))
        # A curve may leave the side without a corner.
        gap, *slope = switch.values(*mesh.vertices[mesh.edges[edges, end]].T)
        near |= abs(gap) < HAIRLINE * mesh.diameter * np.hypot(*slope)
        return near & decides & same & self._runs_along(others, switch)

    def _runs_along(self, edges: IntArray, switch: Switch) -> BoolArray:
        slope = switch.slope(self.mesh.edge_midpoints[edges].T)
        across = abs((slope.T * self.mesh.edge_normals[edges]).sum(axis=1))
        return across > np.cos(CORNER_TURN) * np.hypot(*slope)

    @cached_property
    def _edge_sums(self) -> IntArray:
        """At each vertex the sum of its two edges' numbers, so that one gives the other."""
        sums = np.zeros(self.mesh.n_vertices, dtype=int)
        np.add.at(sums, self.mesh.edges[self.edges], self.edges[:, None])
        return sums


def _flipped(condition: Node, switch: Switch) -> Node:
    def rule(node: Node, operands: list[Node]) -> Node:
        rebuilt = apply(node.operation, *operands) if operands else node
        return apply("not", rebuilt) if node == switch.node else rebuilt

    return transform([condition], rule)[0]
