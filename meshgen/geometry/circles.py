"""Circles: the polygons that stand for them, and the vertices that belong on them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import shapely

from meshgen.arrays import Bools, Floats, Ints, cross, dot, norm, rows
from meshgen.geometry.editing import moved, with_points
from meshgen.geometry.features import FREE, Features, features, projections, segments_of
from meshgen.geometry.polygons import Circle, Polygons
from meshgen.geometry.shapes import Disks, Shape

Sizes = Callable[[Floats], Floats]  # the size of the cells at points (n, 2)

_LEAST_SIDES = 24
# Near another outline a chord is halved up to this often beyond the size of the cells.
_HALVINGS = 5
# Vertices follow a chord that moves if they lie within this many times its move.
DRAG = 6


def _tree(points: Floats) -> Any:
    from scipy.spatial import KDTree  # slow to import, and a mesh without circles needs none

    return KDTree(points, balanced_tree=False, compact_nodes=False)


def sizes_near(centres: Floats, sizes: Floats) -> Sizes:
    """The size of the nearest cell, growing with the distance beyond it."""
    tree = _tree(centres)

    def at(points: Floats) -> Floats:
        distances, nearest = tree.query(points, eps=0.2)
        return np.maximum(sizes[nearest], distances / 2)

    return at


class Outlines:
    """The circles and straight pieces of shapes, which no chord of another circle may cross."""

    def __init__(self, shapes: Iterable[Shape], more: Iterable[Circle] = ()) -> None:
        parts = [part for shape in shapes for part in shape.parts()]
        self.circles = list(dict.fromkeys(part for part in parts if isinstance(part, tuple)))
        self._table = np.array([*self.circles, *more]).reshape(-1, 3)
        lines = np.array([part for part in parts if not isinstance(part, tuple)], object)
        self._walls = shapely.STRtree(shapely.linestrings(segments_of(lines)[0]))

    def crowd(self, circle: Circle, middles: Floats, lengths: Floats | float) -> Bools:
        """Which arcs with these middles and lengths bulge by much of the room beside them."""
        radius, radii = circle[2], self._table[:, 2]
        apart = norm(self._table[:, :2] - circle[:2])
        clear = np.maximum(apart - radius - radii, np.abs(radius - radii) - apart)
        others = self._table[(clear < 0.2 * radius) & (self._table != circle).any(axis=1)]
        room = np.broadcast_to(lengths**2 / radius, len(middles))
        gaps = np.abs(norm(middles[:, None] - others[:, :2]) - others[:, 2])
        crowded: Bools = gaps.min(axis=1, initial=np.inf) < room
        crowded[self._walls.query(shapely.points(middles), "dwithin", room)[0]] = True
        return crowded


def sample_circles(shapes: Iterable[Shape], sizes: Sizes, mesh: Polygons | None = None) -> Disks:
    """A polygon for each of the shapes' circles. Where the mesh has chords of one, it uses them."""
    outlines = Outlines(shapes, () if mesh is None else mesh.circles)
    disks = {}
    for circle in outlines.circles:
        angles = _angles(circle, sizes, outlines)
        points = _on(circle, angles)
        if mesh is not None and circle in mesh.circles:
            points = _with_chords(circle, angles, rows(mesh.vertices, mesh.circles[circle]))
        disks[circle] = shapely.Polygon(points)
    return disks


def make_room(polygons: Polygons, shapes: Iterable[Shape]) -> Polygons:
    """Halve the polygons' chords where the shapes come close to their arcs."""
    outlines = Outlines(shapes)
    for _ in range(_HALVINGS if polygons.circles else 0):
        crowded = []
        for circle, pairs in polygons.circles.items():
            edges = np.unique(polygons.find_edges(pairs))
            arms = polygons.edge_midpoints[edges] - circle[:2]
            middles = _on(circle, np.arctan2(arms[:, 1], arms[:, 0]))
            crowded.append(edges[outlines.crowd(circle, middles, polygons.edge_lengths[edges])])
        edges = np.unique(np.concatenate(crowded))
        if not len(edges):
            break
        polygons = onto_circles(with_points(polygons, edges, np.full(len(edges), 0.5)))
    return polygons


