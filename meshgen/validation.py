"""Checks that polygons form a mesh. Cells and vertices are numbered from 0 in messages."""

import numpy as np
import shapely

from meshgen import limits
from meshgen.arrays import Bools, Floats, Ints, dot, norm
from meshgen.geometry.polygons import Polygons
from vemcommon.errors import InputError

_CHUNK = 256


def _refuse(faulty: Bools, noun: str, fault: str) -> None:
    numbers = np.flatnonzero(faulty)
    if len(numbers):
        others = ", ".join(map(str, numbers[1:6])) + (", ..." if len(numbers) > 6 else "")
        more = f"; also {others}" if others else ""
        raise InputError(f"{noun} {numbers[0]} {fault} (counting from 0{more})")


def _cells_with(polygons: Polygons, corners: Bools) -> Bools:
    return np.logical_or.reduceat(corners, polygons.offsets[:-1])


def check_arrays(polygons: Polygons) -> None:
    """Refuse arrays that do not even describe polygons."""
    vertices, offsets, indices = polygons.vertices, polygons.offsets, polygons.indices
    if offsets.ndim != 1 or len(offsets) < 2:
        raise InputError("the mesh has no cells")
    if vertices.ndim != 2 or vertices.shape[1] != 2:
        raise InputError(f"vertices must have the shape (n, 2), not {vertices.shape}")
    limits.whole_number("the number of cells", polygons.n_cells, 1, limits.MAX_CELLS)
    limits.whole_number("the number of vertices", len(vertices), 3, limits.MAX_VERTICES)
    if indices.ndim != 1 or offsets[0] != 0 or offsets[-1] != len(indices) or offsets.min() < 0:
        raise InputError("the cell offsets do not match the list of vertex numbers")
    _refuse(polygons.cell_sizes < 3, "cell", "has fewer than 3 vertices")
    most = limits.MAX_CELL_VERTICES
    _refuse(polygons.cell_sizes > most, "cell", f"has more than the limit of {most:,} vertices")
    missing = (indices < 0) | (indices >= len(vertices))
    _refuse(_cells_with(polygons, missing), "cell", "names a vertex that does not exist")
    largest = np.maximum(*np.abs(vertices).T)
    _refuse(~np.isfinite(largest), "vertex", "has a NaN or infinite coordinate")
    far = largest > limits.MAX_COORDINATE
    _refuse(far, "vertex", f"has a coordinate beyond the limit of {limits.MAX_COORDINATE:g}")
    if np.ptp(vertices, axis=0).max() < limits.MIN_EXTENT:
        raise InputError(f"the mesh is smaller than the limit of {limits.MIN_EXTENT:g}")
    _check_labels(polygons)


def _labelled_edges(polygons: Polygons) -> list[tuple[str, Ints]]:
    return [
        *((f"the boundary {name!r}", pairs) for name, pairs in polygons.boundaries.items()),
        *((f"the circle {circle}", pairs) for circle, pairs in polygons.circles.items()),
    ]


def _check_labels(polygons: Polygons) -> None:
    for noun, names in (
        ("a boundary's", polygons.boundaries),
        ("a region's", polygons.regions),
        ("a cell array's", polygons.cell_data),
    ):
        for name in names:
            if not isinstance(name, str) or not name:
                raise InputError(f"{noun} name must be text, not {name!r}")
    for label, pairs in _labelled_edges(polygons):
        if ((pairs < 0) | (pairs >= polygons.n_vertices)).any():
            raise InputError(f"{label} names a vertex that does not exist")
    for circle in polygons.circles:
        if not (np.abs(circle) <= limits.MAX_COORDINATE).all() or circle[2] <= 0:
            raise InputError(f"the circle {circle} needs a finite centre and a positive radius")
    for name, cells in polygons.regions.items():
        if cells.ndim != 1 or ((cells < 0) | (cells >= polygons.n_cells)).any():
            raise InputError(f"the region {name!r} names a cell that does not exist")
    for name, values in polygons.cell_data.items():
        if values.shape[:1] != (polygons.n_cells,) or not values.size:
            raise InputError(f"the cell data {name!r} need a row for each of the mesh's cells")


