"""The UGRID and CF conventions, by which other programs find the mesh in a netCDF file."""

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.output.netcdf import Contents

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
_CONNECTIVITY = {
    "cf_role": "face_node_connectivity",
    "start_index": np.int32(0),
    "_FillValue": np.int32(-1),
}
_LOCATIONS = {"vertex": "node", "cell": "face"}


def add_ugrid(contents: Contents, mesh: Mesh) -> None:
    """Add the mesh's topology, and say of each variable where on the mesh it lies."""
    table = np.full((mesh.n_cells, mesh.cell_sizes.max()), -1, np.int32)
    table[np.arange(table.shape[1]) < mesh.cell_sizes[:, None]] = mesh.indices
    described = contents.descriptions
    for name in contents.variables:
        for dimension in _LOCATIONS.keys() & set(contents.dimensions(name)):
            described[name] = {"mesh": "mesh_topology", "location": _LOCATIONS[dimension]}
    for name in ("x", "y", "cell_x", "cell_y"):
        described[name] = {"standard_name": f"projection_{name[-1]}_coordinate"}
    contents.variables["cell_vertices"] = (("cell", "cell_corner"), table)
    contents.variables["mesh_topology"] = ((), np.int32(0))
    described["cell_vertices"], described["mesh_topology"] = _CONNECTIVITY, _TOPOLOGY
    if table.size > 4 * len(mesh.indices):  # a few cells of many vertices leave it all but empty
        contents.compressed.add("cell_vertices")
    contents.attributes["Conventions"] = "CF-1.11 UGRID-1.0"
