"""What a reader finds in a file, before it is checked or repaired."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from meshgen.arrays import Floats, Ints, offsets_of, pair_keys
from meshgen.geometry.polygons import Circle, Polygons
from meshgen.limits import whole_number
from vemcommon.errors import InputError

CURVED_NOTE = "kept only the corners of higher-order cells"
MAX_NAMES = 100_000


@dataclass(frozen=True)
class Contents:
    points: Floats
    sizes: Ints
    indices: Ints
    boundaries: Mapping[str, Ints] = field(default_factory=dict)
    bases: tuple[int, ...] = (0,)
    """What the first vertex's number may be, the format's own convention first."""
    notes: tuple[str, ...] = ()
    regions: Mapping[str, Ints] = field(default_factory=dict)
    cell_data: Mapping[str, Floats] = field(default_factory=dict)
    circles: Mapping[Circle, Ints] = field(default_factory=dict)
    otherwise: "Contents | None" = None
    """Another way to read the file, in case this one gives no valid mesh."""

    def polygons(self, base: int) -> Polygons:
        names = {name: pairs - base for name, pairs in self.boundaries.items()}
        circles = {circle: pairs - base for circle, pairs in self.circles.items()}
        cells = offsets_of(self.sizes), self.indices - base
        return Polygons(_flatten(self.points), *cells, names, self.regions, self.cell_data, circles)

    def sides(self) -> Ints:
        """The vertex pairs along each cell, cell after cell."""
        if (self.sizes < 1).any():
            return np.empty((0, 2), np.int64)  # the mesh will be refused
        following = Polygons(self.points, offsets_of(self.sizes), self.indices).next_corner
        return np.column_stack([self.indices, self.indices[following]])

    def rim(self) -> Ints:
        """The sides that belong to one cell only."""
        sides = self.sides()
        keys = pair_keys(sides[:, 0], sides[:, 1], len(self.points) + 1)
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        return sides[first[counts == 1]]


def _flatten(points: Floats) -> Floats:
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"vertices need 2 or 3 coordinates each, not the shape {points.shape}")
    if points.shape[1] == 3 and len(points):
        extent = np.ptp(points, axis=0)
        if extent[2] > 1e-6 * extent[:2].max() or not np.isfinite(extent[2]):
            raise InputError(
                f"z runs from {points[:, 2].min():g} to {points[:, 2].max():g}, "
                "but the mesh must lie in a plane of constant z"
            )
    return points[:, :2]


def positions(known: Ints, wanted: Ints) -> Ints:
    """Where each wanted number stands among the known ones, or −1."""
    if not len(known):
        return np.full(wanted.shape, -1)
    order = np.argsort(known, kind="stable")
    found = order[np.minimum(np.searchsorted(known[order], wanted), len(known) - 1)]
    return np.where(known[found] == wanted, found, -1)


def by_marker(
    markers: Ints, members: Ints, names: Mapping[int, str] | None = None
) -> dict[str, Ints]:
    """The members that carry each marker, under its name or else its number."""
    order = np.argsort(markers, kind="stable")
    values, starts = np.unique(markers[order], return_index=True)
    whole_number("the number of different markers", len(values), 0, MAX_NAMES)
    groups: dict[str, Ints] = {}
    for value, part in zip(values.tolist(), np.split(members[order], starts)[1:], strict=True):
        name = (names or {}).get(value, str(value))
        groups[name] = np.concatenate([groups[name], part]) if name in groups else part
    return groups


def marked_edges(markers: Ints, pairs: Ints) -> dict[str, Ints]:
    """Edges by the number that marks them; 0 and below mark none."""
    return by_marker(markers[markers > 0], pairs[markers > 0])


def marked_cells(markers: Ints) -> dict[str, Ints]:
    """Cells by the number of their subdomain, unless the file leaves all of them unmarked."""
    return by_marker(markers, np.arange(len(markers))) if (markers > 0).any() else {}


def numbered(known: Ints, wanted: Ints, what: str = "node") -> Ints:
    """The places of nodes or elements that a file calls by numbers of its own."""
    if len(np.unique(known)) < len(known):
        raise InputError(f"two {what}s have the same number")
    found = positions(known, wanted)
    if (found < 0).any():
        raise InputError(f"the {what} {wanted[found < 0][0]} is used, but does not exist")
    return found


def counted_lists(values: Ints, count: int) -> tuple[Ints, Ints]:
    """Sizes and members of `count` lists that each begin with their size."""
    items, heads, position = values.tolist(), [], 0
    for _ in range(count):
        if position >= len(items) or items[position] < 0:
            break
        heads.append(position)
        position += items[position] + 1
    if len(heads) < count or position != len(items):
        raise InputError("the cells' vertex counts do not match their lists of vertices")
    return values[heads], np.delete(values, heads)
