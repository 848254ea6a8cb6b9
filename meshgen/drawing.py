"""Pictures of meshes."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from meshgen.arrays import rows
from meshgen.mesh import Mesh

# Past this many regions or boundaries the colours repeat, and the legend stops.
_COLOURS = 10


def draw(mesh: Mesh, ax: Axes | None = None, names: bool = False, **style: Any) -> Axes:
    """Draw a mesh's edges.

    Args:
        mesh: Any mesh.
        ax: The axes to draw in; by default those of a new figure.
        names: Whether to colour the regions and the named edges, with a legend.
        **style: Properties of matplotlib's `LineCollection`, such as `color` or `linewidth`.

    Returns:
        The axes.
    """
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots()[1]
    width = float(np.clip(16 / np.sqrt(mesh.n_cells), 0.08, 0.7))
    # One path broken by NaN draws many times faster than a path for each edge.
    strokes = np.full((mesh.n_edges, 3, 2), np.nan)
    strokes[:, :2] = rows(mesh.vertices, mesh.edges)
    paths = [part.reshape(-1, 2) for part in np.array_split(strokes, mesh.n_edges // 5000 + 1)]
    lines = LineCollection(paths, color="0.15", linewidth=width, rasterized=mesh.n_cells > 20_000)
    lines.set(**style)
    ax.add_collection(lines)
    if names and (entries := [*_draw_regions(mesh, ax), *_draw_names(mesh, ax)]):
        labels, handles = zip(*entries, strict=True)
        legend = ax.legend(
            handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    ax.update_datalim([mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)])
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_aspect("equal")
    return ax


def _draw_regions(mesh: Mesh, ax: Axes) -> list[tuple[str, Artist]]:
    entries: list[tuple[str, Artist]] = []
    for number, (name, cells) in enumerate(mesh.regions.items()):
        colour = colormaps["Set3"](number % _COLOURS)
        points = rows(mesh.vertices, mesh.indices[mesh.corners_of(cells)])
        outlines = np.split(points, np.cumsum(mesh.cell_sizes[cells]))[:-1]
        fill = PolyCollection(outlines, color=colour, linewidth=0.3, zorder=0.5)
        fill.set_rasterized(mesh.n_cells > 20_000)
        ax.add_collection(fill)
        entries.append((name, Patch(color=colour)))
    return entries[:_COLOURS]


def _draw_names(mesh: Mesh, ax: Axes) -> list[tuple[str, Artist]]:
    """One colour for each set of names that some edges share."""
    carried: dict[int, list[str]] = {}
    for name in mesh.boundaries:
        for edge in mesh.select(name).tolist():
            carried.setdefault(edge, []).append(name)
    parts: dict[str, list[int]] = {}
    for edge, names in carried.items():
        parts.setdefault(", ".join(names), []).append(edge)
    handles = []
    for number, edges in enumerate(parts.values()):
        segments = list(mesh.vertices[mesh.edges[edges]])
        handles.append(
            LineCollection(segments, color=f"C{number}", linewidth=2.5, capstyle="round")
        )
        ax.add_collection(handles[-1])
    return list(zip(parts, handles[:_COLOURS], strict=False))
