"""The CSV files of PolyDiM and GeDiM, which meshio does not read: Cell0Ds, Cell1Ds and Cell2Ds."""

import re

import numpy as np

from meshgen.arrays import Floats, Ints, offsets_of, ranges, whole
from meshgen.formats.contents import Contents, marked_cells, marked_edges, numbered
from meshgen.formats.source import Source
from meshgen.formats.streams import TextStream
from vemcommon.csvfile import parse_table
from vemcommon.errors import InputError
from vemcommon.files import blaming, decode

POINTS, EDGES, CELLS = (f"Cell{dimension}Ds.csv" for dimension in range(3))


def _columns(source: Source, name: str, required: list[str], **defaults: float) -> Floats:
    data = source.read(name)
    with blaming(name):
        sheet = parse_table(decode(data), required, defaults)
        names = [*required, *(key for key in defaults if key in sheet.columns)]
        found = dict(zip(names, sheet.numbers(names), strict=True))
        for key in (key for key in required if np.isnan(found[key]).any()):
            raise InputError(f"line {sheet.lines[np.isnan(found[key]).argmax()]} has no {key}")
    for key, value in defaults.items():
        found[key] = np.nan_to_num(found.get(key, np.full(len(sheet.lines), np.nan)), nan=value)
    return np.array([found[key] for key in (*required, *defaults)])


def _cells(text: str) -> tuple[Ints, Ints, Ints]:
    """The sizes, vertices and markers of the active cells. Their rows differ in length."""
    stream = TextStream(re.sub('[;,"|]', " ", text))
    while "numvertices" not in (header := stream.line().lower().split()):
        if not header:
            raise InputError("the column `NumVertices` is missing")
    place, table = header.index("numvertices"), stream.rest()
    expected = "a cell's number of vertices and that many vertices"
    leading = dict(zip(header, whole(table.columns(place + 1, expected)).T, strict=False))
    sizes = leading["numvertices"]
    table.require((sizes >= 0) & (table.sizes > place + sizes), expected)
    active = leading.get("active", np.ones_like(sizes)) != 0
    starts = offsets_of(table.sizes)[:-1] + place + 1
    indices = whole(table.values[ranges(starts[active], sizes[active])])
    return sizes[active], indices, leading.get("marker", np.zeros_like(sizes))[active]


def read_polydim(source: Source) -> Contents:
    if source.path.name not in (POINTS, EDGES, CELLS):
        raise InputError(
            f"a mesh in CSV is PolyDiM's {POINTS} and {CELLS}; name one, or their folder"
        )
    ids, *coordinates = _columns(source, POINTS, ["Id", "X", "Y"], Z=0)
    numbers, data, names = whole(ids), source.read(CELLS), {}
    with blaming(CELLS):
        sizes, vertices, markers = _cells(decode(data))
        indices = numbered(numbers, vertices)
    if source.find(EDGES):
        edges = _columns(source, EDGES, ["Origin", "End"], Marker=0, Active=1)
        with blaming(EDGES):
            rows = whole(edges.T[edges[3] != 0])
            names = marked_edges(rows[:, 2], numbered(numbers, rows[:, :2]))
    return Contents(np.transpose(coordinates), sizes, indices, names, regions=marked_cells(markers))
