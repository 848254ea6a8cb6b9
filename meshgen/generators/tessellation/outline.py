"""The boundary of a domain, prepared for the questions that seeds ask of it."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from meshgen.arrays import Bools, Floats, Ints, offsets_of, ranges
from meshgen.generators.tessellation.plane import Points, as_coordinates, as_points
from meshgen.geometry.domains import Geometry


class Outline:
    """Straight walls from `starts` to `ends`, each with the domain on its left."""

    def __init__(self, domain: Geometry, cells: int) -> None:
        self.domain = shapely.orient_polygons(domain)
        shapely.prepare(self.domain)
        self.rings = shapely.get_rings(shapely.get_parts(self.domain))
        coordinates, ring = shapely.get_coordinates(self.rings, return_index=True)
        points = as_points(coordinates)
        is_wall = (ring[1:] == ring[:-1]) & (points[1:] != points[:-1])
        self.starts, self.ends = points[:-1][is_wall], points[1:][is_wall]
        self.wall_rings = ring[1:][is_wall]
        self.walls = shapely.linestrings(np.stack([coordinates[:-1], coordinates[1:]], 1)[is_wall])
        self._wall_tree = shapely.STRtree(self.walls)

        vectors = self.ends - self.starts
        self._gap = self.domain.length / (60 * np.sqrt(cells) + 200)
        counts = np.ceil(np.abs(vectors) / self._gap).astype(np.int64)
        self.sample_steps = np.repeat(vectors / counts, counts)
        position = ranges(0 * counts, counts) + 0.5
        self.samples = np.repeat(self.starts, counts) + position * self.sample_steps
        self._sample_tree = KDTree(
            as_coordinates(self.samples), compact_nodes=False, balanced_tree=False
        )

    def contains(self, points: Points) -> Bools:
        return shapely.contains_xy(self.domain, points.real, points.imag)

    def clearance(self, points: Points, enough: Floats) -> Floats:
        """A lower bound of the distance to the boundary, good to a tenth up to `enough`."""
        if not len(points):
            return np.empty(0)
        # A search is slow from far inside, where the answer does not matter.
        bound = 10 * np.median(enough) + self._gap
        coordinates = as_coordinates(points)
        distances = self._sample_tree.query(coordinates, eps=0.1, distance_upper_bound=bound)[0]
        again = np.isinf(distances) & (enough > bound / 3)
        distances = np.minimum(distances, bound)
        distances[again] = self._sample_tree.query(coordinates[again], eps=0.1)[0]
        return distances / 1.1 - self._gap / 2

    def walls_near(self, points: Points, radii: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point and a wall, among them all walls within the point's radius."""
        x, y = points.real, points.imag
        which, walls = self._wall_tree.query(
            shapely.box(x - radii, y - radii, x + radii, y + radii)
        )
        return which, walls

    def turns(self) -> Floats:
        """The angle by which the boundary turns left at the start of each wall."""
        bounds = offsets_of(np.bincount(self.wall_rings))
        previous = np.arange(len(self.starts)) - 1
        previous[bounds[:-1]] = bounds[1:] - 1
        vectors = self.ends - self.starts
        return np.angle(vectors / vectors[previous])
