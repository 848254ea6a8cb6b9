"""The files of Shewchuk's Triangle: .node and .ele, with names from .edge or .poly.

meshio reads these extensions as TetGen's, and so only in three dimensions.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numpy as np

from meshgen.arrays import Floats, Ints, whole
from meshgen.formats.contents import CURVED_NOTE, Contents, marked_cells, marked_edges, numbered
from meshgen.formats.source import Source
from meshgen.formats.streams import TextStream, cell_count, vertex_count
from meshgen.limits import whole_number
from vemcommon.errors import InputError
from vemcommon.files import blaming, decode

_MAX_ATTRIBUTES = 1_000


def _name(source: Source, suffix: str) -> str:
    return source.path.stem + (suffix.upper() if source.path.suffix.isupper() else suffix)


@contextmanager
def _opened(source: Source, suffix: str) -> Iterator[TextStream]:
    data = source.read(name := _name(source, suffix))
    with blaming(name) if name != source.path.name else nullcontext():
        yield TextStream(decode(data))


def _header(stream: TextStream, *defaults: int) -> list[int]:
    """A count, and the numbers after it, which may be left out."""
    given = whole(stream.table(1, "counts").values).tolist()
    return [*given, *defaults[len(given) - 1 :]][: 1 + len(defaults)]


def _attributes(count: int) -> int:
    return whole_number("the number of attributes", count, 0, _MAX_ATTRIBUTES)


def _nodes(stream: TextStream) -> tuple[Floats, Ints]:
    """Rows of a number, x and y, and the nodes' markers."""
    count, dimension, attributes, marked = _header(stream, 2, 0, 0)
    if dimension != 2:
        raise InputError(f"the nodes have {dimension} dimensions; mesh in 2D")
    table, least = stream.table(vertex_count(count), "nodes"), 3 + _attributes(attributes)
    has_markers = bool(marked) and bool((table.sizes > least).all())
    rows = table.columns(least + has_markers, "a node's number, x, y and attributes")
    return rows[:, :3], whole(rows[:, least:]).ravel()


def _segments(source: Source, numbers: Ints) -> dict[str, Ints] | None:
    for suffix in (".edge", ".poly"):
        if source.find(_name(source, suffix)):
            with _opened(source, suffix) as stream:
                if suffix == ".poly":
                    _nodes(stream)
                count, marked = _header(stream, 0)
                if marked:
                    table = stream.table(vertex_count(count), "edges")
                    rows = whole(table.columns(4, "an edge's number, ends and marker"))
                    return marked_edges(rows[:, 3], numbered(numbers, rows[:, 1:3]))
    return None


def read_triangle(source: Source) -> Contents:
    with _opened(source, ".node") as stream:
        nodes, markers = _nodes(stream)
        numbers = whole(nodes[:, 0])
    with _opened(source, ".ele") as stream:
        count, width, attributes = _header(stream, 3, 0)
        if width not in (3, 6):
            raise InputError(f"a triangle has 3 or 6 nodes, not {width}")
        table = stream.table(cell_count(count), "triangles")
        rows = table.exactly(1 + width + _attributes(attributes), "a triangle and its attributes")
        stream.expect_end(count, "triangles")
        indices = numbered(numbers, whole(rows[:, 1:4])).ravel()
    columns, notes = rows[:, 1 + width :].T, [CURVED_NOTE] * (width == 6)
    names = _segments(source, numbers)
    if names is None and (markers > 1).any():
        notes.append(
            "markers of nodes name no edges; keep Triangle's .poly or .edge file beside it"
        )
    # The regional attribute, which Triangle's -A adds, is the last.
    is_regional = (
        len(columns) and (np.abs(columns[-1]) < 2**53).all() and not (columns[-1] % 1).any()
    )
    return Contents(
        nodes[:, 1:],
        np.full(count, 3),
        indices,
        names or {},
        notes=tuple(notes),
        regions=marked_cells(whole(columns[-1])) if is_regional else {},
        cell_data={f"attribute{n}": values for n, values in enumerate(columns, 1)},
    )
