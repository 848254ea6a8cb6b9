"""Legacy VTK files, text or binary: POLYDATA and UNSTRUCTURED_GRID."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Floats, Ints, offsets_of, ranges, whole
from meshgen.formats.contents import CURVED_NOTE, Contents, counted_lists
from meshgen.formats.streams import BinaryStream, Stream, TextStream, numbers_in, vertex_count
from vemcommon.errors import InputError
from vemcommon.files import decode

POLYGON = 7
_LOWER_DIMENSION = (0, 1, 2, 3, 4, 21)
_STRAIGHT = (5, POLYGON, 8, 9)
_PIXEL = 8
_CORNERS_OF_CURVED = {22: 3, 34: 3, 69: 3, 23: 4, 28: 4, 70: 4}
_KINDS = {
    "float": "f4",
    "double": "f8",
    "char": "i1",
    "unsigned_char": "u1",
    "short": "i2",
    "unsigned_short": "u2",
    "int": "i4",
    "unsigned_int": "u4",
    "long": "i8",
    "unsigned_long": "u8",
    "vtkidtype": "i4",
    "vtktypeint32": "i4",
    "vtktypeint64": "i8",
}


def sizes_between(offsets: Ints, total: int) -> Ints:
    """The lengths of lists that begin at the offsets and fill `total` places."""
    sizes = np.diff(offsets)
    if not len(offsets) or offsets.min() != 0 or offsets[-1] != total or (sizes < 0).any():
        raise InputError("the cell offsets do not match the list of vertex numbers")
    return sizes


def surface_cells(points: Floats, sizes: Ints, indices: Ints, types: Ints) -> Contents:
    """The two-dimensional ones among VTK cells of the given types."""
    if len(types) != len(sizes):
        raise InputError(f"there are {len(sizes):,} cells but {len(types):,} cell types")
    strange = types[~np.isin(types, [*_LOWER_DIMENSION, *_STRAIGHT, *_CORNERS_OF_CURVED])]
    if len(strange):
        raise InputError(f"VTK cell type {strange[0]} is not a polygon")
    corners = sizes.copy()
    for kind, count in _CORNERS_OF_CURVED.items():
        corners[types == kind] = np.minimum(sizes[types == kind], count)
    starts, indices = offsets_of(sizes)[:-1], indices.copy()
    third = starts[(types == _PIXEL) & (sizes == 4)] + 2
    indices[third], indices[third + 1] = indices[third + 1], indices[third]
    kept = ~np.isin(types, _LOWER_DIMENSION)
    notes = (CURVED_NOTE,) if (corners < sizes).any() else ()
    return Contents(
        points, corners[kept], indices[ranges(starts[kept], corners[kept])], notes=notes
    )


def _open(data: bytes) -> Stream:
    if header := re.match(rb"(?i)# vtk[^\n]*\n[^\n]*\n\s*BINARY\s*\n", data[:4096]):
        return BinaryStream(data[header.end() :], ">")
    text = decode(data)
    # The title before this line is free text.
    if not (start := re.search(r"(?im)^[^\S\n]*DATASET\s+(POLY|UNSTR|STRUC|RECTI)", text)):
        raise InputError("this is not a legacy VTK file: it names no DATASET")
    return TextStream(text[start.start() :], text.count("\n", 0, start.start()) + 1)


def _array(stream: Stream, count: int, kind: str, what: str) -> NDArray[Any]:
    if kind not in _KINDS:
        raise InputError(f"the {what} have the unknown type {kind[:40]!r}")
    return stream.numbers(count, _KINDS[kind], what)


def _cells(stream: Stream, header: str) -> tuple[Ints, Ints]:
    count, total = numbers_in(header, 2, "the numbers of cells and of their entries")
    if not stream.peek().lower().startswith("offsets"):
        return counted_lists(stream.numbers(total, "i4", "cells"), count)
    offsets = whole(_array(stream, count, stream.line().lower().split()[-1], "offsets"))
    kind = "".join(stream.line().lower().split()[-1:])
    return sizes_between(offsets, total), whole(_array(stream, total, kind, "cells"))


def _skip_field(stream: Stream, header: str) -> None:
    for _ in range(numbers_in(" ".join(header.split()[1:]), 1, "the number of arrays")[0]):
        while stream.peek() and not re.fullmatch(r"\S+\s+\d+\s+\d+\s+\w+", stream.peek()):
            stream.line()  # metadata of the array before
        words = stream.line().lower().split()
        columns, rows = numbers_in(" ".join(words[1:]), 2, "the shape of an array")
        _array(stream, columns * rows, words[-1], "field data")


def read_vtk(data: bytes) -> Contents:
    stream = _open(data)
    points = np.empty((0, 3))
    sizes = indices = types = np.empty(0, np.int64)
    while line := stream.line().lower():
        key, header = [*line.split(None, 1), ""][:2]
        if key == "dataset" and header not in ("polydata", "unstructured_grid"):
            raise InputError(f"a {header[:40].upper()} is neither POLYDATA nor UNSTRUCTURED_GRID")
        if key == "points":
            count = vertex_count(numbers_in(header, 1, "the number of points")[0])
            values = _array(stream, 3 * count, header.split()[-1], "points")
            points = values.astype(float).reshape(-1, 3)
        elif key in ("cells", "polygons"):
            sizes, indices = _cells(stream, header)
            types = np.full(len(sizes), POLYGON)
        elif key == "cell_types":
            types = stream.numbers(numbers_in(header, 1, "the number of cells")[0], "i4", "cells")
        elif key in ("vertices", "lines"):
            _cells(stream, header)
        elif key == "triangle_strips":
            raise InputError("triangle strips cannot be read; save them as triangles")
        elif key == "field":
            _skip_field(stream, header)
        elif key in ("point_data", "cell_data"):
            break
        elif key[0] in "0123456789-+.":
            raise InputError(f"more numbers than were announced: {line[:40]!r}")
    return surface_cells(points, sizes, indices, types)
