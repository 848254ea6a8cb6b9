"""A Delaunay triangulation that follows its points as they move."""

import numpy as np
from scipy.spatial import Delaunay

from meshgen.arrays import Bools, Ints
from meshgen.generators.tessellation.plane import Points, as_coordinates, chunks, square, wedge
from vemcommon.errors import InputError

# Fixed points that enclose all others, too far away to own any part of the unit square.
_FRAME = 0.5 + 0.5j + 6 * np.exp(1j * (0.1 + np.pi / 2 * np.arange(4)))
_MAX_FLIP_ROUNDS = 200
_NEXT = np.array([1, 1, -2])


def _next(half_edges: Ints) -> Ints:
    return half_edges + _NEXT[half_edges % 3]


class Triangulation:
    """Half-edge 3t + k leaves vertex k of triangle t; its twin runs the other way, or is −1."""

    def __init__(self, points: Points) -> None:
        self.points = np.concatenate([points, _FRAME])
        # Depth first (Q7) and without a last check of all points (Q5), the cost stays linear.
        centred = as_coordinates(self.points - (0.5 + 0.5j))
        qhull = Delaunay(centred, qhull_options="Qbb Q12 Q5 Q7")
        if len(qhull.simplices) != 2 * len(points) + 2:
            raise InputError("seeds lie too close together, for the size of the domain")
        # Neighbouring triangles are then close in memory, as neighbouring points are.
        order = np.argsort(qhull.simplices.min(axis=1), kind="stable")
        self.triangles = qhull.simplices[order].astype(np.int64)
        self.origins = self.triangles.reshape(-1)
        place = np.append(np.argsort(order), -1)
        across = place[qhull.neighbors[order][:, [2, 0, 1]].ravel()]
        twins = 3 * across
        for slot in (1, 2):
            twins += slot * (self.triangles[across, (slot + 1) % 3] == self.origins)
        # The last entry absorbs writes to the twin −1.
        self._twins = np.append(np.where(across < 0, -1, twins), -1)
        self.twins = self._twins[:-1]
        self._restore()  # Qhull cannot resolve seeds that are very close

    def circumcentres(self) -> Points:
        centres = np.empty(len(self.triangles), complex)
        for part in chunks(len(centres)):
            a, b, c = self.points[self.triangles[part].T]
            b, c = b - a, c - a
            centres[part] = a + (square(c) * b - square(b) * c) * (0.5j / wedge(b, c))
        return centres

    def move(self, targets: Points) -> None:
        """Move the first points to their targets, or as far as no triangle turns over."""
        count = len(targets)
        start = self.points.copy()
        self.points[:count] = targets
        suspects = self.triangles
        for kept in (0.6, 0.5, 0.5, *[0.0] * count):
            folded = self._folded(suspects)
            held = np.zeros(len(start), bool)
            held[suspects[folded]] = True
            held &= self.points != start
            if not held.any():
                break
            self.points[held] = start[held] + kept * (self.points - start)[held]
            suspects = self.triangles[np.flatnonzero(held[self.origins]) // 3]
        self._restore()

    def _folded(self, triangles: Ints) -> Bools:
        folded = np.empty(len(triangles), bool)
        for part in chunks(len(triangles)):
            a, b, c = self.points[triangles[part].T]
            folded[part] = wedge(b - a, c - a) <= 1e-6 * square(b - a)
        return folded

    def _illegal(self, half_edges: Ints) -> Ints:
        """Those whose triangle's circumcircle contains the vertex across them."""
        found = [half_edges[:0]]
        for part in chunks(len(half_edges)):
            own = half_edges[part]
            following = _next(own)
            far = self.points[self.origins[_next(_next(self.twins[own]))]]
            a, b, c = (
                self.points[self.origins[h]] - far for h in (own, following, _next(following))
            )
            inside = square(a) * wedge(b, c) + square(b) * wedge(c, a) + square(c) * wedge(a, b)
            found.append(own[inside > 1e-11 * square(a) * square(b)])
        return np.concatenate(found)

    def _restore(self) -> None:
        """Lawson's algorithm, flipping at once all illegal edges that share no triangle."""
        twins, origins = self._twins, self.origins
        renamed = np.append(np.arange(len(origins)), -1)
        suspects = np.flatnonzero(self.twins > renamed[:-1])
        claims = np.empty(len(self.triangles), np.int64)
        for _ in range(_MAX_FLIP_ROUNDS):
            illegal = self._illegal(suspects)
            if not len(illegal):
                return
            left, right = illegal // 3, twins[illegal] // 3
            claims[right] = claims[left] = len(origins)
            np.minimum.at(claims, np.concatenate([left, right]), np.tile(illegal, 2))
            winners = illegal[(claims[left] == illegal) & (claims[right] == illegal)]
            flipped = np.concatenate([winners, twins[winners]])
            last = _next(_next(flipped))
            source = np.roll(last, len(winners))
            renamed[source] = flipped
            outer = renamed[twins[source]]
            renamed[source] = source
            origins[flipped] = origins[source]
            twins[flipped], twins[last] = outer, source
            twins[outer] = flipped
            touched = np.concatenate([illegal, flipped, _next(flipped)])
            touched = touched[twins[touched] >= 0]
            suspects = np.unique(np.minimum(touched, twins[touched]))
