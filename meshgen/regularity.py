"""Quality measures: the regularity that the theory of virtual elements assumes."""

from dataclasses import dataclass

import numpy as np

from meshgen.arrays import Floats, Ints, cross, frozen, norm
from meshgen.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Quality:
    """Measures for each cell. The theory asks that both ratios stay away from zero."""

    star_ratio: Floats
    """The radius of the largest disk that sees the whole cell, over the cell's diameter."""
    edge_ratio: Floats
    """The shortest edge over the cell's diameter."""
    smallest_angle: Floats
    """In degrees."""
    largest_angle: Floats
    vertices: Ints

    def summary(self) -> dict[str, float]:
        """The worst value of each measure, and the means of the ratios."""
        return {
            "min_star_ratio": float(self.star_ratio.min()),
            "mean_star_ratio": float(self.star_ratio.mean()),
            "min_edge_ratio": float(self.edge_ratio.min()),
            "mean_edge_ratio": float(self.edge_ratio.mean()),
            "min_angle": float(self.smallest_angle.min()),
            "max_angle": float(self.largest_angle.max()),
            "max_cell_vertices": int(self.vertices.max()),
        }


def quality(mesh: Mesh) -> Quality:
    """The regularity of every cell.

    Args:
        mesh: Any mesh.

    Returns:
        Arrays with an entry for each cell: `star_ratio` (0 if the cell is not star-shaped),
        `edge_ratio`, `smallest_angle`, `largest_angle` and `vertices`. Their `summary()` gives
        the worst of each.
    """
    stars = np.empty(mesh.n_cells)
    for cells, corners in mesh.batches():
        stars[cells] = _kernel_radii(mesh.local_points(corners) / mesh.diameters[cells, None, None])
    starts, angles = mesh.offsets[:-1], 180 - np.degrees(mesh.turns)
    return Quality(
        star_ratio=frozen(np.where(stars > 1e-12, stars, 0)),
        edge_ratio=frozen(mesh.shortest_edges / mesh.diameters),
        smallest_angle=frozen(np.minimum.reduceat(angles, starts)),
        largest_angle=frozen(np.maximum.reduceat(angles, starts)),
        vertices=mesh.cell_sizes,
    )


def _kernel_radii(points: Floats) -> Floats:
    """The largest r for which some point lies at least r to the left of every edge.

    A linear programme in (x, y, r), solved for all cells at once by the dual simplex method.
    """
    count = len(points)
    edges = np.roll(points, -1, axis=1) - points
    edges /= norm(edges)[..., None]
    # The search starts from three far lines, which bound r and never bind at the optimum.
    far = [[np.cos(angle), np.sin(angle), 1] for angle in 0.3 + 2 * np.pi / 3 * np.arange(3)]
    lines = np.stack([edges[..., 1], -edges[..., 0], np.ones(edges.shape[:2])], axis=-1)
    bounds = cross(points, edges)
    inverse = np.tile(np.linalg.inv(far), (count, 1, 1))
    best = np.tile([0.0, 0.0, 4.0], (count, 1))
    radii, active = np.empty(count), np.arange(count)
    for _ in range(20 + 4 * points.shape[1]):
        excess = np.einsum("cek,ck->ce", lines, best) - bounds
        radii[active] = best[:, 2] - excess.max(axis=1)
        going = excess.max(axis=1) > 1e-10
        if not going.any():
            break
        active, lines, bounds, inverse, best, excess = (
            array[going] for array in (active, lines, bounds, inverse, best, excess)
        )
        each, entering = np.arange(len(active)), excess.argmax(axis=1)
        weights = np.einsum("ck,ckb->cb", lines[each, entering], inverse)
        steps = np.where(weights > 1e-9, inverse[:, 2] / np.maximum(weights, 1e-9), np.inf)
        leaving = steps.argmin(axis=1)
        direction = inverse[each, :, leaving] / weights[each, leaving, None]
        best -= excess[each, entering, None] * direction
        inverse -= direction[:, :, None] * weights[:, None]
        inverse[each, :, leaving] = direction
    return radii
