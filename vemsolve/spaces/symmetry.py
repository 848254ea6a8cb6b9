"""Axial symmetry, which the mesh carries so that everything built on it follows."""

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError


class AxisymmetricMesh(Mesh):
    """The section of a body of revolution: x is the radius and y the axis."""


def axisymmetric(mesh: Mesh) -> Mesh:
    """The same mesh, read as the section of a body that revolves about the y axis.

    On it every integral, stabilisation, load, norm, mean and flux carries the factor 2πx, and
    the axis needs no condition. Refining gives a plane mesh again, so apply this last.

    Args:
        mesh: A mesh in x ≥ 0, where x is the radius.

    Returns:
        A mesh with the same cells and names.

    Raises:
        InputError: If the mesh reaches x < 0.
    """
    if is_axisymmetric(mesh):
        return mesh
    least = mesh.vertices[:, 0].min()
    if least < -_slack(mesh):
        raise InputError(
            f"about an axis x is the radius, but the mesh reaches x = {least:.6g}: "
            "keep only its half in x ≥ 0"
        )
    return AxisymmetricMesh.of(mesh)


def is_axisymmetric(mesh: Mesh) -> bool:
    return isinstance(mesh, AxisymmetricMesh)


def with_symmetry_of(original: Mesh, mesh: Mesh) -> Mesh:
    """A mesh that was derived from the original, with the original's symmetry."""
    return axisymmetric(mesh) if is_axisymmetric(original) else mesh


def sweep(mesh: Mesh, x: FloatArray) -> FloatArray:
    """The factor in every integral: 2πx about an axis, and 1 in the plane."""
    return 2 * np.pi * x if is_axisymmetric(mesh) else np.ones_like(x)


def volumes(mesh: Mesh) -> FloatArray:
    """The integral of 1 over each cell."""
    return mesh.areas * sweep(mesh, mesh.centroids[:, 0])


def surfaces(mesh: Mesh) -> FloatArray:
    """The integral of 1 along each edge."""
    return mesh.edge_lengths * sweep(mesh, mesh.edge_midpoints[:, 0])


def axis_edges(mesh: Mesh) -> IntArray:
    """The edges on the axis; a plane mesh has none."""
    edges = mesh.boundary_edges
    if not is_axisymmetric(mesh):
        return edges[:0]
    return edges[(mesh.vertices[mesh.edges[edges], 0] <= _slack(mesh)).all(axis=1)]


def _slack(mesh: Mesh) -> float:
    return float(1e-10 * np.ptp(mesh.vertices[:, 0]) + mesh.resolution)
