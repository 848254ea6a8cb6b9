"""Reading VTK's XML files: text, base64 or appended, plain or compressed, whole or in pieces.

meshio reads no PolyData, strips or arrays of text, and unpacks data without a limit.
"""

import base64
import binascii
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Ints, whole
from meshgen.formats.contents import Contents
from meshgen.formats.source import Source
from meshgen.formats.streams import BinaryStream, TextStream, cell_count, numbers_in, vertex_count
from meshgen.formats.vtk_grid import (
    POLYGON,
    POLYLINE,
    STRIP,
    VERTEX,
    Grid,
    contents_of,
    joined,
    sizes_between,
)
from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES, blaming, decode, inflate

# The groups of cells in the order in which cell data count them; "Cells" list their own types.
_GROUPS = {"Cells": None, "Verts": VERTEX, "Lines": POLYLINE, "Polys": POLYGON, "Strips": STRIP}
_KINDS = {"Float32": "f4", "Float64": "f8", "String": "u1", "Bit": "u1"} | {
    f"{name}{8 * size}": f"{name[0].lower()}{size}"
    for name in ("Int", "UInt")
    for size in (1, 2, 4, 8)
}


def _kind(name: str) -> str:
    if name not in _KINDS:
        raise InputError(f"{name[:40]!r} is not a type of number")
    return _KINDS[name]


def _from_base64(text: bytes) -> bytes:
    """A header and its data may be encoded apart, each with its own padding."""
    try:
        return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))
    except binascii.Error as error:
        raise InputError(f"an array's base64 text is damaged ({error})") from None


def _count(element: Element, key: str, default: str = "") -> int:
    return numbers_in(element.get(key, default), 1, key)[0]


