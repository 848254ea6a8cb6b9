"""Gmsh meshes of versions 2.2 and 4.1, text or binary, with their physical groups and views.

meshio refuses parametric nodes and meshes that are only partly in groups, and trusts claimed sizes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from meshgen.arrays import Floats, Ints, offsets_of, whole
from meshgen.formats.contents import CURVED_NOTE, Contents, by_marker, numbered, positions
from meshgen.formats.streams import (
    BinaryStream,
    Stream,
    TextStream,
    cell_count,
    numbers_in,
    vertex_count,
)
from meshgen.limits import whole_number
from vemcommon.errors import InputError
from vemcommon.files import decode

# The element types of order 1 to 10. Incomplete ones have nodes only on their sides.
_LINES = (1, 8, 26, 27, 28, 62, 63, 64, 65, 66)
_TRIANGLES = (2, 9, 21, 23, 25, 42, 43, 44, 45, 46)
_INCOMPLETE_TRIANGLES = (2, 9, 20, 22, 24, 52, 53, 54, 55, 56)
_QUADRANGLES = (3, 10, 36, 37, 38, 47, 48, 49, 50, 51)
_INCOMPLETE_QUADRANGLES = (3, 16, 39, 40, 41, 57, 58, 59, 60, 61)
# For each element type, its corners and all its nodes; the corners come first.
_SHAPES = {
    15: (1, 1),
    **{kind: (2, k + 1) for k, kind in enumerate(_LINES, 1)},
    **{kind: (3, (k + 1) * (k + 2) // 2) for k, kind in enumerate(_TRIANGLES, 1)},
    **{kind: (3, 3 * k) for k, kind in enumerate(_INCOMPLETE_TRIANGLES, 1)},
    **{kind: (4, (k + 1) ** 2) for k, kind in enumerate(_QUADRANGLES, 1)},
    **{kind: (4, 4 * k) for k, kind in enumerate(_INCOMPLETE_QUADRANGLES, 1)},
}
_MAX_GROUPS = 100
_MAX_VIEW_VALUES = 250_000_000
_BINARY_HEADER = re.compile(rb"\$MeshFormat\s+(\S+) 1 8\r?\n(\x01\0\0\0|\0\0\0\x01)")


_Key = tuple[int, int]  # a dimension and a number
_View = tuple[Ints, Floats]  # the numbers of elements and their values


@dataclass(frozen=True)
class _Block:
    """Elements of one type: their places in the file, numbers, physical groups and nodes.

    `groups` has a row for each element, in which 0 stands for none.
    """

    kind: int
    places: Ints
    tags: Ints
    groups: Ints
    nodes: Ints


def _shape(kind: int) -> tuple[int, int]:
    if kind not in _SHAPES:
        raise InputError(f"element type {kind} is not a line, triangle or quadrangle; mesh in 2D")
    return _SHAPES[kind]


def _open(data: bytes) -> tuple[Stream, bool]:
    """The stream after the header, and whether the version is 4.1."""
    stream: Stream
    if header := _BINARY_HEADER.search(data[:4096]):
        version = header[1].decode(errors="replace")
        stream = BinaryStream(data[header.end() :], "<" if header[2][0] else ">")
    else:
        stream = TextStream(decode(data))
        while (line := stream.line()).lower() != "$meshformat":
            if not line:
                raise InputError("this is not a Gmsh mesh: it has no $MeshFormat")
        version = f"{TextStream(stream.line()).numbers(1, 'f8', 'version')[0]:g}"
    if version not in ("2", "2.1", "2.2", "4.1"):
        raise InputError(f"Gmsh format {version[:20]} cannot be read; save as version 2.2 or 4.1")
    return stream, version == "4.1"


def read_gmsh(data: bytes) -> Contents:
    stream, modern = _open(data)
    names: dict[_Key, str] = {}
    groups: dict[_Key, Ints] = {}
    views: dict[str, _View] = {}
    tags, points, blocks = np.empty(0, np.int64), np.empty((0, 3)), []
    while section := stream.line().lower():
        if section == "$physicalnames":
            names = dict(_group_names(stream))
        elif section in ("$entities", "$partitionedentities") and modern:
            groups |= _entity_groups(stream, partitioned=section != "$entities")
        elif section == "$nodes":
            tags, points = _nodes_4(stream) if modern else _nodes_2(stream)
        elif section == "$parametricnodes":
            tags, points = _parametric_nodes_2(stream)
        elif section == "$elements":
            blocks = list(_elements_4(stream, groups) if modern else _elements_2(stream))
        elif section == "$elementdata":
            views.update([_view(stream)])
        if section in ("$nodes", "$elements") and not stream.line().lower().startswith("$end"):
            raise InputError(f"the {section[1:]} do not end where their count says")
    return _assemble(tags, points, blocks, names, views)


def _group_names(stream: Stream) -> Iterator[tuple[_Key, str]]:
    for _ in range(cell_count(stream.count("physical names"))):
        line = stream.line()
        dimension, group = numbers_in(line, 2, "a physical name")
        if name := "".join(line.split(None, 2)[2:]).strip('"').strip():
            yield (dimension, group), name


def _entity_groups(stream: Stream, partitioned: bool) -> Iterator[tuple[_Key, Ints]]:
    def counted(width: int = 1) -> Ints:
        return stream.numbers(width * int(stream.numbers(1, "u8", "entities")[0]), "i4", "entities")

    if partitioned:
        stream.numbers(1, "u8", "partitions")
        counted(2)  # ghost entities
    for dimension, count in enumerate(stream.numbers(4, "u8", "entities")):
        for _ in range(count):
            entity, parent_dimension = int(stream.numbers(1, "i4", "entities")[0]), dimension
            if partitioned:
                parent_dimension = stream.numbers(2, "i4", "entities")[0]
                counted()
            stream.numbers(6 if dimension else 3, "f8", "entities")
            groups = counted()
            if dimension:
                counted()
            whole_number("the number of an entity's groups", len(groups), 0, _MAX_GROUPS)
            # A seam between partitions repeats the groups of the surface that it cuts.
            if parent_dimension == dimension:
                yield (dimension, entity), np.abs(groups)


def _view(stream: Stream) -> tuple[str, _View]:
    """The name, element numbers and values of an $ElementData section."""

    def header_lines() -> list[str]:
        count = whole_number("a view's tag count", int(whole(stream.count("tags"))), 0, 100)
        return [stream.line() for _ in range(count)]

    texts, _, integers = header_lines(), header_lines(), header_lines()
    step, width, count = numbers_in(" ".join(integers), 3, "a view's step, components and length")
    whole_number("the number of a view's components", width, 1, 9)
    name = "".join(texts[:1]).strip('"').strip() or "view"
    name += f" (step {step})" if step else ""
    return name, _records(stream, cell_count(count), width, "values of elements")


def _records(stream: Stream, count: int, width: int, what: str) -> tuple[Ints, Floats]:
    """Rows of a whole number and `width` real ones."""
    if isinstance(stream, BinaryStream):
        records = stream.block(count, np.dtype([("tag", "i4"), ("values", "f8", (width,))]), what)
        return whole(records["tag"]), records["values"].astype(float)
    values = stream.table(count, what).columns(1 + width, f"{1 + width} numbers in a row of {what}")
    return whole(values[:, 0]), values[:, 1:]


def _nodes_4(stream: Stream) -> tuple[Ints, Floats]:
    blocks, total = stream.numbers(4, "u8", "nodes")[:2]
    vertex_count(total)
    tags, points = [np.empty(0, np.int64)], [np.empty((0, 3))]
    for _ in range(blocks):
        dimension, _, parametric = stream.numbers(3, "i4", "nodes")
        count = vertex_count(stream.numbers(1, "u8", "nodes")[0])
        width = 3 + (int(dimension) % 4 if parametric else 0)
        tags.append(stream.numbers(count, "u8", "nodes"))
        points.append(stream.numbers(count * width, "f8", "nodes").reshape(-1, width)[:, :3])
    return np.concatenate(tags), np.vstack(points)


def _nodes_2(stream: Stream) -> tuple[Ints, Floats]:
    return _records(stream, vertex_count(stream.count("nodes")), 3, "nodes")


def _parametric_nodes_2(stream: Stream) -> tuple[Ints, Floats]:
    """Each node is followed by its entity and by as many parameters as that has dimensions."""
    if isinstance(stream, TextStream):
        return _nodes_2(stream)
    tags, points = [np.empty(0, np.int64)], [np.empty((0, 3))]
    for _ in range(vertex_count(stream.count("nodes"))):
        tag, point = _records(stream, 1, 3, "nodes")
        stream.numbers(stream.numbers(2, "i4", "nodes")[0] % 3, "f8", "nodes")
        tags.append(tag)
        points.append(point)
    return np.concatenate(tags), np.vstack(points)


def _elements_4(stream: Stream, groups: dict[_Key, Ints]) -> Iterator[_Block]:
    blocks, total = stream.numbers(4, "u8", "elements")[:2]
    cell_count(total)
    for number in range(blocks):
        dimension, entity, kind = stream.numbers(3, "i4", "elements").tolist()
        count, width = cell_count(stream.numbers(1, "u8", "elements")[0]), 1 + _shape(kind)[1]
        rows = stream.numbers(count * width, "u8", "elements").reshape(-1, width)
        own = groups.get((dimension, entity), np.empty(0, np.int64))
        own = np.broadcast_to(own, (count, len(own)))
        yield _Block(kind, np.full(count, number), rows[:, 0], own, rows[:, 1:])


def _elements_2(stream: Stream) -> Iterator[_Block]:
    count = cell_count(stream.count("elements"))
    if isinstance(stream, BinaryStream):
        yield from _binary_elements_2(stream, count)
        return
    table = stream.table(count, "elements")
    tags, kinds, labels = whole(table.columns(3, "an element")).T
    values, ends = whole(table.values), offsets_of(table.sizes)[1:]
    for kind in np.unique(kinds).tolist():
        width = _shape(kind)[1]
        fits = (labels >= 0) & (table.sizes == 3 + labels + width)
        table.require((kinds != kind) | fits, f"an element with {width} nodes")
        rows = np.flatnonzero(kinds == kind)
        groups = np.where(labels[rows] > 0, values[(ends - table.sizes)[rows] + 3], 0)
        nodes = values[ends[rows, None] + np.arange(-width, 0)]
        yield _Block(kind, rows, tags[rows], groups[:, None], nodes)


def _binary_elements_2(stream: BinaryStream, count: int) -> Iterator[_Block]:
    done = 0
    while done < count:
        kind, size, labels = stream.numbers(3, "i4", "elements").tolist()
        if size < 1 or labels < 0:
            raise InputError("a block of elements is damaged")
        width = 1 + labels + _shape(kind)[1]
        rows = stream.numbers(size * width, "i4", "elements").reshape(-1, width)
        groups = rows[:, 1:2] * (labels > 0)
        yield _Block(kind, np.full(size, done), rows[:, 0], groups, rows[:, 1 + labels :])
        done += size


def _named(
    blocks: list[_Block], members: Ints, names: dict[_Key, str], dimension: int
) -> dict[str, Ints]:
    """For each physical group, those of `members` whose elements are in it."""
    groups = np.concatenate([block.groups.ravel() for block in blocks])
    counts = np.concatenate([np.full(len(b.groups), b.groups.shape[1]) for b in blocks])
    own = {group: name for (level, group), name in names.items() if level == dimension}
    return by_marker(groups[groups > 0], np.repeat(members, counts, axis=0)[groups > 0], own)


def _distinct_cells(faces: list[_Block]) -> tuple[Ints, Ints]:
    """Four nodes for each cell, in the file's order, and the cell of each element of the blocks."""
    # A triangle repeats its last corner here, to be as wide as a quadrangle.
    listed = np.vstack([b.nodes[:, [0, 1, 2, _shape(b.kind)[0] - 1]] for b in faces])
    order = np.argsort(np.concatenate([b.places for b in faces]), kind="stable")
    # Version 2 lists an element once for each of its groups, and reversed in a negative one.
    corners = listed[order]
    corners[corners[:, 2] == corners[:, 3], 3] = -1
    corners.sort(axis=1)
    _, first, copies = np.unique(corners, axis=0, return_index=True, return_inverse=True)
    cell_of = np.empty(len(listed), np.int64)
    cell_of[order] = np.argsort(np.argsort(first))[copies.ravel()]
    return listed[order[np.sort(first)]], cell_of


