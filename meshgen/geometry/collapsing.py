"""Removal of the short edges and slivers that a cut leaves, by merging a vertex into its neighbour.

A vertex merges only along the features that it lies on, so outlines and regions keep their shapes.
"""

from dataclasses import replace

import numpy as np

from meshgen.arrays import Bools, Floats, Ints, chain_ends, cross, norm, rows
from meshgen.geometry.editing import cells_at, independent
from meshgen.geometry.features import FREE, SLIDING, Features, features
from meshgen.geometry.polygons import Polygons, least_at_vertices
from meshgen.repairs import merge_vertices
from meshgen.validation import not_simple

# As fractions of the cells' width: a short edge, and the longest chord that replaces two.
_SHORT, _LONGEST_CHORD = 0.35, 2.0
_WIDEST_ARC = 2 * np.pi / 16
# How far an arc may bulge from its chord, over the width of the cells beside it.
_BULGE = 0.2
# How much deeper (radians) a cell's dent may get, unless the edge is tiny.
_DENT = 0.45


def collapse_edges(
    polygons: Polygons, suspects: Ints, widths: Floats, keep_cells: bool = False
) -> Polygons:
    """Collapse the short edges at the suspect vertices, and thin out the points of circles.

    `widths` are those of the cells before they were cut, one for each cell. The work goes in
    rounds, on the ever fewer cells around the vertices that may still merge.
    """
    count, found = polygons.n_vertices, features(polygons, data_too=True)
    sizes = least_at_vertices(polygons, widths)
    is_suspect = np.isin(np.arange(count), suspects)
    active = np.unique(polygons.edges[is_suspect[polygons.edges].any(axis=1)])
    targets, refused = np.arange(count), np.empty(0, np.int64)
    part, lines = polygons, polygons.edges[found.edges]
    while len(cells := cells_at(part, active)):
        part = part.subset(cells)
        on_line = np.isin(np.arange(part.n_edges), part.find_edges(lines))
        lost, kept = np.vstack([part.edges, part.edges[:, ::-1]]).T
        ratios = np.tile(part.edge_lengths / (_SHORT * sizes[part.edges].min(axis=1)), 2)
        spare = (np.bincount(lost)[lost] == 2) & is_suspect[lost] & np.isfinite(found.radii[lost])
        wanted = ((ratios < 1) | spare) & (is_suspect[lost] | is_suspect[kept])
        wanted &= found.ranks[lost] <= np.tile(np.where(on_line, SLIDING, FREE), 2)
        wanted &= np.isin(lost, active) & ~np.isin(lost * count + kept, refused)
        wanted &= np.tile(_may_vanish(part, on_line, keep_cells), 2)
        curved = np.flatnonzero(wanted & np.isfinite(found.radii[lost]))
        chords, heights = _joined_chords(part, lines, lost[curved], kept[curved])
        radii, size = found.radii[lost[curved]], sizes[lost[curved]]
        shells = least_at_vertices(part, _shell_widths(part, on_line, found))
        room = np.minimum(size, shells[lost[curved]])
        wanted[curved] = (
            (chords <= _WIDEST_ARC * radii)
            & ((chords <= _LONGEST_CHORD * size) | (ratios[curved] < 1))
            & ((chords**2 / (8 * radii) <= _BULGE * room) | (heights <= 0.1 * _BULGE * room))
        )
        lost, kept, ratios, spare = lost[wanted], kept[wanted], ratios[wanted], spare[wanted]
        if not len(lost):
            break
        active = np.intersect1d(active, _cell_mates(part, lost))
        # Rounded, so that round-off does not decide between equal edges.
        order = np.lexsort((-lost, ~spare, ratios.round(6)))
        chosen = order[independent(part, lost[order, None])]
        lost, kept = lost[chosen], kept[chosen]
        sound = _sound(part, lost, kept, ratios[chosen] < 0.1)
        refused = refused[~np.isin(refused // count, _cell_mates(part, lost[sound]))]
        refused = np.append(refused, (lost * count + kept)[~sound])
        is_suspect[kept[sound]] = True
        targets[lost[sound]] = kept[sound]
        part, lines = _contracted(part, targets), targets[lines]
        lines = lines[lines[:, 0] != lines[:, 1]]
    targets = chain_ends(targets)
    return merge_vertices(_contracted(polygons, targets), targets)


def _cell_mates(polygons: Polygons, vertices: Ints) -> Ints:
    return polygons.indices[polygons.corners_of(cells_at(polygons, vertices))]


def _contracted(polygons: Polygons, targets: Ints) -> Polygons:
    merged = replace(polygons, indices=targets[polygons.indices])
    return merged.keeping(merged.indices != merged.indices[merged.next_corner])


def _may_vanish(part: Polygons, on_line: Bools, keep_cells: bool) -> Bools:
    """Which edges may go: a triangle goes with them, unless features enclose it."""
    enclosed = np.logical_and.reduceat(on_line[part.corner_edges], part.offsets[:-1])
    needed = np.append((part.cell_sizes == 3) & (enclosed | keep_cells), False)
    return ~(needed[part.edge_cells[:, 0]] | needed[part.edge_cells[:, 1]])


def _joined_chords(part: Polygons, lines: Ints, lost: Ints, kept: Ints) -> tuple[Floats, Floats]:
    """The length of the chord that would replace the two at each lost vertex, and how far it is."""
    neighbours = np.bincount(lines.ravel(), lines[:, ::-1].ravel(), part.n_vertices)
    start = rows(part.vertices, kept)
    chords = rows(part.vertices, neighbours[lost].astype(np.int64) - kept) - start
    return norm(chords), np.abs(cross(chords, rows(part.vertices, lost) - start)) / norm(chords)


def _shell_widths(part: Polygons, on_line: Bools, found: Features) -> Floats:
    """The widths of the cells between two features, which must keep their thickness."""
    along, starts = on_line[part.corner_edges], part.offsets[:-1]
    runs = np.add.reduceat(along & ~along[part.previous_corner], starts)
    radii = np.where(found.ranks == FREE, np.nan, found.radii)[part.indices]
    mixed = np.fmin.reduceat(radii, starts) < np.fmax.reduceat(radii, starts)
    return np.where((runs > 1) | mixed, part.widths, np.inf)


def _sound(part: Polygons, lost: Ints, kept: Ints, tiny: Bools) -> Bools:
    """Which merges leave the cells around them simple and in fair shape."""
    targets, merges = np.arange(part.n_vertices), np.full(part.n_vertices, -1)
    targets[lost], merges[lost] = kept, np.arange(len(lost))
    causes = np.maximum.reduceat(merges[part.indices], part.offsets[:-1])
    merged = targets[part.indices]
    sizes = np.add.reduceat(merged != merged[part.next_corner], part.offsets[:-1])
    cells = np.flatnonzero((causes >= 0) & (sizes >= 3))
    before = part.subset(cells)
    after = _contracted(before, targets)
    old, new = (np.minimum.reduceat(own.turns, own.offsets[:-1]) for own in (before, after))
    spoilt = (new < np.minimum(old, 0) - _DENT) & ~tiny[causes[cells]]
    spoilt |= not_simple(after) | (after.areas < 0.1 * before.areas)
    return ~np.isin(np.arange(len(lost)), causes[cells[spoilt]])
