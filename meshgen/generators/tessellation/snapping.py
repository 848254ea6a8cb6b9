"""Lines that nearly meet the boundary are made to meet it, so that cutting leaves no slivers."""

import numpy as np
import shapely

from meshgen.arrays import Floats, Ints
from meshgen.generators.tessellation.outline import Outline
from meshgen.generators.tessellation.plane import Points, Shapes, as_coordinates, square

_SHARP = -0.1
_TOUCHING = 1e-8


def snapped_lines(points: Points, edges: Ints, reach: Floats, outline: Outline) -> Shapes:
    """The edges and the walls as lines. Each point may move by its `reach`."""
    points = points.copy()
    which, walls = outline.walls_near(points, reach)
    start, end = outline.starts[walls], outline.ends[walls]
    position, _ = _project(points[which], start, end)
    margin = reach[which] / np.abs(end - start)
    inner = np.minimum(position, 1 - position) > margin
    feet = np.where(inner, start + position * (end - start), np.where(position < 0.5, start, end))
    gaps = np.abs(feet - points[which]) / np.where(inner, 1, 1.5)
    close = np.flatnonzero(gaps < reach[which])
    close = close[np.lexsort((gaps[close], inner[close]))]
    close = close[np.unique(which[close], return_index=True)[1]]
    points[which[close]] = feet[close]
    on_wall = close[inner[close]]
    boundary = _through(outline.starts, outline.ends, walls[on_wall], feet[on_wall])

    edges = edges[points[edges[:, 0]] != points[edges[:, 1]]]
    start, end = points[edges.T]
    reach = reach[edges].min(axis=1)
    lines = _through(start, end, edges[:0, 0], points[:0])
    tree = shapely.STRtree(shapely.points(as_coordinates(outline.starts)))
    which, corners = tree.query(lines, predicate="dwithin", distance=reach)
    position, gaps = _project(outline.starts[corners], start[which], end[which])
    passed = (position > 0) & (position < 1)
    passed &= (outline.turns()[corners] < _SHARP) | (gaps < _TOUCHING)
    return np.append(boundary, _through(start, end, which[passed], outline.starts[corners[passed]]))


def _project(points: Points, start: Points, end: Points) -> tuple[Floats, Floats]:
    """Where each segment comes nearest to its point, from 0 to 1, and how near."""
    position = np.clip(((points - start) * (end - start).conj()).real / square(end - start), 0, 1)
    return position, np.abs(start + position * (end - start) - points)


def _through(start: Points, end: Points, which: Ints, stops: Points) -> Shapes:
    """Lines from start to end, line `which[i]` by way of `stops[i]`."""
    each = np.arange(len(start))
    lines = np.concatenate([each, which, each])
    positions = np.concatenate(
        [0 * each - 1, _project(stops, start[which], end[which])[0], each + 2]
    )
    order = np.lexsort((positions, lines))
    points = np.concatenate([start, stops, end])
    return shapely.linestrings(as_coordinates(points[order]), indices=lines[order])
