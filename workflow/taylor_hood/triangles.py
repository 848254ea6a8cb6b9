"""A good triangulation with the vertices and the boundary of a polygonal mesh."""

import numpy as np

from meshgen.arrays import cross, dot
from meshgen.mesh import Mesh
from vemsolve.data import IntArray

# Four points on one circle must not flip back and forth by round-off.
_TIE = 1e-9


def triangulated(mesh: Mesh) -> Mesh:
    """The mesh itself if it is of triangles, else its constrained Delaunay triangulation."""
    if (mesh.cell_sizes == 3).all():
        return mesh
    triangles = np.array(mesh.triangles)
    offsets = 3 * np.arange(len(triangles) + 1)
    while True:
        result = Mesh(mesh.vertices, offsets, triangles.ravel(), mesh.boundaries)
        corners = _to_flip(result)
        if not len(corners):
            return result
        (a, b), (c, d) = result.indices[[corners.T, result.previous_corner[corners.T]]]
        first, second = corners.T // 3
        triangles[first], triangles[second] = np.c_[a, d, c], np.c_[b, c, d]


def _to_flip(mesh: Mesh) -> IntArray:
    """Both corners of edges whose opposite angles exceed π together; at most one to a triangle."""
    corners = mesh.edge_corners[mesh.edge_corners[:, 1] >= 0]
    apex = mesh.vertices[mesh.indices[mesh.previous_corner]]
    start, end = (mesh.vertices[mesh.indices[at]] - apex for at in (slice(None), mesh.next_corner))
    angles = np.arctan2(abs(cross(start, end)), dot(start, end))
    corners = corners[angles[corners].sum(axis=1) > np.pi + _TIE]
    turn = np.arange(len(corners))[:, None]
    earliest = np.full(mesh.n_cells, len(corners))
    np.minimum.at(earliest, corners // 3, turn)
    return corners[(earliest[corners // 3] == turn).all(axis=1)]
