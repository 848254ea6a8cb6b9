"""Regions and inner curves, cut into any mesh."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from meshgen.arrays import Floats, Ints, rows
from meshgen.geometry.circles import make_room, onto_circles, sample_circles, sizes_near
from meshgen.geometry.collapsing import collapse_edges
from meshgen.geometry.diagonals import cut_from
from meshgen.geometry.domains import Geometry
from meshgen.geometry.editing import with_points
from meshgen.geometry.features import edges_along, segments_of
from meshgen.geometry.overlay import overlay
from meshgen.geometry.polygons import Polygons, united
from meshgen.geometry.shapes import ShapeLike, load_curves, load_regions
from meshgen.limits import MAX_POINTS, whole_number
from meshgen.mesh import Mesh
from vemcommon.errors import InputError

# A cell that a cut has bent is parted until it fills this much of its convex hull.
_FULL = 0.8
_MAX_ROUNDS = 40
# The name of the edges along all cuts while those are tidied; no mesh can have it.
_CUT = ""


def cut(
    mesh: Mesh,
    regions: Mapping[str, ShapeLike] | None = None,
    curves: Mapping[str, ShapeLike] | None = None,
) -> Mesh:
    """Cut a mesh so that its edges follow regions and curves, and name those.

    Vertices close to a cut move onto it, so that no slivers remain. The outline, and the names,
    regions and cell data that the mesh has, keep their places. Cells and vertices are renumbered.

    Args:
        mesh: Any mesh.
        regions: A shape for each name, given like the `domain` of `voronoi`. It is clipped to
            the mesh. Where regions overlap, the later one takes the cells.
        curves: A line for each name: a WKT or GeoJSON line string as text or in a file, a
            shapely line, a list of points, or a shape whose outline is meant. It may end inside
            a cell. Its name joins `boundaries`.

    Returns:
        The cut mesh.

    Raises:
        InputError: If a shape is faulty, a region gets no cell or a curve no edge.
    """
    areas, lines = load_regions(regions), load_curves(curves)
    if not areas and not lines:
        return mesh
    sizes = sizes_near(mesh.centroids, np.sqrt(mesh.areas))
    shapes = [*areas.values(), *lines.values()]
    roomy = make_room(mesh, shapes)
    disks = sample_circles(shapes, sizes, roomy)
    visible = _visible([shape.geometry(disks) for shape in areas.values()])
    paths = [shape.geometry(disks) for shape in lines.values()]
    segments = segments_of(np.array([*visible, *paths], object))[0]
    whole_number("the number of the shapes' points", len(segments), 0, MAX_POINTS)
    pieces, parents, tolerance = overlay(roomy, segments)

    near = _edges_near(pieces, segments, tolerance)
    *named, on_cut = edges_along(
        pieces, near, [*paths, shapely.multilinestrings(segments)], 3 * tolerance
    )
    holes = dict(hole for shape in areas.values() for hole in shape.named_holes())
    rims = [hole.geometry(disks) for hole in holes.values()]
    along = edges_along(pieces, pieces.find_edges(on_cut), [*rims, *disks.values()], 3 * tolerance)
    for name, pairs in zip(lines, named, strict=True):
        if not len(pairs):
            raise InputError(f"the curve {name!r} lies outside the mesh, or is too short for it")
    names = dict(zip([*lines, *holes], [*named, *along], strict=False))
    chords = dict(zip(disks, along[len(holes) :], strict=True))
    pieces = replace(
        pieces,
        boundaries=_once(pieces, united(pieces.boundaries, names | {_CUT: on_cut})),
        circles=_once(pieces, united(pieces.circles, chords)),
        regions=_regions(pieces, dict(zip(areas, visible, strict=True))),
    )
    suspects = np.union1d(on_cut, np.arange(mesh.n_vertices, pieces.n_vertices))
    pieces = collapse_edges(onto_circles(pieces), suspects, mesh.widths[parents])
    pieces = onto_circles(_unbent(onto_circles(pieces)))
    names = {name: pairs for name, pairs in pieces.boundaries.items() if name != _CUT}
    return Mesh.checked(pieces.renamed(names), repair=False)[0]


def split_edges(mesh: Mesh, edges: ArrayLike, fractions: ArrayLike) -> Mesh:
    """New vertices at those fractions of the edges, from `mesh.edges[edge, 0]`.

    An edge may be listed several times. Cells and vertices keep their numbers, the new vertices
    follow in the order given, and those on the chord of a circle move onto the circle.
    """
    return Mesh.of(onto_circles(with_points(mesh, np.asarray(edges, np.int64), fractions)))


def _once(polygons: Polygons, labels: Mapping[Any, Ints]) -> dict[Any, Ints]:
    """The labels with no edge listed twice."""
    return {
        key: polygons.directed(np.unique(polygons.find_edges(pairs)))
        for key, pairs in labels.items()
    }


def _unbent(polygons: Polygons) -> Polygons:
    """Part the cells that wrap around a cut, as those of a thin shell do, at their deepest dent."""
    for _ in range(_MAX_ROUNDS if _CUT in polygons.boundaries else 0):
        dents = np.flatnonzero(polygons.turns < 0)
        dents = dents[np.isin(polygons.indices[dents], polygons.boundaries[_CUT])]
        if not len(dents):
            break
        cells, owners = np.unique(polygons.corner_cells[dents], return_inverse=True)
        hulls = shapely.convex_hull(polygons.shapes(cells))
        bent = (polygons.areas[cells] < _FULL * shapely.area(hulls))[owners]
        if not bent.any():
            break
        dents, owners = dents[bent], owners[bent]
        points = shapely.points(polygons.vertices[polygons.indices[dents]])
        order = np.argsort(
            -shapely.distance(points, shapely.boundary(hulls)[owners]), kind="stable"
        )
        polygons = cut_from(polygons, dents[order[np.unique(owners[order], return_index=True)[1]]])
    return polygons


def _visible(areas: list[Geometry]) -> list[Geometry]:
    """Each area less the later ones."""
    tree = shapely.STRtree(areas)
    visible = []
    for number, area in enumerate(areas):
        others = tree.query(area, predicate="intersects")
        later = tree.geometries[others[others > number]]
        visible.append(area - shapely.union_all(later) if len(later) else area)
    return visible


def _edges_near(polygons: Polygons, segments: Floats, tolerance: float) -> Ints:
    """The edges whose ends both lie on segments."""
    points = shapely.STRtree(shapely.points(polygons.vertices))
    found = points.query(shapely.linestrings(segments), "dwithin", 3 * tolerance)[1]
    return np.flatnonzero(np.isin(polygons.edges, found).all(axis=1))


def _regions(polygons: Polygons, areas: Mapping[str, Geometry]) -> dict[str, Ints]:
    """The cells in each area, and what those leave of the polygons' own regions."""
    if not areas:
        return dict(polygons.regions)
    spots, dented = polygons.centroids.copy(), np.flatnonzero(~polygons.convex)
    if len(dented):
        spots[dented] = shapely.get_coordinates(shapely.point_on_surface(polygons.shapes(dented)))
    order = np.argsort(spots[:, 0])
    x, y = rows(spots, order).T.copy()
    owners = np.full(polygons.n_cells, -1)
    for number, area in enumerate(areas.values()):
        strip = slice(*np.searchsorted(x, area.bounds[::2]))
        shapely.prepare(area)
        owners[order[strip][shapely.contains_xy(area, x[strip], y[strip])]] = number
    bounds = np.cumsum(np.bincount(owners + 1, minlength=len(areas) + 1))
    new = dict(zip(areas, np.split(np.argsort(owners, kind="stable"), bounds)[1:-1], strict=True))
    for name, cells in new.items():
        if not len(cells):
            raise InputError(
                f"the region {name!r} is empty: it lies outside the mesh or under later regions, "
                "or is thinner than 1e-7 of the mesh"
            )
    old = {name: cells[owners[cells] < 0] for name, cells in polygons.regions.items()}
    return united(old, new)
