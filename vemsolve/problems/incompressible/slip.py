"""Slip on curved walls.

A fluid that slides along each side of a polygon must rest at its vertices, however gently they
turn, and a high order finds that out (Babuška's paradox). So the velocity at each node follows the
curve through the vertices instead, while each edge still lets no fluid through in total.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray, IntArray
from vemsolve.forms.arguments import Argument
from vemsolve.forms.conditions import Parts, Slip, edges_of
from vemsolve.forms.context import Edge
from vemsolve.forms.directions import CORNER_ANGLE
from vemsolve.forms.frames import Constraints
from vemsolve.forms.local import Local
from vemsolve.forms.periodic import leaders
from vemsolve.forms.scatter import Matrix
from vemsolve.problems.incompressible.viscous import Viscous
from vemsolve.spaces.edges import edge_points
from vemsolve.spaces.quadrature import gauss, lagrange, lobatto
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import sweep

# A smaller turn, in radians, is round-off on a straight wall.
STRAIGHT = 1e-9


def wall_form(viscous: Viscous, u: Argument, p: Argument, v: Argument, edge: Edge) -> Local:
    """Minus the traction on a chord of a wall that is free of shear stress; 0 if it is straight."""
    stretching = 2 * edge.at(viscous.viscosity) * (edge.tangent @ u.tangential_derivative)
    across = (p.value - stretching) * (v.trace @ edge.normal)
    return edge.integral(across + viscous.omitted_traction(u, edge) @ v.trace)


def along_curves(space: Space, parts: Parts, constraints: Constraints) -> Constraints:
    """The constraints of straight walls, bent to follow curved ones."""
    walls, mesh = edges_of(parts, Slip), space.mesh
    if constraints.frame is None:
        return constraints
    dofs = space.edge_dofs(walls)
    nodes = leaders(space, parts)[0][dofs[0]] if len(walls) else dofs[0]
    # Directions in the plane are complex numbers here, so that a product turns them.
    normals, lengths = mesh.edge_normals[walls] @ [1, 1j], mesh.edge_lengths[walls]

    def mean_normal(weights: FloatArray) -> FloatArray:
        sums = np.zeros(space.size, dtype=complex)
        np.add.at(sums, nodes, weights * normals[:, None])
        return sums[nodes]

    def turn(to: FloatArray, start: FloatArray) -> FloatArray:
        angles = np.angle(to * start.conj())
        return angles * (abs(angles) > STRAIGHT)

    held, ends = mean_normal(lengths[:, None]), [0, -1]
    fluxes = _node_surfaces(space, walls)
    if space.order == 1:
        angles = turn(mean_normal(fluxes), held)
    else:
        # With these weights a vertex's normal is that of the circle through its neighbours.
        bends = turn(mean_normal(1 / lengths[:, None]), normals[:, None])[:, ends]
        units = abs(mean_normal(np.ones(1))[:, ends])
        smooth = units > 2 * np.cos(CORNER_ANGLE / 2)
        bends *= smooth
        fractions = lobatto(space.order + 1)[0]
        curve = normals[:, None] * (np.exp(1j * bends) @ [1 - fractions, fractions])
        angles = turn(curve, held)
        angles[:, ends] *= smooth
    if not angles.any():
        return constraints
    frame = _rotation(space.size, dofs, angles) @ constraints.frame
    if space.order > 1:
        frame = frame - _leaks(space.size, dofs, mesh.edge_normals[walls], fluxes) @ frame
    return replace(constraints, frame=frame.tocsr())


def _node_surfaces(space: Space, edges: IntArray) -> FloatArray:
    """The integral of each node's function along its edge: (edges, nodes)."""
    fractions, weights = gauss(space.order + 1)
    radii = edge_points(space.mesh, edges, fractions)[0]
    weighted = sweep(space.mesh, radii) * weights * space.mesh.edge_lengths[edges, None]
    return weighted @ lagrange(space.order, fractions, 0)


def _rotation(size: int, dofs: IntArray, angles: FloatArray) -> Matrix:
    """Turns the velocity at each node, whose two unknowns are `dofs`, by its angle."""
    first, once = np.unique(dofs[0], return_index=True)
    second, angles = dofs[1].ravel()[once], angles.ravel()[once]
    diagonal = np.ones(size)
    diagonal[first] = diagonal[second] = np.cos(angles)
    turn = sparse.coo_array((np.sin(angles), (second, first)), shape=(size, size))
    return (sparse.diags_array(diagonal) + turn - turn.T).tocsr()


def _leaks(size: int, dofs: IntArray, normals: FloatArray, surfaces: FloatArray) -> Matrix:
    """Maps a velocity to the bulge across each edge that has the same flux through it."""
    order = dofs.shape[2] - 1
    fractions = lobatto(order + 1)[0]
    bulge = fractions * (1 - fractions)
    edges = np.broadcast_to(np.arange(len(normals))[:, None], dofs.shape).ravel()
    fluxes, bulges = (
        sparse.csr_array(
            ((normals.T[..., None] * weights).ravel(), (edges, dofs.ravel())), (len(normals), size)
        )
        for weights in (surfaces, bulge / (surfaces @ bulge)[:, None])
    )
    return bulges.T @ fluxes
