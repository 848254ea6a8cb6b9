"""Streamlines that show weak eddies as well as the main stream."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.tri import Triangulation
from scipy import sparse

from vemsolve.data import BoolArray, FloatArray
from vemsolve.output.stream_function import StreamFunction, stream_function
from vemsolve.spaces.field import AnyField, Field

_LEVELS = 18
_EDDY_LEVELS = np.array([0.08, 0.4, 0.75])
# Below these an eddy is noise: its flux against the whole flow's, its area against the domain's.
_LEAST_STRENGTH, _LEAST_AREA, _LEAST_VERTICES = 1e-7, 1e-3, 8
# The share of an eddy's flow that the stream function may leave unexplained.
_MOST_EDDY_MISFIT = 0.4
_COLOR = "white"
_FULL_PANEL = 3.0  # inches; strokes are thinner on a smaller one, lest they hide the colours


@dataclass(frozen=True)
class Eddy:
    """The vertices inside the last closed streamline around an extremum of the stream function."""

    inside: BoolArray
    rim: float
    peak: float


def draw_streamlines(velocity: AnyField, ax: Axes) -> None:
    """A field with sources has no stream function, and gets arrows."""
    is_flow = isinstance(velocity, Field) and velocity.space.has_traces
    if not is_flow or (stream := stream_function(cast(Field, velocity))).has_sources:
        _draw_arrows(velocity, ax)
        return
    grid, values = stream.grid, stream.values
    if np.ptp(values) == 0:
        return
    triangles = grid.indices.reshape(-1, 3)
    main = _main_levels(stream)
    regions = [(triangles, main)]
    for eddy in weak_eddies(stream):
        levels = np.sort(eddy.rim + _EDDY_LEVELS * (eddy.peak - eddy.rim))
        apart = np.abs(levels[:, None] - main).min(axis=1) > 0.15 * abs(eddy.peak - eddy.rim)
        if apart.any():
            regions.append((triangles[eddy.inside[triangles].any(axis=1)], levels[apart]))
    lines = []
    for region, levels in regions:
        used, local = np.unique(region, return_inverse=True)
        contours = ax.tricontour(
            Triangulation(grid.vertices[used, 0], grid.vertices[used, 1], local.reshape(-1, 3)),
            values[used],
            levels,
            colors=_COLOR,
            linewidths=0.5 * _weight(ax),
            linestyles="solid",
        )
        contours.set_path_effects(_rim(ax))
        lines += [line for level in contours.allsegs for line in level if len(line) > 2]
    _draw_directions(velocity, lines, ax)


def _weight(ax: Axes) -> float:
    inches = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / ax.figure.dpi
    return float(np.clip(inches.min() / _FULL_PANEL, 0.5, 1))


def _rim(ax: Axes) -> list[AbstractPathEffect]:
    """With a faint dark rim, white shows on both ends of a colour map."""
    return [withStroke(linewidth=_weight(ax), foreground="black", alpha=0.25)]


def _main_levels(stream: StreamFunction) -> FloatArray:
    """Even steps in flux, less those that would crawl along a wall."""
    values = stream.values
    spacing = np.ptp(values) / _LEVELS
    levels = values.min() + spacing * (np.arange(_LEVELS) + 0.5)
    ends = values[stream.grid.edges[stream.grid.boundary_edges]]
    walls = ends[np.ptp(ends, axis=1) < 1e-5 * spacing, 0]
    clear = np.abs(levels[:, None] - walls).min(axis=1, initial=np.inf) > 0.02 * spacing
    return levels[clear] if clear.any() else levels


def weak_eddies(stream: StreamFunction) -> Iterator[Eddy]:
    """The eddies that fewer than three of the evenly spaced streamlines would circle."""
    grid = stream.grid
    first, second = grid.edges.T
    links = sparse.csr_array(
        (np.ones(2 * len(first), bool), (np.r_[first, second], np.r_[second, first]))
    )
    on_boundary = np.zeros(grid.n_vertices, dtype=bool)
    on_boundary[grid.edges[grid.boundary_edges]] = True
    shares = np.bincount(grid.indices, grid.areas[grid.corner_cells]) / (3 * grid.area)
    span = float(np.ptp(stream.values))
    for sign in (1, -1):
        heights = sign * stream.values
        highest_neighbour = np.maximum.reduceat(heights[links.indices], links.indptr[:-1])
        peaks = np.flatnonzero((heights >= highest_neighbour) & ~on_boundary)
        for peak in peaks.tolist():
            basin, rim = _flood(peak, heights, links, on_boundary, 3 * span / _LEVELS)
            if (
                len(basin) < _LEAST_VERTICES
                or shares[basin].sum() < _LEAST_AREA
                or heights[peak] - rim < _LEAST_STRENGTH * span
            ):
                continue
            inside = np.zeros(grid.n_vertices, dtype=bool)
            inside[basin] = True
            if stream.misfit(inside[first] & inside[second]) < _MOST_EDDY_MISFIT:
                yield Eddy(inside, sign * rim, stream.values[peak])


def _flood(
    peak: int, heights: FloatArray, links: sparse.csr_array, on_boundary: BoolArray, depth: float
) -> tuple[list[int], float]:
    """Descend from a peak to the first pass or wall: the vertices above it, and its height.

    There are no vertices if that lies more than `depth` below.
    """
    basin: list[int] = []
    front, seen = [(-heights[peak], peak)], {peak}
    rim, above_rim = heights[peak], 0
    while front:
        vertex = heapq.heappop(front)[1]
        if heights[vertex] < rim:
            rim, above_rim = heights[vertex], len(basin)
        if heights[peak] - rim > depth:
            return [], rim
        if on_boundary[vertex] or (heights[vertex], vertex) > (heights[peak], peak):
            break
        basin.append(vertex)
        for neighbour in links.indices[links.indptr[vertex] : links.indptr[vertex + 1]].tolist():
            if neighbour not in seen:
                seen.add(neighbour)
                heapq.heappush(front, (-heights[neighbour], neighbour))
    return basin[:above_rim], rim


def _draw_directions(velocity: AnyField, lines: list[FloatArray], ax: Axes) -> None:
    """An arrowhead on each streamline, at staggered places so that they do not crowd."""
    mesh = velocity.mesh
    places = []
    for number, line in enumerate(lines):
        distance = np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()
        if distance[-1] > 0.06 * mesh.diameter:
            fraction = 0.1 + 0.8 * (0.618 * number % 1)
            places.append(line[np.searchsorted(distance, fraction * distance[-1])])
    if not places:
        return
    points = np.array(places)
    vectors = velocity(*points.T)
    directions = vectors / np.hypot(*vectors).clip(min=np.finfo(float).tiny)
    head: dict[str, Any] = {
        "headwidth": 4,
        "headlength": 5,
        "headaxislength": 4,
        "width": 0.012 * _weight(ax),
        "scale": 16 / _weight(ax),
        "path_effects": _rim(ax),
    }
    ax.quiver(
        *points.T,
        *directions,
        color=_COLOR,
        pivot="mid",
        angles="xy",
        units="inches",
        zorder=3,
        **head,
    )


def _draw_arrows(velocity: AnyField, ax: Axes) -> None:
    mesh = velocity.mesh
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    step = mesh.diameter / 30
    counts = np.ceil((high - low) / step).astype(int)
    x, y = (np.linspace(a, b, 2 * n + 1)[1::2] for a, b, n in zip(low, high, counts, strict=True))
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    points = points[mesh.locate(points) >= 0]
    if len(points):
        vectors = velocity(*points.T)
        scale = np.hypot(*vectors).max() / step or 1.0
        arrows = ax.quiver(
            *points.T, *vectors, color=_COLOR, pivot="mid", scale_units="xy", scale=scale
        )
        arrows.set_path_effects(_rim(ax))
