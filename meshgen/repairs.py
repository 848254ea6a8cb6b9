"""Safe repairs: those that change neither the domain nor which cell a point lies in."""

from dataclasses import replace

import numpy as np
import shapely

from meshgen.arrays import Floats, Ints, components, cross, dot, norm, offsets_of, ranges, rows
from meshgen.geometry.polygons import Polygons, least_at_vertices
from meshgen.validation import check_arrays
from vemcommon.errors import InputError

# Points closer than this fraction of the cells around them count as one.
TOLERANCE = 1e-7
_PAIRS_AT_ONCE = 10_000_000
_MAX_NEAR_PAIRS = 200
_OUTER, _INNER = "o", "i"


def mend(polygons: Polygons) -> tuple[Polygons, list[str]]:
    """The repaired polygons, and a line for each kind of repair made. Cells keep their numbers."""
    check_arrays(polygons)
    steps = (
        (_drop_repeats, "dropped points that a cell repeats"),
        (_drop_unused, "removed unused vertices"),
        (_collapse_edges, "collapsed vanishing edges"),
        (_orient, "reversed clockwise cells"),
        (_merge_doubles, "merged doubled vertices"),
        (_insert_hanging_nodes, "inserted unlisted hanging nodes"),
        (_drop_stray_names, "dropped named edges that no cell has or that lie on a closed seam"),
    )
    report, polygons = [], _tag_names(polygons)
    for step, action in steps:
        polygons, count = step(polygons)
        if count:
            report.append(f"{action}: {count}")
    return polygons, report


def _tag_names(polygons: Polygons) -> Polygons:
    """Keep each name's inner edges apart from the others, which lose it if a repair pairs them."""
    if not polygons.boundaries:
        return polygons
    names = {}
    for name, pairs in polygons.boundaries.items():
        edges = polygons.find_edges(pairs)
        inner = (edges >= 0) & (polygons.edge_corners[edges, 1] >= 0)
        names[_OUTER + name], names[_INNER + name] = pairs[~inner], pairs[inner]
    return polygons.renamed(names)


def _drop_repeats(polygons: Polygons) -> tuple[Polygons, int]:
    keep = polygons.indices != polygons.indices[polygons.next_corner]
    if keep.all():
        return polygons, 0
    flat = np.flatnonzero(np.add.reduceat(keep, polygons.offsets[:-1]) < 3)
    if len(flat):
        raise InputError(f"cell {flat[0]} has fewer than 3 distinct vertices (counting from 0)")
    return polygons.keeping(keep), int((~keep).sum())


def _renumber(polygons: Polygons, vertices: Floats, numbers: Ints) -> Polygons:
    def renumbered(pairs: Ints) -> Ints:
        pairs = numbers[pairs]
        return pairs[(pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])]

    labels = polygons.edge_labels(renumbered)
    return replace(polygons, vertices=vertices, indices=numbers[polygons.indices], **labels)


def _drop_unused(polygons: Polygons) -> tuple[Polygons, int]:
    used = np.bincount(polygons.indices, minlength=polygons.n_vertices) > 0
    if used.all():
        return polygons, 0
    numbers = np.where(used, np.cumsum(used) - 1, -1)
    return _renumber(polygons, polygons.vertices[used], numbers), int((~used).sum())


def merge_vertices(polygons: Polygons, targets: Ints) -> Polygons:
    """Replace each vertex by its target, and forget the edges and vertices that vanish."""
    return _drop_unused(_drop_repeats(_renumber(polygons, polygons.vertices, targets))[0])[0]


def _reach(polygons: Polygons) -> Floats:
    """How far each vertex may move: a fraction of the width of the thinnest cell at it."""
    diagonals = norm(polygons.boxes[:, 2:] - polygons.boxes[:, :2])
    widths = np.abs(polygons.areas) / np.where(diagonals > 0, diagonals, 1)
    least = least_at_vertices(polygons, widths)
    return np.minimum(TOLERANCE * least + polygons.resolution, 1e-3 * least)


def _merge_pairs(polygons: Polygons, pairs: Ints) -> tuple[Polygons, int]:
    if not len(pairs):
        return polygons, 0
    # Of each cluster, keep the vertex where the boundary turns most: the domain's corner.
    start, end = polygons.directed(polygons.boundary_edges).T
    directions = rows(polygons.vertices, end) - rows(polygons.vertices, start)
    directions /= np.maximum(norm(directions), 1e-300)[:, None]
    bends = np.zeros((polygons.n_vertices, 2))
    np.add.at(bends, start, directions)
    np.subtract.at(bends, end, directions)
    sharpness = norm(bends).round(2)
    sharpness[start] += 1
    order = np.argsort(-sharpness, kind="stable")
    places = np.argsort(order)
    merged = merge_vertices(polygons, order[components(len(order), *places[pairs].T)[places]])
    return merged, polygons.n_vertices - merged.n_vertices


def _collapse_edges(polygons: Polygons) -> tuple[Polygons, int]:
    vanishing = polygons.edge_lengths <= _reach(polygons)[polygons.edges].min(axis=1)
    return _merge_pairs(polygons, polygons.edges[vanishing])


def _orient(polygons: Polygons) -> tuple[Polygons, int]:
    clockwise = np.flatnonzero(polygons.areas < 0)
    if not len(clockwise):
        return polygons, 0
    corners = polygons.corners_of(clockwise)
    owners = polygons.corner_cells[corners]
    indices = polygons.indices.copy()
    indices[corners] = indices[
        polygons.offsets[owners] + polygons.offsets[owners + 1] - 1 - corners
    ]
    return replace(polygons, indices=indices), len(clockwise)


