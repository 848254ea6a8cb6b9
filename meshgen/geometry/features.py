"""The edges that mean something, and how far they tie their vertices."""

from dataclasses import dataclass

import numpy as np
import shapely

from meshgen.arrays import Bools, Floats, Ints, cross, dot, norm, rows
from meshgen.geometry.domains import Geometry
from meshgen.geometry.polygons import Polygons

FREE, SLIDING, FIXED = range(3)


@dataclass(frozen=True)
class Features:
    """A feature is an edge of the boundary, of a name, of a circle or between regions."""

    edges: Bools
    ranks: Ints  # for each vertex: FREE of features, SLIDING along a line or circle, or FIXED
    radii: Floats  # for each vertex, of a circle that it lies on; else infinite


def features(polygons: Polygons, data_too: bool = False) -> Features:
    """With `data_too`, an edge across which cell data change is a feature as well."""
    count, (left, right) = polygons.n_vertices, polygons.edge_cells.T
    marks = np.zeros(polygons.n_cells, np.int64)
    keys = np.random.default_rng(0).integers(1, 2**62, len(polygons.regions))
    for key, cells in zip(keys, polygons.regions.values(), strict=True):
        marks[cells] ^= key
    edges = (right < 0) | (marks[left] != marks[right])
    for values in polygons.cell_data.values() if data_too else ():
        bits = values.reshape(polygons.n_cells, -1).view(np.int64)
        edges |= (bits[left] != bits[right]).any(axis=1)
    is_end = np.zeros(count, bool)
    for pairs in (*polygons.boundaries.values(), *polygons.circles.values()):
        own = np.unique(polygons.find_edges(pairs))
        edges[own] = True
        vertices, uses = np.unique(polygons.edges[own], return_counts=True)
        is_end[vertices[uses != 2]] = True
    radii = np.full(count, np.inf)
    for circle, pairs in polygons.circles.items():
        radii[pairs] = circle[2]

    ends = polygons.edges[edges]
    degrees = np.bincount(ends.ravel(), minlength=count)
    through = np.flatnonzero((degrees == 2) & ~is_end)
    neighbours = ends[:, ::-1].ravel()[np.argsort(ends.ravel(), kind="stable")]
    last = np.cumsum(degrees)[through] - 1
    one, other = (
        rows(polygons.vertices, neighbours[last - step]) - rows(polygons.vertices, through)
        for step in (0, 1)
    )
    noise = 1e-9 * -dot(one, other) + polygons.resolution * (norm(one) + norm(other))
    ranks = np.where(degrees == 0, FREE, FIXED)
    ranks[through[(np.abs(cross(one, other)) <= noise) | np.isfinite(radii[through])]] = SLIDING
    return Features(edges, ranks, radii)


def segments_of(lines: Geometry) -> tuple[Floats, Ints]:
    """The straight pieces (n, 2, 2) of lines or of polygons' outlines, and whose each is."""
    parts, owners = shapely.get_parts(lines, return_index=True)
    has_area = shapely.get_dimensions(parts) == 2
    rings, source = shapely.get_rings(parts[has_area], return_index=True)
    owners = np.concatenate([owners[~has_area], owners[has_area][source]])
    points, line = shapely.get_coordinates(np.append(parts[~has_area], rings), return_index=True)
    joined = (line[1:] == line[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1], points[1:]], axis=1)[joined], owners[line[1:][joined]]


def projections(points: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Where each segment comes nearest to its point, from 0 to 1, and how near."""
    along, arms = ends - starts, points - starts
    positions = np.clip(dot(arms, along) / dot(along, along), 0, 1)
    return positions, norm(arms - positions[:, None] * along)


def edges_along(
    polygons: Polygons, among: Ints, lines: list[Geometry], tolerance: float
) -> list[Ints]:
    """For each line or outline, the vertex pairs of those of the edges that lie on it."""
    if not lines:
        return []
    segments, owners = segments_of(np.array(lines, object))
    tree = shapely.STRtree(shapely.linestrings(segments))
    starts, vectors = polygons.vertices[polygons.edges[among, 0]], polygons.edge_vectors[among]
    found = []
    for fraction in (0, 0.5, 1):
        points = shapely.points(starts + fraction * vectors)
        which, near = tree.query(points, predicate="dwithin", distance=tolerance)
        found.append(owners[near] * polygons.n_edges + among[which])
    keys = np.intersect1d(found[0], np.intersect1d(found[1], found[2]))
    owners, edges = np.divmod(keys, polygons.n_edges)
    return np.split(polygons.directed(edges), np.searchsorted(owners, np.arange(1, len(lines))))
