"""Panels that show a mesh, and how one of its cells is refined."""

import numpy as np
from matplotlib.axes import Axes

from meshgen.drawing import draw
from meshgen.mesh import Mesh
from meshgen.refinement import refine
from meshgen.storage import read
from vemsolve.output.style import COLORS
from workflow.figures.scene import Scene


def draw_mesh(ax: Axes, scene: Scene) -> None:
    mesh = scene.load("mesh", read)
    draw_plainly(mesh, ax)
    ax.set_xlabel(f"{mesh.n_cells:,} cells")


def draw_plainly(mesh: Mesh, ax: Axes) -> None:
    """Without a frame, which would double the mesh's own boundary."""
    draw(mesh, ax)
    ax.spines[:].set_visible(False)
    ax.locator_params(nbins=4, steps=[1, 2, 5, 10])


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
    middle, corner = new[new[:, 0].argmax()], patch.vertices[patch.indices[0]]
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
