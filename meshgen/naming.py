"""Boundary names that follow from the shape of the domain."""

import numpy as np

from meshgen.arrays import Ints, components, cross, cyclic_next, offsets_of, rows
from meshgen.geometry.polygons import Polygons
from meshgen.mesh import Mesh


def sides(polygons: Polygons) -> dict[str, Ints]:
    """The boundary edges on the left, right, bottom and top of the bounding box."""
    pairs = polygons.directed(polygons.boundary_edges)
    ends = rows(polygons.vertices, pairs)
    low, high = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
    steps = np.abs(ends[:, 1] - ends[:, 0])
    names = {}
    for name, axis, line in (
        ("left", 0, low),
        ("right", 0, high),
        ("bottom", 1, low),
        ("top", 1, high),
    ):
        slack = 1e-7 * (high - low)[axis] + polygons.resolution
        on_line = (np.abs(ends[:, :, axis] - line[axis]) <= slack).all(axis=1)
        on_line &= steps[:, axis] < steps[:, 1 - axis]
        if on_line.any():
            names[name] = pairs[on_line]
    return names


def _successors(polygons: Polygons, pairs: Ints) -> Ints:
    """For each boundary edge the next around the same void, even where voids touch at a vertex."""
    steps = rows(polygons.vertices, pairs[:, 1]) - rows(polygons.vertices, pairs[:, 0])
    hubs, steps = pairs.T.ravel(), np.vstack([steps, -steps])
    around = np.lexsort((np.arctan2(steps[:, 1], steps[:, 0]), hubs))
    bounds = offsets_of(np.unique(hubs, return_counts=True)[1])
    following = np.empty_like(around)
    following[around] = around[cyclic_next(bounds)]
    return following[len(pairs) :] % len(pairs)


def _loops(polygons: Polygons) -> dict[str, Ints]:
    """The outer boundary, and the holes from left to right."""
    pairs = polygons.directed(polygons.boundary_edges)
    cycles = components(len(pairs), np.arange(len(pairs)), _successors(polygons, pairs))
    roots, loop = np.unique(cycles, return_inverse=True)
    ends = rows(polygons.vertices, pairs) - polygons.vertices[pairs[roots[loop], :1]]
    is_hole = np.bincount(loop, cross(ends[:, 0], ends[:, 1])) < 0
    corner = np.full((len(roots), 2), np.inf)
    np.minimum.at(corner, loop, rows(polygons.vertices, pairs[:, 0]))
    members = np.split(pairs[np.argsort(loop, kind="stable")], np.cumsum(np.bincount(loop))[:-1])
    # Rounded, so that noise does not decide between holes that stand above one another.
    place = np.round((corner - corner.min(axis=0)) / polygons.diameter, 6)
    holes = [number for number in np.lexsort(place.T[::-1]) if is_hole[number]]
    names = {f"hole{count}": members[number] for count, number in enumerate(holes, 1)}
    return {"outer": pairs[~is_hole[loop]], **names}


def natural_names(polygons: Polygons) -> dict[str, Ints]:
    return sides(polygons) | _loops(polygons)


def with_names(polygons: Polygons, names: dict[str, Ints]) -> Mesh:
    """The polygons as a mesh with exactly these boundary names."""
    return Mesh.of(polygons.renamed(names))
