"""Formats that list vertices and cells as plain text: OFF, OBJ, FVCA typ1 and typ2, and VEMLab.

meshio reads only triangles from OFF, no names of groups from OBJ, and none of the others.
"""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from meshgen.arrays import Floats, whole
from meshgen.formats.contents import Contents
from meshgen.formats.streams import Table, TextStream, cell_count, vertex_count
from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.files import decode

_MAX_GROUPS = 100
_NO_GROUP = ("default", "off", "None", "(null)")
_FVCA_CELLS = {"triangles": 3, "quadrangles": 4, "pentagons": 5, "hexagons": 6}
_FVCA_CELLS |= {"heptagons": 7, "octagons": 8}
_NODE_LIST = re.compile(
    r"(?m)on the (dirichlet|neumann|left|right|bottom|top) boundary[^\n]{0,200}\n([\d\s]*)$"
)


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
    stream.expect_end(cells, "cells")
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
    regions: dict[str, list[int]] = {}
    current: dict[str, list[str]] = {"g": [], "usemtl": []}
    for text, line in zip(stream.texts, stream.lines, strict=True):
        key = text[0].lower()
        if key in "gu" and (words := text.split())[0] in current:
            current[words[0]] = [word for word in words[1:_MAX_GROUPS] if word not in _NO_GROUP]
        if key == "f" and not text[1:2].isalpha():
            for name in dict.fromkeys(current["g"] + current["usemtl"]):
                regions.setdefault(name, []).append(len(records["f"][0]))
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
    cells = {name: np.array(own) for name, own in regions.items()}
    return Contents(vertices.points(extras=True), faces.sizes, indices, bases=bases, regions=cells)


def _fvca_vertices(stream: TextStream) -> Floats:
    if stream.line().lower() != "vertices":
        raise InputError("an FVCA file must begin with the word 'Vertices'")
    return stream.table(vertex_count(stream.count("vertices")), "vertices").points()


def read_typ1(data: bytes) -> Contents:
    stream = TextStream(decode(data))
    points = _fvca_vertices(stream)
    sizes, indices = [np.empty(0, np.int64)], [np.empty(0)]
    while "edges" not in (word := stream.line().lower()):
        if word not in _FVCA_CELLS:
            raise InputError(f"expected {', '.join(_FVCA_CELLS)} or edges, but found {word[:40]!r}")
        table = stream.table(cell_count(stream.count(word)), word)
        table.require(table.sizes == _FVCA_CELLS[word], f"{_FVCA_CELLS[word]} vertices")
        sizes.append(table.sizes)
        indices.append(table.values)
        if not stream.peek():
            break
    notes = ("the file ends after its triangles, so it may have been cut short",)
    cells = np.concatenate(sizes), whole(np.concatenate(indices))
    return Contents(points, *cells, bases=(1, 0), notes=notes * (word == "triangles"))


def read_typ2(data: bytes) -> Contents:
    stream = TextStream(decode(data))
    points = _fvca_vertices(stream)
    if (word := stream.line()).lower() != "cells":
        raise InputError(f"expected the word 'cells' after the vertices, but found {word[:40]!r}")
    cells = cell_count(stream.count("cells"))
    sizes, indices = stream.table(cells, "cells").cells()
    stream.expect_end(cells, "cells")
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
        rim = contents.rim()
        if len(pairs := rim[np.isin(rim, whole(TextStream(nodes).rest().values)).all(axis=1)]):
            names[name] = pairs
    return replace(contents, boundaries=names)
