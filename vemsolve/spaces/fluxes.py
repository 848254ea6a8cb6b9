"""The flux of a velocity through edges, out of each edge's first cell."""

from typing import TYPE_CHECKING

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, IntArray
from vemsolve.spaces.edges import Sampler, edge_points, edge_sampler
from vemsolve.spaces.field import Field
from vemsolve.spaces.quadrature import gauss, lobatto
from vemsolve.spaces.symmetry import sweep

if TYPE_CHECKING:
    from vemsolve.spaces.space import Space


def data_fluxes(space: "Space", data: Data, edges: IntArray) -> FloatArray:
    """Of given velocities."""
    return _fluxes(space.mesh, edges, edge_sampler(space.mesh, edges, data), 8)


def discrete_fluxes(space: "Space", dofs: FloatArray, edges: IntArray) -> FloatArray:
    """Of the velocity with these unknowns, which those of other fields may follow."""
    field = Field(space, dofs[: space.size])
    return _fluxes(space.mesh, edges, lambda at: field.trace(edges, at), space.order + 1)


def match_fluxes(space: "Space", fluxes: FloatArray, edges: IntArray, dofs: FloatArray) -> None:
    """Give the edges these fluxes, by moving the velocity at their inner nodes."""
    mesh = space.mesh
    fractions, weights = (part[1:-1] for part in lobatto(space.order + 1))
    radii = edge_points(mesh, edges, fractions)[0]
    widths = sweep(mesh, radii) @ weights * mesh.edge_lengths[edges]
    missing = fluxes - discrete_fluxes(space, dofs, edges)
    speeds = np.divide(missing, widths, out=np.zeros(len(edges)), where=widths > 0)
    dofs[space.edge_dofs(edges)[..., 1:-1]] += (mesh.edge_normals[edges].T * speeds)[..., None]


def _fluxes(mesh: Mesh, edges: IntArray, sample: Sampler, points: int) -> FloatArray:
    fractions, weights = gauss(points)
    means = sample(fractions) * sweep(mesh, edge_points(mesh, edges, fractions)[0]) @ weights
    return (means.T * mesh.edge_normals[edges]).sum(axis=1) * mesh.edge_lengths[edges]
