"""Assertions that rest on shapely alone, not on the package's own validation."""

import numpy as np
import pytest
import shapely

SQUARE = shapely.box(0, 0, 1, 1)
FAMILIES = ["squares", "distorted-squares", "triangles", "hexagons", "nonconvex", "composite"]


def shapes(mesh):
    return np.array([shapely.Polygon(mesh.vertices[mesh.cell(c)]) for c in range(mesh.n_cells)])


def assert_tiles(mesh, domain=SQUARE):
    """Simple counter-clockwise cells that cover the domain once and meet edge to edge."""
    cells = shapes(mesh)
    assert shapely.is_valid(cells).all()
    assert shapely.is_ccw(shapely.get_exterior_ring(cells)).all()
    assert shapely.area(cells).sum() == pytest.approx(domain.area, rel=1e-9)
    assert shapely.union_all(cells).symmetric_difference(domain).area < 1e-9 * domain.area
    assert length(mesh, "all") == pytest.approx(domain.length, rel=1e-9)
    assert len(np.unique(mesh.vertices, axis=0)) == len(np.unique(mesh.indices)) == mesh.n_vertices


def length(mesh, where):
    return mesh.edge_lengths[mesh.select(where)].sum()


def outlines(mesh):
    """The cells, whatever their vertices' numbers and wherever their lists start."""
    return [shape.normalize().wkt for shape in shapes(mesh)]


def assert_identical(first, second):
    for name in ("vertices", "offsets", "indices"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def random_star(rng, corners):
    angles = (np.arange(corners) + rng.uniform(0, 0.4, corners)) * 2 * np.pi / corners
    return rng.uniform(0.2, 1, (corners, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def random_domain(rng):
    """A star or a set of blocks, less round holes and thin cuts."""
    if rng.random() < 0.5:
        domain = shapely.Polygon(random_star(rng, rng.integers(5, 25)))
    else:
        x, y = rng.integers(-3, 3, (2, 50)) / 4
        domain = shapely.union_all(shapely.box(x, y, x + 0.25, y + 0.25))
    for _ in range(rng.integers(1, 4)):
        domain -= shapely.Point(rng.uniform(-0.4, 0.4, 2)).buffer(10 ** rng.uniform(-3, -0.8), 3)
    cut = shapely.LineString(rng.uniform(-1, 1, (2, 2)))
    return domain - cut.buffer(10 ** rng.uniform(-6, -2), cap_style="flat")


def random_polygon(rng):
    """A winding outline with hanging nodes, seldom star-shaped."""
    walk = np.cumsum(np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])[rng.integers(4, size=25)], axis=0)
    blocks = shapely.union_all(shapely.box(*walk.T, *(walk + 1).T))
    ring = shapely.get_coordinates(shapely.orient_polygons(blocks).exterior)[:-1]
    return ring @ np.array([[0.8, 0.3], [-0.1, 0.7]])
