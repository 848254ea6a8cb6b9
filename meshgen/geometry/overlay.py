"""Straight segments laid over polygons, so that edges follow them and all cells stay simple.

GEOS could part the cells, but it has no tolerance: a segment along a slanted edge would leave a
sliver, and the pieces would have to be matched to the mesh's vertices by their coordinates.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from meshgen.arrays import Bools, Floats, Ints, components, cross, dot, norm, pair_keys, rows
from meshgen.geometry.editing import faces, with_faces, with_nodes
from meshgen.geometry.features import projections
from meshgen.geometry.polygons import Polygons
from vemcommon.errors import InputError

_MAX_ROUNDS = 60
_LOOSE, _OLD = -1, -2
# A face is cut from a re-entrant corner that turns by more, alone or with the face's other bends.
_SHARP_DENT, _WIDE_DENT = np.radians(80), np.radians(60)
# Such a cut may swerve by this angle to end in a vertex.
_SWERVE = np.radians(25)
_TANGLED = "cannot cut the mesh along these shapes, which come within round-off of its edges"


class _Web:
    """Points and the links between them: pieces of the mesh's edges, and of the new segments."""

    def __init__(self, polygons: Polygons, edges: Ints, tolerance: float) -> None:
        self.tolerance = tolerance
        self.points = polygons.vertices.copy()
        self.hosts = np.full(polygons.n_vertices, _OLD)  # the mesh's edge that each point lies on
        self.links = polygons.edges[edges]
        self.sources = edges  # the mesh's edge that each link is a piece of, or _LOOSE
        self.fresh = np.zeros(len(edges), bool)  # not yet tested against the other links

    def add(self, segments: Floats) -> None:
        """Add segments, and split links until they meet only at their ends."""
        links = self._new_points(segments.reshape(-1, 2), _LOOSE).reshape(-1, 2)
        self.links = np.vstack([self.links, links])
        self.sources = np.append(self.sources, np.full(len(links), _LOOSE))
        self.fresh = np.append(self.fresh, np.ones(len(links), bool))
        for _ in range(_MAX_ROUNDS):
            self._merge()
            self.tree = shapely.STRtree(shapely.linestrings(rows(self.points, self.links)))
            self.tree_links = self.links
            links, nodes = self._meetings()
            self._split(links, nodes)
            if not len(links):
                return
        raise InputError(_TANGLED)

    def keep(self, links: Bools | Ints) -> None:
        self.links, self.sources = self.links[links], self.sources[links]
        self.fresh = self.fresh[links]

    def _new_points(self, points: Floats, hosts: Ints | int) -> Ints:
        self.points = np.vstack([self.points, points])
        self.hosts = np.append(self.hosts, np.broadcast_to(hosts, len(points)))
        return np.arange(len(self.points) - len(points), len(self.points))

    def _merge(self) -> None:
        """Make one of points that coincide, keeping what is the mesh's, and of doubled links."""
        used = np.flatnonzero(np.bincount(self.links.ravel()))
        hosts = self.hosts[used]
        used = used[np.argsort(np.where(hosts == _OLD, 0, 1 + (hosts == _LOOSE)), kind="stable")]
        tree = KDTree(self.points[used], balanced_tree=False, compact_nodes=False)
        pairs = tree.query_pairs(self.tolerance, output_type="ndarray")
        first, second = self.hosts[used[pairs]].T
        pairs = pairs[(second != _OLD) & ((first == second) | (first < 0) | (second < 0))]
        targets = np.arange(len(self.points))
        targets[used] = used[components(len(used), *pairs.T)]
        links = np.where(self.hosts[self.links] == _OLD, self.links, targets[self.links])
        self.fresh |= (links != self.links).any(axis=1)
        self.links = links
        self.keep(links[:, 0] != links[:, 1])
        keys = pair_keys(self.links[:, 0], self.links[:, 1], len(self.points))
        self.keep(np.sort(np.unique(keys, return_index=True)[1]))  # the mesh's come first

    def _meetings(self) -> tuple[Ints, Ints]:
        """Pairs of a link and a point at which another link ends on it or crosses it."""
        fresh = np.flatnonzero(self.fresh & (self.sources == _LOOSE))
        lines = self.tree.geometries[fresh]
        own, other = self.tree.query(lines, predicate="dwithin", distance=self.tolerance)
        own = fresh[own]
        once = (own > other) | ~np.isin(other, fresh)
        own, other = own[once], other[once]

        links = np.concatenate([other, other, own, own])
        nodes = np.concatenate([*self.links[own].T, *self.links[other].T])
        start, end = self.points[self.links[links].T]
        positions, gaps = projections(self.points[nodes], start, end)
        touching = (gaps <= self.tolerance) & (positions > 0) & (positions < 1)
        touching &= (self.links[links] != nodes[:, None]).all(axis=1)
        # A point joins one of the mesh's edges at most, and moves onto it.
        on_mesh = self.sources[links] >= 0
        landing = np.flatnonzero(touching & on_mesh & (self.hosts[nodes] == _LOOSE))
        landing = landing[np.unique(nodes[landing], return_index=True)[1]]
        touching &= ~on_mesh
        touching[landing] = True

        apart = ~touching.reshape(4, -1).any(axis=0)
        apart &= (self.links[own, :, None] != self.links[other, None]).all(axis=(1, 2))
        own, other, crossings = self._crossings(own[apart], other[apart])
        self.points[nodes[landing]] = (start + positions[:, None] * (end - start))[landing]
        self.hosts[nodes[landing]] = self.sources[links[landing]]
        new = self._new_points(crossings, self.sources[other])
        return (
            np.concatenate([links[touching], own, other]),
            np.concatenate([nodes[touching], new, new]),
        )

    def _crossings(self, own: Ints, other: Ints) -> tuple[Ints, Ints, Floats]:
        (a, b), (c, d) = self.points[self.links[own].T], self.points[self.links[other].T]
        before, after = cross(b - a, c - a), cross(b - a, d - a)
        real = (before * after < 0) & (cross(d - c, a - c) * cross(d - c, b - c) < 0)
        points = c[real] + (before[real] / (before - after)[real])[:, None] * (d - c)[real]
        # An upright or level segment stays so to the last bit.
        exact = ((a == b) & (c != d))[real]
        return own[real], other[real], np.where(exact, a[real], points)

    def _split(self, links: Ints, nodes: Ints) -> None:
        count = len(self.links)
        self.fresh = np.bincount(links, minlength=count) > 0
        links, nodes = np.divmod(np.unique(links * len(self.points) + nodes), len(self.points))
        distances = norm(self.points[nodes] - self.points[self.links[links, 0]])
        owners = np.concatenate([np.arange(count), links, np.arange(count)])
        order = np.lexsort((np.r_[np.full(count, -1), distances, np.full(count, np.inf)], owners))
        chain = np.concatenate([self.links[:, 0], nodes, self.links[:, 1]])[order]
        joined = np.diff(owners[order]) == 0
        self.keep(owners[order][1:][joined])
        self.links = np.column_stack([chain[:-1], chain[1:]])[joined]

    def rays(self, origins: Ints, directions: Floats, length: Floats) -> Floats:
        """Segments from the given points to the first link that lies in their directions."""
        starts = self.points[origins]
        rays = np.stack([starts, starts + directions * length[:, None]], axis=1)
        which, hit = self.tree.query(shapely.linestrings(rays))
        ends = self.points[self.tree_links[hit]] - starts[which, None]
        sides, depths = cross(directions[which, None], ends), dot(directions[which, None], ends)
        with np.errstate(all="ignore"):
            shares = sides[:, 0] / (sides[:, 0] - sides[:, 1])
            distances = depths[:, 0] + shares * (depths[:, 1] - depths[:, 0])
        real = (shares >= 0) & (shares <= 1) & (distances > 0)
        real &= (self.tree_links[hit] != origins[which, None]).all(axis=1)
        order = np.flatnonzero(real)[np.argsort(distances[real], kind="stable")]
        first = order[np.unique(which[order], return_index=True)[1]]
        which, swerves = which[first], np.abs(np.arctan2(sides[first], depths[first]))
        corners = self.points[self.tree_links[hit[first], swerves.argmin(axis=1)]]
        feet = starts[which] + directions[which] * distances[first, None]
        near = (swerves.min(axis=1) < _SWERVE) & (norm(corners - feet) < distances[first])
        return np.stack([starts[which], np.where(near[:, None], corners, feet)], axis=1)


