"""Gmsh meshes of versions 2.2 and 4.1, text or binary. Physical curves name the boundaries."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from meshgen.arrays import Floats, Ints, offsets_of, whole
from meshgen.formats.contents import CURVED_NOTE, Contents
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

# For each element type, its corners and all its nodes; the corners come first.
_SHAPES = {
    15: (1, 1),
    **{kind: (2, nodes) for kind, nodes in ((1, 2), (8, 3), (26, 4), (27, 5), (28, 6))},
    **{kind: (3, nodes) for kind, nodes in ((2, 3), (9, 6), (20, 9), (21, 10), (23, 15), (25, 21))},
    **{kind: (4, nodes) for kind, nodes in ((3, 4), (16, 8), (10, 9), (36, 16), (37, 25))},
}
_MAX_GROUPS = 100
_BINARY_HEADER = re.compile(rb"\$MeshFormat\s+(\S+) 1 8\r?\n(\x01\0\0\0|\0\0\0\x01)")


@dataclass(frozen=True)
class _Block:
    """Elements of one type: their places in the file, physical groups (0 for none) and nodes."""

    kind: int
    places: Ints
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
    names: dict[int, str] = {}
    curves: dict[int, Ints] = {}
    tags, points, blocks = np.empty(0, np.int64), np.empty((0, 3)), []
    while section := stream.line().lower():
        if section == "$physicalnames":
            names = dict(_curve_names(stream))
        elif section == "$entities":
            curves = dict(_curve_groups(stream))
        elif section == "$partitionedentities":
            raise InputError("the mesh is partitioned; save it in one piece")
        elif section == "$nodes":
            tags, points = _nodes_4(stream) if modern else _nodes_2(stream)
        elif section == "$elements":
            blocks = list(_elements_4(stream, curves) if modern else _elements_2(stream))
        if section in ("$nodes", "$elements") and not stream.line().lower().startswith("$end"):
            raise InputError(f"the {section[1:]} do not end where their count says")
    return _assemble(tags, points, blocks, names)


def _curve_names(stream: Stream) -> Iterator[tuple[int, str]]:
    for _ in range(cell_count(stream.count("physical names"))):
        line = stream.line()
        dimension, group = numbers_in(line, 2, "a physical name")
        name = "".join(line.split(None, 2)[2:]).strip('"').strip()
        if dimension == 1 and name:
            yield group, name


def _curve_groups(stream: Stream) -> Iterator[tuple[int, Ints]]:
    def counted() -> Ints:
        return stream.numbers(stream.numbers(1, "u8", "entities")[0], "i4", "entities")

    for dimension, count in enumerate(stream.numbers(4, "u8", "entities")):
        for _ in range(count):
            entity = int(stream.numbers(1, "i4", "entities")[0])
            stream.numbers(6 if dimension else 3, "f8", "entities")
            groups = counted()
            if dimension:
                counted()
            if dimension == 1:
                whole_number("the number of a curve's groups", len(groups), 0, _MAX_GROUPS)
                yield entity, np.abs(groups)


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
    count = vertex_count(stream.count("nodes"))
    if isinstance(stream, BinaryStream):
        records = stream.block(count, np.dtype([("tag", "i4"), ("point", "f8", 3)]), "nodes")
        return whole(records["tag"]), records["point"].astype(float)
    values = stream.table(count, "nodes").columns(4, "a node's number and three coordinates")
    return whole(values[:, 0]), values[:, 1:]


def _elements_4(stream: Stream, curves: dict[int, Ints]) -> Iterator[_Block]:
    blocks, total = stream.numbers(4, "u8", "elements")[:2]
    cell_count(total)
    for number in range(blocks):
        dimension, entity, kind = stream.numbers(3, "i4", "elements").tolist()
        count, width = cell_count(stream.numbers(1, "u8", "elements")[0]), 1 + _shape(kind)[1]
        nodes = stream.numbers(count * width, "u8", "elements").reshape(-1, width)[:, 1:]
        for group in curves.get(entity, []) if dimension == 1 else [0]:
            yield _Block(kind, np.full(count, number), np.broadcast_to(group, count), nodes)


def _elements_2(stream: Stream) -> Iterator[_Block]:
    count = cell_count(stream.count("elements"))
    if isinstance(stream, BinaryStream):
        yield from _binary_elements_2(stream, count)
        return
    table = stream.table(count, "elements")
    _, kinds, labels = whole(table.columns(3, "an element")).T
    values, ends = whole(table.values), offsets_of(table.sizes)[1:]
    for kind in np.unique(kinds).tolist():
        width = _shape(kind)[1]
        fits = (labels >= 0) & (table.sizes == 3 + labels + width)
        table.require((kinds != kind) | fits, f"an element with {width} nodes")
        rows = np.flatnonzero(kinds == kind)
        groups = np.where(labels[rows] > 0, values[(ends - table.sizes)[rows] + 3], 0)
        yield _Block(kind, rows, groups, values[ends[rows, None] + np.arange(-width, 0)])


def _binary_elements_2(stream: BinaryStream, count: int) -> Iterator[_Block]:
    done = 0
    while done < count:
        kind, size, labels = stream.numbers(3, "i4", "elements").tolist()
        if size < 1 or labels < 0:
            raise InputError("a block of elements is damaged")
        width = 1 + labels + _shape(kind)[1]
        rows = stream.numbers(size * width, "i4", "elements").reshape(-1, width)
        yield _Block(kind, np.full(size, done), rows[:, 1] * (labels > 0), rows[:, 1 + labels :])
        done += size


def _assemble(tags: Ints, points: Floats, blocks: list[_Block], names: dict[int, str]) -> Contents:
    faces = [block for block in blocks if _shape(block.kind)[0] > 2 and len(block.nodes)]
    if not faces:
        raise InputError(
            "the file has no triangles or quadrangles; once there are physical groups, "
            "Gmsh saves only their elements, so add a Physical Surface"
        )
    # A triangle repeats its last corner here, to be as wide as a quadrangle.
    cells = np.vstack([b.nodes[:, [0, 1, 2, _shape(b.kind)[0] - 1]] for b in faces])
    cells = cells[np.argsort(np.concatenate([b.places for b in faces]), kind="stable")]
    # Version 2 lists an element once for each of its groups.
    cells = cells[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
    is_corner = np.ones(cells.shape, bool)
    is_corner[:, 3] = cells[:, 3] != cells[:, 2]
    used, indices = np.unique(cells[is_corner], return_inverse=True)
    if len(np.unique(tags)) < len(tags):
        raise InputError("two nodes have the same number")
    if len(missing := np.setdiff1d(used, tags)):
        raise InputError(f"an element names the node {missing[0]}, which does not exist")
    order = np.argsort(tags)
    parts: dict[str, list[Ints]] = {}
    for block in blocks:
        if _shape(block.kind)[0] == 2:
            found = np.minimum(np.searchsorted(used, block.nodes[:, :2]), len(used) - 1)
            on_mesh = (used[found] == block.nodes[:, :2]).all(axis=1)
            for group in np.unique(block.groups[block.groups > 0]).tolist():
                pairs = found[on_mesh & (block.groups == group)]
                parts.setdefault(names.get(group, str(group)), []).append(pairs)
    return Contents(
        points[order[np.searchsorted(tags[order], used)]],
        is_corner.sum(axis=1),
        indices,
        {name: np.vstack(pairs) for name, pairs in parts.items()},
        notes=(CURVED_NOTE,) if any(block.kind > 3 for block in faces) else (),
    )
