"""VTK's XML unstructured grids, as ParaView reads them."""

import base64
import re
from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshgen.formats.contents import BOUNDARY_PREFIX
from meshgen.formats.vtk import POLYGON
from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.files import PathLike, atomic_path

_TYPE_NAMES = {"f": "Float", "i": "Int", "u": "UInt"}


def _data_array(name: str, array: NDArray[Any]) -> str:
    raw = array.astype(array.dtype.newbyteorder("<")).tobytes()
    text = base64.b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    kind = f"{_TYPE_NAMES[array.dtype.kind]}{8 * array.itemsize}"
    columns = f' NumberOfComponents="{array.shape[1]}"' if array.ndim == 2 else ""
    shape = f'{columns} NumberOfTuples="{len(array)}"'
    # XML has no way to write control characters.
    label = quoteattr(re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "?", name))
    start = f'<DataArray type="{kind}" Name={label}{shape} format="binary">'
    return f"{start}{text}</DataArray>\n"


def _fields(tag: str, fields: Mapping[str, ArrayLike], count: int) -> str:
    parts = []
    for name, values in fields.items():
        array = np.asarray(values)
        array = array.astype(np.int64 if array.dtype.kind in "biu" else np.float64)
        if array.ndim not in (1, 2) or len(array) != count:
            raise InputError(f"{name!r} needs {count} rows, but has the shape {array.shape}")
        if array.shape[1:] == (2,):
            # ParaView takes only triples for points and vectors.
            array = np.column_stack([array, np.zeros(count)])
        parts.append(_data_array(name, array))
    return f"<{tag}>\n{''.join(parts)}</{tag}>\n"


def write_vtu(
    mesh: Mesh,
    path: PathLike,
    point_data: Mapping[str, ArrayLike] | None = None,
    cell_data: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write the polygons at full precision, with arrays that have a row per vertex or cell."""
    parts = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
        'byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n',
        "<FieldData>\n",
        *(_data_array(BOUNDARY_PREFIX + name, pairs) for name, pairs in mesh.boundaries.items()),
        "</FieldData>\n",
        f'<Piece NumberOfPoints="{mesh.n_vertices}" NumberOfCells="{mesh.n_cells}">\n',
        _fields("Points", {"Points": mesh.vertices}, mesh.n_vertices),
        "<Cells>\n",
        _data_array("connectivity", mesh.indices),
        _data_array("offsets", mesh.offsets[1:]),
        _data_array("types", np.full(mesh.n_cells, POLYGON, np.uint8)),
        "</Cells>\n",
        _fields("PointData", point_data or {}, mesh.n_vertices),
        _fields("CellData", cell_data or {}, mesh.n_cells),
        "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
    )
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8") as stream:
        stream.writelines(parts)
