"""The UGRID and CF conventions, by which other programs find the mesh in a netCDF file."""

from typing import Any

import numpy as np
import xarray as xr

from meshgen.mesh import Mesh

_TOPOLOGY = {
    "cf_role": "mesh_topology",
    "long_name": "polygonal mesh",
    "topology_dimension": np.int32(2),
    "node_coordinates": "x y",
    "face_coordinates": "cell_x cell_y",
    "face_node_connectivity": "cell_vertices",
    "node_dimension": "vertex",
    "face_dimension": "cell",
}
_LOCATIONS = {"vertex": "node", "cell": "face"}


def with_ugrid(dataset: xr.Dataset, mesh: Mesh) -> tuple[xr.Dataset, dict[str, Any]]:
    """The dataset with the mesh's topology, and the encoding to write it with."""
    table = np.full((mesh.n_cells, mesh.cell_sizes.max()), -1, np.int32)
    table[np.arange(table.shape[1]) < mesh.cell_sizes[:, None]] = mesh.indices
    dataset = dataset.copy()
    for variable in dataset.data_vars.values():
        for dimension in _LOCATIONS.keys() & set(variable.dims):
            variable.attrs |= {"mesh": "mesh_topology", "location": _LOCATIONS[str(dimension)]}
    for name in ("x", "y", "cell_x", "cell_y"):
        dataset[name].attrs["standard_name"] = f"projection_{name[-1]}_coordinate"
    roles = {"cf_role": "face_node_connectivity", "start_index": np.int32(0)}
    dataset["cell_vertices"] = (("cell", "cell_corner"), table, roles)
    dataset["mesh_topology"] = ((), np.int32(0), _TOPOLOGY)
    # A few cells of many vertices leave the table all but empty.
    encoding = {"_FillValue": np.int32(-1), "zlib": table.size > 4 * len(mesh.indices)}
    return dataset.assign_attrs(Conventions="CF-1.11 UGRID-1.0"), {"cell_vertices": encoding}
