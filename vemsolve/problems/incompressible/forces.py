"""The force of a fluid on its boundary and on inner walls."""

import numpy as np

from vemsolve.data import FloatArray, IntArray
from vemsolve.forms.assembly import integrate_sides
from vemsolve.forms.conditions import Flux, Parts, Periodic, Value, edges_of
from vemsolve.forms.context import Edge
from vemsolve.forms.periodic import leaders, partners
from vemsolve.forms.terms import Tensor
from vemsolve.problems.incompressible.viscous import Viscous
from vemsolve.problems.solution import on_all_edges
from vemsolve.spaces.edges import edge_points
from vemsolve.spaces.field import Field
from vemsolve.spaces.quadrature import lobatto
from vemsolve.spaces.symmetry import axis_edges, is_axisymmetric, surfaces, sweep


def loaded_edges(velocity: Field, parts: Parts) -> IntArray:
    """The edges that have a force: the boundary's, and the inner ones with a condition."""
    return np.union1d(velocity.mesh.boundary_edges, edges_of(parts, Value, Flux))


def edge_forces(
    velocity: Field, pressure: Field, parts: Parts, viscous: Viscous, residual: FloatArray
) -> FloatArray:
    """The force on each edge; about an axis, on its surface of revolution.

    The momentum residual at a node is the force there, to twice the order of the stress. The
    stress serves only to share a vertex's force between its edges.
    """
    mesh, space = velocity.mesh, velocity.space
    edges = np.setdiff1d(loaded_edges(velocity, parts), axis_edges(mesh))

    def tractions(edge: Edge) -> list[Tensor]:
        u, normal = edge.known(velocity), edge.normal
        stress = edge.at(viscous.viscosity) * (viscous.rate(u) @ normal)
        return [*stress - edge.known(pressure).value * normal, *viscous.omitted_traction(u, edge)]

    corners = mesh.edge_corners[edges]
    sides = np.zeros((4, *corners.shape))
    sides[:, corners >= 0] = integrate_sides(tractions, space, corners[corners >= 0])
    estimate, omitted = sides.sum(axis=2).reshape(2, 2, -1)
    for condition, _ in parts:
        if isinstance(condition, Periodic):
            here, there = np.searchsorted(edges, partners(mesh, condition))
            through = (estimate[:, here] - estimate[:, there]) / 2
            estimate[:, here], estimate[:, there] = through, -through

    nodal, (fractions, weights) = space.edge_dofs(edges), lobatto(space.order + 1)
    weights = weights * sweep(mesh, edge_points(mesh, edges, fractions)[0])
    spread = estimate[..., None] * weights / weights.sum(axis=1, keepdims=True)
    defect = residual[: space.size] - np.bincount(nodal.ravel(), spread.ravel(), space.size)

    # Where a wall crosses a periodic side, the wall takes the force at both images of the vertex.
    leading, periodic = leaders(space, parts)[0], np.isin(edges, edges_of(parts, Periodic))
    on_wall = np.isin(leading, leading[nodal[:, ~periodic]])
    owners = np.where(on_wall, leading, np.arange(space.size))
    sizes = surfaces(mesh)[edges, None] * ~(periodic[:, None] & on_wall[nodal])
    shares = sizes / np.bincount(owners[nodal].ravel(), sizes.ravel())[owners[nodal]]
    rest = (shares * np.bincount(owners, defect)[owners[nodal]]).sum(axis=2)

    forces = on_all_edges(mesh, edges, -(estimate + omitted + rest).T)
    if is_axisymmetric(mesh):
        forces[edges, 0] = forces[axis_edges(mesh)] = 0
    return forces
