import json

import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay, KDTree

from meshgen import InputError, quality, voronoi
from meshgen.generators.tessellation.delaunay import Triangulation
from meshgen.generators.tessellation.plane import as_coordinates
from tests.meshgen.checks import SQUARE, assert_identical, assert_tiles, length, random_domain

L_SHAPE = SQUARE - shapely.box(0, 0, 0.5, 0.5)
HOLED = (
    "POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0), (3 1, 3.5 1, 3 1.5, 3 1), (1 1, 2 1, 2 1.5, 1 1.5, 1 1))"
)


def lattice(count, shift=0.5):
    line = (np.arange(count + (shift == 0)) + shift) / count
    return np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)


def assert_keeps_corners(mesh, domain):
    assert set(map(tuple, shapely.get_coordinates(domain))) <= set(map(tuple, mesh.vertices))


@pytest.mark.parametrize("seed", range(24))
def test_random_domains_with_holes_and_slits(seed):
    rng = np.random.default_rng(seed)
    domain, cells = random_domain(rng), int(rng.integers(20, 150))
    spacing = "0.05 + abs(x - y)" if seed % 3 == 0 else None
    mesh = voronoi(cells, domain, seed, spacing, lloyd_steps=int(rng.choice([0, 3, 15])))
    assert mesh.n_cells == cells
    assert_tiles(mesh, domain)
    assert_keeps_corners(mesh, domain)


@pytest.mark.parametrize("jitter", [0, 1e-16, 1e-13, 1e-11, 1e-10, 1e-9, 1e-7])
def test_seeds_on_a_lattice(jitter):
    rng = np.random.default_rng(0)
    mesh = voronoi(seeds=lattice(4) + jitter * rng.normal(size=(16, 2)))
    assert_tiles(mesh)
    assert (mesh.n_vertices, mesh.areas) == (25, pytest.approx([1 / 16] * 16, rel=1e-5))
    # Here the edges of the diagram graze the walls and corners.
    domain = L_SHAPE - shapely.box(0.625, 0.625, 0.75, 0.875)
    for seeds in (lattice(8), lattice(4, shift=0), lattice(4)):
        seeds = seeds + jitter * rng.normal(size=seeds.shape)
        mesh = voronoi(seeds=seeds[shapely.intersects_xy(domain, seeds)], domain=domain)
        assert_tiles(mesh, domain)
        assert_keeps_corners(mesh, domain)


@pytest.mark.parametrize("jitter", [0, 1e-13, 1e-9, 1e-6, 1e-3])
def test_seeds_nearly_on_one_circle(jitter):
    radii = 0.3 + jitter * np.random.default_rng(1).normal(size=24)
    mesh = voronoi(seeds=0.5 + as_coordinates(radii * np.exp(2j * np.pi * np.arange(24) / 24)))
    assert mesh.n_cells == 24
    assert_tiles(mesh)


def test_seeds_that_are_doubled_collinear_or_clustered(caplog):
    mesh = voronoi(seeds=[(0.25, 0.5), (0.75, 0.5), (0.25, 0.5), (0.75, 0.5 + 1e-13)])
    assert mesh.areas == pytest.approx([0.5, 0.5])
    assert "merged doubled seeds: 2" in caplog.text
    assert_tiles(voronoi(seeds=np.linspace((0, 0), (1, 1), 9)))
    assert_tiles(voronoi(seeds=0.5 + 1e-4 * np.random.default_rng(0).random((300, 2))))


def test_each_cell_is_the_land_nearest_to_its_seed():
    rng = np.random.default_rng(0)
    seeds, points = rng.random((50, 2)), rng.random((4000, 2))
    mesh = voronoi(seeds=seeds)
    assert (mesh.locate(seeds) == np.arange(50)).all()
    # Collapsing short edges moves a little land.
    assert np.mean(mesh.locate(points) == KDTree(seeds).query(points)[1]) > 0.98


def test_flips_keep_the_triangulation_delaunay():
    rng = np.random.default_rng(0)
    moving = Triangulation(rng.random(300) + 1j * rng.random(300))
    for _ in range(5):
        moving.move(moving.points[:300] + 0.02 * np.exp(2j * np.pi * rng.random(300)))
    expected = Delaunay(as_coordinates(moving.points)).simplices
    assert sorted(np.sort(moving.triangles).tolist()) == sorted(np.sort(expected).tolist())


def test_lloyd_cells_are_nearly_regular_hexagons():
    mesh = voronoi(300, "l-shape")
    assert_tiles(mesh, L_SHAPE)
    assert mesh.convex.all()
    assert mesh.areas.std() < 0.08 * mesh.areas.mean()
    measures = quality(mesh).summary()
    assert measures["mean_star_ratio"] > 0.87 * np.sqrt(3) / 4
    assert measures["min_edge_ratio"] > 0.08
    assert voronoi(4).areas == pytest.approx([0.25] * 4, rel=1e-2)


def test_cell_size_follows_the_spacing():
    mesh = voronoi(800, spacing="0.1 + x")
    slope = np.polyfit(np.log(0.1 + mesh.centroids[:, 0]), np.log(mesh.areas) / 2, 1)[0]
    assert slope == pytest.approx(1, abs=0.05)
    # It may vanish on a wall whose height the rounded frame cannot represent.
    assert voronoi(100, shapely.box(0, 0, 3, 1), spacing=lambda x, y: 1 - y).n_cells == 100


def test_the_seed_alone_decides():
    assert_identical(voronoi(30, seed=5), voronoi(30, seed=5))
    assert not np.allclose(voronoi(30, seed=5).areas, voronoi(30, seed=6).areas)


