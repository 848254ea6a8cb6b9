"""Sides that are translates of each other, with vertices that match."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from meshgen.arrays import Floats, Ints, rows
from meshgen.geometry.circles import arcs
from meshgen.geometry.editing import moved, with_nodes
from meshgen.geometry.features import SLIDING, features, projections
from meshgen.mesh import Mesh
from vemcommon.errors import InputError

# Vertices closer than this fraction of the edges beside them slide together.
_SNAP = 0.35
# Sides may differ by this fraction of their length, as rounded coordinates do.
_MISFIT = 1e-6


def match_sides(mesh: Mesh, pairs: Iterable[Sequence[str]]) -> Mesh:
    """The mesh with each vertex of a pair's first side facing one of its second, and vice versa.

    Close vertices slide together, and the others get a new partner. Cells and vertices keep
    their numbers. A mesh whose sides match is returned as it is.
    """
    original = mesh
    for first, second in pairs:
        shift = _translation(mesh, first, second)
        mesh = _slide(mesh, first, second, shift)
        mesh = _mirror(_mirror(mesh, first, second, shift), second, first, -shift)
        own, others = _vertices(mesh, first), _vertices(mesh, second)
        targets = mesh.vertices[own] + shift
        gaps, nearest = KDTree(mesh.vertices[others]).query(targets)
        vertices, off = mesh.vertices.copy(), gaps > mesh.resolution
        vertices[others[nearest[off]]] = targets[off]
        mesh = Mesh.of(moved(mesh, vertices))
        matched_edges(mesh, first, second)
    if np.array_equal(mesh.vertices, original.vertices):
        return original
    return Mesh.checked(mesh, repair=False)[0]


def matched_edges(mesh: Mesh, first: str, second: str) -> tuple[Ints, Ints, Floats]:
    """The edges of the first side, the edge that faces each, and the translation between them."""
    shift = _translation(mesh, first, second)
    own, others = mesh.select(first), mesh.select(second)
    gaps, nearest = KDTree(mesh.edge_midpoints[others]).query(mesh.edge_midpoints[own] + shift)
    if len(own) != len(others) or (gaps > 1e-3 * mesh.edge_lengths[own] + mesh.resolution).any():
        raise _refusal(first, second, "their vertices do not face each other")
    return own, others[nearest], shift


def _refusal(first: str, second: str, cause: str) -> InputError:
    return InputError(f"the periodic sides {first!r} and {second!r} do not match: {cause}")


def _vertices(mesh: Mesh, name: str) -> Ints:
    return np.unique(mesh.edges[mesh.select(name)])


def _bulges(mesh: Mesh) -> Floats:
    """How far each edge may lie from its circle."""
    bulges, (edges, circles) = np.zeros(mesh.n_edges), arcs(mesh)
    bulges[edges] = mesh.edge_lengths[edges] ** 2 / (4 * circles[:, 2])
    return bulges


def _feet(mesh: Mesh, edges: Ints, points: Floats) -> tuple[Ints, Floats, Floats]:
    """The nearest of the edges to each point, the place on it from 0 to 1, and the distance."""
    ends = rows(mesh.vertices, mesh.edges[edges])
    nearest = shapely.STRtree(shapely.linestrings(ends)).nearest(shapely.points(points))
    return edges[nearest], *projections(points, ends[nearest, 0], ends[nearest, 1])


def _translation(mesh: Mesh, first: str, second: str) -> Floats:
    """What moves the first side onto the second; sides that nothing does so for are refused."""
    sides = mesh.select(first), mesh.select(second)
    if len(np.intersect1d(*sides)):
        raise _refusal(first, second, "they share edges")
    if any(not len(edges) or (mesh.edge_cells[edges, 1] >= 0).any() for edges in sides):
        raise _refusal(first, second, "both must lie on the boundary")
    lengths = [mesh.edge_lengths[edges].sum() for edges in sides]
    landmarks = []
    for edges in sides:
        # The ends of a side are where they are, however its curves are sampled.
        vertices, uses = np.unique(mesh.edges[edges], return_counts=True)
        points = mesh.vertices[vertices[uses == 1] if (uses == 1).any() else vertices]
        landmarks.append(np.array([points.min(axis=0), points.max(axis=0)]))
    shift = (landmarks[1] - landmarks[0]).mean(axis=0)
    slack, bulges = _MISFIT * lengths[0] + 4 * mesh.resolution, _bulges(mesh)
    for own, others, step in ((*sides, shift), (*sides[::-1], -shift)):
        points = np.vstack([mesh.vertices[mesh.edges[own].ravel()], mesh.edge_midpoints[own]])
        nearest, _, gaps = _feet(mesh, others, points + step)
        if (gaps > slack + bulges[nearest] + bulges[own].max()).any():
            cause = "no translation takes one onto the other"
            if abs(lengths[0] - lengths[1]) > slack:
                cause = f"one is {lengths[0]:.7g} long and the other {lengths[1]:.7g}"
            raise _refusal(first, second, cause)
    facing = _feet(mesh, sides[1], mesh.edge_midpoints[sides[0]] + shift)[0]
    if np.vdot(mesh.edge_normals[sides[0]], mesh.edge_normals[facing]) > 0:
        raise _refusal(first, second, "the domain lies on the same side of both")
    return shift


def _room(mesh: Mesh, name: str) -> Floats:
    """The shortest of the side's edges at each vertex."""
    edges, room = mesh.select(name), np.full(mesh.n_vertices, np.inf)
    np.minimum.at(room, mesh.edges[edges], mesh.edge_lengths[edges, None])
    return room


