"""The mesh."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from meshgen.arrays import Floats, Ints, cross, frozen, norm, offsets_of, ranges, rows, whole
from meshgen.display import as_html
from meshgen.geometry.circles import rim_cells
from meshgen.geometry.polygons import Polygons
from meshgen.geometry.triangulation import triangulate
from meshgen.repairs import mend
from meshgen.validation import validate
from vemcommon.errors import InputError, unknown

Where = str | Callable[[Floats, Floats], Any] | Ints | list["Where"] | tuple["Where", ...]

_CHUNK_POINTS = 16_384


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Polygons):
    """An immutable mesh of simple, counter-clockwise polygons, with names for its parts.

    The constructor trusts its arrays; `from_cells` checks them. Cell c has the vertices
    `indices[offsets[c]:offsets[c + 1]]`, which `cell(c)` returns.

    Attributes:
        vertices: The coordinates (n, 2).
        offsets: Where each cell starts in `indices`, and where the last one ends.
        indices: The vertex numbers of all cells, end to end.
        boundaries: For each name, the vertex pairs of its edges, which may be inner ones.
        regions: For each name, the numbers of its cells.
        cell_data: For each name, an array with a row for each cell.
        circles: For each circle (x, y, radius), the vertex pairs of the edges that follow it.
    """

    def _repr_html_(self) -> str:
        return as_html(self)

    @classmethod
    def of(cls, polygons: Polygons) -> "Mesh":
        """The polygons as a mesh, unchecked, with all that is already known about them."""
        mesh = cls.__new__(cls)
        vars(mesh).update(vars(polygons))
        return mesh

    @classmethod
    def checked(cls, polygons: Polygons, repair: bool = True) -> tuple["Mesh", list[str]]:
        """The polygons as a valid mesh, and the repairs that this took."""
        polygons, report = mend(polygons) if repair else (polygons, [])
        validate(polygons)
        return cls.of(polygons), report

    @classmethod
    def from_cells(
        cls,
        vertices: ArrayLike,
        cells: Iterable[ArrayLike],
        boundaries: Mapping[str, ArrayLike] | None = None,
        repair: bool = True,
        regions: Mapping[str, ArrayLike] | None = None,
        cell_data: Mapping[str, ArrayLike] | None = None,
    ) -> "Mesh":
        """A valid mesh from a list of vertex numbers for each cell.

        Args:
            vertices: The coordinates (n, 2).
            cells: For each cell its vertex numbers, counted from 0, in either direction.
            boundaries: For each name, the vertex pairs of its edges.
            repair: Whether to make and log safe repairs. They may renumber vertices, but never
                cells.
            regions: For each name, the numbers of its cells.
            cell_data: For each name, an array with a row for each cell.

        Returns:
            The mesh.

        Raises:
            InputError: If cells overlap, cross themselves or have no area, or a number refers to
                nothing.
        """
        try:
            lists = [np.asarray(cell) for cell in cells]
            sizes = np.array([len(cell) for cell in lists], np.int64)
            indices = whole(np.concatenate(lists) if lists else [])
            names = {name: whole(pairs) for name, pairs in (boundaries or {}).items()}
            members = {name: whole(own) for name, own in (regions or {}).items()}
            data = {name: np.asarray(own, float) for name, own in (cell_data or {}).items()}
            points = np.asarray(vertices, float)
            polygons = Polygons(points, offsets_of(sizes), indices, names, members, data)
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot make a mesh of these arrays: {error}") from None
        mesh, report = cls.checked(polygons, repair)
        for line in report:
            logging.getLogger("meshgen").warning(line)
        return mesh

    @cached_property
    def triangles(self) -> Ints:
        """Triangles that tile the cells; the n − 2 of cell c start at `offsets[c] - 2 * c`."""
        return frozen(triangulate(self))

    @cached_property
    def triangle_cells(self) -> Ints:
        return frozen(np.repeat(np.arange(self.n_cells), self.cell_sizes - 2))

    def select(self, where: Where) -> Ints:
        """The edges that have a name, or the boundary edges that meet a condition.

        Args:
            where: A name in `boundaries`, which may include inner edges; `"all"` for the whole
                boundary; a function of the x and y of the boundary edges' midpoints; an array of
                edge numbers; or a list of those.

        Returns:
            The edge numbers, in rising order.

        Raises:
            InputError: If a name is unknown.
        """
        if isinstance(where, list | tuple):
            return np.unique(np.concatenate([np.empty(0, int), *map(self.select, where)]))
        if isinstance(where, np.ndarray) and where.dtype.kind == "i" and where.ndim == 1:
            if not ((where >= 0) & (where < self.n_edges)).all():
                raise InputError(f"the mesh's edges have the numbers 0 to {self.n_edges - 1}")
            return np.unique(where)
        if callable(where):
            x, y = rows(self.edge_midpoints, self.boundary_edges).T
            return self.boundary_edges[np.broadcast_to(np.asarray(where(x, y), bool), x.shape)]
        if not isinstance(where, str):
            raise InputError(f"a boundary is a name or a function of x and y, not {where!r}")
        if where == "all":
            return self.boundary_edges
        if where not in self.boundaries:
            raise unknown("boundary", where, ["all", *self.boundaries])
        return np.unique(self.find_edges(self.boundaries[where]))

    @cached_property
    def _slack(self) -> float:
        return 1e-8 * self.diameter + self.resolution

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(shapely.box(*(self.boxes + self._slack * np.r_[-1, -1, 1, 1]).T))

    def locate(self, points: ArrayLike) -> Ints:
        """The cell that each point lies in.

        Args:
            points: Coordinates (n, 2). Points on the boundary count as inside, and so do those
                between a boundary edge and the circle that it follows.

        Returns:
            A cell number for each point, or −1 for a point outside.
        """
        targets = np.asarray(points, float).reshape(-1, 2)
        cells = np.full(len(targets), -1)
        finite = np.flatnonzero(np.isfinite(targets).all(axis=1))
        for start in range(0, len(finite), _CHUNK_POINTS):
            chunk = finite[start : start + _CHUNK_POINTS]
            which, near = self._tree.query(shapely.points(targets[chunk]))
            counts = self.cell_sizes[near] - 2
            triangles = ranges(self.offsets[near] - 2 * near, counts)
            which = np.repeat(chunk[which], counts)
            corners = rows(self.vertices, rows(self.triangles, triangles))
            corners -= targets[which, None]
            sides = np.roll(corners, -1, axis=1) - corners
            depth = (cross(corners, sides) / norm(sides)).min(axis=1)
            inside = np.flatnonzero(depth >= -self._slack)
            deepest_first = inside[np.argsort(-depth[inside], kind="stable")]
            found, first = np.unique(which[deepest_first], return_index=True)
            cells[found] = self.triangle_cells[triangles[deepest_first[first]]]
        if self.circles and len(outside := finite[cells[finite] < 0]):
            cells[outside] = rim_cells(self, targets[outside], self._slack)
        return cells
