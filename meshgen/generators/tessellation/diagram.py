"""The Voronoi diagram of given seeds, cut to the domain."""

import heapq

import numpy as np
import shapely
from scipy.spatial import KDTree

from meshgen.arrays import Ints, components, norm, offsets_of, rows
from meshgen.generators.tessellation.delaunay import Triangulation
from meshgen.generators.tessellation.outline import Outline
from meshgen.generators.tessellation.plane import Points, Shapes, as_coordinates, as_points
from meshgen.generators.tessellation.snapping import snapped_lines
from meshgen.geometry.polygons import Polygons
from meshgen.validation import not_simple
from vemcommon.errors import InputError

# Lengths below this are round-off.
NOISE = 1e-11
# A line may move onto the boundary by this fraction of the distance between its seeds.
_SNAP = 0.02


def clipped_diagram(seeds: Points, outline: Outline) -> Polygons:
    """A simple polygon for each seed, in the seeds' order; more only where holes force it.

    Cells away from the boundary are taken as they are. The others are cut all at once, as one
    set of lines, so that neighbours agree on every new vertex.
    """
    whole = _diagram(seeds)
    arms = rows(whole.vertices, whole.indices) - as_coordinates(seeds)[whole.corner_cells]
    radii = 1.1 * np.maximum.reduceat(norm(arms), whole.offsets[:-1])
    on_rim = outline.clearance(seeds, radii) <= radii
    rim, inner = np.flatnonzero(on_rim), np.flatnonzero(~on_rim)
    corners = whole.corners_of(rim)
    ends = whole.indices[np.column_stack([corners, whole.next_corner[corners]])]
    known, edges = np.unique(np.unique(np.sort(ends), axis=0), return_inverse=True)
    tree = KDTree(as_coordinates(seeds))
    apart = np.minimum(
        tree.query(tree.data[rim], 2)[0][:, 1], np.sqrt(outline.domain.area / len(rim))
    )
    reach = np.full(whole.n_vertices, np.inf)
    np.minimum.at(reach, ends[:, 0], _SNAP * np.repeat(apart, whole.cell_sizes[rim]))
    lines = snapped_lines(
        as_points(whole.vertices[known]), edges.reshape(-1, 2), reach[known], outline
    )
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    faces = faces[shapely.area(faces) > NOISE * shapely.length(faces)]
    spots = shapely.get_coordinates(shapely.point_on_surface(faces))
    owners = tree.query(spots)[1]
    wanted = outline.contains(as_points(spots)) & on_rim[owners]
    faces, owners = _unite(*_open_rings(faces[wanted], owners[wanted]), len(rim))
    both = _combine(whole, inner, known, faces)
    return both.subset(np.argsort(np.concatenate([inner, owners]), kind="stable"))


def _combine(whole: Polygons, inner: Ints, known: Ints, faces: Shapes) -> Polygons:
    """The inner cells followed by the faces, which may use the `known` vertices."""
    rings = shapely.get_exterior_ring(shapely.orient_polygons(faces))
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    is_open = np.append(ring[1:] == ring[:-1], False)
    # Vertices that the cutting left alone are recognised by their coordinates.
    points = as_points(np.vstack([whole.vertices[known], coordinates[is_open]]))
    _, first, same = np.unique(points, return_index=True, return_inverse=True)
    numbers = np.concatenate([known, whole.n_vertices + np.arange(is_open.sum())])[first[same]]
    vertices = np.vstack([whole.vertices, coordinates[is_open]])
    sizes = np.concatenate([whole.cell_sizes[inner], np.bincount(ring) - 1])
    indices = np.concatenate([whole.indices[whole.corners_of(inner)], numbers[len(known) :]])
    return Polygons(vertices, offsets_of(sizes), indices)


def _diagram(seeds: Points) -> Polygons:
    """The uncut cells. Triangles on nearly the same circle give one vertex."""
    delaunay = Triangulation(seeds)
    centres, origins, twins = delaunay.circumcentres(), delaunay.origins, delaunay.twins
    sizes = np.bincount(origins)[: len(seeds)]
    offsets = offsets_of(sizes)
    half_edges = np.empty(len(delaunay.points), np.int64)
    half_edges[origins] = np.arange(len(origins))
    half_edges, active = half_edges[: len(seeds)], np.arange(len(seeds))
    indices = np.empty(offsets[-1], np.int64)
    for step in range(sizes.max()):
        going = sizes[active] > step
        active, half_edges = active[going], half_edges[going]
        indices[offsets[active] + step] = half_edges // 3
        half_edges = twins[half_edges - half_edges % 3 + (half_edges + 2) % 3]

    paired = np.flatnonzero(twins > np.arange(len(twins)))
    left, right = paired // 3, twins[paired] // 3
    radii = np.abs(centres - delaunay.points[delaunay.triangles[:, 0]])
    apart = np.abs(delaunay.points[origins[paired]] - delaunay.points[origins[twins[paired]]])
    lengths = np.abs(centres[left] - centres[right]) / np.min([radii[left], radii[right], apart], 0)
    for tolerance in (1e-3, 1e-5, 1e-8, 1e-2):
        short = lengths < tolerance
        merged = components(len(centres), left[short], right[short])[indices]
        cells = Polygons(as_coordinates(centres), offsets, merged)
        cells = cells.keeping(merged != merged[cells.next_corner])
        if cells.n_cells == len(seeds) and not not_simple(cells).any():
            return cells
    raise InputError("the seeds are too close to one line or circle; move them a little")


def _open_rings(faces: Shapes, owners: Ints) -> tuple[Shapes, Ints]:
    """Break the faces that surround a hole into triangles."""
    ringed = shapely.get_num_interior_rings(faces) > 0
    tiles = shapely.constrained_delaunay_triangles(faces[ringed])
    triangles, source = shapely.get_parts(tiles, return_index=True)
    return np.append(faces[~ringed], triangles), np.append(owners[~ringed], owners[ringed][source])


def _unite(faces: Shapes, owners: Ints, count: int) -> tuple[Shapes, Ints]:
    """Join fragments to neighbours, the least of their cell first, until `count` faces remain."""
    areas = shapely.area(faces)
    totals = np.bincount(owners, areas)[owners]
    tree = shapely.STRtree(faces.copy())
    heirs = np.arange(len(faces))
    queue = [(share, face) for face, share in enumerate(areas / totals)]
    heapq.heapify(queue)
    surplus = len(faces) - count
    while surplus > 0 and queue:
        share, face = heapq.heappop(queue)
        if heirs[face] != face or share < areas[face] / totals[face]:
            continue
        near = tree.query(faces[face])
        while (heirs[near] != near).any():
            near = heirs[near]
        near = np.setdiff1d(near, face)
        unions = shapely.union(faces[near], faces[face])
        simple = (shapely.get_type_id(unions) == shapely.GeometryType.POLYGON) & (
            shapely.get_num_interior_rings(unions) == 0
        )
        if not simple.any():
            continue
        shared = shapely.length(faces[near]) + faces[face].length - shapely.length(unions)
        best = np.argmax(np.where(simple, shared, -1))
        heirs[face] = heir = near[best]
        faces[heir] = unions[best]
        areas[heir] += areas[face]
        heapq.heappush(queue, (areas[heir] / totals[heir], heir))
        surplus -= 1
    alive = heirs == np.arange(len(faces))
    return faces[alive], owners[alive]
