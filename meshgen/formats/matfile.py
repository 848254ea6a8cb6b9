"""The arrays, cells, structs and text of a MATLAB file of version 5 to 7.

SciPy's reader trusts the sizes that a file claims, and a damaged file can crash the process.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.limits import MAX_CELLS, whole_number
from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES, inflate

_KINDS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_KINDS |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR = 1, 2, 4
_NUMERIC = range(6, 16)
_MAX_FIELDS = 100_000
_DAMAGED = "the MATLAB file is damaged"

_Element = tuple[int, memoryview]


@dataclass(frozen=True)
class Variable:
    """A MATLAB value, whose contents are decoded only when asked for."""

    name: str
    category: int
    shape: tuple[int, ...]
    parts: list[_Element]
    order: str

    @classmethod
    def parse(cls, element: _Element, order: str) -> "Variable":
        if element[0] != _MATRIX:
            raise InputError(_DAMAGED)
        elements = _elements(element[1], order)
        parts = list(islice(elements, 3))
        if len(parts) < 3 or parts[1][0] != 5:
            return cls("", 0, (0, 0), [], order)  # empty, or an object
        flags, shape = (_numbers(part, order) for part in parts[:2])
        if parts[0][0] != 6 or not len(flags) or not 2 <= len(shape) <= 32 or shape.min() < 0:
            raise InputError(_DAMAGED)
        name = bytes(parts[2][1]).decode(errors="replace")
        category, size, most = int(flags[0]) & 0xFF, prod(shape.tolist()), _MAX_FIELDS
        if category == _CELL:
            most = whole_number("the length of a cell array", size, 0, MAX_CELLS)
        return cls(name, category, tuple(shape.tolist()), list(islice(elements, most)), order)

    @property
    def is_cell(self) -> bool:
        return self.category == _CELL

    def numbers(self, what: str, any_rank: bool = False) -> NDArray[Any]:
        is_matrix = any_rank or len(self.shape) == 2
        if self.category not in _NUMERIC or len(self.parts) != 1 or not is_matrix:
            raise InputError(f"{what} must be a full matrix of real numbers")
        values = _numbers(self.parts[0], self.order)
        if len(values) != prod(self.shape):
            raise InputError(_DAMAGED)
        if not len(values):
            return np.empty((0, 2))
        return values.reshape(self.shape, order="F")

    def text(self) -> str:
        if self.category != _CHAR or not self.parts:
            return ""
        kind, data = self.parts[0]
        wide = "utf-16-le" if self.order == "<" else "utf-16-be"
        return bytes(data).decode("utf-8" if kind in (1, 2, _UTF8) else wide, errors="replace")

    def cells(self) -> list["Variable"]:
        """The members of a cell array, column by column."""
        if len(self.parts) != prod(self.shape):
            raise InputError(_DAMAGED)
        return [self.parse(part, self.order) for part in self.parts]

    def fields(self) -> dict[str, "Variable"]:
        """The fields of a single struct; nothing for any other value."""
        if self.category != _STRUCT or prod(self.shape) != 1 or len(self.parts) < 3:
            return {}
        labels, values = bytes(self.parts[1][1]), self.parts[2:]
        width = len(labels) // len(values)
        names = (labels[n * width : (n + 1) * width].split(b"\0")[0] for n in range(len(values)))
        pairs = zip(names, values, strict=True)
        return {name.decode(errors="replace"): self.parse(part, self.order) for name, part in pairs}


def _numbers(element: _Element, order: str) -> NDArray[Any]:
    kind, data = element
    if kind not in _KINDS or len(data) % int(_KINDS[kind][1]):
        raise InputError(_DAMAGED)
    return np.frombuffer(data, order + _KINDS[kind])


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # up to four bytes share the tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        if not kind or position + 8 + size > len(data):
            raise InputError(f"{_DAMAGED} or cut short")
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def variables(data: bytes) -> dict[str, Variable]:
    """The file's variables by name."""
    if data[124:128] not in (b"\0\x01IM", b"\x01\0MI"):
        raise InputError("only MATLAB files of versions 5 to 7 can be read; use save(..., '-v7')")
    order, found, budget = "<" if data[126:128] == b"IM" else ">", {}, MAX_FILE_BYTES
    for element in _elements(memoryview(data)[128:], order):
        if element[0] == _COMPRESSED:
            unpacked = inflate(bytes(element[1]), budget)
            budget -= len(unpacked)
            element = next(_elements(memoryview(unpacked), order), element)
        variable = Variable.parse(element, order)
        found[variable.name] = variable
    return found
