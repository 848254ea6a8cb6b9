"""Meshes in MATLAB files: the layouts of PolyMesher, mVEM, lymph and `vertices`/`elements`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from meshgen.arrays import Ints, whole
from meshgen.formats.contents import Contents
from meshgen.formats.matfile import Variable, variables
from meshgen.mesh import Mesh
from vemcommon.errors import InputError

# The names of the vertices and of the cells, in lower case.
_LAYOUTS = (
    ("node", "element"),
    ("node", "elem"),
    ("vertices", "elements"),
    ("coord", "connectivity"),
)


def read_matlab(data: bytes) -> Contents:
    top = variables(data)
    scopes = {"": top} | {f"{name}.": value.fields() for name, value in top.items()}
    meshes = {}
    for prefix, scope in scopes.items():
        lower = {name.lower(): value for name, value in scope.items()}
        for points, cells in _LAYOUTS:
            if points in lower and cells in lower:
                meshes[prefix + cells] = lower[points], lower[cells], lower
    if not meshes:
        raise InputError(
            "expected the variables Node and Element, node and elem, vertices and elements, or a "
            f"struct with coord and connectivity; found: {', '.join(top)[:200] or 'none'}"
        )
    if len(meshes) > 1:
        raise InputError(f"the file holds several meshes ({', '.join(meshes)}); save just one")
    vertices, elements, scope = meshes.popitem()[1]
    coordinates = vertices.numbers("the vertices").astype(float)
    if len(coordinates) in (2, 3) and coordinates.shape[1] > 3:
        coordinates = coordinates.T
    return Contents(coordinates, *_cells(elements), _boundaries(scope), bases=(1, 0))


def _cells(elements: Variable) -> tuple[Ints, Ints]:
    if elements.is_cell:
        lists = [cell.numbers("a cell").ravel() for cell in elements.cells()]
        sizes = np.array([len(cell) for cell in lists], np.int64)
        return sizes, whole(np.concatenate([np.empty(0), *lists]))
    matrix = elements.numbers("the cells").astype(float)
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


def _boundaries(scope: Mapping[str, Variable]) -> dict[str, Ints]:
    if "connectivity_bc" in scope and "bc_tag" in scope:
        pairs, tags = _edges(scope["connectivity_bc"]), whole(scope["bc_tag"].numbers("bc_tag"))
        if tags.size == len(pairs):
            return {str(tag): pairs[tags.ravel() == tag] for tag in np.unique(tags)}
    table = scope.get("boundaries")
    if table is None or not table.is_cell or table.shape[1:] != (2,):
        return {}
    members, count = table.cells(), table.shape[0]
    named = zip(members[:count], members[count:], strict=True)
    return {name.text(): _edges(pairs) for name, pairs in named if name.text()}


def write_matlab(mesh: Mesh, path: Path) -> None:
    """`node`, `elem` and `boundaries` (rows of a name and its edges), counting from 1."""
    from scipy.io import savemat

    cells = np.empty((mesh.n_cells, 1), object)
    for number, cell in enumerate(np.split(mesh.indices + 1.0, mesh.offsets[1:-1])):
        cells[number, 0] = cell
    names = np.empty((len(mesh.boundaries), 2), object)
    for row, (name, pairs) in zip(names, mesh.boundaries.items(), strict=True):
        row[0], row[1] = name, pairs + 1.0
    with path.open("wb") as stream:
        savemat(stream, {"node": mesh.vertices, "elem": cells, "boundaries": names})
        # SciPy's header text holds the time of day.
        stream.seek(0)
        stream.write(b"MATLAB 5.0 MAT-file, written by meshgen".ljust(116))
