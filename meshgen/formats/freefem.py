"""FreeFEM's own .msh files, which meshio does not read."""

import re

import numpy as np

from meshgen.arrays import whole
from meshgen.formats.contents import Contents, marked_cells, marked_edges
from meshgen.formats.streams import TextStream, cell_count, vertex_count
from vemcommon.files import decode


def is_freefem(data: bytes) -> bool:
    """Gmsh uses the same extension, but begins with a keyword and not with three counts."""
    start = data[:4096].replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    return "$meshformat" not in start.lower() and bool(re.match(r"\d", TextStream(start).peek()))


def read_freefem(data: bytes) -> Contents:
    stream = TextStream(decode(data))
    counts = stream.table(1, "counts").columns(3, "the numbers of vertices, triangles and edges")[0]
    points = stream.table(vertex_count(counts[0]), "vertices").exactly(3, "x, y and a label")
    triangles = stream.table(cell_count(counts[1]), "triangles")
    cells = whole(triangles.exactly(4, "three vertices and a region"))
    edges = whole(
        stream.table(cell_count(counts[2]), "edges").exactly(3, "two vertices and a label")
    )
    stream.expect_end(len(edges), "edges")
    return Contents(
        points[:, :2],
        np.full(len(cells), 3),
        cells[:, :3].ravel(),
        marked_edges(edges[:, 2], edges[:, :2]),
        bases=(1,),
        regions=marked_cells(cells[:, 3]),
    )
