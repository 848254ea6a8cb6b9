"""The stream function of a discrete velocity. Its contours are the streamlines."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from meshgen.arrays import components, cross
from meshgen.polygons import Polygons
from vemsolve.data import FloatArray, IntArray
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.quadrature import lobatto

_LEAST_TRIANGLES = 15_000
# The boundary values are known best, and a wall must be a streamline.
_BOUNDARY_WEIGHT = 1e6


@dataclass(frozen=True)
class StreamFunction:
    """Values at the vertices of `grid`, a triangulation of the domain; u = (∂ψ/∂y, −∂ψ/∂x).

    `misfit` is the share of the flow that it cannot explain, because the field has sources.
    """

    grid: Polygons
    values: FloatArray
    misfit: float


def stream_function(velocity: AnyField) -> StreamFunction:
    """Fit the function whose difference along each edge is the flux across it."""
    grid, cells = _triangulation(velocity)
    fluxes = _fluxes(velocity, grid, cells)
    weights = np.ones(grid.n_edges)
    weights[grid.boundary_edges] = _BOUNDARY_WEIGHT
    signs, starts = np.tile([-1.0, 1.0], grid.n_edges), 2 * np.arange(grid.n_edges + 1)
    difference = sparse.csr_array((signs, grid.edges.ravel(), starts))
    weighted = difference.T * weights
    # One vertex of each separate piece fixes the constant there.
    anchors = components(grid.n_vertices, *grid.edges.T) == np.arange(grid.n_vertices)
    matrix = (weighted @ difference + sparse.diags_array(anchors * _BOUNDARY_WEIGHT)).tocsc()
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    values = factors.solve(weighted @ fluxes)
    unexplained = np.linalg.norm(difference @ values - fluxes)
    return StreamFunction(grid, values, float(unexplained / (np.linalg.norm(fluxes) or 1.0)))


def _triangulation(velocity: AnyField) -> tuple[Polygons, IntArray]:
    """The mesh's triangles, quartered until contours look smooth, and the cell of each."""
    mesh = velocity.mesh
    vertices, triangles, cells = mesh.vertices, mesh.triangles, mesh.triangle_cells
    while True:
        grid = Polygons(vertices, 3 * np.arange(len(triangles) + 1), triangles.ravel())
        if len(triangles) >= _LEAST_TRIANGLES:
            return grid, cells
        six = np.hstack([triangles, len(vertices) + grid.corner_edges.reshape(-1, 3)])
        triangles = six[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3)
        vertices, cells = np.vstack([vertices, grid.edge_midpoints]), np.repeat(cells, 4)


def _fluxes(velocity: AnyField, grid: Polygons, cells: IntArray) -> FloatArray:
    """The flux across each edge of the grid, from its left to its right."""
    along, middles = grid.edge_vectors, grid.edge_midpoints
    left, right = grid.edge_cells.T
    sides = cells[left], cells[np.where(right < 0, left, right)]
    # Two Gauss points, one in the cell on either side.
    points = middles - along / np.sqrt(12), middles + along / np.sqrt(12)
    mean = sum(velocity.evaluate(*pair) for pair in zip(sides, points, strict=True)) / 2
    fluxes = cross(np.transpose(mean), along)
    if isinstance(velocity, Field) and velocity.continuous:
        edges = grid.boundary_edges
        parents = _parent_edges(velocity, sides[0][edges], middles[edges])
        mean = sum(_trace(velocity, parents, part[edges]) for part in points) / 2
        fluxes[edges] = cross(np.transpose(mean), along[edges])
    return fluxes


def _parent_edges(velocity: Field, cells: IntArray, points: FloatArray) -> IntArray:
    """The edge of its cell on which each point lies."""
    mesh = velocity.mesh
    candidates = mesh.corner_edges[mesh.corners_of(cells)]
    owners = np.repeat(np.arange(len(cells)), mesh.cell_sizes[cells])
    ends = mesh.vertices[mesh.edges[candidates]] - points[owners, None]
    detours = np.linalg.norm(ends, axis=2).sum(axis=1) - mesh.edge_lengths[candidates]
    ranked = np.lexsort((detours, owners))
    return candidates[ranked[np.searchsorted(owners, np.arange(len(cells)))]]


def _trace(velocity: Field, edges: IntArray, points: FloatArray) -> FloatArray:
    """The velocity itself, not its projection, at a point on each edge."""
    space, mesh = velocity.space, velocity.mesh
    values = velocity.dofs[space.node_dofs(space.edge_nodes(edges)[0])]
    starts = mesh.vertices[mesh.edges[edges, 0]]
    fractions = np.linalg.norm(points - starts, axis=1) / mesh.edge_lengths[edges]
    nodes = lobatto(space.order + 1)[0]
    return (values * (np.vander(fractions, len(nodes)) @ np.linalg.inv(np.vander(nodes)))).sum(-1)
