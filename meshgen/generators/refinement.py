"""Refinement that joins a cell's barycentre to the midpoints of its sides."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from meshgen.arrays import Bools, Floats, Ints, cross, dot, offsets_of, ranges, rows, whole
from meshgen.geometry.circles import DRAG, arcs, onto_circles, within
from meshgen.geometry.diagonals import best_diagonals
from meshgen.geometry.polygons import Polygons
from meshgen.limits import MAX_CELLS, MIN_EXTENT, whole_number
from meshgen.mesh import Mesh
from meshgen.repairs import insert_nodes
from vemcommon.errors import InputError

# A vertex where the outline turns by less (radians) lies within a side: as a corner it would
# pass its flat angle on to ever thinner children.
_FLAT = 0.2
# A node this close to a side's midpoint, as a fraction of the side, serves as the midpoint.
_NEAR_MIDDLE = 0.17
# An edge shorter than this fraction of its side is halved only if the side's cell is refined.
_PART_OF_SIDE = 0.6
# The least distance from a barycentre to an edge's line, over the cell's width across that line.
# Convex cells have at least 1/3.
_CLEAR_VIEW = 0.15
# A cell whose width is below this fraction of its diameter is taken for part of a layer.
_THIN = 0.15
# A cell is split only if it is this many times wider than the round-off of the coordinates.
_ROUND_OFFS = 256
_TOO_SMALL = "cannot refine further: cells are as small as the coordinates' round-off"


@dataclass(frozen=True)
class _Sides:
    """Where each side of each cell would be cut."""

    corners: Ints  # the corner that is the midpoint, or whose edge is to be halved
    halved: Bools
    shares: Floats  # for every corner, its edge's fraction of its side


def refine(mesh: Mesh, marked: ArrayLike | None = None) -> Mesh:
    """Split each marked cell into a child for each corner.

    Neighbours gain hanging nodes, and are split too where a side would gain a second one. A cell
    whose barycentre does not see all its sides is first cut along diagonals. New vertices on a
    circle's chords move onto the circle. Cells that are nearly as small as the round-off of
    their coordinates are left whole.

    Args:
        mesh: Any mesh.
        marked: Cell numbers, or a mask with an entry for each cell. All cells by default.

    Returns:
        The finer mesh. Children take their parent's place in the order of cells, and its regions
        and data. Vertices keep their numbers and edges their names.

    Raises:
        InputError: If a marked cell does not exist, or all are too small to be split.
    """
    wanted = _mask(mesh, marked)
    chosen = wanted & refinable(mesh)
    if wanted.any() and not chosen.any():
        raise InputError(_TOO_SMALL)
    polygons: Polygons = mesh
    while chosen.any():
        sides = _sides(polygons)
        chosen = _closure(polygons, sides, chosen)
        blind = _blind(polygons, chosen)
        if not blind.any():
            return Mesh.of(onto_circles(_split(polygons, sides, chosen)))
        polygons, chosen = _cut(polygons, blind), np.repeat(chosen, 1 + blind)
    return mesh


def refinable(mesh: Mesh) -> Bools:
    """Which cells are wide enough for the coordinates' digits to describe their children."""
    round_offs = np.spacing(np.abs(mesh.boxes).max(axis=1))
    return mesh.widths > np.maximum(_ROUND_OFFS * round_offs, MIN_EXTENT)


def _mask(mesh: Mesh, marked: ArrayLike | None) -> Bools:
    given = np.ones(mesh.n_cells, bool) if marked is None else np.asarray(marked)
    if given.dtype == bool:
        if given.shape != (mesh.n_cells,):
            raise InputError(f"a mask of marked cells needs {mesh.n_cells} entries")
        return given.copy()
    numbers = whole(given).ravel()
    missing = numbers[(numbers < 0) | (numbers >= mesh.n_cells)]
    if len(missing):
        raise InputError(f"cannot refine cell {missing[0]}: the mesh has {mesh.n_cells} cells")
    return np.bincount(numbers, minlength=mesh.n_cells) > 0


