"""Slip on curved walls.

A fluid that slides along each side of a polygon must rest at its vertices, however gently they
turn, and a high order finds that out (Babuška's paradox). So the velocity at each node follows the
curve through the vertices instead, while each side still lets no fluid through in total.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from vemcommon.warning import warn
from vemsolve.data import FloatArray, IntArray
from vemsolve.forms.arguments import Argument
from vemsolve.forms.conditions import Parts, Slip, edges_of
from vemsolve.forms.context import Edge
from vemsolve.forms.frames import Constraints
from vemsolve.forms.local import Local
from vemsolve.forms.periodic import leaders
from vemsolve.forms.scatter import Matrix
from vemsolve.problems.incompressible.viscous import Viscous
from vemsolve.problems.incompressible.wall_sides import STRAIGHT, WallSides
from vemsolve.spaces.edges import edge_points
from vemsolve.spaces.quadrature import gauss, lagrange, lobatto
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import sweep

# At this `WallSides.braking` a ring of fluid turns about 2 % too slowly.
BRAKING = 0.3


def wall_form(viscous: Viscous, u: Argument, p: Argument, v: Argument, edge: Edge) -> Local:
    """Minus the traction on a chord of a wall that is free of shear stress; 0 if it is straight."""
    stretching = 2 * edge.at(viscous.viscosity) * (edge.tangent @ u.tangential_derivative)
    across = (p.value - stretching) * (v.trace @ edge.normal)
    return edge.integral(across + viscous.omitted_traction(u, edge) @ v.trace)


def along_curves(space: Space, parts: Parts, constraints: Constraints) -> Constraints:
    """The constraints of straight walls, bent to follow curved ones."""
    walls, mesh = edges_of(parts, Slip), space.mesh
    if constraints.frame is None or not len(walls):
        return constraints
    dofs, surfaces = space.edge_dofs(walls), _node_surfaces(space, walls)
    leading = leaders(space, parts)[0]
    nodes, normals = leading[dofs[0]], mesh.edge_normals[walls] @ [1, 1j]
    moves = abs(constraints.frame) @ ~constraints.fixed > 0
    sides = WallSides(
        mesh, walls, leading, moves[space.in_each_set(np.arange(mesh.n_vertices))].any(axis=0)
    )

    def mean_normal(weights: FloatArray) -> FloatArray:
        sums = np.zeros(space.size, dtype=complex)
        np.add.at(sums, nodes, weights * normals[:, None])
        return sums[nodes]

    fractions = sides.fractions(lobatto(space.order + 1)[0])
    if space.order == 1:
        # No node is left to stop a side's leak, so the vertices' normals must cancel it.
        wanted = mean_normal(surfaces)
        if sides.braking > BRAKING:
            warn(
                "at order 1 the corners of the polygon that stands for a curved slip wall brake "
                "the flow: use order 2, or give the curve as many sides as the mesh has edges there"
            )
    else:
        wanted = sides.curve_normals(fractions)
    angles = np.angle(wanted * mean_normal(mesh.edge_lengths[walls, None]).conj())
    if not (abs(angles) > STRAIGHT).any():
        return constraints
    frame = _rotation(space.size, dofs, angles) @ constraints.frame
    if space.order > 1:
        bulges = fractions * (1 - fractions)
        bulges /= np.bincount(sides.of_edges, (surfaces * bulges).sum(axis=1))[sides.of_edges, None]
        bulges[:, [0, -1]] /= 2  # both edges at a vertex add theirs
        along = partial(_by_side, space.size, dofs, mesh.edge_normals[walls], sides.of_edges)
        frame = frame - along(bulges).T @ (along(surfaces) @ frame)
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


def _by_side(
    size: int, dofs: IntArray, normals: FloatArray, sides: IntArray, weights: FloatArray
) -> Matrix:
    """Maps a velocity to each side's weighted sum of its normal part at the nodes."""
    rows = np.broadcast_to(sides[:, None], dofs.shape).ravel()
    entries = (normals.T[..., None] * weights).ravel()
    return sparse.csr_array((entries, (rows, dofs.ravel())), (len(sides), size))
