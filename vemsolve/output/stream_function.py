"""The stream function of a discrete velocity. Its contours are the streamlines."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from meshgen.arrays import components, cross
from meshgen.geometry.polygons import Polygons
from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.solvers.dissection import dissect_cells
from vemsolve.solvers.linear import LinearSolver
from vemsolve.spaces.field import Field
from vemsolve.spaces.symmetry import sweep

_GAUSS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
_MOST_MISFIT, _MOST_LEAK = 0.2, 0.05
_LEAST_TRIANGLES = 15_000
# The boundary values are known best, and a wall must be a streamline.
_BOUNDARY_WEIGHT = 1e6


@dataclass(frozen=True)
class StreamFunction:
    """Values at the vertices of `grid`, a triangulation of the domain; u = (∂ψ/∂y, −∂ψ/∂x)."""

    grid: Polygons
    values: FloatArray
    fluxes: FloatArray

    def misfit(self, edges: BoolArray | slice = slice(None)) -> float:
        """The share of the flow across these edges that comes from sources or from errors."""
        ends, fluxes = self.values[self.grid.edges[edges]], self.fluxes[edges]
        unexplained = np.linalg.norm(ends[:, 1] - ends[:, 0] - fluxes)
        return float(unexplained / (np.linalg.norm(fluxes) or 1.0))

    @property
    def has_sources(self) -> bool:
        """Whether fluid appears in the domain or comes out of a hole, so that ψ does not exist."""
        edges = self.grid.boundary_edges
        leaks = np.diff(self.values[self.grid.edges[edges]])[:, 0] - self.fluxes[edges]
        return self.misfit() > _MOST_MISFIT or np.abs(leaks).sum() > _MOST_LEAK * np.ptp(
            self.values
        )


def stream_function(velocity: Field) -> StreamFunction:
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
    matrix = weighted @ difference + sparse.diags_array(anchors * _BOUNDARY_WEIGHT)
    solver = LinearSolver(matrix, dissect_cells(grid, grid.indices.reshape(-1, 3)))
    return StreamFunction(grid, solver.solve(weighted @ fluxes), fluxes)


def _triangulation(velocity: Field) -> tuple[Polygons, IntArray]:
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


def _fluxes(velocity: Field, grid: Polygons, cells: IntArray) -> FloatArray:
    """The flux across each edge of the grid, from its left to its right; about an axis, across
    its surface of revolution."""
    along, middles = grid.edge_vectors, grid.edge_midpoints
    left, right = grid.edge_cells.T
    sides = cells[left], cells[np.where(right < 0, left, right)]
    # One Gauss point in the cell on either side.
    points = (middles + (fraction - 0.5) * along for fraction in _GAUSS)
    means = np.mean([velocity.evaluate(*pair) for pair in zip(sides, points, strict=True)], axis=0)
    edges = grid.boundary_edges
    means[:, edges] = _boundary_means(velocity, sides[0][edges], middles[edges])
    return cross(means.T, along) * sweep(velocity.mesh, middles[:, 0])


def _boundary_means(velocity: Field, cells: IntArray, middles: FloatArray) -> FloatArray:
    """The velocity itself, not its projection, on the equal pieces of the boundary edges."""
    mesh = velocity.mesh
    pieces = len(middles) // len(mesh.boundary_edges)
    fractions = (np.arange(pieces)[:, None] + _GAUSS) / pieces
    means = (
        velocity.trace(mesh.boundary_edges, fractions.ravel()).reshape(2, -1, pieces, 2).mean(-1)
    )
    edges = _parent_edges(mesh, cells, middles)
    distances = np.linalg.norm(middles - mesh.vertices[mesh.edges[edges, 0]], axis=1)
    piece = (pieces * distances / mesh.edge_lengths[edges]).astype(int).clip(max=pieces - 1)
    return means[:, np.searchsorted(mesh.boundary_edges, edges), piece]


def _parent_edges(mesh: Mesh, cells: IntArray, points: FloatArray) -> IntArray:
    """The boundary edge of its cell on which each point lies."""
    candidates = mesh.corner_edges[mesh.corners_of(cells.astype(np.int64))]
    owners = np.repeat(np.arange(len(cells)), mesh.cell_sizes[cells])
    ends = mesh.vertices[mesh.edges[candidates]] - points[owners, None]
    detours = np.linalg.norm(ends, axis=2).sum(axis=1) - mesh.edge_lengths[candidates]
    ranked = np.lexsort((detours, mesh.edge_cells[candidates, 1] >= 0, owners))
    return candidates[ranked[np.searchsorted(owners, np.arange(len(cells)))]]