def _near(polygons: Polygons, shapes: Floats, reach: Floats, vertices: Ints) -> tuple[Ints, Ints]:
    """Pairs of a shape and one of the vertices that lies within the shape's reach."""
    tree = shapely.STRtree(shapely.points(rows(polygons.vertices, vertices)))
    found = [np.empty((2, 0), np.int64)]
    budget = _MAX_NEAR_PAIRS * len(shapes)
    step = 1 + _PAIRS_AT_ONCE // (len(vertices) + 1)
    for start in range(0, len(shapes), step):
        part = slice(start, start + step)
        pairs = tree.query(shapes[part], predicate="dwithin", distance=reach[part])
        budget -= pairs.shape[1]
        if budget < 0:
            raise InputError("hundreds of vertices lie at one point or cells on one another")
        found.append(pairs + np.array([[start], [0]]))
    which, near = np.hstack(found)
    return which, vertices[near]


def _merge_doubles(polygons: Polygons) -> tuple[Polygons, int]:
    """A doubled vertex opens a crack, so only ends of unpaired edges can be doubled."""
    rim, reach = np.unique(polygons.edges[polygons.boundary_edges]), _reach(polygons)
    which, near = _near(polygons, shapely.points(rows(polygons.vertices, rim)), reach[rim], rim)
    pairs = np.column_stack([rim[which], near])
    gaps = norm(rows(polygons.vertices, near) - rows(polygons.vertices, rim[which]))
    return _merge_pairs(polygons, pairs[(rim[which] != near) & (gaps <= reach[near])])


def _rounding(vertices: Floats) -> tuple[float, float]:
    """How far a node may be off a slanted and off a level edge, to judge by the digits in use."""
    largest = float(np.abs(vertices).max())
    sample = vertices[:: len(vertices) // 1000 + 1].ravel().tolist()
    leading = np.ceil(np.log10(largest))
    error = (2e-7 if all(map(_is_single, sample)) else 1e-14) * largest
    for digits in range(4, 15):
        if all(value == float(f"{value:.{digits}g}") for value in sample):
            error = max(error, 1.5 * 10.0 ** (leading - digits))
            break
    return error, min(error, 1.5 * 10.0 ** (leading - 6))


def _is_single(value: float) -> bool:
    """Whether it is a float32, perhaps written out as text."""
    single = np.float32(value)
    return abs(value - float(single)) <= 1e-8 * abs(value) or value == float(str(single))


def _insert_hanging_nodes(polygons: Polygons) -> tuple[Polygons, int]:
    edges = polygons.boundary_edges
    ends = polygons.directed(edges)
    segments = rows(polygons.vertices, ends)
    # Files round coordinates, which moves a node off a slanted edge, but hardly off a level one.
    cells = polygons.edge_cells[edges, 0]
    widths = polygons.areas[cells] / np.maximum(polygons.diameters[cells], 1e-300)
    slanted = (segments[:, 0] != segments[:, 1]).all(axis=1)
    rounding = np.where(slanted, *_rounding(polygons.vertices))
    reach = np.minimum(TOLERANCE * widths + rounding, 1e-2 * widths)
    which, nodes = _near(polygons, shapely.linestrings(segments), reach, np.unique(ends))
    along = segments[which, 1] - segments[which, 0]
    offset = rows(polygons.vertices, nodes) - segments[which, 0]
    position = dot(offset, along)
    margin = np.minimum(position, dot(along, along) - position)
    hanging = (margin > 10 * np.abs(cross(along, offset))) & (ends[which] != nodes[:, None]).all(1)
    own = polygons.corner_cells * polygons.n_vertices + polygons.indices if hanging.any() else nodes
    hanging[hanging] = ~np.isin((cells[which] * polygons.n_vertices + nodes)[hanging], own)
    if not hanging.any():
        return polygons, 0
    order = np.argsort(position[hanging], kind="stable")
    corners = polygons.edge_corners[edges[which[hanging]], 0]
    return insert_nodes(polygons, corners[order], nodes[hanging][order]), int(hanging.sum())


def insert_nodes(polygons: Polygons, corners: Ints, nodes: Ints) -> Polygons:
    """Put each node after its corner, in the order given. The parts of an edge keep its names."""
    indices = np.insert(polygons.indices, corners + 1, nodes)
    parts = np.bincount(corners, minlength=len(polygons.indices)) + 1
    starts = offsets_of(parts)
    result = Polygons(polygons.vertices, starts[polygons.offsets], indices)

    def split(pairs: Ints) -> Ints:
        edges = polygons.find_edges(pairs)
        old = polygons.edge_corners[edges[edges >= 0], 0]
        new = ranges(starts[old], parts[old])
        pieces = np.column_stack([indices[new], indices[result.next_corner[new]]])
        return np.vstack([pieces, pairs[edges < 0]])

    return replace(polygons, offsets=result.offsets, indices=indices, **polygons.edge_labels(split))


def _drop_stray_names(polygons: Polygons) -> tuple[Polygons, int]:
    names: dict[str, Ints] = {}
    dropped = 0
    for tagged, pairs in polygons.boundaries.items():
        tag, name, edges = tagged[0], tagged[1:], polygons.find_edges(pairs)
        kept = (edges >= 0) & ((tag == _INNER) | (polygons.edge_corners[edges, 1] < 0))
        dropped += int((~kept).sum())
        if kept.any():
            names[name] = np.vstack([names.get(name, pairs[:0]), pairs[kept]])
    return polygons.renamed(names), dropped
