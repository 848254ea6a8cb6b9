"""Polygons over shared vertices: their topology and geometry, computed on demand."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from meshgen.arrays import (
    Bools,
    Floats,
    Ints,
    cross,
    cyclic_next,
    cyclic_previous,
    dot,
    frozen,
    norm,
    offsets_of,
    pair_keys,
    ranges,
    rows,
)

_CHUNK_CORNERS = 32_768
_STRAIGHT = 1e-9


Circle = tuple[float, float, float]  # x, y and radius
_Key = TypeVar("_Key")


def _frozen_pairs(names: Mapping[_Key, Ints]) -> Mapping[_Key, Ints]:
    return MappingProxyType(
        {name: frozen(np.array(pairs, np.int64).reshape(-1, 2)) for name, pairs in names.items()}
    )


def united(first: Mapping[_Key, Ints], second: Mapping[_Key, Ints]) -> dict[_Key, Ints]:
    """The lists of both, joined where they have the same key; empty ones go."""
    both = dict(first)
    for key, own in second.items():
        both[key] = np.concatenate([both[key], own]) if key in both else own
    return {key: own for key, own in both.items() if len(own)}


@dataclass(frozen=True, eq=False, repr=False)
class Polygons:
    """Cell c has the vertices `indices[offsets[c]:offsets[c + 1]]`.

    A *corner* is a position in `indices`; it also stands for the edge that leads from it to the
    cell's next corner. Nothing is checked here, so that faulty input can be examined and mended.
    """

    vertices: Floats
    offsets: Ints
    indices: Ints
    boundaries: Mapping[str, Ints] = field(default_factory=dict)  # vertex pairs, inner edges too
    regions: Mapping[str, Ints] = field(default_factory=dict)  # cell numbers
    cell_data: Mapping[str, Floats] = field(default_factory=dict)  # a row for each cell
    circles: Mapping[Circle, Ints] = field(default_factory=dict)  # vertex pairs of its chords

    def __post_init__(self) -> None:
        for name, kind in (("vertices", np.float64), ("offsets", np.int64), ("indices", np.int64)):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name), kind, order="C")))
        object.__setattr__(self, "boundaries", _frozen_pairs(self.boundaries))
        object.__setattr__(self, "circles", _frozen_pairs(self.circles))
        for name, kind in (("regions", np.int64), ("cell_data", np.float64)):
            arrays = {key: frozen(np.array(own, kind)) for key, own in getattr(self, name).items()}
            object.__setattr__(self, name, MappingProxyType(arrays))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.n_cells} cells and {self.n_vertices} vertices>"

    def __reduce__(self) -> tuple[Any, ...]:
        named = dict(self.boundaries), dict(self.regions), dict(self.cell_data), dict(self.circles)
        return type(self), (self.vertices, self.offsets, self.indices, *named)

    @property
    def n_cells(self) -> int:
        return len(self.offsets) - 1

    @property
    def n_vertices(self) -> int:
        return len(self.vertices)

    @property
    def n_edges(self) -> int:
        return len(self.edge_corners)

    def cell(self, number: int) -> Ints:
        """The vertex numbers of one cell."""
        return self.indices[self.offsets[number] : self.offsets[number + 1]]

    def corners_of(self, cells: Ints) -> Ints:
        """The corners of the given cells, end to end."""
        return ranges(self.offsets[cells], self.cell_sizes[cells])

    def batches(self, among: Ints | None = None) -> Iterator[tuple[Ints, Ints]]:
        """Chunks of cells with equally many vertices: their numbers (m,) and corners (m, n)."""
        among = np.arange(self.n_cells) if among is None else among
        sizes = self.cell_sizes[among]
        for size in np.flatnonzero(np.bincount(sizes)).tolist():
            cells = among[sizes == size]
            step = max(1, _CHUNK_CORNERS // size)
            for start in range(0, len(cells), step):
                chunk = cells[start : start + step]
                yield chunk, self.offsets[chunk, None] + np.arange(size)

    def local_points(self, corners: Ints) -> Floats:
        """A batch's vertices seen from each cell's first one, so that no digits cancel later."""
        points = rows(self.vertices, self.indices[corners])
        return points - points[:, :1]

    def shapes(self, cells: Ints) -> NDArray[Any]:
        """The given cells as shapely polygons."""
        points = rows(self.vertices, self.indices[self.corners_of(cells)])
        owners = np.repeat(np.arange(len(cells)), self.cell_sizes[cells])
        return shapely.polygons(shapely.linearrings(points, indices=owners))

    # Topology

    @cached_property
    def cell_sizes(self) -> Ints:
        return frozen(np.diff(self.offsets))

    @cached_property
    def corner_cells(self) -> Ints:
        return frozen(np.repeat(np.arange(self.n_cells), self.cell_sizes))

    @cached_property
    def next_corner(self) -> Ints:
        return frozen(cyclic_next(self.offsets))

    @cached_property
    def previous_corner(self) -> Ints:
        return frozen(cyclic_previous(self.offsets))

    @cached_property
    def _edge_table(self) -> tuple[Ints, Ints, Ints]:
        keys = pair_keys(self.indices, self.indices[self.next_corner], self.n_vertices)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        is_first = np.concatenate([[True], keys[1:] != keys[:-1]])
        starts = np.flatnonzero(is_first)
        corner_edges = np.empty_like(order)
        corner_edges[order] = np.cumsum(is_first) - 1
        corners = np.full((len(starts), 2), -1)
        corners[:, 0] = order[starts]
        corners[corner_edges[order[~is_first]], 1] = order[~is_first]
        return keys[starts], frozen(corner_edges), frozen(corners)

    @cached_property
    def edges(self) -> Ints:
        """The two vertices of each edge, the lower number first."""
        return frozen(np.column_stack(np.divmod(self._edge_table[0], self.n_vertices)))

    @property
    def corner_edges(self) -> Ints:
        return self._edge_table[1]

    @property
    def edge_corners(self) -> Ints:
        """The corners that run along each edge; the second is −1 on the boundary."""
        return self._edge_table[2]

    @cached_property
    def edge_cells(self) -> Ints:
        """The cells beside each edge; the second is −1 on the boundary."""
        owners = np.repeat(np.r_[: self.n_cells, -1], np.append(self.cell_sizes, 1))
        return frozen(owners.take(self.edge_corners))

    @cached_property
    def boundary_edges(self) -> Ints:
        return frozen(np.flatnonzero(self.edge_corners[:, 1] < 0))

    def find_edges(self, pairs: Ints) -> Ints:
        """The edge between each pair of vertices, or −1."""
        known = self._edge_table[0]
        keys = pair_keys(pairs[:, 0], pairs[:, 1], self.n_vertices)
        found = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return np.where(known[found] == keys, found, -1)

    def directed(self, edges: Ints) -> Ints:
        """The edges' vertices in the order that has the first cell on the left."""
        corners = self.edge_corners[edges, 0]
        return np.column_stack([self.indices[corners], self.indices[self.next_corner[corners]]])

    # Geometry

    @cached_property
    def edge_vectors(self) -> Floats:
        """From the first vertex of each edge to the second."""
        return frozen(rows(self.vertices, self.edges[:, 1]) - rows(self.vertices, self.edges[:, 0]))

    @cached_property
    def edge_lengths(self) -> Floats:
        return frozen(norm(self.edge_vectors))

    @cached_property
    def edge_midpoints(self) -> Floats:
        return frozen(rows(self.vertices, self.edges[:, 0]) + self.edge_vectors / 2)

    @cached_property
    def edge_normals(self) -> Floats:
        """Unit normals that point out of each edge's first cell."""
        forward = self.indices[self.edge_corners[:, 0]] == self.edges[:, 0]
        scale = np.where(forward, 1.0, -1.0) / self.edge_lengths
        return frozen(self.edge_vectors[:, ::-1] * np.column_stack([scale, -scale]))

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        areas, moments = np.empty(self.n_cells), np.empty((self.n_cells, 2))
        for cells, corners in self.batches():
            points = self.local_points(corners)
            first, second = points[:, 1:-1], points[:, 2:]
            twice = cross(first, second)
            areas[cells] = twice.sum(axis=1) / 2
            moments[cells] = np.einsum("ct,ctd->cd", twice, first + second) / 6
        return frozen(areas), moments

    @property
    def areas(self) -> Floats:
        return self._moments[0]

    @cached_property
    def centroids(self) -> Floats:
        origins = rows(self.vertices, self.indices[self.offsets[:-1]])
        return frozen(origins + self._moments[1] / self.areas[:, None])

    @cached_property
    def diameters(self) -> Floats:
        squares = np.empty(self.n_cells)
        for cells, corners in self.batches():
            x, y = np.ascontiguousarray(rows(self.vertices, self.indices[corners]).T)
            longest = np.zeros(len(cells))
            for gap in range(1, len(x)):
                chords = (x[gap:] - x[:-gap]) ** 2 + (y[gap:] - y[:-gap]) ** 2
                longest = np.maximum(longest, chords.max(axis=0))
            squares[cells] = longest
        return frozen(np.sqrt(squares))

    @cached_property
    def widths(self) -> Floats:
        """Each cell's area over its diameter."""
        return frozen(self.areas / self.diameters)

    @cached_property
    def shortest_edges(self) -> Floats:
        """The length of each cell's shortest edge."""
        return frozen(np.minimum.reduceat(self.edge_lengths[self.corner_edges], self.offsets[:-1]))

    @cached_property
    def resolution(self) -> float:
        """The distance that rounding of the coordinates can account for."""
        return 4 * float(np.spacing(np.abs(self.vertices).max()))

    @cached_property
    def turns(self) -> Floats:
        """The angle by which the outline turns left at each corner; exactly 0 where straight."""
        turns = np.empty(len(self.indices))
        for _, corners in self.batches():
            points = rows(self.vertices, self.indices[corners])
            ahead = np.roll(points, -1, axis=1) - points
            behind, lengths = np.roll(ahead, 1, axis=1), norm(ahead)
            sine, cosine = cross(behind, ahead), dot(behind, ahead)
            rounding = 4 * np.spacing(np.maximum(np.abs(points[..., 0]), np.abs(points[..., 1])))
            noise = _STRAIGHT * cosine + rounding * (lengths + np.roll(lengths, 1, axis=1))
            straight = (np.abs(sine) <= noise) & (cosine > 0)
            turns[corners] = np.where(straight, 0, np.arctan2(sine, cosine))
        return frozen(turns)

    @cached_property
    def convex(self) -> Bools:
        """Whether each cell is convex; straight angles are allowed."""
        return frozen(np.minimum.reduceat(self.turns, self.offsets[:-1]) >= 0)

    @cached_property
    def area(self) -> float:
        return float(self.areas.sum())

    @cached_property
    def h(self) -> float:
        """The largest cell diameter."""
        return float(self.diameters.max())

    @cached_property
    def diameter(self) -> float:
        """The diameter of the domain, from opposite points of its convex hull."""
        outline = rows(self.vertices, self.directed(self.boundary_edges)[:, 0])
        hull = shapely.convex_hull(shapely.linestrings(outline - outline[0]))
        ring = shapely.get_coordinates(shapely.orient_polygons(hull))
        steps = np.diff(ring, axis=0)
        angles = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
        opposite = np.searchsorted(np.concatenate([angles, angles + 2 * np.pi]), angles + np.pi)
        far = ring[(opposite[:, None] + np.arange(-1, 2)) % len(steps)]
        return float(max(norm(far - ends[:, None]).max() for ends in (ring[:-1], ring[1:])))

    @cached_property
    def boxes(self) -> Floats:
        """Each cell's least x and y and greatest x and y."""
        points, starts = rows(self.vertices, self.indices), self.offsets[:-1]
        extremes = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
        return frozen(np.hstack(extremes))

    # Labels: names and circles on edges, regions and data on cells

    def renamed(self, names: Mapping[str, Ints]) -> "Polygons":
        """The same polygons, and all that is known about them, with exactly these edge names."""
        twin = Polygons.__new__(Polygons)
        vars(twin).update(vars(self), boundaries=_frozen_pairs(names))
        return twin

    def edge_labels(self, change: Callable[[Ints], Ints]) -> dict[str, Any]:
        """`boundaries` and `circles` with their vertex pairs changed; those left empty go."""
        return {
            kind: {key: new for key, pairs in labels.items() if len(new := change(pairs))}
            for kind, labels in (("boundaries", self.boundaries), ("circles", self.circles))
        }

    def cell_labels(self, parents: Ints) -> dict[str, Any]:
        """`regions` and `cell_data` for cells that come from the given ones."""
        regions = {}
        if self.regions:
            counts = np.bincount(parents, minlength=self.n_cells)
            order, starts = np.argsort(parents, kind="stable"), offsets_of(counts)
            for name, cells in self.regions.items():
                regions[name] = np.sort(order[ranges(starts[cells], counts[cells])])
        data = {name: values[parents] for name, values in self.cell_data.items()}
        return {"regions": regions, "cell_data": data}

    def with_cells(self, sizes: Ints, indices: Ints, parents: Ints) -> "Polygons":
        """Other cells over the same vertices and named edges, each labelled as its parent."""
        return replace(
            self, offsets=offsets_of(sizes), indices=indices, **self.cell_labels(parents)
        )

    def keeping(self, corners: Bools) -> "Polygons":
        """Only the given corners; a cell left with fewer than three goes too."""
        sizes = np.bincount(self.corner_cells[corners], minlength=self.n_cells)
        indices = self.indices[corners & (sizes >= 3)[self.corner_cells]]
        return self.with_cells(sizes[sizes >= 3], indices, np.flatnonzero(sizes >= 3))

    def subset(self, cells: Ints) -> "Polygons":
        """The given cells in the given order, over the same vertices and without labels."""
        indices = self.indices[self.corners_of(cells)]
        return Polygons(self.vertices, offsets_of(self.cell_sizes[cells]), indices)


def least_at_vertices(polygons: Polygons, values: Floats) -> Floats:
    """For each vertex the least of its cells' values."""
    least = np.full(polygons.n_vertices, np.inf)
    np.minimum.at(least, polygons.indices, values[polygons.corner_cells])
    return least