def _on(circle: Circle, angles: Floats) -> Floats:
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    # The four extreme points are exact, since walls and axes often pass through them.
    return circle[:2] + circle[2] * np.where(np.abs(directions) < 1e-15, 0, directions)


def _angles(circle: Circle, sizes: Sizes, outlines: Outlines) -> Floats:
    """Halve each arc until it is as short as the cells, and its chord clear of other outlines."""
    step = 2 * np.pi / _LEAST_SIDES
    starts = step * np.arange(_LEAST_SIDES)
    angles = [starts]
    while len(starts):
        middles = _on(circle, starts + step / 2)
        shares = circle[2] * step / sizes(middles)
        crowded = outlines.crowd(circle, middles, circle[2] * step)
        starts = starts[(shares > 1.3) | (crowded & (shares > 2.0**-_HALVINGS))]
        step /= 2
        angles.append(starts + step)
        starts = np.concatenate([starts, starts + step])
    return np.sort(np.concatenate(angles))


def _with_chords(circle: Circle, angles: Floats, chords: Floats) -> Floats:
    """The ends of the chords (n, 2, 2), and the points at those angles that no chord spans."""
    arms = chords - circle[:2]
    arms = np.where((cross(arms[:, 0], arms[:, 1]) > 0)[:, None, None], arms, arms[:, ::-1])
    spans = np.arctan2(arms[..., 1], arms[..., 0]) % (2 * np.pi)
    spans = spans[np.argsort(spans[:, 0])]
    first, last = spans[np.searchsorted(spans[:, 0], angles + 1e-6) - 1].T
    beyond = (angles + 1e-6 - first) % (2 * np.pi) > (last - first) % (2 * np.pi) + 2e-6
    points = np.vstack([np.unique(chords.reshape(-1, 2), axis=0), _on(circle, angles[beyond])])
    arms = points - circle[:2]
    return points[np.argsort(np.arctan2(arms[:, 1], arms[:, 0]))]


def arcs(polygons: Polygons) -> tuple[Ints, Floats]:
    """The edges that are chords of circles, and the circle (x, y, radius) of each."""
    pairs = np.vstack([np.empty((0, 2), np.int64), *polygons.circles.values()])
    counts = np.array([len(own) for own in polygons.circles.values()], np.int64)
    circles = np.array(list(polygons.circles)).reshape(-1, 3)
    return polygons.find_edges(pairs), np.repeat(circles, counts, axis=0)


def onto_circles(polygons: Polygons) -> Polygons:
    """Move the ends of chords onto their circles, as far as every cell stays sound."""
    if not polygons.circles:
        return polygons
    edges, circles = arcs(polygons)
    ends, circles = polygons.edges[edges].ravel(), circles.repeat(2, axis=0)
    misses = np.abs(norm(rows(polygons.vertices, ends) - circles[:, :2]) - circles[:, 2])
    off = np.flatnonzero(misses > 1e-13 * circles[:, 2] + polygons.resolution)
    if not len(off):
        return polygons
    strays, first = np.unique(ends[off], return_index=True)
    found = features(polygons)
    vertices = polygons.vertices.copy()
    vertices[strays] = _places(polygons, found, strays, circles[off[first]])
    _drag(polygons, vertices, edges, np.flatnonzero(found.ranks == FREE))
    return moved(polygons, vertices)


