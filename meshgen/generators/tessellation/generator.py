"""Voronoi meshes of any polygon."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from meshgen.arrays import Floats, components
from meshgen.generators.cutting import cut
from meshgen.generators.tessellation.cleanup import tidy
from meshgen.generators.tessellation.curved import (
    domain_polygon,
    first_sizes,
    labelled,
    warn_of_hairlines,
)
from meshgen.generators.tessellation.diagram import NOISE, clipped_diagram
from meshgen.generators.tessellation.lloyd import relax
from meshgen.generators.tessellation.outline import Outline
from meshgen.generators.tessellation.plane import Points, as_coordinates, as_points
from meshgen.generators.tessellation.seeding import FINEST, Spacing, scatter
from meshgen.geometry.circles import Sizes, sample_circles, sizes_near
from meshgen.geometry.domains import Geometry
from meshgen.geometry.polygons import Polygons
from meshgen.geometry.shapes import ShapeLike, load_curves, load_regions, load_shape
from meshgen.limits import MAX_CELL_VERTICES, MAX_CELLS, whole_number
from meshgen.mesh import Mesh
from meshgen.validation import validate
from vemcommon.errors import InputError
from vemcommon.expression import parse
from vemcommon.warning import warn

SpacingFunction = Callable[[Floats, Floats], ArrayLike]

_LLOYD_STEPS = 50
_MAX_STEPS = 10_000
_SAME_SEED = 1e-6
_TRIAL_CELLS = 2000
# A seed on a circle lies outside its polygon by at most this fraction of the domain.
_ARC_SLACK = 1e-4


@dataclass(frozen=True)
class _Frame:
    """The map from the unit square onto a square around the domain."""

    origin: Floats
    scale: float

    @classmethod
    def around(cls, polygon: Geometry) -> "_Frame":
        corners = shapely.get_coordinates(polygon)
        return cls(corners.min(axis=0), np.ptp(corners, axis=0).max())

    def inward(self, coordinates: Floats) -> Floats:
        inside = (coordinates - self.origin) / self.scale
        return np.where(np.abs(inside) < 1e-30, 0, inside)  # GEOS would divide by such numbers

    def outward(self, coordinates: Floats) -> Floats:
        return self.origin + self.scale * coordinates


def voronoi(
    cells: int | None = None,
    domain: ShapeLike = "square",
    seed: int = 0,
    spacing: SpacingFunction | str | float | None = None,
    lloyd_steps: int | None = None,
    seeds: ArrayLike | None = None,
    regions: Mapping[str, ShapeLike] | None = None,
    curves: Mapping[str, ShapeLike] | None = None,
) -> Mesh:
    """A Voronoi mesh of any shape. Equal arguments give equal meshes.

    Args:
        cells: The number of cells, before regions and curves cut some of them.
        domain: A shape: `square`, `l-shape`, `slit`, `disk` or `annulus`; WKT or GeoJSON as
            text or in a file; a shapely polygon; a list of points; or one of
            `{"rectangle": [x0, y0, x1, y1]}`, `{"circle": [x, y, radius]}` and
            `{"polygon": shape}`, which may also have `"holes": {name: shape}`.
        seed: The seed of the random numbers.
        spacing: The relative cell size, as a function or an expression of x and y.
        lloyd_steps: How often the seeds move to their cells' centroids: by default 50 times,
            or never if they are your own.
        seeds: Your own points (n, 2) in place of `cells`; each gets a cell.
        regions: A shape for each name, as `cut` takes them.
        curves: A line for each name, as `cut` takes them.

    Returns:
        The mesh, with the boundary names `left`, `right`, `bottom`, `top`, `outer`, `hole1`,
        `hole2`, … as far as they apply, and those of its holes and curves.

    Raises:
        InputError: If a shape is faulty, a hole, region or curve misses the domain, the spacing
            is not positive, or a seed lies outside.
    """
    if (cells is None) == (seeds is None):
        raise InputError("a Voronoi mesh needs either the number of `cells` or your own `seeds`")
    if cells is not None:
        cells = whole_number("cells", cells, 1, MAX_CELLS)
    if lloyd_steps is None:
        lloyd_steps = _LLOYD_STEPS if seeds is None else 0
    steps = whole_number("lloyd_steps", lloyd_steps, 0, _MAX_STEPS)
    load_regions(regions), load_curves(curves)  # refuse them before the work, not after
    given = load_shape(domain)
    warn_of_hairlines(given)
    disks = sample_circles([given], first_sizes(given))
    if disks and cells is not None:
        disks = sample_circles([given], _cell_sizes(domain_polygon(given, disks), cells, spacing))
    shape = domain_polygon(given, disks)
    corners, frame = shapely.get_coordinates(shape), _Frame.around(shape)
    unit = shapely.transform(shape, frame.inward)
    rounded = _rounded(unit)
    sizes = None if spacing is None else _in_frame(spacing, frame, unit)
    if cells is None:
        points = _own_seeds(seeds, frame, unit, _ARC_SLACK if disks else 1e-9)
    else:
        points = scatter(rounded, cells, sizes, whole_number("seed", seed, 0, 2**64))
    _check_cell_size(len(corners) / (len(points) + len(shapely.get_rings(shapely.get_parts(unit)))))
    if steps:
        points = relax(points, Outline(rounded, len(points)), _relative(sizes, points), steps)

    polygons = clipped_diagram(points, Outline(unit, len(points)))
    _check_cell_size(polygons.cell_sizes.max())
    polygons = _restore(tidy(polygons, frame.inward(corners)), frame, corners)
    polygons = labelled(polygons, given, disks)
    validate(polygons)
    if polygons.n_cells != len(points):
        warn(
            f"The Voronoi generator made {polygons.n_cells} cells, not {len(points)}: a cell "
            "cannot surround a hole or span a gap. Ask for more cells.",
            "meshgen",
        )
    return cut(Mesh.of(polygons), regions, curves)


def _cell_sizes(
    shape: Geometry, cells: int, spacing: SpacingFunction | str | float | None
) -> Sizes:
    """How large the cells will be, from a trial with few of them."""
    frame = _Frame.around(shape)
    unit = shapely.transform(shape, frame.inward)
    sizes = None if spacing is None else _in_frame(spacing, frame, unit)
    points = scatter(_rounded(unit), _TRIAL_CELLS, sizes, 0)
    relative = np.ones(len(points)) if sizes is None else sizes(points)
    relative = np.maximum(relative / relative.max(), FINEST)
    widths = relative * np.sqrt(shape.area / (cells * np.mean(relative**2)))
    # The trial's cells reach further than the true ones, and so do their sizes.
    stretch = max(1, np.sqrt(cells / _TRIAL_CELLS))
    near = sizes_near(frame.outward(as_coordinates(points)), stretch * widths)
    return lambda places: near(places) / stretch


def _check_cell_size(vertices: float) -> None:
    if vertices > MAX_CELL_VERTICES:
        raise InputError(
            f"the domain's outline gives a cell more than {MAX_CELL_VERTICES:,} vertices; "
            "use more cells or a coarser outline"
        )


def _rounded(unit: Geometry) -> Geometry:
    """The domain without the round-off of its place and scale, which would change the seeds."""
    grid = 2.0**-20
    rounded = shapely.transform(unit, lambda coordinates: np.round(coordinates / grid) * grid)
    faithful = rounded.is_valid and grid * unit.length < 1e-3 * unit.area
    return shapely.normalize(shapely.remove_repeated_points(rounded if faithful else unit))


def _in_frame(spacing: SpacingFunction | str | float, frame: _Frame, unit: Geometry) -> Spacing:
    function = spacing if callable(spacing) else parse(str(spacing))

    def sizes(points: Points) -> Floats:
        x, y = frame.outward(as_coordinates(points)).T
        values = np.broadcast_to(np.asarray(function(x, y), float), x.shape)
        usable = np.isfinite(values) & (values > 0)
        # A spacing may vanish at a point or on a line, and mean nothing beyond the boundary.
        wrong = np.flatnonzero(~usable & ((values != 0) | (2 * usable.sum() <= len(values))))
        wrong = wrong[shapely.contains_xy(unit, as_coordinates(points[wrong]))]
        if len(wrong):
            value, place = values[wrong[0]], f"({x[wrong[0]]:g}, {y[wrong[0]]:g})"
            raise InputError(f"spacing must be positive, but is {value:g} at {place}")
        return np.where(usable, values, np.finfo(float).tiny)

    return sizes


def _relative(sizes: Spacing | None, seeds: Points) -> Spacing | None:
    if sizes is None:
        return None
    largest = sizes(seeds).max()
    return lambda points: sizes(points) / largest


def _own_seeds(seeds: ArrayLike | None, frame: _Frame, unit: Geometry, slack: float) -> Points:
    try:
        given = np.asarray(seeds, float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.ndim != 2 or given.shape[1] != 2 or not np.isfinite(given).all():
        raise InputError("seeds must be pairs of finite numbers")
    whole_number("the number of seeds", len(given), 1, MAX_CELLS)
    coordinates = frame.inward(given)
    outside = np.flatnonzero(~shapely.intersects_xy(unit, coordinates))
    outside = outside[~shapely.dwithin(unit, shapely.points(coordinates[outside]), slack)]
    if len(outside):
        x, y = given[outside[0]]
        raise InputError(f"seed {outside[0]} at ({x:g}, {y:g}) lies outside the domain")
    # One seed to a box first, so that many copies of a point do not give countless pairs.
    boxes = np.round(as_points(coordinates) / _SAME_SEED)
    coordinates = coordinates[np.sort(np.unique(boxes, return_index=True)[1])]
    pairs = KDTree(coordinates).query_pairs(_SAME_SEED, output_type="ndarray")
    points = as_points(coordinates)[np.unique(components(len(coordinates), *pairs.T))]
    if len(points) < len(given):
        logging.getLogger("meshgen").warning("merged doubled seeds: %d", len(given) - len(points))
    return points


def _restore(polygons: Polygons, frame: _Frame, corners: Floats) -> Polygons:
    """Back in the domain's coordinates, with corners and upright or level walls to the last bit."""
    vertices = frame.outward(polygons.vertices)
    rim = np.unique(polygons.edges[polygons.boundary_edges])
    for axes in ([0], [1], [0, 1]):
        gaps, nearest = KDTree(frame.inward(corners)[:, axes]).query(
            polygons.vertices[rim][:, axes]
        )
        close = gaps < (1e-15 if len(axes) == 1 else 10 * NOISE)
        vertices[rim[close, None], axes] = corners[nearest[close, None], axes]
    return Polygons(vertices, polygons.offsets, polygons.indices)