def _wrapped_ranges(polygons: Polygons, starts: Ints, lengths: Ints) -> Ints:
    """Runs of corners, end to end, that wrap around within their cells."""
    cells = polygons.corner_cells[starts]
    corners = ranges(starts, lengths)
    beyond = corners >= np.repeat(polygons.offsets[cells + 1], lengths)
    return corners - beyond * np.repeat(polygons.cell_sizes[cells], lengths)


def _sides(polygons: Polygons) -> _Sides:
    cells, starts = polygons.corner_cells, polygons.offsets[:-1]
    sharp = np.abs(polygons.turns) > _FLAT
    too_few = np.add.reduceat(sharp, starts) < 3
    sharp |= too_few[cells] & (polygons.turns != 0)
    first = np.minimum.reduceat(np.where(sharp, np.arange(len(cells)), len(cells)), starts)
    order = _wrapped_ranges(polygons, first, polygons.cell_sizes)
    side_starts = np.flatnonzero(sharp[order])
    side = np.cumsum(sharp[order]) - 1
    lengths = polygons.edge_lengths[polygons.corner_edges[order]]
    share = lengths / np.add.reduceat(lengths, side_starts)[side]
    end = np.cumsum(share)
    end -= (end - share)[side_starts][side]
    middle = side_starts + np.add.reduceat(end < 0.5, side_starts)
    before, after = 0.5 - (end - share)[middle], end[middle] - 0.5
    halved = np.minimum(before, after) > _NEAR_MIDDLE
    shares = np.empty_like(share)
    shares[order] = share
    return _Sides(order[middle + (~halved & (after < before - 1e-6))], halved, shares)


def _closure(polygons: Polygons, sides: _Sides, chosen: Bools) -> Bools:
    corners = sides.corners[sides.halved]
    pairs = rows(polygons.edge_corners, polygons.corner_edges[corners])
    opposite = pairs[:, 0] + pairs[:, 1] - corners
    crowding = (opposite >= 0) & (sides.shares[opposite] < _PART_OF_SIDE)
    cause, effect = polygons.corner_cells[[corners[crowding], opposite[crowding]]]
    if polygons.circles:
        cause, effect = np.hstack([(cause, effect), _in_the_way(polygons, corners)])
    chosen = chosen.copy()
    while (forced := chosen[cause] & ~chosen[effect]).any():
        chosen[effect[forced]] = True
    return chosen


def _in_the_way(polygons: Polygons, corners: Ints) -> Ints:
    """Pairs (2, n) of a cell that would halve a chord, and a thin cell that must bend with it."""
    edges, circles = arcs(polygons)
    radii = np.full(polygons.n_edges, np.inf)
    radii[edges] = circles[:, 2]
    corners = corners[np.isfinite(radii[polygons.corner_edges[corners]])]
    edges = polygons.corner_edges[corners]
    lengths, middles = polygons.edge_lengths[edges], polygons.edge_midpoints[edges]
    reach = DRAG * lengths**2 / (8 * radii[edges])
    which, near = within(polygons.centroids, middles, lengths / 4 + reach)
    depths = dot(polygons.centroids[near] - middles[which], polygons.edge_normals[edges[which]])
    thin = (np.abs(depths) < reach[which]) & (polygons.diameters[near] > 0.7 * lengths[which])
    return np.array([polygons.corner_cells[corners[which[thin]]], near[thin]])


def _blind(polygons: Polygons, chosen: Bools) -> Bools:
    """Which chosen cells have an edge that their barycentre sees badly or not at all."""
    blind = chosen & ~polygons.convex
    for cells, corners in polygons.batches(np.flatnonzero(blind)):
        points = rows(polygons.vertices, polygons.indices[corners])
        points -= polygons.centroids[cells, None]
        edges = np.roll(points, -1, axis=1) - points
        widths = [np.ptp(cross(points, edge[:, None]), axis=1) for edge in edges.swapaxes(0, 1)]
        blind[cells] = (cross(points, edges) < _CLEAR_VIEW * np.transpose(widths)).any(axis=1)
    return blind


