"""Lines and numbers from text or binary files. No claimed count is trusted with memory."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Floats, Ints, offsets_of, ranges, whole
from meshgen.limits import MAX_CELLS, MAX_VERTICES, whole_number
from vemcommon.errors import InputError

_CHUNK_LINES = 20_000
_COMMENT = re.compile(r'("[^"]*")|(?:#|(?<!\S)(?://|[%!])).*')
_FORTRAN = re.compile(r"(?<=[\d.])(?:[dDqQ]|(?=[-+]\d{3}$))")


def _number(word: str, line: int) -> float:
    try:
        return float(_FORTRAN.sub("e", word.removesuffix(",").replace("−", "-")))
    except ValueError:
        problem = "is not a number"
        if re.search(r"\d,\d", word):
            problem = "is ambiguous: write decimal commas as points, and part numbers by spaces"
        raise InputError(f"line {line}: {word[:40]!r} {problem}") from None


def cell_count(value: Any) -> int:
    return whole_number("the number of cells", int(whole(value)), 0, MAX_CELLS)


def vertex_count(value: Any) -> int:
    return whole_number("the number of vertices", int(whole(value)), 0, MAX_VERTICES)


@dataclass(frozen=True)
class Table:
    """Rows of numbers of any lengths, with the line of the file that each came from."""

    values: Floats
    sizes: Ints
    lines: list[int]

    @classmethod
    def parse(cls, texts: list[str], lines: list[int]) -> "Table":
        values = [np.empty(0)]
        sizes: list[int] = []
        for start in range(0, len(texts), _CHUNK_LINES):
            chunk = texts[start : start + _CHUNK_LINES]
            # No list is kept for a line: the garbage collector would make the cost quadratic.
            sizes += (len(text.split()) for text in chunk)
            try:
                values.append(np.array(" ".join(chunk).split(), float))
            except ValueError:
                numbered = zip(chunk, lines[start : start + _CHUNK_LINES], strict=True)
                values.append(
                    np.array([_number(w, n) for text, n in numbered for w in text.split()])
                )
        return cls(np.concatenate(values), np.array(sizes, np.int64), lines)

    def require(self, fits: NDArray[np.bool_], expected: str) -> None:
        if not fits.all():
            row = int(np.argmin(fits))
            raise InputError(
                f"line {self.lines[row]}: expected {expected}, but found {self.sizes[row]} numbers"
            )

    def columns(self, count: int, what: str) -> Floats:
        """The first numbers of every row."""
        self.require(self.sizes >= count, what)
        return self.values[offsets_of(self.sizes)[:-1, None] + np.arange(count)]

    def exactly(self, count: int, what: str) -> Floats:
        """Rows that all have this many numbers."""
        self.require(self.sizes == count, what)
        return self.values.reshape(-1, count)

    def points(self, extras: bool = False) -> Floats:
        """Rows of x, y and perhaps z; with `extras`, colours or normals may follow."""
        width = min(int(self.sizes[0]), 3) if len(self.sizes) else 2
        expected = "the coordinates of a vertex"
        self.require((self.sizes >= 2) & (extras | (self.sizes == width)), expected)
        return self.columns(width, expected)

    def cells(self, extras: bool = False) -> tuple[Ints, Ints]:
        """Sizes and vertices from rows that begin with their count; `extras` may follow."""
        expected = "a cell's vertex count and that many vertices"
        counts = whole(self.columns(1, expected)[:, 0])
        spare = self.sizes - 1 - counts
        self.require((counts >= 0) & ((spare >= 0) if extras else (spare == 0)), expected)
        return counts, whole(self.values[ranges(offsets_of(self.sizes)[:-1] + 1, counts)])


class TextStream:
    """The lines of a text, without comments and blank lines."""

    def __init__(self, text: str, first_line: int = 1, comment: re.Pattern[str] = _COMMENT) -> None:
        """Of what `comment` matches, only its first group stays."""
        lines = text.replace("\x1a", "").replace("\ufeff", "").split("\n")
        if any(mark in text for mark in ("#", "//", "%", "!")):
            lines = [comment.sub(r"\1", line) for line in lines]
        self.lines = [n for n, line in enumerate(lines, first_line) if line and not line.isspace()]
        self.texts = [lines[number - first_line].strip() for number in self.lines]
        self._next = 0
        self._spare: Floats = np.empty(0)

    def peek(self) -> str:
        """The next line, or nothing at the end."""
        return self.texts[self._next] if self._next < len(self.texts) else ""

    def expect_line_start(self) -> None:
        if len(self._spare):
            raise InputError(f"line {self.line_number}: more numbers than were announced")

    def expect_end(self, count: int, what: str) -> None:
        """Refuse further rows of numbers; words may follow."""
        if self.peek()[:1].isdigit():
            raise InputError(f"the file goes on after the {count:,} {what} that it announces")

    def line(self) -> str:
        self.expect_line_start()
        text = self.peek()
        self._next += bool(text)
        return text

    @property
    def line_number(self) -> int:
        """Of the line that was read last."""
        return self.lines[self._next - 1] if self._next else 0

    def table(self, count: int, what: str) -> Table:
        if not 0 <= count <= len(self.texts) - self._next:
            raise InputError(f"the file ends before its {count:,} {what} do")
        part = slice(self._next, self._next + count)
        self._next += count
        return Table.parse(self.texts[part], self.lines[part])

    def numbers(self, count: int, kind: str, what: str) -> NDArray[Any]:
        """The next numbers, however they are spread over lines."""
        found, end = len(self._spare), self._next
        while found < count and end < len(self.texts):
            found += len(self.texts[end].split())
            end += 1
        if not 0 <= count <= found:
            raise InputError(f"the file ends before its {what} do")
        if end > self._next:
            self._spare = np.append(self._spare, self.table(end - self._next, what).values)
        values, self._spare = self._spare[:count], self._spare[count:]
        return values if kind.startswith("f") else whole(values)

    def rest(self) -> Table:
        return self.table(len(self.texts) - self._next, "lines")

    def count(self, what: str) -> float:
        """A line that holds just the number of `what`."""
        table = self.table(1, f"count of {what}")
        table.require(table.sizes == 1, f"the number of {what}")
        return float(table.values[0])


class BinaryStream:
    """Lines of text with blocks of binary numbers between them."""

    def __init__(self, data: bytes, byte_order: str) -> None:
        self._data, self._byte_order, self._next = data, byte_order, 0

    def peek(self) -> str:
        start, text = self._next, self.line()
        self._next = start
        return text

    def line(self) -> str:
        text = ""
        while not text and self._next < len(self._data):
            end = self._data.find(b"\n", self._next) + 1 or len(self._data)
            text = self._data[self._next : end].decode(errors="replace").strip()
            self._next = end
        return text

    def block(self, count: int, kind: np.dtype[Any], what: str) -> NDArray[Any]:
        start, size = self._next, int(count) * kind.itemsize
        if not 0 <= size <= len(self._data) - start:
            raise InputError(f"the file ends before its {what} do")
        self._next += size
        return np.frombuffer(self._data, kind.newbyteorder(self._byte_order), count, start)  # type: ignore[arg-type]

    def numbers(self, count: int, kind: str, what: str) -> NDArray[Any]:
        values = self.block(count, np.dtype(kind), what)
        return values.astype(float) if kind.startswith("f") else whole(values)

    def count(self, what: str) -> float:
        return TextStream(self.line()).count(what)


Stream = TextStream | BinaryStream


def numbers_in(text: str, count: int, what: str) -> list[int]:
    """The first whole numbers in a piece of a header line."""
    words = text.split()[:count]
    if len(words) < count or not all(re.fullmatch(r"[-+]?[0-9]{1,18}", word) for word in words):
        raise InputError(f"expected {what}, but found {text[:60]!r}")
    return [int(word) for word in words]