def _slide(mesh: Mesh, first: str, second: str, shift: Floats) -> Mesh:
    """Let vertices that nearly face each other meet halfway, or where one of them must stay."""
    own, others = _vertices(mesh, first), _vertices(mesh, second)
    here, there = mesh.vertices[own] + shift, mesh.vertices[others]
    gaps, nearest = KDTree(there).query(here)
    mutual = KDTree(here).query(there)[1][nearest] == np.arange(len(own))
    room = np.minimum(_room(mesh, first)[own], _room(mesh, second)[others[nearest]])
    close = mutual & (gaps < _SNAP * room) & (gaps > mesh.resolution)
    if not close.any():
        return mesh
    own, others = own[close], others[nearest[close]]
    found = features(mesh)
    sliding = found.ranks == SLIDING
    steps = mesh.vertices[others] - shift - mesh.vertices[own]
    # Halfway between two points of a circle is not on it.
    halfway = sliding[own] & sliding[others] & np.isinf(found.radii[own])
    shares = np.where(halfway, 0.5, 1.0 * sliding[own])[:, None]
    vertices = mesh.vertices.copy()
    vertices[own] += shares * steps
    vertices[others] -= (1 - shares) * steps * sliding[others, None]
    return Mesh.of(moved(mesh, vertices))


def _mirror(mesh: Mesh, source: str, target: str, shift: Floats) -> Mesh:
    """Give the target side a vertex for each of the source's that faces none."""
    own, others = _vertices(mesh, source), _vertices(mesh, target)
    points, side = mesh.vertices[own] + shift, mesh.select(target)
    gaps = KDTree(mesh.vertices[others]).query(points)[0]
    slack = np.minimum(_MISFIT * mesh.edge_lengths[side].sum(), _SNAP * _room(mesh, source)[own])
    points = points[gaps > slack + 4 * mesh.resolution]
    if not len(points):
        return mesh
    edges, positions, _ = _feet(mesh, side, points)
    feet = mesh.vertices[mesh.edges[edges, 0]] + positions[:, None] * mesh.edge_vectors[edges]
    nodes = mesh.n_vertices + np.arange(len(points))
    grown = with_nodes(mesh, np.vstack([mesh.vertices, feet]), edges, nodes)
    curved = _bulges(mesh)[edges, None] > 0
    return Mesh.of(moved(grown, np.vstack([mesh.vertices, np.where(curved, points, feet)])))