def overlay(polygons: Polygons, segments: Floats) -> tuple[Polygons, Ints, float]:
    """The polygons cut along the segments (n, 2, 2), each cell's parent, and the distance below
    which points counted as one. Vertices keep their numbers, and some new ones are unused."""
    tolerance = 1e-7 * float(np.ptp(polygons.vertices, axis=0).max())
    boxes = shapely.STRtree(shapely.box(*polygons.boxes.T))
    which, near = boxes.query(shapely.linestrings(segments), "dwithin", tolerance)
    near = np.unique(near)
    if not len(near):
        return polygons, np.arange(polygons.n_cells), tolerance
    edges = np.unique(polygons.corner_edges[polygons.corners_of(near)])
    finest = min(polygons.shortest_edges[near].min(), polygons.widths[near].min())
    tolerance = min(tolerance, 1e-3 * finest) + 2 * polygons.resolution
    web, shapes = _Web(polygons, edges, tolerance), shapely.STRtree(polygons.shapes(near))
    segments = segments[np.unique(which)]
    for _ in range(_MAX_ROUNDS):
        web.add(segments)
        loose = np.flatnonzero(web.sources == _LOOSE)
        middles = shapely.points(rows(web.points, web.links[loose]).mean(axis=1))
        inside, homes = shapes.query(middles, predicate="within")
        cells = np.full(len(web.links), -1)
        cells[loose[inside]] = near[homes]
        pairs, kept = web.links[cells >= 0], (cells >= 0) | (web.sources >= 0)
        nodes = np.unique(web.links[web.sources >= 0])
        nodes = nodes[web.hosts[nodes] >= 0]
        grown = with_nodes(polygons, web.points, web.hosts[nodes], nodes)
        if not len(pairs):
            return grown, np.arange(polygons.n_cells), tolerance
        pieces, parents = faces(grown, pairs, cells[cells >= 0])
        corners, directions = _dents(pieces, web.hosts == _LOOSE)
        if not len(corners):
            return *with_faces(grown, pieces, parents), tolerance
        reach = 2 * polygons.diameters[parents[pieces.corner_cells[corners]]]
        segments = web.rays(pieces.indices[corners], directions, reach)
        web.keep(kept)
    raise InputError(_TANGLED)


