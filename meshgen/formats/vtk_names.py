"""Names in VTK files, kept so that they outlive VTK's filters.

VTK has no data on edges, so field data list each name's vertex pairs. Filters copy those lists as
they are while they renumber the points. Each point therefore carries its first number along.
"""

import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Floats, Ints, norm, pair_keys, whole
from meshgen.formats.contents import Contents, positions
from meshgen.geometry.polygons import Polygons
from meshgen.limits import MAX_VERTICES
from vemcommon.errors import InputError

BOUNDARY, CIRCLE, REGION, SHAPE = "boundary:", "circle:", "region:", "shape:"
STAMP = "meshgen:stamp"  # the version of these conventions, and a checksum of the mesh
_VERTEX, _PLACES = "meshgen:vertex", "meshgen:places"
_VERSION = 2
_REMEDY = "name them again, or start from the file as meshgen wrote it"

_Arrays = Mapping[str, NDArray[Any]]


def edge_arrays(mesh: Polygons) -> tuple[_Arrays, _Arrays]:
    """The point data and the field data that hold a mesh's named edges and circles."""
    lists = {BOUNDARY + name: pairs for name, pairs in mesh.boundaries.items()}
    for circle, pairs in mesh.circles.items():
        lists[CIRCLE + " ".join(repr(float(value)) for value in circle)] = pairs
    checksum = zlib.crc32(mesh.vertices.tobytes())
    numbers = np.arange(mesh.n_vertices, dtype=float)
    named = np.unique(np.vstack([np.empty((0, 2), np.int64), *lists.values()]))
    # The second column betrays points that a filter interpolates or takes from another mesh.
    return {_VERTEX: np.column_stack([numbers, numbers**2 + checksum])}, lists | {
        STAMP: np.array([_VERSION, checksum], float),
        _PLACES: np.column_stack([named, mesh.vertices[named]]),
    }


def _numbers(arrays: _Arrays, name: str, width: int) -> Floats:
    """The array as rows of this width, or no rows."""
    values = arrays.get(name, np.empty(0))
    fits = values.dtype != object and values.size % width == 0
    return values.astype(float).reshape(-1, width) if fits else np.empty((0, width))


def _first_numbers(points: Floats, point_data: _Arrays, field_data: _Arrays) -> Ints | None:
    """The number that each point was written with, or −1; nothing if the file does not tell."""
    stamp = _numbers(field_data, STAMP, 2)
    if len(stamp) and stamp[0, 0] > _VERSION:
        raise InputError("its names are stored in a newer way than this release reads; upgrade")
    numbers, checks = _numbers(point_data, _VERTEX, 2).T
    if len(stamp) and len(numbers) == len(points):
        sound = (numbers == np.floor(numbers)) & (np.abs(numbers) < MAX_VERTICES)
        if (sound := sound & (checks == numbers**2 + stamp[0, 1])).any():
            return whole(np.where(sound, numbers, -1))
    # Without the point data, the named points can still be found if none has moved.
    if len(places := _numbers(field_data, _PLACES, 3)):
        known, wanted = (xy[:, 0] + 1j * xy[:, 1] for xy in (places[:, 1:], points))
        found = positions(known, wanted)
        if len(np.unique(found[found >= 0])) == len(places):
            return np.where(found >= 0, whole(places[found, 0]), -1)
    return None


def _keys(pairs: Ints) -> Ints:
    return np.where((pairs >= 0).all(axis=1), pair_keys(pairs[:, 0], pairs[:, 1], MAX_VERTICES), -1)


def _current(lists: Mapping[str, Ints], sides: Ints, numbers: Ints) -> dict[str, Ints]:
    """The lists of first numbers as sides of the file's cells, in their order and direction."""
    named = np.isin(numbers, np.concatenate(list(lists.values())))
    sides = sides[named[sides].all(axis=1)]
    keys, current = _keys(numbers[sides]), {}
    for label, pairs in lists.items():
        # Pieces of a grid repeat the points on their seam, and so an edge may occur twice.
        places = positions(_keys(pairs), keys)
        found = np.flatnonzero(places >= 0)
        own, written = sides[found], pairs[places[found]]
        own = np.where(numbers[own[:, :1]] == written[:, :1], own, own[:, ::-1])
        current[label] = np.unique(np.column_stack([places[found], own]), axis=0)[:, 1:]
    return current


def _circle(label: str, pairs: Ints, points: Floats) -> tuple[float, float, float] | None:
    """The circle that the label names, unless a filter has moved the edges off it."""
    try:
        x, y, radius = map(float, label.removeprefix(CIRCLE).split())
    except ValueError:
        return None
    distances = norm(points[pairs.ravel(), :2] - (x, y))
    slack = 1e-6 * radius + 1e-15 * (abs(x) + abs(y))
    return (x, y, radius) if (np.abs(distances - radius) <= slack).all() else None


def restored(contents: Contents, point_data: _Arrays, field_data: _Arrays) -> Contents:
    """The contents with the named edges and circles that can be traced; the others are noted."""
    labels = [label for label in field_data if label.startswith((BOUNDARY, CIRCLE))]
    lists = {label: whole(_numbers(field_data, label, 2)) for label in labels}
    if not lists:
        lost = _VERTEX in point_data and STAMP not in field_data
        note = f"another program removed the field data with the boundary names; {_REMEDY}"
        return replace(contents, notes=contents.notes + (note,) * lost)
    numbers = _first_numbers(contents.points, point_data, field_data)
    unchanged = np.arange(len(contents.points))
    # The first release wrote the lists alone, and named only the rim.
    is_first = numbers is None and STAMP not in field_data
    sides = contents.rim() if is_first else contents.sides()
    current = _current(lists, sides, unchanged if numbers is None else numbers)
    short = [label for label in lists if len(current[label]) < len(np.unique(_keys(lists[label])))]
    if short and numbers is None:
        names = ", ".join(label.removeprefix(BOUNDARY) for label in lists)[:200]
        note = f"dropped the stored names {names}, since the points were renumbered; {_REMEDY}"
        return replace(contents, notes=(*contents.notes, note))
    notes, boundaries, circles = list(contents.notes), dict(contents.boundaries), {}
    if names := ", ".join(label.removeprefix(BOUNDARY) for label in short)[:200]:
        notes.append(f"some edges of {names} were cut or removed, and have lost that name")
    for label, pairs in current.items():
        if len(pairs) and label.startswith(BOUNDARY):
            boundaries[label.removeprefix(BOUNDARY)] = pairs
        elif len(pairs) and (circle := _circle(label, pairs, contents.points)):
            circles[circle] = pairs
        elif len(pairs):
            notes.append("a circle was moved, so refinement will keep its edges straight")
    return replace(contents, boundaries=boundaries, circles=circles, notes=tuple(notes))