def _places(polygons: Polygons, found: Features, strays: Ints, circles: Floats) -> Floats:
    """The nearest point of each stray's circle, or where that meets the stray's other feature."""
    curved, table = arcs(polygons)
    edges = np.flatnonzero(found.edges)
    edge_circles = np.zeros((len(edges), 3))
    edge_circles[np.searchsorted(edges, curved)] = table
    at, side = np.nonzero(np.isin(polygons.edges[edges], strays))
    which = np.searchsorted(strays, polygons.edges[edges[at], side])
    reach = np.zeros(len(strays))
    np.maximum.at(reach, which, polygons.edge_lengths[edges[at]] / 2)
    foreign = (edge_circles[at] != circles[which]).any(axis=1)
    at, which = at[foreign], which[foreign]
    tangents = polygons.edge_vectors[edges[at]] / polygons.edge_lengths[edges[at], None]
    start = rows(polygons.vertices, strays)
    tracks, others = start - circles[:, :2], np.zeros_like(circles)
    tracks[which], others[which] = tangents, edge_circles[at]
    bent = (np.abs(cross(tangents, tracks[which])) > 1e-6) & (edge_circles[at, 2] == 0)
    points, on_two = start.copy(), others[:, 2] > 0
    with np.errstate(all="ignore"):
        for _ in range(8):  # Newton's method
            spokes = (points - others[:, :2])[on_two]
            points[on_two] = (
                others[on_two, :2] + spokes * (others[on_two, 2] / norm(spokes))[:, None]
            )
            tracks[on_two] = spokes[:, ::-1] * [1, -1]
            arms = points - circles[:, :2]
            misses = norm(arms) - circles[:, 2]
            points -= tracks * (misses * norm(arms) / dot(arms, tracks))[:, None]
        sound = np.abs(misses) < 1e-9 * circles[:, 2] + polygons.resolution
        sound &= norm(points - start) < reach
    sound[which[bent]] = False
    return np.where(sound[:, None], points, start)


def _drag(polygons: Polygons, vertices: Floats, edges: Ints, free: Ints) -> None:
    """Let the free vertices close to a moving chord follow it, as those of wall layers must."""
    shifts = (vertices - polygons.vertices)[polygons.edges[edges]]
    reach = DRAG * norm(shifts).max(axis=1)
    edges, shifts, reach = edges[reach > 0], shifts[reach > 0], reach[reach > 0]
    if not len(edges) or not len(free):
        return
    points, chords = rows(polygons.vertices, free), rows(polygons.vertices, polygons.edges[edges])
    which, near = within(points, chords.mean(axis=1), polygons.edge_lengths[edges] / 2 + reach)
    positions, gaps = projections(points[near], chords[which, 0], chords[which, 1])
    order = np.argsort(gaps, kind="stable")
    order = order[np.unique(near[order], return_index=True)[1]]
    which, near, positions = which[order], near[order], positions[order, None]
    weights = np.maximum(1 - (gaps[order] / reach[which]) ** 2, 0)[:, None]
    vertices[free[near]] += weights * (
        (1 - positions) * shifts[which, 0] + positions * shifts[which, 1]
    )


def within(points: Floats, centres: Floats, radii: Floats) -> tuple[Ints, Ints]:
    """Pairs of a centre and a point within its radius."""
    lists = _tree(points).query_ball_point(centres, radii)
    which = np.repeat(np.arange(len(centres)), [len(own) for own in lists])
    return which, np.concatenate([[], *lists]).astype(np.int64)


def rim_cells(polygons: Polygons, points: Floats, slack: float) -> Ints:
    """For each point between a boundary edge and its arc, the edge's cell; for others −1."""
    cells = np.full(len(points), -1)
    edges, circles = arcs(polygons)
    on_rim = polygons.edge_cells[edges, 1] < 0
    edges, circles = edges[on_rim], circles[on_rim]
    middles = polygons.edge_midpoints[edges]
    which, near = within(points, middles, polygons.edge_lengths[edges] / 2 + slack)
    normals, centres = polygons.edge_normals[edges[which]], circles[which, :2]
    inside = norm(points[near] - centres) <= circles[which, 2] + slack
    inside &= dot(middles[which] - centres, normals) > 0
    inside &= dot(points[near] - middles[which], normals) >= 0
    cells[near[inside]] = polygons.edge_cells[edges[which[inside]], 0]
    return cells
