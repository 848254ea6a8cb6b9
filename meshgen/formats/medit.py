"""Medit's .mesh text, which Mmg, FreeFEM and Gmsh write.

meshio rounds its version 1 to single precision, and stops at keywords that it does not know.
"""

import re

import numpy as np

from meshgen.arrays import Floats, whole
from meshgen.formats.contents import CURVED_NOTE, Contents, marked_cells, marked_edges
from meshgen.formats.streams import TextStream, cell_count, vertex_count
from meshgen.limits import whole_number
from vemcommon.errors import InputError
from vemcommon.files import decode

# For each keyword, the corners of an element and all its nodes; the corners come first.
_SHAPES = {"edges": (2, 2), "edgesp2": (2, 3), "triangles": (3, 3), "trianglesp2": (3, 6)}
_SHAPES |= {"quadrilaterals": (4, 4), "quadrangles": (4, 4), "quadrilateralsq2": (4, 9)}
_SOLIDS = ("tetrahedra", "hexahedra", "hexaedra", "prisms", "pyramids")
_KEYWORD = re.compile(r"([A-Za-z]\w*)(.*)")


def _sections(stream: TextStream) -> dict[str, TextStream]:
    """What follows each keyword, on its line or on later ones."""
    heads = [
        (index, keyword)
        for index, text in enumerate(stream.texts)
        if text[0].isalpha() and (keyword := _KEYWORD.match(text))
        if keyword[1].lower() not in ("nan", "inf")
    ]
    sections = {}
    for (start, keyword), end in zip(heads, [*(n for n, _ in heads[1:]), None], strict=False):
        section = sections[keyword[1].lower()] = TextStream(keyword[2], stream.lines[start])
        section.texts += stream.texts[start + 1 : end]
        section.lines += stream.lines[start + 1 : end]
    return sections


def read_medit(data: bytes) -> Contents:
    sections = _sections(TextStream(decode(data)))
    if not {"dimension", "vertices"} <= sections.keys():
        raise InputError("this is not a Medit mesh: it needs a Dimension and Vertices")

    def rows(key: str, width: int) -> Floats:
        stream, limited = sections[key], vertex_count if key == "vertices" else cell_count
        values = stream.numbers(limited(stream.numbers(1, "i8", key)[0]) * width, "f8", key)
        if stream.line():
            raise InputError(f"line {stream.line_number}: more {key} than were announced")
        return values.reshape(-1, width)

    for key in (key for key in sections if key.startswith(_SOLIDS)):
        if sections[key].numbers(1, "i8", key)[0]:
            raise InputError(f"the file holds {key}; mesh in 2D")
    dimension = int(sections["dimension"].numbers(1, "i8", "dimensions")[0])
    points = rows("vertices", whole_number("the Dimension", dimension, 2, 3) + 1)[:, :-1]
    edges, sizes, indices, markers = [np.empty((0, 3), np.int64)], [], [], []
    is_curved = False
    for key in (key for key in sections if key in _SHAPES):
        corners, nodes = _SHAPES[key]
        # Gmsh lists quadrangles of 9 nodes under the plain keyword, one a line.
        count, *texts = sections[key].texts or [""]
        if corners == 4 and count == str(len(texts)) and texts and len(texts[0].split()) == 10:
            nodes = 9
        is_curved |= nodes > corners > 2
        table = whole(rows(key, nodes + 1))
        if corners == 2:
            edges.append(table[:, [0, 1, -1]])
        else:
            sizes.append(np.full(len(table), corners))
            indices.append(table[:, :corners].ravel())
            markers.append(table[:, -1])
    if not sizes:
        raise InputError("the file has no Triangles or Quadrilaterals")
    notes = (CURVED_NOTE,) * is_curved
    if "end" not in sections:
        notes += ("the keyword End is missing, so the file may have been cut short",)
    return Contents(
        points,
        np.concatenate(sizes),
        np.concatenate(indices),
        marked_edges(np.vstack(edges)[:, 2], np.vstack(edges)[:, :2]),
        bases=(1,),
        notes=notes,
        regions=marked_cells(np.concatenate(markers)),
    )