def _dents(pieces: Polygons, loose: Bools) -> tuple[Ints, Floats]:
    """A corner in each face that must be cut, and the direction that halves its angle.

    Free ends, islands and loops all have such corners, so these cuts make every face simple.
    """
    indices, cells, starts = pieces.indices, pieces.corner_cells, pieces.offsets[:-1]
    ahead = rows(pieces.vertices, indices[pieces.next_corner]) - rows(pieces.vertices, indices)
    behind = rows(ahead, pieces.previous_corner)
    turns = np.arctan2(cross(behind, ahead), dot(behind, ahead))
    turns[indices[pieces.next_corner] == indices[pieces.previous_corner]] = -np.pi
    turns *= loose[indices]
    visits = np.sort(cells * pieces.n_vertices + indices)
    dented = np.add.reduceat(turns, starts) < -_WIDE_DENT
    dented[visits[1:][visits[1:] == visits[:-1]] // pieces.n_vertices] = True
    sharp = turns < -_SHARP_DENT
    has_sharp = np.logical_or.reduceat(sharp, starts)
    # The middle one of the sharp corners, or else of all the bends.
    weights = np.where(has_sharp[cells], sharp, np.maximum(-turns, 0))
    totals, running = np.add.reduceat(weights, starts), np.cumsum(weights)
    chosen = (dented | has_sharp) & (totals > 0)
    corners = np.searchsorted(running, (running[pieces.offsets[1:] - 1] - 0.51 * totals)[chosen])
    angles = np.arctan2(ahead[corners, 1], ahead[corners, 0]) + (np.pi - turns[corners]) / 2
    return corners, np.column_stack([np.cos(angles), np.sin(angles)])
