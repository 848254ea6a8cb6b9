"""Legacy VTK files, text or binary: POLYDATA and UNSTRUCTURED_GRID.

meshio reads neither POLYDATA nor arrays of text, and trusts the sizes that a file claims.
"""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Ints, whole
from meshgen.formats.contents import Contents, counted_lists
from meshgen.formats.streams import (
    BinaryStream,
    Stream,
    TextStream,
    cell_count,
    numbers_in,
    vertex_count,
)
from meshgen.formats.vtk_grid import (
    POLYGON,
    POLYLINE,
    STRIP,
    VERTEX,
    Grid,
    contents_of,
    sizes_between,
)
from vemcommon.errors import InputError
from vemcommon.files import decode

_KINDS = {"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "short": "i2"}
_KINDS |= {"int": "i4", "long": "i8", "vtkidtype": "i4", "unsigned_char": "u1"}
_KINDS |= {"unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"}
_KINDS |= {f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
# In the order in which cell data count them.
_SECTIONS = {"vertices": VERTEX, "lines": POLYLINE, "polygons": POLYGON, "triangle_strips": STRIP}
_COMPONENTS = {"vectors": 3, "normals": 3, "tensors": 9, "tensors6": 6}
_COMPONENTS |= {"global_ids": 1, "pedigree_ids": 1, "edge_flags": 1}
# Names may hold a # or begin with an escape such as %C3.
_COMMENT = re.compile(r"()(?<!\S)(?:#|//|!|%(?![0-9A-F]{2})).*")

_Named = tuple[str, NDArray[Any]]


def _open(data: bytes) -> Stream:
    if header := re.match(rb"(?i)# vtk[^\n]*\n[^\n]*\n\s*BINARY\s*\n", data[:4096]):
        return BinaryStream(data[header.end() :], ">")
    text = decode(data)
    # The title before this line is free text.
    if not (start := re.search(r"(?im)^[^\S\n]*DATASET\s+(POLY|UNSTR|STRUC|RECTI)", text)):
        raise InputError("this is not a legacy VTK file: it names no DATASET")
    return TextStream(text[start.start() :], text.count("\n", 0, start.start()) + 1, _COMMENT)


def _skip_metadata(stream: Stream) -> None:
    """Component names and the values of keys are single words; what follows the block is not."""
    if stream.peek().lower() != "metadata":
        return
    while words := stream.peek().lower().split():
        if words[0] == "name" and words[2:3] == ["location"]:
            stream.line()
        elif words == ["null_array"] or (len(words) > 1 and words[:-1] != ["information"]):
            return
        stream.line()


def _texts(stream: Stream, count: int) -> list[str]:
    texts: list[str] = []
    if isinstance(stream, BinaryStream):
        for _ in range(count):
            # The two leading bits say how many bytes the length takes.
            first = int(stream.numbers(1, "u1", "texts")[0])
            rest = stream.block((7, 3, 1, 0)[first >> 6], np.dtype("u1"), "texts").tobytes()
            size = int.from_bytes(bytes([first & 63]) + rest, "big")
            texts.append(
                stream.block(size, np.dtype("u1"), "texts").tobytes().decode(errors="replace")
            )
        return texts
    found: dict[int, str] = {}
    start = stream.line_number + 1
    while len(found) < count and len(stream.peek().split()) == 1 and stream.peek() != "METADATA":
        text = unquote(stream.line())
        found[stream.line_number - start] = text
    # An empty text is an empty line.
    return [found.get(n, "") for n in range(count)] if len(found) < count else [*found.values()]


def _array(stream: Stream, rows: int, width: int, kind: str, what: str) -> NDArray[Any]:
    kind, count = kind.lower(), rows * width
    if rows < 0 or not 1 <= width <= 1_000_000:
        raise InputError(f"the {what} cannot have {rows} rows of {width}")
    if kind in ("string", "utf8_string"):
        values = np.array(_texts(stream, cell_count(count)), object)
    elif kind == "variant":
        lines = (stream.line() for _ in range(cell_count(count)) if stream.peek())
        values = np.array([unquote(line.partition(" ")[2]) for line in lines], object)
    elif kind == "bit" and isinstance(stream, BinaryStream):
        values = np.unpackbits(stream.block((count + 7) // 8, np.dtype("u1"), what))[:count]
    elif kind in _KINDS or kind == "bit":
        values = stream.numbers(
            count, _KINDS[kind] if isinstance(stream, BinaryStream) else "f8", what
        )
    else:
        raise InputError(f"the {what} have the unknown type {kind[:40]!r}")
    if len(values) < count:
        raise InputError(f"the file ends before its {what} do")
    _skip_metadata(stream)
    return values.reshape(rows, width) if width > 1 else values


def _cells(stream: Stream, header: str) -> tuple[Ints, Ints]:
    count, total = numbers_in(header, 2, "the numbers of cells and of their entries")
    if not stream.peek().lower().startswith("offsets"):
        return counted_lists(stream.numbers(total, "i4", "cells"), count)
    offsets = whole(_array(stream, count, 1, stream.line().split()[-1], "offsets"))
    kind = "".join(stream.line().split()[-1:])
    return sizes_between(offsets, total), whole(_array(stream, total, 1, kind, "cells"))


def _field(stream: Stream, header: str) -> Iterator[_Named]:
    for _ in range(numbers_in("".join(header.split()[-1:]), 1, "the number of arrays")[0]):
        name, *words = stream.line().split() or [""]
        if name != "NULL_ARRAY":
            width, rows = numbers_in(" ".join(words), 2, "the shape of an array")
            yield unquote(name), _array(stream, rows, width, words[-1], "field data")


def _attribute(stream: Stream, line: str, rows: int) -> Iterator[_Named]:
    """The arrays that follow a line of the POINT_DATA or CELL_DATA."""
    key, name, first, second = [*line.split(), "", "", ""][:4]
    key, name, what = key.lower(), unquote(name), f"values of {name[:40]}"
    if key == "field":
        yield from _field(stream, line)
    elif key == "scalars":
        if stream.peek().lower().startswith("lookup_table"):
            stream.line()
        yield name, _array(stream, rows, numbers_in(second or "1", 1, "a count")[0], first, what)
    elif key in _COMPONENTS:
        yield name, _array(stream, rows, _COMPONENTS[key], first, what)
    elif key == "texture_coordinates":
        yield name, _array(stream, rows, numbers_in(first, 1, "a count")[0], second, what)
    elif key == "color_scalars":
        values = _array(stream, rows, numbers_in(first, 1, "a count")[0], "unsigned_char", what)
        # VTK writes any bytes that are active scalars so, and in text as fractions of 255.
        yield name, values if isinstance(stream, BinaryStream) else np.round(255 * values)
    elif key == "lookup_table":
        _array(stream, numbers_in(first, 1, "a count")[0], 4, "unsigned_char", what)
    else:
        raise InputError(f"{line[:40]!r} begins no array")


def _attributes(
    stream: Stream, counts: dict[str, int]
) -> tuple[dict[str, dict[str, NDArray[Any]]], tuple[str, ...]]:
    """The point data and the cell data, as far as they are sound."""
    found: dict[str, dict[str, NDArray[Any]]] = {key: {} for key in counts}
    section, rows = "", 0
    try:
        while line := stream.line():
            if (key := line.split()[0].lower()) in counts:
                section, rows = key, numbers_in(line[len(key) :], 1, "a count")[0]
                continue
            for name, values in _attribute(stream, line, rows):
                if len(values) != counts[section]:
                    raise InputError(f"{name[:40]!r} needs {counts[section]:,} rows")
                found[section][name] = values
    except InputError as error:
        return found, (f"skipped the rest of the point and cell data: {error}",)
    return found, ()


def read_vtk(data: bytes) -> Contents:
    stream = _open(data)
    points = np.empty((0, 3))
    field_data: dict[str, NDArray[Any]] = {}
    sizes = indices = types = np.empty(0, np.int64)
    sections: dict[str, tuple[Ints, Ints]] = {}
    while stream.peek() and not stream.peek().lower().startswith(("point_data", "cell_data")):
        line = stream.line().lower()
        key, header = [*line.split(None, 1), ""][:2]
        if key == "dataset" and header not in ("polydata", "unstructured_grid"):
            raise InputError(f"a {header[:40].upper()} is neither POLYDATA nor UNSTRUCTURED_GRID")
        if key == "points":
            count = vertex_count(numbers_in(header, 1, "the number of points")[0])
            if (points := _array(stream, count, 3, header.split()[-1], "points")).dtype == object:
                raise InputError("the points must be numbers")
        elif key == "cells":
            sizes, indices = _cells(stream, header)
            types = np.full(len(sizes), POLYGON)
        elif key == "cell_types":
            types = stream.numbers(numbers_in(header, 1, "the number of cells")[0], "i4", "cells")
        elif key in _SECTIONS:
            sections[key] = _cells(stream, header)
        elif key == "field":
            field_data |= dict(_field(stream, header))
        elif key[0] in "0123456789-+.":
            raise InputError(f"more numbers than were announced: {line[:40]!r}")
    if isinstance(stream, TextStream):
        stream.expect_line_start()
    for key in (key for key in _SECTIONS if key in sections):
        types = np.append(types, np.full(len(sections[key][0]), _SECTIONS[key]))
        sizes, indices = np.append(sizes, sections[key][0]), np.append(indices, sections[key][1])
    arrays, notes = _attributes(stream, {"point_data": len(points), "cell_data": len(sizes)})
    cells = sizes, indices, types
    return contents_of(
        Grid(
            points.astype(float),
            *cells,
            arrays["point_data"],
            arrays["cell_data"],
            field_data,
            notes,
        )
    )