def not_simple(polygons: Polygons) -> Bools:
    """Which cells cross or touch themselves."""
    winding = np.add.reduceat(polygons.turns, polygons.offsets[:-1]) / (2 * np.pi)
    folded = _cells_with(polygons, np.abs(polygons.turns) > 3)
    doubtful = np.flatnonzero(~polygons.convex | folded | (np.abs(winding - 1) > 0.1))
    faulty = np.zeros(polygons.n_cells, bool)
    if len(doubtful):
        faulty[doubtful] = ~shapely.is_valid(polygons.shapes(doubtful))
    for cells, corners in polygons.batches(doubtful):
        faulty[cells] |= _pinched(polygons.local_points(corners))
    return faulty


def _pinched(points: Floats) -> Bools:
    """Which polygons have a vertex within round-off of an edge that does not end in it."""
    edges = np.roll(points, -1, axis=1) - points
    squares = np.maximum(dot(edges, edges), 1e-300)
    nearest = np.full(squares.shape, np.inf)
    for gap in range(2, points.shape[1]):
        arms = np.roll(points, -gap, axis=1) - points
        arms -= np.clip(dot(arms, edges) / squares, 0, 1)[..., None] * edges
        nearest = np.minimum(nearest, dot(arms, arms))
    return nearest.min(axis=1) < 1e-30 * squares.max(axis=1)


def validate(polygons: Polygons) -> None:
    """Refuse anything but simple, counter-clockwise cells that do not overlap."""
    check_arrays(polygons)
    shortest = polygons.shortest_edges
    _refuse(shortest == 0, "cell", "repeats a vertex")
    _refuse(not_simple(polygons), "cell", "crosses or touches itself")
    _refuse(np.abs(polygons.areas) <= 1e-14 * polygons.diameters**2, "cell", "has no area")
    _refuse(shortest < 1e-14 * polygons.diameters, "cell", "has an edge below its own round-off")
    _refuse(polygons.areas < 0, "cell", "is clockwise")
    _check_shared_edges(polygons)
    _check_overlaps(polygons)
    unused = np.bincount(polygons.indices, minlength=polygons.n_vertices) == 0
    _refuse(unused, "vertex", "belongs to no cell")
    for label, pairs in _labelled_edges(polygons):
        stray = polygons.find_edges(pairs) < 0
        if stray.any():
            start, end = pairs[stray][0]
            raise InputError(f"{label} lists {start}–{end}, which is not an edge")


def _overlap(first: int, second: int) -> InputError:
    low, high = sorted((first, second))
    return InputError(f"cells {low} and {high} overlap (counting from 0)")


def _check_shared_edges(polygons: Polygons) -> None:
    """Two cells that run along an edge in the same direction lie on the same side of it."""
    sides = 2 * polygons.corner_edges + (polygons.indices < polygons.indices[polygons.next_corner])
    crowded = np.flatnonzero(np.bincount(sides) > 1)
    if len(crowded):
        raise _overlap(*polygons.corner_cells[sides == crowded[0]][:2])


def _check_overlaps(polygons: Polygons) -> None:
    """Once edges pair up, any overlap is bounded by unpaired ones: test only their cells."""
    rim = np.unique(polygons.edge_cells[polygons.boundary_edges, 0])
    tree = shapely.STRtree(shapely.box(*polygons.boxes.T))
    for start in range(0, len(rim), _CHUNK):
        cells = rim[start : start + _CHUNK]
        own, others = tree.query(polygons.shapes(cells), predicate="intersects")
        distinct = cells[own] != others
        _check_pairs(polygons, cells[own[distinct]], others[distinct])


def _check_pairs(polygons: Polygons, first: Ints, second: Ints) -> None:
    step = 64 * _CHUNK
    for start in range(0, len(first), step):
        pairs = np.column_stack([first[start : start + step], second[start : start + step]])
        cells, places = np.unique(pairs, return_inverse=True)
        shapes = polygons.shapes(cells)[places.reshape(-1, 2)]
        meet = shapely.relate_pattern(shapes[:, 0], shapes[:, 1], "T********")
        pairs, shared = pairs[meet], shapely.area(shapely.intersection(*shapes[meet].T))
        extent = norm(polygons.boxes[pairs, 2:] - polygons.boxes[pairs, :2]).min(axis=1)
        real = shared > 1e-9 * polygons.areas[pairs].min(axis=1) + polygons.resolution * extent
        if real.any():
            raise _overlap(*pairs[real][0])
