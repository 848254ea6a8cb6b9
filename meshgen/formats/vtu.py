"""Writing VTK's XML unstructured grids; meshio would regroup the cells and drop the field data."""

import base64
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshgen.formats.vtk_grid import POLYGON
from meshgen.formats.vtk_names import REGION, SHAPE, edge_arrays
from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.files import PathLike, atomic_path

_TYPE_NAMES = {"f": "Float", "i": "Int", "u": "UInt"}


_Arrays = Mapping[str, NDArray[Any]]


def _quoted(name: str) -> str:
    # XML has no way to write control characters.
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "?", name)
    return '"' + re.sub(r'[&<>"\t\n\r]', lambda mark: f"&#{ord(mark[0])};", text) + '"'


def _data_array(name: str, array: NDArray[Any]) -> str:
    raw = array.astype(array.dtype.newbyteorder("<")).tobytes()
    text = base64.b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    kind = f"{_TYPE_NAMES[array.dtype.kind]}{8 * array.itemsize}"
    columns = f' NumberOfComponents="{array.shape[1]}"' if array.ndim == 2 else ""
    shape = f'{columns} NumberOfTuples="{len(array)}"'
    start = f'<DataArray type="{kind}" Name={_quoted(name)}{shape} format="binary">'
    return f"{start}{text}</DataArray>\n"


def _in_space(name: str, values: ArrayLike, count: int) -> NDArray[Any]:
    array = np.asarray(values)
    array = array.astype(np.int64 if array.dtype.kind in "biu" else np.float64)
    if array.ndim not in (1, 2) or len(array) != count:
        raise InputError(f"{name!r} needs {count} rows, but has the shape {array.shape}")
    # ParaView takes only triples for points and vectors.
    return np.column_stack([array, np.zeros(count)]) if array.shape[1:] == (2,) else array


def _section(tag: str, arrays: _Arrays, attributes: str = "") -> str:
    parts = (_data_array(name, array) for name, array in arrays.items())
    return f"<{tag}{attributes}>\n{''.join(parts)}</{tag}>\n"


def _fields(tag: str, fields: Mapping[str, ArrayLike], count: int, own: _Arrays) -> str:
    """The fields, of which the first scalar and the first vector are active, and the mesh's own."""
    arrays = {name: _in_space(name, values, count) for name, values in fields.items()}
    active = ""
    for role, shape in (("Scalars", ()), ("Vectors", (3,))):
        if names := [name for name, array in arrays.items() if array.shape[1:] == shape]:
            active += f" {role}={_quoted(names[0])}"
    arrays |= {f"mesh:{name}" if name in fields else name: array for name, array in own.items()}
    return _section(tag, arrays, active)


def _cell_arrays(mesh: Mesh) -> tuple[_Arrays, _Arrays]:
    """The mesh's cell data and regions as cell data, and the shapes that VTK cannot hold."""
    arrays: dict[str, NDArray[Any]] = {}
    shapes = {}
    for name, values in mesh.cell_data.items():
        arrays[name] = values.reshape(mesh.n_cells, -1) if values.ndim > 2 else values
        if values.ndim > 2 or values.shape[1:] == (1,):
            shapes[SHAPE + name] = np.array(values.shape[1:])
    for name, cells in mesh.regions.items():
        arrays[REGION + name] = np.zeros(mesh.n_cells, np.uint8)
        arrays[REGION + name][cells] = 1
    return arrays, shapes


def write_vtu(
    mesh: Mesh,
    path: PathLike,
    point_data: Mapping[str, ArrayLike] | None = None,
    cell_data: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write the polygons at full precision, with arrays that have a row per vertex or cell."""
    on_points, on_edges = edge_arrays(mesh)
    on_cells, shapes = _cell_arrays(mesh)
    parts = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
        'byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n',
        _section("FieldData", {**on_edges, **shapes}),
        f'<Piece NumberOfPoints="{mesh.n_vertices}" NumberOfCells="{mesh.n_cells}">\n',
        _section("Points", {"Points": _in_space("Points", mesh.vertices, mesh.n_vertices)}),
        "<Cells>\n",
        _data_array("connectivity", mesh.indices),
        _data_array("offsets", mesh.offsets[1:]),
        _data_array("types", np.full(mesh.n_cells, POLYGON, np.uint8)),
        "</Cells>\n",
        _fields("PointData", point_data or {}, mesh.n_vertices, on_points),
        _fields("CellData", cell_data or {}, mesh.n_cells, on_cells),
        "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
    )
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8") as stream:
        stream.writelines(parts)
