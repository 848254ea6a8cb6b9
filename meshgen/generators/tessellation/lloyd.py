"""Lloyd's method: move every seed to the centroid of its cell, again and again."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from meshgen.arrays import Bools, Floats, Ints, ranges
from meshgen.generators.tessellation.delaunay import Triangulation
from meshgen.generators.tessellation.outline import Outline
from meshgen.generators.tessellation.plane import (
    Points,
    as_coordinates,
    as_points,
    chunks,
    square,
    wedge,
)
from meshgen.generators.tessellation.seeding import FINEST, Spacing

# Steps of nearly twice the length still lower the energy, and converge about twice as fast.
_OVERSHOOT = 1.8
_RAYS = np.exp(2j * np.pi * np.arange(48) / 48)
_RE_ENTRANT = -np.pi / 6


def relax(seeds: Points, outline: Outline, spacing: Spacing | None, steps: int) -> Points:
    """The seeds after the given number of steps. All stay inside the domain."""
    count = len(seeds)
    delaunay = Triangulation(np.concatenate([seeds, _guards(seeds, outline)]))
    anchors, axes = _anchors(seeds, outline)
    clearance = np.zeros(count)
    for step in range(steps):
        seeds = delaunay.points[:count].copy()
        centres = delaunay.circumcentres()
        radii = _radii(delaunay, centres)[:count]
        doubtful = clearance < radii
        clearance[doubtful] = outline.clearance(seeds[doubtful], radii[doubtful])
        on_rim = clearance < radii
        shifts = _shifts(delaunay, centres, radii, on_rim, outline, spacing)
        targets = seeds + (_OVERSHOOT if 2 <= step < steps - 3 else 1) * shifts
        rim = np.flatnonzero(on_rim)
        if len(anchors) and len(rim) > 1 and step >= steps // 5:
            targets[rim] = _flank(targets[rim], anchors, axes)
        leaving = np.flatnonzero(np.abs(targets - seeds) > clearance)
        outside = leaving[~outline.contains(targets[leaving])]
        targets[outside] = seeds[outside] + shifts[outside]
        outside = outside[~outline.contains(targets[outside])]
        targets[outside] = seeds[outside]
        delaunay.move(targets)
        clearance -= np.abs(delaunay.points[:count] - seeds)
    return delaunay.points[:count]


def _neighbourhoods(seeds: Points, points: Points) -> Floats:
    """The distance from each point to its fourth nearest seed: a cell or two."""
    return KDTree(as_coordinates(seeds)).query(as_coordinates(points), [min(4, len(seeds))])[0][
        :, 0
    ]


def _guards(seeds: Points, outline: Outline) -> Points:
    """Fixed points outside the domain, too far away to own any of it.

    Without them the seeds along a wall form slivers, which turn over at the slightest move.
    """
    distances = np.minimum(1.5 * _neighbourhoods(seeds, outline.samples), 2)
    lengths = np.abs(outline.sample_steps)
    picked = np.flatnonzero(np.diff(np.floor(np.cumsum(2 * lengths / distances)), prepend=0))
    offsets = distances[picked] * (1 + 0.05 * np.sin(picked))
    guards = outline.samples[picked] - 1j * offsets * (outline.sample_steps / lengths)[picked]
    return np.unique(
        guards[~outline.contains(guards) & (outline.clearance(guards, offsets) > 0.6 * offsets)]
    )


def _radii(delaunay: Triangulation, centres: Points) -> Floats:
    """The distance from each point to the farthest vertex of its cell."""
    radii = np.zeros(len(delaunay.points))
    squares = square(centres - delaunay.points[delaunay.triangles[:, 0]])
    np.maximum.at(radii, delaunay.origins, np.repeat(squares, 3))
    return np.sqrt(radii)


def _shifts(
    delaunay: Triangulation,
    centres: Points,
    radii: Floats,
    on_rim: Bools,
    outline: Outline,
    spacing: Spacing | None,
) -> Points:
    """From each seed to its centroid. Only cells on the rim can reach the boundary."""
    count, points = len(on_rim), delaunay.points
    masses, moments = np.zeros(len(points)), np.zeros(len(points), complex)

    def add(owners: Ints, start: Points, end: Points) -> None:
        mass, moment = _fan_moments(points[owners], start, end, spacing)
        np.add.at(masses, owners, mass)
        np.add.at(moments, owners, moment)

    def edges(half_edges: Ints) -> tuple[Ints, Points, Points]:
        owners = delaunay.origins[half_edges]
        seeds = points[owners]
        start, end = centres[delaunay.twins[half_edges] // 3], centres[half_edges // 3]
        return owners, start - seeds, end - seeds

    padding = (0, len(points) - count)
    inner = np.flatnonzero(np.pad(~on_rim, padding)[delaunay.origins])
    for part in chunks(len(inner)):
        add(*edges(inner[part]))

    rim = np.flatnonzero(on_rim)
    owners, start, end = edges(np.flatnonzero(np.pad(on_rim, padding)[delaunay.origins]))
    reach = np.repeat(radii[rim, None], len(_RAYS), axis=1)
    _cast(reach, np.searchsorted(rim, owners), start, end)
    for part in chunks(len(rim), 512):
        seeds = points[rim[part]]
        which, walls = outline.walls_near(seeds, radii[rim[part]])
        start, end = outline.starts[walls] - seeds[which], outline.ends[walls] - seeds[which]
        _cast(reach[part], which, start, end)
        tips = np.multiply(_RAYS, reach[part])
        add(np.repeat(rim[part], len(_RAYS)), tips.ravel(), np.roll(tips, -1, axis=1).ravel())
    return np.divide(moments[:count], np.maximum(masses[:count], 1e-300))


def _cast(reach: Floats, which: Ints, start: Points, end: Points) -> None:
    """Shorten each seed's rays to the segments that face it.

    The rays outline the part of a cell that its seed sees, which leaves out land across a slit.
    """
    facing = wedge(start, end) > 0
    which, start, end = which[facing], start[facing], end[facing]
    per_radian = len(_RAYS) / (2 * np.pi)
    first, last = (np.ceil(np.angle(z) * per_radian).astype(np.int64) for z in (start, end))
    counts = (last - first) % len(_RAYS)
    rays = ranges(first, counts) % len(_RAYS)
    slant = np.maximum(wedge(_RAYS[rays], np.repeat(end - start, counts)), 1e-300)
    places = np.repeat(which, counts) * len(_RAYS) + rays
    np.minimum.at(reach.reshape(-1), places, np.repeat(wedge(start, end), counts) / slant)


def _fan_moments(
    seeds: Points, start: Points, end: Points, spacing: Spacing | None
) -> tuple[Floats, Points]:
    """Mass and first moment of the triangles (0, start, end), up to a common factor."""
    areas = wedge(start, end)
    if spacing is None:
        return 3 * areas, areas * (start + end)
    # Cells settle to a size that is the density to the power −1/4.
    here, first, second = (
        np.maximum(spacing(seeds + 0.999 * offset), FINEST) ** -4 for offset in (0, start, end)
    )
    total = here + first + second
    return 4 * areas * total, areas * (start * (total + first) + end * (total + second))


def _anchors(seeds: Points, outline: Outline) -> tuple[Points, Points]:
    """Points that an edge should pass through, and its direction there (0 for any).

    They are re-entrant corners, whose cells then stay convex, and holes that fit into a cell.
    """
    loops = shapely.polygons(outline.rings)
    middles = as_points(shapely.get_coordinates(shapely.point_on_surface(loops)))
    is_small = np.sqrt(shapely.area(loops)) < 0.6 * _neighbourhoods(seeds, middles)
    is_small &= ~shapely.is_ccw(outline.rings)
    sharp = (outline.turns() < _RE_ENTRANT) & ~is_small[outline.wall_rings]
    corners, rings = outline.starts[sharp], outline.rings[outline.wall_rings[sharp]]
    # The direction is judged from half a cell away, where a narrow slit's end is one point.
    position = shapely.line_locate_point(rings, shapely.points(as_coordinates(corners)))
    span, length = 0.3 * _neighbourhoods(seeds, corners), shapely.length(rings)
    behind, ahead = (
        as_points(shapely.get_coordinates(shapely.line_interpolate_point(rings, at % length)))
        for at in (position - span, position + span)
    )
    axes = np.exp(1j * np.angle(2 * corners - behind - ahead))
    return np.concatenate([middles[is_small], corners]), np.pad(axes, (is_small.sum(), 0))


def _flank(seeds: Points, anchors: Points, axes: Points) -> Points:
    """Make the two seeds nearest to each anchor mirror images about its axis."""
    pairs = KDTree(as_coordinates(seeds)).query(as_coordinates(anchors), 2)[1]
    first_use = np.full(len(seeds), len(anchors))
    np.minimum.at(first_use, pairs, np.arange(len(anchors))[:, None])
    free = (first_use[pairs] == np.arange(len(anchors))[:, None]).all(axis=1)
    pairs, anchors, axes = pairs[free], anchors[free, None], axes[free, None]
    arms = seeds[pairs] - anchors
    angles = np.angle(arms * axes.conj())
    half = np.clip((angles - angles[:, ::-1]) / 2, -1.8, 1.8)
    mirrored = axes * np.exp(1j * np.copysign(np.maximum(np.abs(half), 0.5), half))
    directions = np.where(axes == 0, np.exp(1j * np.angle(arms)), mirrored)
    moved = seeds.copy()
    moved[pairs] = anchors + np.abs(arms).mean(axis=1, keepdims=True) * directions
    return moved
