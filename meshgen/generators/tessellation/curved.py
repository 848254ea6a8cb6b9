"""Domains with circles and named holes: their polygon, and their labels on the finished cells."""

from dataclasses import replace

import numpy as np
import shapely

from meshgen.arrays import Floats, norm
from meshgen.geometry.circles import Sizes, onto_circles
from meshgen.geometry.collapsing import collapse_edges
from meshgen.geometry.domains import Geometry, checked_polygon
from meshgen.geometry.features import edges_along
from meshgen.geometry.polygons import Polygons, united
from meshgen.geometry.shapes import Disks, Shape
from meshgen.naming import natural_names
from vemcommon.errors import InputError
from vemcommon.warning import warn

# A hole whose mean width is less than this fraction of its length looks like a slip of the hand.
_HAIRLINE = 1e-4


def first_sizes(shape: Shape) -> Sizes:
    """Sizes for a polygon fine enough to find out how large the cells will be."""
    if isinstance(shape.base, tuple):
        centre, extent = np.array(shape.base[:2]), 2 * shape.base[2]
    else:
        bounds = np.reshape(shape.base.bounds, (2, 2))
        centre, extent = bounds.mean(axis=0), np.ptp(bounds, axis=0).max()

    def sizes(points: Floats) -> Floats:
        return np.maximum(extent / 100, (norm(points - centre) - extent) / 2)

    return sizes


def domain_polygon(shape: Shape, disks: Disks) -> Geometry:
    polygon = shape.geometry(disks)
    if polygon.is_empty:
        raise InputError("the holes leave nothing of the domain")
    return polygon if polygon is shape.base else checked_polygon(polygon)


def warn_of_hairlines(shape: Shape) -> None:
    """Only holes without a name are in doubt."""
    for part in () if isinstance(shape.base, tuple) else shapely.get_parts(shape.base):
        holes = shapely.polygons(shapely.get_rings(part)[1:])
        for hole in holes[4 * shapely.area(holes) < _HAIRLINE * shapely.length(holes) ** 2][:3]:
            x, y = shapely.get_coordinates(hole.exterior.centroid)[0]
            warn(
                f"The domain has a hairline hole near ({x:.7g}, {y:.7g}), {hole.length / 2:.3g} "
                f"long and {2 * hole.area / hole.length:.3g} wide, which acts as a wall. Remove it "
                "if it is a slip in the outline; if it is meant, name it under `holes`.",
                "meshgen",
            )


def labelled(polygons: Polygons, shape: Shape, disks: Disks) -> Polygons:
    """The cells with their boundary names, and with their vertices on the domain's circles."""
    names = natural_names(polygons)
    if not disks and not shape.holes:
        return polygons.renamed(names)
    given = dict(shape.named_holes())
    outlines = [*(hole.geometry(disks) for hole in given.values()), *disks.values()]
    tolerance = 1e-9 * polygons.diameter + 2 * polygons.resolution
    found = edges_along(polygons, polygons.boundary_edges, outlines, tolerance)
    holes = dict(zip(given, found, strict=False))
    for name, pairs in holes.items():
        if not len(pairs):
            raise InputError(f"the hole {name!r} lies outside the domain or inside another hole")
    taken = polygons.find_edges(np.vstack([names["outer"][:0], *holes.values()]))
    names["outer"] = names["outer"][~np.isin(polygons.find_edges(names["outer"]), taken)]
    chords = united({}, dict(zip(disks, found[len(holes) :], strict=True)))
    names = united({}, names | holes)
    polygons = onto_circles(replace(polygons, boundaries=names, circles=chords))
    on_circles = np.concatenate([np.empty(0, np.int64), *map(np.ravel, chords.values())])
    return onto_circles(collapse_edges(polygons, on_circles, polygons.widths, keep_cells=True))
