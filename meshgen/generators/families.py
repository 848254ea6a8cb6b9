"""Structured meshes of the unit square; `size` is the number of cells a side."""

from math import isqrt

import numpy as np

from meshgen.arrays import Floats, Ints, offsets_of, rows
from meshgen.generators.gluing import glue
from meshgen.geometry.polygons import Polygons
from meshgen.limits import MAX_CELLS, whole_number
from meshgen.mesh import Mesh
from meshgen.naming import sides, with_names
from meshgen.repairs import merge_vertices


def _check(size: int, cells_per_square: int = 1) -> int:
    return whole_number("size", size, 1, isqrt(MAX_CELLS // cells_per_square) - 1)


def _finish(vertices: Floats, cells: Ints) -> Mesh:
    polygons = Polygons(vertices, cells.shape[1] * np.arange(len(cells) + 1), cells.ravel())
    return with_names(polygons, sides(polygons))


def _lattice(columns: int, lines: int, left: float = 0, right: float = 1) -> tuple[Floats, Ints]:
    """The points of a grid, and their numbers by line and column."""
    x = left + (right - left) * np.arange(columns + 1) / columns
    points = np.stack(np.meshgrid(x, np.arange(lines + 1) / lines), axis=-1)
    return points.reshape(-1, 2), np.arange((columns + 1) * (lines + 1)).reshape(lines + 1, -1)


def _grid(columns: int, lines: int, left: float = 0) -> tuple[Floats, Ints]:
    points, number = _lattice(columns, lines, left)
    corners = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]
    return points, np.stack(corners, axis=-1).reshape(-1, 4)


def _distort(points: Floats) -> Floats:
    # sin 2π is not exactly zero, and the sides must stay exactly straight.
    waves = np.sin(2 * np.pi * (points % 1))
    return points + 0.1 * waves.prod(axis=1, keepdims=True)


def _halve(quadrilaterals: Ints) -> Ints:
    return quadrilaterals[:, [0, 1, 3, 1, 2, 3]].reshape(-1, 3)


def squares(size: int) -> Mesh:
    """size² squares.

    Args:
        size: The number of cells along a side of the unit square.

    Returns:
        The mesh, with the boundaries `left`, `right`, `bottom` and `top`.

    Raises:
        InputError: If `size` is not a positive whole number, or gives too many cells.
    """
    return _finish(*_grid(_check(size), size))


def distorted_squares(size: int) -> Mesh:
    """The squares under the map (x + s, y + s), s = 0.1 sin 2πx sin 2πy.

    Args:
        size: The number of cells along a side of the unit square.

    Returns:
        The mesh, with the boundaries `left`, `right`, `bottom` and `top`.

    Raises:
        InputError: If `size` is not a positive whole number, or gives too many cells.
    """
    points, cells = _grid(_check(size), size)
    return _finish(_distort(points), cells)


def triangles(size: int) -> Mesh:
    """The squares, each cut from its lower right to its upper left corner.

    Args:
        size: The number of cells along a side of the unit square.

    Returns:
        The mesh, with the boundaries `left`, `right`, `bottom` and `top`.

    Raises:
        InputError: If `size` is not a positive whole number, or gives too many cells.
    """
    points, cells = _grid(_check(size, 2), size)
    return _finish(points, _halve(cells))


def hexagons(size: int) -> Mesh:
    """The barycentric dual of the halved distorted squares: (size + 1)² cells.

    Args:
        size: The number of cells along a side of the unit square.

    Returns:
        The mesh, with the boundaries `left`, `right`, `bottom` and `top`.

    Raises:
        InputError: If `size` is not a positive whole number, or gives too many cells.
    """
    points, cells = _grid(_check(size), size)
    points, cells = _distort(points), _halve(cells)
    primal = _finish(points, cells)
    rim = primal.directed(primal.boundary_edges)
    vertices = np.vstack(
        [rows(points, cells).mean(axis=1), rows(points, rim).mean(axis=1), points[rim[:, 0]]]
    )
    centres, midpoints, nodes = np.split(np.arange(len(vertices)), [len(cells), -len(rim)])
    owners = np.concatenate([cells.ravel(), rim.ravel(), rim[:, 0]])
    members = np.concatenate([centres.repeat(3), midpoints.repeat(2), nodes])
    sizes = np.bincount(owners)
    middle = np.column_stack([np.bincount(owners, axis[members]) / sizes for axis in vertices.T])
    rays = rows(vertices, members) - rows(middle, owners)
    order = np.argsort(8 * owners + np.arctan2(rays[:, 1], rays[:, 0]))
    dual = Polygons(vertices, offsets_of(sizes), members[order])
    return with_names(dual, sides(dual))


def _octagons(columns: int, lines: int, right: float = 1) -> Mesh:
    points, number = _lattice(2 * columns, 2 * lines, right=right)
    points[number[1::2, 2:-1:2], 0] -= right / (4 * columns)
    points[number[2:-1:2, 1::2], 1] -= 1 / (4 * lines)
    around = ((0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0))
    cells = np.stack([number[j::2, i::2][:lines, :columns].ravel() for j, i in around], axis=1)
    with_centres = _finish(points, cells)
    return Mesh.of(merge_vertices(with_centres, np.arange(len(points))))


def nonconvex(size: int) -> Mesh:
    """size² octagons: squares whose inner edge midpoints move a quarter cell left or down.

    Args:
        size: The number of cells along a side of the unit square.

    Returns:
        The mesh, with the boundaries `left`, `right`, `bottom` and `top`.

    Raises:
        InputError: If `size` is not a positive whole number, or gives too many cells.
    """
    return _octagons(_check(size), size)


def composite(size: int) -> Mesh:
    """Non-convex cells of size 1/size glued at x = 0.5 to squares two thirds as large.

    Args:
        size: The number of cells along a side of the unit square.

    Returns:
        The mesh, with the boundaries `left`, `right`, `bottom` and `top`.

    Raises:
        InputError: If `size` is not a positive whole number, or gives too many cells.
    """
    left = _octagons((_check(size, 2) + 1) // 2, size, right=0.5)
    return glue(left, _finish(*_grid((3 * size + 2) // 4, (3 * size + 1) // 2, left=0.5)))
