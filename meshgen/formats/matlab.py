"""Meshes in MATLAB files: the layouts of PolyMesher, mVEM, lymph, the PDE Toolbox and others."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshgen.arrays import Floats, Ints, whole
from meshgen.formats.contents import CURVED_NOTE, Contents, marked_cells, marked_edges
from meshgen.formats.matfile import Variable, variables
from meshgen.limits import MAX_CELL_VERTICES
from meshgen.mesh import Mesh
from vemcommon.errors import InputError

# The names of the vertices and of the cells, in lower case.
_LAYOUTS = (
    ("node", "element"),
    ("node", "elem"),
    ("vertices", "elements"),
    ("coord", "connectivity"),
    ("nodes", "elements"),
    ("p", "t"),
)

_Scope = Mapping[str, Variable]


def read_matlab(data: bytes) -> Contents:
    top = variables(data)
    scopes = {"": top} | {f"{name}.": value.fields() for name, value in top.items()}
    meshes = {}
    for prefix, scope in scopes.items():
        lower = {name.lower(): value for name, value in scope.items()}
        for points, cells in _LAYOUTS:
            if points in lower and cells in lower:
                meshes[prefix + cells] = lower[points], lower[cells], lower
    # Names as short as p and t may mean anything beside another mesh.
    meshes = {name: own for name, own in meshes.items() if name.split(".")[-1] != "t"} or meshes
    if not meshes:
        raise InputError(
            "expected the variables Node and Element, node and elem, vertices and elements, "
            "p and t, or a struct with coord and connectivity; "
            f"found: {', '.join(top)[:200] or 'none'}"
        )
    if len(meshes) > 1:
        raise InputError(f"the file holds several meshes ({', '.join(meshes)}); save just one")
    vertices, elements, scope = meshes.popitem()[1]
    coordinates = vertices.numbers("the vertices").astype(float)
    by_column = len(coordinates) in (2, 3) and coordinates.shape[1] > len(coordinates)
    none = np.empty(0, np.int64)
    frame = Contents(coordinates.T if by_column else coordinates, none, none, bases=(1, 0))
    frame = replace(frame, boundaries=_boundaries(scope), **_labels(scope))
    if elements.is_cell:
        lists = [cell.numbers("a cell").ravel() for cell in elements.cells()]
        sizes = np.array([len(cell) for cell in lists], np.int64)
        return _with_cells(frame, sizes, whole(np.concatenate([np.empty(0), *lists])), scope)
    matrix = elements.numbers("the cells").astype(float)
    if by_column and scope.get("t") is elements and len(matrix) in (4, 7):
        return _pde_toolbox(frame, whole(matrix), scope)
    readings = [_with_cells(frame, *_unpadded(matrix), scope)]
    if 3 <= len(matrix) <= MAX_CELL_VERTICES:
        # A cell may be a column too, and most likely is if a vertex is.
        readings.insert(0 if by_column else 1, _with_cells(frame, *_unpadded(matrix.T), scope))
    if len(matrix) == 6:
        quadratic = _with_cells(frame, *_unpadded(matrix[:3].T), scope)
        readings += [replace(quadratic, notes=(CURVED_NOTE,))] * _has_midpoints(matrix)
    return reduce(lambda later, first: replace(first, otherwise=later), reversed(readings))


def _has_midpoints(matrix: Floats) -> bool:
    """Whether the last three of six rows hold other nodes than the corners in the first three."""
    return not np.isin(matrix[3:], matrix[:3]).any() and bool((matrix[3:] > 0).all())


def _with_cells(frame: Contents, sizes: Ints, indices: Ints, scope: _Scope) -> Contents:
    regions = frame.regions
    # lymph numbers the subdomains in `id`.
    if "connectivity" in scope and "id" in scope and prod(scope["id"].shape) == len(sizes):
        with suppress(InputError):
            regions = marked_cells(whole(scope["id"].numbers("id")).ravel())
    return replace(frame, sizes=sizes, indices=indices, regions=regions)


def _pde_toolbox(frame: Contents, t: Ints, scope: _Scope) -> Contents:
    """The last row of t is the subdomain, and the fifth row of e the segment."""
    if "e" in scope and scope["e"].shape[0] == 7 and len(e := scope["e"].numbers("e")):
        frame = replace(frame, boundaries=marked_edges(whole(e[4]), whole(e[:2].T)))
    frame = replace(frame, sizes=np.full(t.shape[1], 3), indices=t[:3].T.ravel())
    return replace(frame, regions=marked_cells(t[-1]), notes=(CURVED_NOTE,) * (len(t) == 7))


def _unpadded(matrix: Floats) -> tuple[Ints, Ints]:
    # Rows of short cells are padded with NaN, or with zeros where no vertex can be number 0.
    padding = np.isnan(matrix)
    zeros = matrix == 0
    if not zeros[:, :3].any() and (zeros[:, 1:] >= zeros[:, :-1]).all():
        padding |= zeros
    return (~padding).sum(axis=1), whole(matrix[~padding])


def _edges(variable: Variable) -> Ints:
    pairs = whole(variable.numbers("boundary edges"))
    if pairs.shape[1] != 2:
        raise InputError("boundary edges must be rows of two vertices")
    return pairs


def _boundaries(scope: _Scope) -> dict[str, Ints]:
    if "connectivity_bc" in scope and "bc_tag" in scope:
        pairs, tags = _edges(scope["connectivity_bc"]), whole(scope["bc_tag"].numbers("bc_tag"))
        if tags.size == len(pairs):
            return {str(tag): pairs[tags.ravel() == tag] for tag in np.unique(tags)}
    return {
        name.text(): _edges(pairs) for name, pairs in _table(scope, "boundaries") if name.text()
    }


def _table(scope: _Scope, name: str) -> Iterator[tuple[Variable, Variable]]:
    """The rows of a cell array with two columns."""
    table = scope.get(name)
    if table is not None and table.is_cell and table.shape[1:] == (2,):
        members, count = table.cells(), table.shape[0]
        yield from zip(members[:count], members[count:], strict=True)


def _labels(scope: _Scope) -> dict[str, Any]:
    """The regions, cell data and circles, as `write_matlab` stores them."""
    regions, cell_data, circles = {}, {}, {}
    for name, cells in _table(scope, "regions"):
        if name.text():
            regions[name.text()] = whole(cells.numbers("a region")).ravel() - 1
    for name, variable in _table(scope, "cell_data"):
        if name.text():
            values = variable.numbers("cell data", any_rank=True).astype(float)
            cell_data[name.text()] = values[:, 0] if values.shape[1:] == (1,) else values
    for circle, pairs in _table(scope, "circles"):
        if prod(circle.shape) == 3:
            circles[tuple(circle.numbers("a circle").astype(float).ravel().tolist())] = _edges(
                pairs
            )
    return {"regions": regions, "cell_data": cell_data, "circles": circles}


def _cell_array(rows: Mapping[Any, Floats]) -> NDArray[Any]:
    table = np.empty((len(rows), 2), object)
    for row, (key, values) in zip(table, rows.items(), strict=True):
        row[0] = key if isinstance(key, str) else np.array(key, float)
        row[1] = values[:, None] if values.ndim == 1 else values
    return table


def write_matlab(mesh: Mesh, path: Path) -> None:
    """`node` and `elem`, and tables of names and their edges, cells or values; counting from 1."""
    from scipy.io import savemat

    cells = np.empty((mesh.n_cells, 1), object)
    for number, cell in enumerate(np.split(mesh.indices + 1.0, mesh.offsets[1:-1])):
        cells[number, 0] = cell
    saved = {"node": mesh.vertices, "elem": cells}
    for name in ("boundaries", "regions", "circles", "cell_data"):
        if (labels := getattr(mesh, name)) or name == "boundaries":
            first = 0.0 if name == "cell_data" else 1.0
            saved[name] = _cell_array({key: values + first for key, values in labels.items()})
    with path.open("wb") as stream:
        savemat(stream, saved)
        # SciPy's header text holds the time of day.
        stream.seek(0)
        stream.write(b"MATLAB 5.0 MAT-file, written by meshgen".ljust(116))