def _cut(polygons: Polygons, blind: Bools) -> Polygons:
    """Cut each blind cell in two from its most re-entrant corner."""
    marks = np.zeros(len(polygons.indices), bool)
    for _, corners in polygons.batches(np.flatnonzero(blind)):
        dents = corners[:, 0] + polygons.turns[corners].argmin(axis=1)
        marks[dents] = marks[best_diagonals(polygons, dents)[0]] = True
    starts, lengths = _runs(polygons, marks)
    indices = polygons.indices[_wrapped_ranges(polygons, starts, lengths)]
    return polygons.with_cells(lengths, indices, polygons.corner_cells[starts])


def _runs(polygons: Polygons, marks: Bools) -> tuple[Ints, Ints]:
    """Start and length of the runs from each marked corner to the next, and of unmarked cells."""
    split = np.logical_or.reduceat(marks, polygons.offsets[:-1])
    is_start = marks.copy()
    is_start[polygons.offsets[:-1][~split]] = True
    starts = np.flatnonzero(is_start)
    cells = polygons.corner_cells[starts]
    bounds = offsets_of(np.bincount(cells))
    ends = np.roll(starts, -1)
    ends[bounds[1:] - 1] = starts[bounds[:-1]] + polygons.cell_sizes
    return starts, ends - starts + split[cells]


def _hubs(polygons: Polygons, middles: Floats, cells: Ints) -> Floats:
    """The barycentres; for thin cells the mean of their sides' midpoints, if that sees as well.

    Layers can bend with a circle only if the new vertices stand in one line across them.
    """
    counts = np.maximum(np.bincount(cells, minlength=polygons.n_cells), 1)[:, None]
    shifts = np.zeros((polygons.n_cells, 2))
    np.add.at(shifts, cells, middles - polygons.centroids[cells])
    shifts /= counts
    owners = polygons.corner_cells
    arms = rows(polygons.vertices, polygons.indices) - polygons.centroids[owners]
    edges = rows(arms, polygons.next_corner) - arms
    clear = cross(shifts[owners], edges) < cross(arms, edges) / 2
    usable = np.logical_and.reduceat(clear, polygons.offsets[:-1])
    usable &= polygons.widths < _THIN * polygons.diameters
    return polygons.centroids + shifts * usable[:, None]


def _split(polygons: Polygons, sides: _Sides, chosen: Bools) -> Polygons:
    active = chosen[polygons.corner_cells[sides.corners]]
    whole_number("the number of cells", (~chosen).sum() + active.sum(), 1, MAX_CELLS)
    middles, halved = sides.corners[active], sides.halved[active]
    edges = np.unique(polygons.corner_edges[middles[halved]])
    midpoints = rows(polygons.edge_midpoints, edges)
    if (polygons.edge_lengths[edges] < 64 * np.spacing(np.abs(midpoints).max(axis=1))).any():
        raise InputError(_TOO_SMALL)
    new_vertex = np.full(polygons.n_edges, -1)
    new_vertex[edges] = polygons.n_vertices + np.arange(len(edges))
    growing = np.flatnonzero(new_vertex[polygons.corner_edges] >= 0)
    grown = insert_nodes(polygons, growing, new_vertex[polygons.corner_edges[growing]])

    marks = np.zeros(len(grown.indices), bool)
    marks[middles + np.searchsorted(growing, middles) + halved] = True
    starts, lengths = _runs(grown, marks)
    parents = grown.corner_cells[starts]
    is_child = chosen[parents]
    centres = polygons.n_vertices + len(edges) + np.cumsum(chosen) - 1
    outlines = grown.indices[_wrapped_ranges(grown, starts, lengths)]
    vertices, hubs = np.vstack([polygons.vertices, midpoints]), polygons.centroids
    if polygons.circles:
        hubs = _hubs(polygons, vertices[grown.indices[marks]], grown.corner_cells[marks])
    return Polygons(
        np.vstack([vertices, hubs[chosen]]),
        offsets_of(lengths + is_child),
        np.insert(outlines, np.cumsum(lengths)[is_child], centres[parents[is_child]]),
        grown.boundaries,
        circles=grown.circles,
        **polygons.cell_labels(parents),
    )
