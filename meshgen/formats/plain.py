"""Formats that list vertices and cells as plain text: OFF, OBJ, FVCA typ2 and VEMLab."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from meshgen.arrays import Ints, offsets_of, whole
from meshgen.formats.contents import Contents
from meshgen.formats.streams import Table, TextStream, cell_count, vertex_count
from meshgen.geometry.polygons import Polygons
from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.files import decode

_NODE_LIST = re.compile(
    r"(?m)on the (dirichlet|neumann|left|right|bottom|top) boundary[^\n]{0,200}\n([\d\s]*)$"
)


def _expect_end(stream: TextStream, cells: int) -> None:
    if stream.peek()[:1].isdigit():
        raise InputError(f"the file goes on after the {cells:,} cells that it announces")


def read_off(data: bytes) -> Contents:
    stream = TextStream(decode(data))
    if not stream.texts:
        raise InputError("the file is empty")
    keyword = re.match(r"(?i)(ST)?C?N?OFF\s*", stream.peek())
    if keyword:
        # The counts may follow the keyword on its line.
        stream.texts[0] = stream.texts[0][keyword.end() :]
        if not stream.texts[0]:
            del stream.texts[0], stream.lines[0]
    counts = stream.table(1, "counts").columns(2, "the numbers of vertices and cells")[0]
    vertices, cells = vertex_count(counts[0]), cell_count(counts[1])
    coloured = keyword is not None and len(keyword[0].strip()) > 3
    points = stream.table(vertices, "vertices").points(extras=coloured)
    sizes, indices = stream.table(cells, "cells").cells(extras=True)
    _expect_end(stream, cells)
    return Contents(points, sizes, indices, bases=(0, 1))


def write_off(mesh: Mesh, path: Path) -> None:
    numbers = list(map(str, mesh.indices.tolist()))
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write(f"OFF\n{mesh.n_vertices} {mesh.n_cells} {mesh.n_edges}\n")
        stream.writelines(f"{x!r} {y!r} 0\n" for x, y in mesh.vertices.tolist())
        spans = pairwise(mesh.offsets.tolist())
        stream.writelines(f"{end - start} {' '.join(numbers[start:end])}\n" for start, end in spans)


def read_obj(data: bytes) -> Contents:
    stream = TextStream(re.sub(r"\\\n", " ", decode(data)))
    records: dict[str, tuple[list[str], list[int]]] = {"v": ([], []), "f": ([], [])}
    for text, line in zip(stream.texts, stream.lines, strict=True):
        key = text[0].lower()
        if key in records and not text[1:2].isalpha():
            # Texture and normal numbers follow a slash.
            records[key][0].append(re.sub(r"/\S*", "", text[1:]) if key == "f" else text[1:])
            records[key][1].append(line)
    vertices, faces = Table.parse(*records["v"]), Table.parse(*records["f"])
    indices = whole(faces.values)
    # Negative numbers count back from the latest vertex.
    seen = np.repeat(np.searchsorted(vertices.lines, faces.lines), faces.sizes)
    indices = np.where(indices < 0, seen + indices + 1, indices)
    bases = (1, 0) if (faces.values == 0).any() else (1,)
    return Contents(vertices.points(extras=True), faces.sizes, indices, bases=bases)


def read_typ2(data: bytes) -> Contents:
    stream = TextStream(decode(data))
    if stream.line().lower() != "vertices":
        raise InputError("a typ2 file must begin with the word 'Vertices'")
    points = stream.table(vertex_count(stream.count("vertices")), "vertices").points()
    if (word := stream.line()).lower() != "cells":
        raise InputError(f"expected the word 'cells' after the vertices, but found {word[:40]!r}")
    cells = cell_count(stream.count("cells"))
    sizes, indices = stream.table(cells, "cells").cells()
    _expect_end(stream, cells)
    return Contents(points, sizes, indices, bases=(1, 0))


def read_vemlab(data: bytes) -> Contents:
    text = decode(data)
    stream = TextStream(text)
    if stream.peek()[:1].isalpha():
        stream.line()  # the kind of domain
    points = stream.table(vertex_count(stream.count("vertices")), "vertices").points()
    sizes, indices = stream.table(cell_count(stream.count("cells")), "cells").cells()
    contents = Contents(points, sizes, indices, bases=(1, 0))
    names = {}
    # Only its comment says what a list of nodes is for.
    for name, nodes in dict(_NODE_LIST.findall(text.lower())).items():
        if len(sizes) and sizes.min() >= 3:
            names[name] = _edges_among(contents, whole(TextStream(nodes).rest().values))
    return replace(
        contents, boundaries={name: pairs for name, pairs in names.items() if len(pairs)}
    )


def _edges_among(contents: Contents, nodes: Ints) -> Ints:
    """The edges that belong to one cell only and have both ends among the nodes."""
    following = Polygons(contents.points, offsets_of(contents.sizes), contents.indices).next_corner
    pairs = np.sort(np.column_stack([contents.indices, contents.indices[following]]))
    pairs, counts = np.unique(pairs[np.isin(pairs, nodes).all(axis=1)], axis=0, return_counts=True)
    return pairs[counts == 1]
