"""Panels that show a mesh, and how one of its cells is refined."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from meshgen.drawing import draw
from meshgen.generators.refinement import refine
from meshgen.mesh import Mesh
from meshgen.storage import read
from vemsolve.output.style import COLORS
from workflow.figures.scene import Scene

# Beyond this many, single cells cannot be made out, and an inset shows some enlarged.
_LEGIBLE_CELLS = 5000


def draw_mesh(ax: Axes, scene: Scene) -> None:
    mesh = scene.load("mesh", read)
    draw_plainly(mesh, ax)
    ax.set_xlabel(f"{mesh.n_cells:,} cells")
    if mesh.n_cells > _LEGIBLE_CELLS:
        _magnify(mesh, ax)


def draw_plainly(mesh: Mesh, ax: Axes, **style: Any) -> None:
    """With the domain's own outline in place of a frame."""
    draw(mesh, ax, **style)
    ax.add_collection(_lines(mesh, mesh.boundary_edges, 0.7))
    ax.spines[:].set_visible(False)
    tick_extent(mesh, ax)


def tick_extent(mesh: Mesh, ax: Axes) -> None:
    """Ticks at the ends and the middle of the domain."""
    ticks = np.linspace(mesh.vertices.min(axis=0), mesh.vertices.max(axis=0), 3)
    ticks[np.abs(ticks) < 1e-3 * mesh.diameter] = 0
    for axis, values in zip((ax.xaxis, ax.yaxis), ticks.T, strict=True):
        axis.set_ticks(values, [f"{value:.3g}".replace("-", "−") for value in values])


def _lines(mesh: Mesh, edges: Any, width: float) -> LineCollection:
    segments = list(mesh.vertices[mesh.edges[edges]])
    return LineCollection(segments, color="0.15", linewidth=width, capstyle="round")


def _magnify(mesh: Mesh, ax: Axes) -> None:
    """Enlarge the cells at the boundary point nearest to a spot right of and above the middle."""
    low, size = mesh.vertices.min(axis=0), np.ptp(mesh.vertices, axis=0)
    rim = mesh.edge_midpoints[mesh.boundary_edges]
    centre = rim[np.linalg.norm(rim - low - size * (0.57, 0.82), axis=1).argmin()]
    reach = 4 * np.sqrt(mesh.area / mesh.n_cells)
    width, height = 0.21 * size.min() / size
    inset = ax.inset_axes((0.035, 0.965 - height, width, height))
    near = np.abs(mesh.edge_midpoints - centre).max(axis=1) < 1.5 * reach
    inset.add_collection(_lines(mesh, near, 0.4))
    xlim, ylim = centre[:, None] + [-reach, reach]
    inset.set(xlim=xlim, ylim=ylim, xticks=[], yticks=[], aspect="equal")
    inset.spines[:].set(color=COLORS[1], linewidth=0.9)
    ax.indicate_inset_zoom(inset, edgecolor=COLORS[1], alpha=1, linewidth=0.6)


def draw_marking(ax: Axes, scene: Scene) -> None:
    patch = _patch(scene.load("mesh", read))
    _sketch(ax, patch, patch)


def draw_refinement(ax: Axes, scene: Scene) -> None:
    patch = _patch(scene.load("mesh", read))
    refined = refine(patch, [0])
    _sketch(ax, patch, refined)
    gaps = np.linalg.norm(refined.vertices[:, None] - patch.vertices, axis=2).min(axis=1)
    new = refined.vertices[gaps > 1e-9 * patch.diameter]
    ax.plot(*new.T, "o", color=COLORS[1], markersize=5)
    centre = new[np.linalg.norm(new - patch.centroids[0], axis=1).argmin()]
    middle, corners = new[new[:, 0].argmax()], patch.vertices[patch.indices[: patch.offsets[1]]]
    corner = corners[np.linalg.norm(corners[:, None] - new, axis=2).min(axis=1).argmax()]
    # O stands between two of the new edges, and P beyond the end of one.
    for name, point, towards in (("O", centre, corner), ("P", middle, middle)):
        offset = 13 * (towards - centre) / np.linalg.norm(towards - centre)
        ax.annotate(
            f"${name}$", point, offset, textcoords="offset points", ha="center", va="center"
        )


def _patch(mesh: Mesh) -> Mesh:
    """The cell nearest the middle of the mesh, first, and its neighbours."""
    cell = int(np.linalg.norm(mesh.centroids - mesh.centroids.mean(axis=0), axis=1).argmin())
    around = mesh.edge_cells[(mesh.edge_cells == cell).any(axis=1)]
    cells = [cell, *sorted(set(around.ravel().tolist()) - {cell, -1})]
    loops = [mesh.indices[mesh.offsets[c] : mesh.offsets[c + 1]] for c in cells]
    used = np.unique(np.concatenate(loops))
    return Mesh.from_cells(mesh.vertices[used], [np.searchsorted(used, loop) for loop in loops])


def _sketch(ax: Axes, patch: Mesh, shown: Mesh) -> None:
    ax.fill(*patch.vertices[patch.indices[: patch.offsets[1]]].T, color=COLORS[0], alpha=0.2, lw=0)
    draw(shown, ax, linewidth=1.0)
    ax.plot(*patch.vertices.T, "o", color="0.15", markersize=3)
    ax.set_axis_off()
