"""Wall layers: the cells near a wall are sliced along lines of equal distance from it."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import shapely
from scipy.spatial import KDTree

from meshgen import limits
from meshgen.arrays import Bools, Floats, Ints, cross, cyclic_next, norm, offsets_of, ranges, rows
from meshgen.geometry.circles import onto_circles
from meshgen.geometry.diagonals import cut_from
from meshgen.geometry.editing import faces, with_faces, with_points
from meshgen.geometry.polygons import Polygons
from meshgen.mesh import Mesh, Where
from vemcommon.errors import InputError

# A cell is sliced if it is deeper than this many layers.
_DEEP = 1.25
# A line that would pass a vertex within this fraction of a layer passes through it.
_SNAP = 0.4
# A cell's angle at a wall is cut if it is wider than this.
_BLUNT = 0.76 * np.pi
_MAX_ROUNDS = 100
# The wall's name while its edges are being split; no mesh can have it.
_WALL = ""


@dataclass(frozen=True)
class _Grading:
    """Level k is the line between the k-th layer and the next."""

    first: float
    growth: float

    def level(self, depths: Floats) -> Floats:
        return np.log1p(depths * (self.growth - 1) / self.first) / np.log(self.growth)

    def depth(self, levels: Ints) -> Floats:
        return self.first * np.expm1(levels * np.log(self.growth)) / (self.growth - 1)


class _Walls:
    def __init__(self, mesh: Mesh, edges: Ints) -> None:
        self._lines = shapely.STRtree(shapely.linestrings(mesh.vertices[mesh.edges[edges]]))
        self._middles = KDTree(rows(mesh.edge_midpoints, edges))
        self._reach = mesh.edge_lengths[edges].max() / 2

    def distances(self, points: Floats) -> Floats:
        nearest = self._lines.query_nearest(shapely.points(points), None, True, all_matches=False)
        return np.asarray(nearest[1])

    def depths(self, polygons: Polygons, grading: _Grading) -> Floats:
        """The distance of each vertex; NaN where no cell at it is as large as the layers there."""
        least = self._middles.query(polygons.centroids, eps=0.2)[0] / 1.2 - self._reach
        thinnest = grading.first + (grading.growth - 1) * (least - polygons.diameters)
        near = polygons.diameters * grading.growth > thinnest
        vertices = np.unique(polygons.indices[near[polygons.corner_cells]])
        depths = np.full(polygons.n_vertices, np.nan)
        depths[vertices] = self.distances(rows(polygons.vertices, vertices))
        return depths


def _wall_edges(polygons: Polygons) -> Bools:
    return np.isin(np.arange(polygons.n_edges), polygons.find_edges(polygons.boundaries[_WALL]))


def add_layers(mesh: Mesh, where: Where, first: float, growth: float = 1.3) -> Mesh:
    """Slice the cells along a wall into thin layers that grow to the size of the cells there.

    The layers follow corners and curves, and end where the wall ends. Vertices keep their
    numbers, and the slices keep their cells' regions and data.

    Args:
        mesh: Any mesh.
        where: The wall, as `Mesh.select` takes it. An inner curve gets layers on both sides.
        first: The thickness of the layer at the wall.
        growth: The ratio of each layer's thickness to that of the one before; above 1.

    Returns:
        The mesh with the layers.

    Raises:
        InputError: If `where` has no edges, or the layers would be too thin or too many.
    """
    edges = mesh.select(where)
    if not len(edges):
        raise InputError("the wall that should get layers has no edges")
    grading, walls = _grading(mesh, first, growth), _Walls(mesh, edges)
    polygons = mesh.renamed({**mesh.boundaries, _WALL: mesh.edges[edges]})
    for _ in range(_MAX_ROUNDS):
        depths = walls.depths(polygons, grading)
        if len(ridges := _ridges(polygons, depths, walls, grading)):
            polygons = with_points(polygons, ridges, np.full(len(ridges), 0.5))
        elif len(corners := _bends(polygons, depths, grading)):
            polygons = cut_from(polygons, corners)
        else:
            break
    sliced = _slice(polygons, walls.depths(polygons, grading), grading)
    names = {name: sliced.boundaries[name] for name in mesh.boundaries}
    return Mesh.checked(onto_circles(sliced.renamed(names)), repair=False)[0]


def _grading(mesh: Mesh, first: object, growth: object) -> _Grading:
    if isinstance(growth, bool) or not isinstance(growth, Real) or not 1 < float(growth) <= 10:
        raise InputError(f"the layers' growth must be above 1 and at most 10, not {growth!r}")
    least = max(limits.THINNEST_LAYER * mesh.diameter, 1e3 * mesh.resolution)
    if isinstance(first, bool) or not isinstance(first, Real) or not least <= float(first) < np.inf:
        raise InputError(
            f"the first layer's thickness must be a number of at least {least:.3g} "
            f"on this mesh, not {first!r}"
        )
    if float(first) >= mesh.diameter:
        raise InputError(
            f"the first layer, {float(first):g}, is thicker than the whole mesh, "
            f"{mesh.diameter:g}; give it in the mesh's units"
        )
    return _Grading(float(first), float(growth))


def _spans(polygons: Polygons, levels: Floats) -> tuple[Floats, Floats]:
    own, starts = levels[polygons.indices], polygons.offsets[:-1]
    return np.minimum.reduceat(own, starts), np.maximum.reduceat(own, starts)


def _ridges(polygons: Polygons, depths: Floats, walls: _Walls, grading: _Grading) -> Ints:
    """The edges that lead from one wall towards another, and so are deepest in their middle."""
    means = depths[polygons.edges].mean(axis=1)
    edges = np.flatnonzero((means < polygons.edge_lengths) & ~_wall_edges(polygons))
    middles, means = walls.distances(rows(polygons.edge_midpoints, edges)), means[edges]
    at_wall = (depths[polygons.edges[edges]].min(axis=1) < grading.first) & (
        middles > grading.first
    )
    matters = at_wall | (grading.level(middles) > grading.level(means) + 1)
    return edges[(middles > 1.3 * means) & matters]


def _bends(polygons: Polygons, depths: Floats, grading: _Grading) -> Ints:
    """One corner of each cell whose slices would be bent: the middle one of those at fault."""
    low, high = _spans(polygons, grading.level(depths))
    turns, ahead = polygons.turns, _wall_edges(polygons)[polygons.corner_edges]
    lengths = polygons.edge_lengths[polygons.corner_edges]
    bulge = np.abs(turns) * np.minimum(lengths, lengths[polygons.previous_corner])
    on_wall = np.isin(polygons.indices, polygons.boundaries[_WALL])
    within_wall = ahead & ahead[polygons.previous_corner]
    wanted = np.where(within_wall, bulge > 0.2 * grading.first, on_wall & (np.pi - turns > _BLUNT))
    wanted &= polygons.diameters[polygons.corner_cells] > _DEEP * grading.first
    wanted |= (turns < 0) & (high - low > 2)[polygons.corner_cells]
    corners = np.flatnonzero(wanted)
    _, first, counts = np.unique(polygons.corner_cells[corners], True, return_counts=True)
    return corners[first + counts // 2]


def _slice(polygons: Polygons, depths: Floats, grading: _Grading) -> Polygons:
    exact = grading.level(depths)
    low, high = _spans(polygons, exact)
    deep = high - low > _DEEP
    levels = np.where(np.abs(exact - exact.round()) < _SNAP, exact.round(), exact)
    edges = np.unique(polygons.corner_edges[deep[polygons.corner_cells]])
    ends = levels[polygons.edges[edges]]
    lowest = np.floor(ends.min(axis=1)).astype(np.int64) + 1
    counts = np.maximum(np.ceil(ends.max(axis=1)).astype(np.int64) - lowest, 0)
    if counts.max(initial=0) > limits.MAX_SLICES or counts.sum() > limits.MAX_CELLS:
        raise InputError(
            f"these layers would part a cell into more than {limits.MAX_SLICES} slices, or the "
            f"mesh into more than {limits.MAX_CELLS:,} cells; raise `first` or `growth`"
        )
    edges, new = np.repeat(edges, counts), ranges(lowest, counts)
    start, end = depths[polygons.edges[edges]].T
    grown = with_points(polygons, edges, (grading.depth(new) - start) / (end - start))
    starts, stops = _chords(grown, np.concatenate([levels, new]), deep)
    if not len(starts):
        return grown
    pairs = grown.indices[np.column_stack([starts, stops])]
    return with_faces(grown, *faces(grown, pairs, grown.corner_cells[starts]))[0]


def _chords(polygons: Polygons, levels: Floats, deep: Bools) -> tuple[Ints, Ints]:
    """The corners at which a deep cell's outline dips below a level, and where it is back."""
    own, cells = levels[polygons.indices], polygons.corner_cells
    on_level = deep[cells] & (own == own.round()) & (own < _spans(polygons, levels)[1][cells])
    back = np.flatnonzero(on_level & (own[polygons.previous_corner] < own))
    dips = np.flatnonzero(on_level & (own[polygons.next_corner] < own))
    corners = np.concatenate([back, dips])
    order = np.lexsort((corners, own[corners], cells[corners]))
    corners, is_dip = corners[order], order >= len(back)
    groups = np.column_stack([cells[corners], own[corners]])
    bounds = offsets_of(np.unique(groups, axis=0, return_counts=True)[1])
    following = cyclic_next(bounds)
    starts, stops = corners[is_dip], corners[following[is_dip]]
    inside = _leads_inside(polygons, starts, stops) & _leads_inside(polygons, stops, starts)
    dented = np.flatnonzero(inside & ~polygons.convex[cells[starts]])
    if len(dented):
        chords = polygons.vertices[polygons.indices[np.column_stack([starts, stops])[dented]]]
        shapes = polygons.shapes(cells[starts[dented]])
        inside[dented] = shapely.relate_pattern(shapes, shapely.linestrings(chords), "1**F*****")
    return starts[inside], stops[inside]


def _leads_inside(polygons: Polygons, corners: Ints, targets: Ints) -> Bools:
    here = rows(polygons.vertices, polygons.indices[corners])
    chord, ahead, behind = (
        rows(polygons.vertices, polygons.indices[others]) - here
        for others in (targets, polygons.next_corner[corners], polygons.previous_corner[corners])
    )

    def left_of(first: Floats, second: Floats) -> Bools:
        noise = polygons.resolution * (norm(first) + norm(second))
        return cross(first, second) > 1e-6 * norm(first) * norm(second) + noise

    return left_of(ahead, chord) & left_of(chord, behind)
