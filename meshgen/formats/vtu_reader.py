"""Reading VTK's XML files: text, base64 or appended, plain or compressed."""

import base64
import binascii
import re
from dataclasses import dataclass, replace
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import whole
from meshgen.formats.contents import BOUNDARY_PREFIX, Contents
from meshgen.formats.streams import BinaryStream, TextStream, cell_count, numbers_in, vertex_count
from meshgen.formats.vtk import POLYGON, sizes_between, surface_cells
from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES, decode, inflate

_KINDS = {"Float32": "f4", "Float64": "f8"} | {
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


@dataclass(frozen=True)
class _Document:
    root: Element
    appended: bytes
    appended_is_raw: bool

    def array(self, element: Element | None, what: str) -> NDArray[Any]:
        if element is None:
            raise InputError(f"the file has no {what}")
        layout, text = element.get("format", "ascii"), element.text or ""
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

    def _appended(self, element: Element) -> bytes:
        def offset(array: Element) -> int:
            return numbers_in(array.get("offset", "0"), 1, "an offset")[0]

        start = offset(element)
        later = (offset(other) for other in self.root.iter("DataArray") if offset(other) > start)
        data = self.appended[start : min(later, default=len(self.appended))]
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
        if not 0 <= blocks * block_size <= MAX_FILE_BYTES:
            raise InputError(
                f"the {what} unpack to more than the limit of {MAX_FILE_BYTES:,} bytes"
            )
        return b"".join(inflate(take(size), block_size) for size in counts(blocks))

    def piece(self, piece: Element) -> Contents:
        count = vertex_count(numbers_in(piece.get("NumberOfPoints", ""), 1, "NumberOfPoints")[0])
        is_grid = piece.find("Cells") is not None
        group, key = ("Cells", "NumberOfCells") if is_grid else ("Polys", "NumberOfPolys")
        cells = cell_count(numbers_in(piece.get(key, ""), 1, key)[0])
        points = self.array(piece.find("Points/DataArray"), "points").astype(float)
        if len(points) not in (2 * count, 3 * count):
            raise InputError(
                f"{count:,} points are announced, but {len(points):,} coordinates given"
            )

        def numbers(name: str) -> NDArray[Any]:
            return whole(self.array(piece.find(f"{group}/DataArray[@Name='{name}']"), name))

        indices = numbers("connectivity")
        sizes = sizes_between(np.append(0, numbers("offsets")), len(indices))
        if len(sizes) != cells:
            raise InputError(f"{cells:,} cells are announced, but {len(sizes):,} given")
        if ((indices < 0) | (indices >= count)).any():
            raise InputError("a cell names a vertex that does not exist")
        points = points.reshape(count, 2 if len(points) < 3 * count else 3)
        points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
        types = numbers("types") if is_grid else np.full(cells, POLYGON)
        return surface_cells(points, sizes, indices, types)


def _parse(data: bytes) -> _Document:
    appended, is_raw = b"", False
    if (start := data.find(b"<AppendedData")) >= 0:
        tag, _, appended = data[start:].partition(b"_")
        is_raw = b"base64" not in tag
        if not is_raw:
            appended = appended.partition(b"<")[0]
        data = data[:start] + b"</VTKFile>"
    # The declaration may name an encoding that an editor has since changed.
    text = re.sub(r"<\?xml[^<>]*>", "", decode(data), count=1).rstrip("\x1a")
    if "<!DOCTYPE" in text:
        raise InputError("a VTK file has no DOCTYPE, and its entities are not expanded")
    try:
        return _Document(fromstring(text), appended, is_raw)
    except ParseError as error:
        raise InputError(f"the XML is damaged: {error}") from None


def read_vtu(data: bytes) -> Contents:
    document = _parse(data)
    pieces = [document.piece(piece) for piece in document.root.findall("*/Piece")]
    if not pieces:
        raise InputError("the file has no Piece of a mesh")
    starts = np.cumsum([0] + [len(piece.points) for piece in pieces])
    names = {}
    for element in document.root.findall("*/FieldData/DataArray"):
        if (label := element.get("Name", "")).startswith(BOUNDARY_PREFIX):
            ends = whole(document.array(element, "boundary edges"))
            if len(ends) % 2:
                raise InputError(f"{label!r} does not list pairs of vertices")
            names[label.removeprefix(BOUNDARY_PREFIX)] = ends.reshape(-1, 2)
    return replace(
        max(pieces, key=lambda piece: piece.notes),
        points=np.vstack([piece.points for piece in pieces]),
        sizes=np.concatenate([piece.sizes for piece in pieces]),
        indices=np.concatenate([p.indices + at for p, at in zip(pieces, starts, strict=False)]),
        boundaries=names,
    )