@dataclass
class _Document:
    root: Element
    appended: bytes
    appended_is_raw: bool
    budget: int  # the bytes that may still be unpacked

    def array(self, element: Element | None, what: str) -> NDArray[Any]:
        if element is None:
            raise InputError(f"the file has no {what}")
        layout = element.get("format", "ascii")
        text = " ".join([element.text or "", *(key.tail or "" for key in element)])
        if layout == "ascii":
            try:
                return TextStream(text).rest().values
            except InputError as error:
                raise InputError(f"in the {what}, {error}") from None
        encoded = self._appended(element) if layout == "appended" else _from_base64(text.encode())
        kind = _kind(element.get("type", ""))
        raw = self._unpack(encoded, what)
        return self._stream(raw).numbers(len(raw) // int(kind[1]), kind, what)

    def _stream(self, data: bytes) -> BinaryStream:
        return BinaryStream(data, ">" if self.root.get("byte_order") == "BigEndian" else "<")

    @cached_property
    def _offsets(self) -> list[int]:
        arrays = (element for element in self.root.iter() if "offset" in element.attrib)
        return sorted({len(self.appended), *(_count(array, "offset") for array in arrays)})

    def _appended(self, element: Element) -> bytes:
        start = _count(element, "offset", "0")
        later = min(bisect_right(self._offsets, start), len(self._offsets) - 1)
        data = self.appended[start : self._offsets[later]]
        return data if self.appended_is_raw else _from_base64(data)

    def _unpack(self, encoded: bytes, what: str) -> bytes:
        stream, header = self._stream(encoded), _kind(self.root.get("header_type", "UInt32"))

        def counts(count: int) -> list[int]:
            return whole(stream.numbers(count, header, what)).tolist()

        def take(size: int) -> bytes:
            return stream.block(size, np.dtype("u1"), what).tobytes()

        compressor = self.root.get("compressor")
        if not compressor:
            return take(counts(1)[0])
        if compressor != "vtkZLibDataCompressor":
            raise InputError(f"{compressor[:40]} cannot be read; save with zlib or no compression")
        blocks, block_size, _ = counts(3)
        if not 0 <= blocks * block_size <= self.budget:
            raise InputError(
                f"the {what} unpack to more than the limit of {MAX_FILE_BYTES:,} bytes"
            )
        unpacked = b"".join(inflate(take(size), block_size) for size in counts(blocks))
        self.budget -= len(unpacked)
        return unpacked

    def _rows(self, element: Element, count: int | None) -> NDArray[Any]:
        values, width = self.array(element, "values"), _count(element, "NumberOfComponents", "1")
        if element.get("type") == "String":
            text = whole(values).astype(np.uint8).tobytes().decode(errors="replace")
            values = np.array(text.split("\0")[:-1], object)
        elif element.get("type") == "Bit" and element.get("format", "ascii") != "ascii":
            values = np.unpackbits(values.astype(np.uint8))[
                : None if count is None else count * width
            ]
        rows = len(values) // max(width, 1) if count is None else count
        if not 0 < width <= 1_000_000 or len(values) != rows * width:
            raise InputError(f"its {len(values):,} values do not make {rows:,} rows of {width:,}")
        return values.reshape(rows, width) if width > 1 else values

    def arrays(
        self, parent: Element, path: str, count: int | None, notes: list[str]
    ) -> dict[str, NDArray[Any]]:
        """The named arrays, with `count` rows. The mesh opens without those that are damaged."""
        found = {}
        for element in parent.findall(f"{path}/*[@Name]"):
            try:
                found[element.attrib["Name"]] = self._rows(element, count)
            except InputError as error:
                notes.append(f"skipped the array {element.attrib['Name'][:40]!r}: {error}")
        return found

    def _cells(self, piece: Element) -> Iterator[tuple[Ints, Ints, Ints]]:
        def numbers(group: str, name: str) -> Ints:
            return whole(self.array(piece.find(f"{group}/DataArray[@Name='{name}']"), name))

        yield (np.empty(0, np.int64),) * 3
        for group, kind in _GROUPS.items():
            if count := cell_count(_count(piece, f"NumberOf{group}", "0")):
                indices = numbers(group, "connectivity")
                sizes = sizes_between(np.append(0, numbers(group, "offsets")), len(indices))
                if len(sizes) != count:
                    raise InputError(f"{count:,} cells are announced, but {len(sizes):,} given")
                yield sizes, indices, np.full(count, kind) if kind else numbers(group, "types")

    def _piece(self, piece: Element) -> Grid:
        count = vertex_count(_count(piece, "NumberOfPoints"))
        sizes, indices, types = map(np.concatenate, zip(*self._cells(piece), strict=True))
        points = self.array(piece.find("Points/DataArray"), "points") if count else np.empty(0)
        if len(points) not in (2 * count, 3 * count):
            raise InputError(
                f"{count:,} points are announced, but {len(points):,} coordinates given"
            )
        points = points.astype(float).reshape(count, 2 if len(points) < 3 * count else 3)
        points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        notes: list[str] = []
        point_data = self.arrays(piece, "PointData", count, notes)
        cell_data = self.arrays(piece, "CellData", len(sizes), notes)
        return Grid(points, sizes, indices, types, point_data, cell_data, notes=tuple(notes))

    def pieces(self) -> list[Element]:
        if not (pieces := self.root.findall("*/Piece")):
            raise InputError("the file has no Piece of a mesh")
        return pieces

    def grid(self) -> Grid:
        grid = joined([self._piece(piece) for piece in self.pieces()])
        notes = list(grid.notes)
        field_data = self.arrays(self.root, "*/FieldData", None, notes)
        return replace(grid, field_data=field_data, notes=tuple(notes))


def parse_xml(data: bytes) -> Element:
    # The declaration may name an encoding that an editor has since changed.
    text = re.sub(r"<\?xml[^<>]*>", "", decode(data), count=1).rstrip("\x1a")
    # XDMF files begin with an empty DOCTYPE.
    text = re.sub(r"<!DOCTYPE[^<>\[]{0,200}(\[\s*\]\s*)?>", "", text, count=1)
    if "<!DOCTYPE" in text:
        raise InputError("the entities of a DOCTYPE are not expanded; write their values in place")
    try:
        return fromstring(text)
    except ParseError as error:
        raise InputError(f"the XML is damaged: {error}") from None


def _parse(data: bytes, budget: int = MAX_FILE_BYTES) -> _Document:
    appended, is_raw = b"", False
    if (start := data.find(b"<AppendedData")) >= 0:
        tag, _, appended = data[start:].partition(b"_")
        is_raw = b"base64" not in tag
        if not is_raw:
            appended = appended.partition(b"<")[0]
        data = data[:start] + b"</VTKFile>"
    return _Document(parse_xml(data), appended, is_raw, budget)


def read_vtu(data: bytes) -> Contents:
    return contents_of(_parse(data).grid())


def read_pvtu(source: Source) -> Contents:
    """The pieces that a parallel run wrote, as one mesh."""
    grids, budget = [], MAX_FILE_BYTES
    for piece in _parse(source.data).pieces():
        data = source.read(name := piece.get("Source", ""))
        with blaming(name):
            grids.append((document := _parse(data, budget)).grid())
        budget = document.budget
    return contents_of(joined(grids))
