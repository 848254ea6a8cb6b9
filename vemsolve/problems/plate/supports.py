"""Whether the supports hold a plate, and whether the mesh can tell how they do."""

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.forms.conditions import Clamped, Parts, Periodic, Value, edges_of
from vemsolve.forms.directions import CORNER_ANGLE
from vemsolve.forms.periodic import partners
from vemsolve.problems.pieces import anchoring_edges, pieces, singular

# Supports that stray less from one line, against the plate's size, are a hinge.
HINGE = 1e-6
KINK = np.radians(0.5)  # a smaller turn may come from rounded coordinates
HARMLESS_ERROR = 0.01


def require_held(mesh: Mesh, parts: Parts) -> None:
    """Refuse a piece that can rise or tilt without bending."""
    piece = pieces(mesh)
    of_edges = piece[mesh.edge_cells[:, 0]]
    supports = anchoring_edges(parts)
    pairs = [partners(mesh, c) for c, _ in parts if isinstance(c, Periodic)]
    for own in np.setdiff1d(piece, of_edges[edges_of(parts, Clamped)]):
        points = mesh.vertices[mesh.edges[supports[of_edges[supports] == own]]].reshape(-1, 2)
        if not len(points):
            raise singular(mesh, piece == own, "no support: clamp or support some of its edges")
        # The plate cannot tilt along the line between two supports, nor along a period.
        periods = [
            (mesh.edge_midpoints[facing] - mesh.edge_midpoints[edges])[of_edges[edges] == own]
            for edges, facing in pairs
        ]
        widths = np.linalg.svd(np.vstack([points - points[0], *periods]), compute_uv=False)
        if widths[1] <= HINGE * widths[0]:
            lacking = "all its supports in one line, about which it can turn: clamp it, or add one"
            raise singular(mesh, piece == own, lacking)


def warn_of_corners(mesh: Mesh, parts: Parts, order: int) -> None:
    """Simple supports hold a plate's slope at a corner, the more weakly the blunter it is.

    The deflection there is like r^(1 + μ). Against exact values on regular polygons, its error
    is about 1.5 (h / (k² L))^(2μ), for edges of length h on a plate of size L.
    """
    corners = mesh.edge_corners[np.intersect1d(edges_of(parts, Value), mesh.boundary_edges), 0]
    edges, starts = mesh.corner_edges[corners], mesh.indices[corners]
    ends = mesh.edges[edges].sum(axis=1) - starts
    vertices, arriving, leaving = np.intersect1d(ends, starts, return_indices=True)
    sides = (mesh.vertices[ends] - mesh.vertices[starts]) @ [1, 1j]
    turns = np.zeros(mesh.n_vertices)
    turns[vertices] = turn = np.angle(sides[leaving] / sides[arriving])
    beside = np.maximum(abs(turns[starts[arriving]]), abs(turns[ends[leaving]]))
    kinks = (abs(turn) < CORNER_ANGLE) & (abs(turn) > np.maximum(KINK, 10 * beside))
    if kinks.any():
        x, y = mesh.vertices[vertices[np.argmax(kinks)]]
        warn(
            f"the simply supported edge has a slight kink at ({x:g}, {y:g}), so the deflection "
            "lies between a curve's and a true polygon's, which differ by up to 40 % (Babuška's "
            "paradox): give a curve as a circle, or with the ends of all its edges on the curve"
        )
    ratio = np.pi / (np.pi - turn)
    exponents = np.where(turn > 0, ratio - 1, np.minimum(1 - ratio, 2 * ratio - 1)).clip(0)
    sizes = np.maximum(abs(sides[arriving]), abs(sides[leaving])) / (order**2 * mesh.diameter)
    errors = 1.5 * sizes ** (2 * exponents) * (abs(turn) >= CORNER_ANGLE)
    if errors.max(initial=0) > HARMLESS_ERROR:
        worst = errors.argmax()
        (x, y), angle = mesh.vertices[vertices[worst]], 180 - np.degrees(turn[worst])
        warn(
            f"the simply supported corner of {angle:.0f}° at ({x:g}, {y:g}) is singular, and may "
            f"cost the whole deflection some {min(errors[worst], 0.5):.0%}: make the cells at such "
            "corners much smaller, with `spacing`, or raise the order"
        )
