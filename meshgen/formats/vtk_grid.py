"""From cells and arrays as VTK models them to a mesh. The VTK readers and meshio end here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Floats, Ints, offsets_of, ranges, whole
from meshgen.formats import vtk_names
from meshgen.formats.contents import CURVED_NOTE, Contents, by_marker, marked_cells, marked_edges
from vemcommon.errors import InputError

VERTEX, POLYLINE, STRIP, POLYGON = 1, 4, 6, 7
_POINTS = (0, VERTEX, 2)
_CURVED_LINES = (21, 35, 68, 75)
_LINES = (3, POLYLINE, *_CURVED_LINES)
_PIXEL, _QUADRATIC_POLYGON = 8, 36
# The corners come first in quadratic, Lagrange and Bézier cells.
_CORNERS = dict.fromkeys((22, 34, 69, 76), 3) | dict.fromkeys((23, 28, 30, 70, 77), 4)
_FACES = (5, STRIP, POLYGON, _PIXEL, 9, _QUADRATIC_POLYGON, *_CORNERS)
# The bits that mark a cell as a copy, as replaced by finer ones, or as hidden.
_GHOSTS = {"vtkGhostType": 1 | 8 | 32, "vtkGhostLevels": 255}
# What programs call an array of subdomain numbers, in lower case and with letters only.
_MARKERS = (
    *("gmshphysical", "cellentityids", "meditref", "markercelld", "nametoread", "meshtags"),
    *("celltags", "facettags", "materialids", "materialid", "material", "subdomains", "subdomain"),
    *("regionid", "regions", "region", "markers", "marker", "label"),
)

Arrays = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Grid:
    """Cells of VTK's types. Arrays hold numbers, or text as Python objects."""

    points: Floats
    sizes: Ints
    indices: Ints
    types: Ints
    point_data: Arrays = field(default_factory=dict)
    cell_data: Arrays = field(default_factory=dict)
    field_data: Arrays = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.types) != len(self.sizes):
            raise InputError(f"there are {len(self.sizes):,} cells but {len(self.types):,} types")
        if ((self.indices < 0) | (self.indices >= len(self.points))).any():
            raise InputError("a cell names a vertex that does not exist")


def sizes_between(offsets: Ints, total: int) -> Ints:
    """The lengths of lists that begin at the offsets and fill `total` places."""
    sizes = np.diff(offsets)
    if not len(offsets) or offsets.min() != 0 or offsets[-1] != total or (sizes < 0).any():
        raise InputError("the cell offsets do not match the list of vertex numbers")
    return sizes


def joined(pieces: Sequence[Grid]) -> Grid:
    """The pieces as one grid, with the arrays that all of them have."""
    pieces = [piece for piece in pieces if len(piece.sizes)] or pieces[:1]
    starts = np.cumsum([0] + [len(piece.points) for piece in pieces])

    def shared(parts: list[Arrays]) -> Arrays:
        return {
            name: np.concatenate([part[name] for part in parts])
            for name, first in parts[0].items()
            if all(name in part and part[name].shape[1:] == first.shape[1:] for part in parts)
        }

    cell_data = [dict(piece.cell_data) for piece in pieces]
    for name in _GHOSTS:
        for arrays, piece in zip(cell_data, pieces, strict=True):
            arrays.setdefault(name, np.zeros(len(piece.sizes)))
    return Grid(
        np.vstack([piece.points for piece in pieces]),
        np.concatenate([piece.sizes for piece in pieces]),
        np.concatenate([p.indices + at for p, at in zip(pieces, starts, strict=False)]),
        np.concatenate([piece.types for piece in pieces]),
        shared([piece.point_data for piece in pieces]),
        shared(list(cell_data)),
        pieces[0].field_data,
        tuple(dict.fromkeys(note for piece in pieces for note in piece.notes)),
    )


def _runs(grid: Grid, cells: Ints, lengths: Ints, width: int) -> tuple[Ints, Ints]:
    """Every `width` vertices in a row among the first ones of these cells, and their cells."""
    counts = np.maximum(lengths - width + 1, 0)
    starts = ranges(offsets_of(grid.sizes)[cells], counts)
    return grid.indices[starts[:, None] + np.arange(width)], np.repeat(cells, counts)


