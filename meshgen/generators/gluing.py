"""Two meshes made one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from meshgen.arrays import Floats, Ints
from meshgen.geometry.polygons import Polygons, united
from meshgen.mesh import Mesh
from vemcommon.errors import InputError


def glue(first: Mesh, second: Mesh) -> Mesh:
    """Join two meshes where their boundaries meet, with hanging nodes where they do not match.

    Boundaries and regions of the same name are united, and the seam loses its names. Cell data
    that only one mesh has are NaN on the other.

    Args:
        first: The mesh whose cells come first.
        second: The mesh whose cells follow.

    Returns:
        The mesh of both.

    Raises:
        InputError: If the meshes overlap, or their cell data of one name differ in shape.
    """
    shift = first.n_vertices
    both = Polygons(
        np.vstack([first.vertices, second.vertices]),
        np.concatenate([first.offsets, second.offsets[1:] + len(first.indices)]),
        np.concatenate([first.indices, second.indices + shift]),
        _united(first.boundaries, second.boundaries, shift),
        _united(first.regions, second.regions, first.n_cells),
        {name: _data(name, first, second) for name in {**first.cell_data, **second.cell_data}},
        _united(first.circles, second.circles, shift),
    )
    return Mesh.checked(both)[0]


def _united(first: Mapping[Any, Ints], second: Mapping[Any, Ints], shift: int) -> dict[Any, Ints]:
    return united(first, {key: numbers + shift for key, numbers in second.items()})


def _data(name: str, *meshes: Mesh) -> Floats:
    shape, *others = {mesh.cell_data[name].shape[1:] for mesh in meshes if name in mesh.cell_data}
    if others:
        raise InputError(f"the cell data {name!r} have different columns in the two meshes")
    return np.concatenate(
        [mesh.cell_data.get(name, np.full((mesh.n_cells, *shape), np.nan)) for mesh in meshes]
    )