def _assemble(
    tags: Ints,
    points: Floats,
    blocks: list[_Block],
    names: dict[_Key, str],
    views: dict[str, _View],
) -> Contents:
    faces = [block for block in blocks if _shape(block.kind)[0] > 2 and len(block.nodes)]
    if not faces:
        raise InputError(
            "the file has no triangles or quadrangles; once there are physical groups, "
            "Gmsh saves only their elements, so add a Physical Surface"
        )
    cells, cell_of = _distinct_cells(faces)
    is_corner = np.ones(cells.shape, bool)
    is_corner[:, 3] = cells[:, 3] != cells[:, 2]
    used, indices = np.unique(cells[is_corner], return_inverse=True)
    size = len(cells) * sum(values.shape[1] for _, values in views.values())
    whole_number("the number of values in the views", size, 0, _MAX_VIEW_VALUES)
    curves = {}
    if lines := [block for block in blocks if _shape(block.kind)[0] == 2]:
        ends = positions(used, np.vstack([block.nodes[:, :2] for block in lines]))
        curves = _named(lines, ends, names, 1)
    face_tags, cell_data = np.concatenate([block.tags for block in faces]), {}
    for name, (elements, values) in views.items():
        if (on_face := (found := positions(face_tags, elements)) >= 0).any():
            array = np.full((len(cells), values.shape[1]), np.nan)
            array[cell_of[found[on_face]]] = values[on_face]
            cell_data[name] = array[:, 0] if array.shape[1] == 1 else array
    return Contents(
        points[numbered(tags, used)],
        is_corner.sum(axis=1),
        indices,
        {name: pairs[(pairs >= 0).all(axis=1)] for name, pairs in curves.items()},
        notes=(CURVED_NOTE,) if any(block.kind > 3 for block in faces) else (),
        regions={name: np.unique(own) for name, own in _named(faces, cell_of, names, 2).items()},
        cell_data=cell_data,
    )