def _faces(grid: Grid, real: NDArray[np.bool_]) -> tuple[Ints, Ints, Ints]:
    """The sizes and vertices of the polygons, and the cell that each comes from."""
    sizes, types, indices = grid.sizes, grid.types, grid.indices.copy()
    corners = np.where(types == _QUADRATIC_POLYGON, sizes // 2, sizes)
    for kind, count in _CORNERS.items():
        corners[types == kind] = np.minimum(sizes[types == kind], count)
    starts = offsets_of(sizes)[:-1]
    third = starts[(types == _PIXEL) & (sizes == 4)] + 2
    indices[third], indices[third + 1] = indices[third + 1], indices[third]
    plain = np.flatnonzero(real & np.isin(types, _FACES) & (types != STRIP))
    strips = np.flatnonzero(real & (types == STRIP))
    triangles, parents = _runs(grid, strips, sizes[strips], 3)
    backwards = (np.arange(len(parents)) - np.searchsorted(parents, parents)) % 2 == 1
    triangles[backwards] = triangles[backwards, ::-1]
    # A strip turns a corner by repeating a vertex.
    proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    parents = np.append(plain, parents[proper])
    starts = np.append(starts[plain], len(indices) + 3 * np.flatnonzero(proper))
    corners = np.append(corners[plain], np.full(proper.sum(), 3))
    order = np.argsort(parents, kind="stable")
    indices = np.append(indices, triangles)[ranges(starts[order], corners[order])]
    return corners[order], indices, parents[order]


def _is_whole(values: NDArray[Any]) -> bool:
    if values.ndim != 1 or values.dtype == object:
        return False
    return bool(((np.abs(values) < 2**53) & (values == np.floor(values))).all())


def _markers_among(arrays: Arrays) -> Ints | None:
    """The array that numbers the subdomains, if its name says so."""
    names = {"".join(filter(str.isalpha, name.lower())): name for name in arrays}
    found = (arrays[names[key]] for key in _MARKERS if key in names)
    return next((whole(values) for values in found if _is_whole(values)), None)


def _by_word(words: NDArray[Any], members: Ints) -> dict[str, Ints]:
    names, markers = np.unique(words.astype(str), return_inverse=True)
    groups = by_marker(markers, members, dict(enumerate(names.tolist())))
    return {name: own for name, own in groups.items() if name}


def contents_of(grid: Grid) -> Contents:
    """The two-dimensional cells with their data, and the names that lines and arrays give."""
    if len(strange := grid.types[~np.isin(grid.types, [*_POINTS, *_LINES, *_FACES])]):
        raise InputError(f"VTK cell type {strange[0]} is not a polygon")
    arrays, real = dict(grid.cell_data), np.ones(len(grid.sizes), bool)
    for name, bits in _GHOSTS.items():
        if name in arrays and _is_whole(flags := arrays.pop(name)):
            real &= whole(flags) & bits == 0
    sizes, indices, parents = _faces(grid, real)
    lines = np.flatnonzero(real & np.isin(grid.types, _LINES))
    curved = np.isin(grid.types[lines], _CURVED_LINES)
    lengths = np.minimum(grid.sizes[lines], np.where(curved, 2, grid.sizes[lines]))
    edges, lines = _runs(grid, lines, lengths, 2)
    boundaries, regions, cell_data = {}, {}, {}
    # Our own files list their regions, and any other array in them is data.
    if vtk_names.STAMP not in grid.field_data and (markers := _markers_among(arrays)) is not None:
        boundaries, regions = marked_edges(markers[lines], edges), marked_cells(markers[parents])
    for name, values in arrays.items():
        if values.dtype == object:
            # Text that differs from cell to cell identifies cells, not regions.
            if values.ndim == 1 and len(set(values)) <= max(len(values) // 2, 100):
                boundaries |= _by_word(values[lines], edges)
                regions |= _by_word(values[parents], np.arange(len(parents)))
        elif name.startswith(vtk_names.REGION) and values.ndim == 1:
            if len(cells := np.flatnonzero(values[parents])):
                regions[name.removeprefix(vtk_names.REGION)] = cells
        elif name:
            shape = grid.field_data.get(vtk_names.SHAPE + name, np.empty(0))
            if 0 < len(shape) < 9 and _is_whole(shape) and shape.min() > 0:
                fits = prod(whole(shape).tolist()) == prod(values.shape[1:])
                values = values.reshape(len(values), *whole(shape)) if fits else values
            cell_data[name] = values[parents].astype(float)
    is_curved = np.isin(grid.types[parents], [_QUADRATIC_POLYGON, *_CORNERS])
    notes = (CURVED_NOTE,) if (is_curved & (sizes < grid.sizes[parents])).any() else ()
    contents = Contents(grid.points, sizes, indices, regions=regions, cell_data=cell_data)
    contents = replace(contents, boundaries=boundaries, notes=grid.notes + notes)
    return vtk_names.restored(contents, grid.point_data, grid.field_data)