@pytest.mark.parametrize("shift, scale", [((470000, 5100000), 1), (0, 1e-9), ((0.1, -0.7), 0.3)])
@pytest.mark.parametrize("domain", [SQUARE, L_SHAPE])
def test_place_and_scale_change_nothing(domain, shift, scale):
    mesh = voronoi(60, domain)
    moved = voronoi(60, shapely.transform(domain, lambda points: points * scale + shift))
    assert (moved.cell_sizes == mesh.cell_sizes).all()
    assert (moved.centroids - shift) / scale == pytest.approx(mesh.centroids, abs=1e-8)
    assert list(moved.boundaries) == list(mesh.boundaries)


def test_boundary_names():
    mesh = voronoi(40, HOLED)
    expected = {
        "left": 2,
        "right": 2,
        "bottom": 4,
        "top": 4,
        "outer": 12,
        "hole1": 3,
        "hole2": 1 + 0.5**0.5,
    }
    assert {name: length(mesh, name) for name in mesh.boundaries} == pytest.approx(expected)


def test_built_in_domains():
    areas = {"disk": np.pi, "annulus": 0.75 * np.pi, "slit": 1 - 0.0005, "L_shape": 0.75}
    for name, area in areas.items():
        mesh = voronoi(100, name, lloyd_steps=3)
        segments = 0
        for (_, _, radius), pairs in mesh.circles.items():
            assert np.hypot(*mesh.vertices[pairs].T) == pytest.approx(radius, abs=1e-15)
            angles = 2 * np.arcsin(mesh.edge_lengths[mesh.find_edges(pairs)] / (2 * radius))
            segments += (1 if radius == 1 else -1) * radius**2 * (angles - np.sin(angles)).sum() / 2
        assert (mesh.n_cells, mesh.area + segments) == (100, pytest.approx(area))


@pytest.mark.parametrize("gap", [1e-320, 1e-16, -1e-16, 1e-12])
def test_an_outline_that_repeats_a_point_up_to_round_off(gap):
    for outline in (
        [(0, 0), (1, 0), (1, 1), (0, 1), (0, gap)],
        [(0, 0), (gap, 0), (1, 0), (1, 1), (0, 1)],
    ):
        mesh, clean = voronoi(9, shapely.Polygon(outline), lloyd_steps=2), voronoi(9, lloyd_steps=2)
        assert (mesh.cell_sizes == clean.cell_sizes).all()
        assert mesh.centroids == pytest.approx(clean.centroids, abs=1e-11)


@pytest.mark.filterwarnings("error")
def test_a_corner_a_denormal_number_from_the_axis():
    domain = shapely.Polygon(
        [(0, 0), (4, 0), (4, 2), (2, 2), (1e-320, 4)], [[(1, 1), (1, 1.5), (1.5, 1)]]
    )
    assert voronoi(7, domain, lloyd_steps=2).area == pytest.approx(9.875)


def test_a_hole_needs_two_cells(caplog):
    assert voronoi(1).n_vertices == 4
    mesh = voronoi(1, HOLED)
    assert_tiles(mesh, shapely.from_wkt(HOLED))
    assert f"made {mesh.n_cells} cells, not 1" in caplog.text


def test_domains_from_text_and_files(tmp_path):
    geometry = shapely.geometry.mapping(shapely.from_wkt(HOLED))
    features = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "geometry": geometry}],
    }
    (tmp_path / "a (1).WKT").write_text(f"# a plate\r\n{HOLED.lower()}\r\n", encoding="utf-16")
    (tmp_path / "b.geojson").write_text(json.dumps(features), encoding="utf-8-sig")
    doubled = HOLED.replace("4 0,", "4 0, 4 0,").replace("0 0))", "0 0, 0 0))")
    sources = str(tmp_path / "a (1).WKT"), tmp_path / "b.geojson", json.dumps(geometry), doubled
    for source in sources:
        assert_identical(voronoi(20, source, lloyd_steps=2), voronoi(20, HOLED, lloyd_steps=2))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"domain": "sqare"}, "did you mean 'square'"),
        ({"domain": "POLYGON ((0 0, 1 1, 1 0, 0 1, 0 0))"}, "Self-intersection"),
        ({"domain": "POLYGON ((0 0, 1 0, nan 1, 0 0))"}, "NaN"),
        ({"domain": "POLYGON ((0,0 0,0, 1,5 0,0, 0,0 1,5, 0,0 0,0))"}, "decimal commas"),
        ({"domain": "POLYGON ((0 0, 1 0, 1 1e-12, 0 0))"}, "too thin"),
        ({"domain": "POLYGON ((4 0, 1 0, 0 1e-14, 0 0, 4 0))"}, "too thin"),
        ({"domain": "GEOMETRYCOLLECTION (" * 50_000}, "must be a WKT POLYGON"),
        ({"domain": '{"type": ' + "[" * 50_000}, "GeoJSON"),
        ({"domain": "missing.wkt"}, "cannot read missing.wkt"),
        ({"domain": shapely.Point(0, 0).buffer(1, 5000)}, "coarser outline"),
        ({"spacing": "x - 0.5"}, "spacing must be positive"),
        ({"spacing": 0}, "spacing must be positive"),
        ({"seed": -1}, "seed must lie between"),
        ({"seeds": [(0.5, 0.5)]}, "either"),
        ({"cells": None, "seeds": [(0.5, 0.5), (2, 0)]}, r"seed 1 at \(2, 0\) lies outside"),
        ({"cells": None, "seeds": [(0.5, np.inf)]}, "finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        voronoi(**{"cells": 5, **options})
