import pickle

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog
from scipy.spatial.distance import pdist

import meshgen
from meshgen import InputError, Mesh
from meshgen.arrays import cross
from tests.meshgen.checks import (
    FAMILIES,
    assert_identical,
    assert_tiles,
    length,
    random_polygon,
    random_star,
    shapes,
)


def single(points):
    return Mesh.from_cells(points, [range(len(points))])


@pytest.mark.parametrize("size", [1, 2, 5, 6])
@pytest.mark.parametrize("family", FAMILIES)
def test_families_tile_the_square_and_name_its_sides(family, size):
    mesh = meshgen.make(family, size=size)
    assert_tiles(mesh)
    assert mesh.n_vertices - mesh.n_edges + mesh.n_cells == 1
    for name, normal in {
        "left": (-1, 0),
        "right": (1, 0),
        "bottom": (0, -1),
        "top": (0, 1),
    }.items():
        assert length(mesh, name) == pytest.approx(1)
        assert np.abs(mesh.edge_normals[mesh.select(name)] - normal).max() < 1e-15


def test_families_have_their_defining_shapes():
    assert [meshgen.make(f, size=8).n_cells for f in FAMILIES] == [64, 64, 128, 81, 64, 32 + 72]
    assert meshgen.distorted_squares(4).vertices[6] == pytest.approx([0.35, 0.35])
    assert (meshgen.hexagons(8).cell_sizes == 6).sum() >= 49
    octagons = meshgen.nonconvex(4)
    assert octagons.convex.sum() == 1
    assert [0.1875, 0.125] in octagons.vertices.tolist()


@pytest.mark.parametrize("family", FAMILIES)
def test_geometry_agrees_with_shapely(family):
    mesh = meshgen.make(family, size=4)
    cells = shapes(mesh)
    assert mesh.areas == pytest.approx(shapely.area(cells))
    assert mesh.centroids == pytest.approx(shapely.get_coordinates(shapely.centroid(cells)))
    assert mesh.diameters == pytest.approx([pdist(c.exterior.coords).max() for c in cells])
    hulls = shapely.area(shapely.convex_hull(cells))
    assert (mesh.convex == (hulls - mesh.areas < 1e-14)).all()
    for side, sign in enumerate((-1, 1)):
        beside = mesh.edge_midpoints + sign * 1e-5 * mesh.edge_normals
        assert (mesh.locate(beside) == mesh.edge_cells[:, side]).all()


@pytest.mark.parametrize("shift, scale", [((470000, 5100000), 1), (0, 1e-9)])
def test_geometry_survives_place_and_scale(shift, scale):
    mesh = meshgen.composite(4)
    cells = [mesh.cell(c) for c in range(mesh.n_cells)]
    moved = Mesh.from_cells(mesh.vertices * scale + shift, cells)
    assert moved.areas / scale**2 == pytest.approx(mesh.areas, rel=1e-7)
    assert (moved.convex == mesh.convex).all()
    assert (moved.locate(mesh.centroids * scale + shift) == np.arange(mesh.n_cells)).all()


@pytest.mark.parametrize("seed", range(20))
def test_triangles_tile_any_simple_polygon(seed):
    rng = np.random.default_rng(seed)
    points = random_polygon(rng) if seed % 2 else random_star(rng, 5 + 2 * seed)
    mesh = single(points)
    a, b, c = np.moveaxis(mesh.vertices[mesh.triangles], 1, 0)
    areas = cross(b - a, c - a) / 2
    assert len(areas) == len(points) - 2
    assert areas.min() > 1e-6
    assert areas.sum() == pytest.approx(shapely.Polygon(points).area)
    assert shapely.contains_xy(shapely.Polygon(points), (a + b + c) / 3).all()
    assert mesh.diameter == pytest.approx(pdist(points).max())


def test_locate_takes_the_boundary_for_inside():
    points = [[0, 0], [1, 0.6], [1 + 5e-10, 0.1], [1.001, 0.5], [np.nan, 0], [1e300, 0]]
    assert meshgen.squares(2).locate(points).tolist() == [0, 3, 1, -1, -1, -1]
    assert meshgen.voronoi(12, "l-shape").locate([0.25, 0.25]).tolist() == [-1]


def test_select_by_condition_and_misspelt_name():
    mesh = meshgen.squares(4)
    assert length(mesh, lambda x, y: x < 0.5) == pytest.approx(2)
    with pytest.raises(InputError, match=r"did you mean 'left'.*all, left, right, bottom, top"):
        mesh.select("lfet")


def test_a_mesh_is_immutable_and_can_be_sent_to_another_process():
    mesh = meshgen.hexagons(2)
    for array in (mesh.vertices, mesh.areas, mesh.edges, mesh.triangles, mesh.boundaries["top"]):
        assert not array.flags.writeable
    with pytest.raises(AttributeError):
        mesh.areas = None
    assert_identical(pickle.loads(pickle.dumps(mesh)), mesh)


def test_glue_joins_slanted_meshes_that_do_not_match():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    first, second = (
        Mesh((mesh.vertices + shift) @ turn, mesh.offsets, mesh.indices, mesh.boundaries)
        for mesh, shift in ((meshgen.hexagons(3), (0, 0)), (meshgen.voronoi(20), (1, 0.5)))
    )
    mesh = meshgen.glue(first, second)
    both = shapely.box(0, 0, 1, 1) | shapely.box(1, 0.5, 2, 1.5)
    assert_tiles(mesh, shapely.transform(both, lambda points: points @ turn))
    assert [length(mesh, name) for name in ("left", "top")] == pytest.approx([1.5, 2])
    with pytest.raises(InputError, match="overlap"):
        meshgen.glue(meshgen.squares(2), meshgen.squares(3))


def test_quality_of_known_shapes():
    square = meshgen.quality(meshgen.squares(1)).summary()
    assert square["min_star_ratio"] == pytest.approx(0.5 / np.sqrt(2))
    assert square["min_edge_ratio"] == pytest.approx(1 / np.sqrt(2))
    ell = meshgen.quality(single([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]))
    assert (ell.star_ratio[0], ell.largest_angle[0]) == pytest.approx((0.5 / np.sqrt(8), 270))
    horseshoe = single([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)])
    assert meshgen.quality(horseshoe).star_ratio[0] == 0


@pytest.mark.parametrize("seed", range(10))
def test_star_ratio_solves_its_linear_programme(seed):
    points = random_star(np.random.default_rng(seed), 5 + seed)
    edges = np.roll(points, -1, axis=0) - points
    normals = edges[:, ::-1] * [1, -1] / np.linalg.norm(edges, axis=1, keepdims=True)
    rows = np.column_stack([normals, np.ones(len(points))])
    best = linprog([0, 0, -1], rows, (normals * points).sum(axis=1), bounds=(None, None))
    ratio = meshgen.quality(single(points)).star_ratio[0]
    assert ratio == pytest.approx(-best.fun / pdist(points).max())


@pytest.mark.parametrize(
    "family, options, message",
    [
        ("hexagon", {"size": 2}, "did you mean 'hexagons'"),
        ("squares", {}, "needs the option 'size'"),
        ("squares", {"size": 2, "cells": 3}, "unknown option.*'cells'"),
        ("squares", {"size": 0}, "size must lie between"),
        ("squares", {"size": 2.5}, "whole number"),
        ("triangles", {"size": 10**9}, "size must lie between"),
        ("voronoi", {"cells": 10**9}, "cells must lie between"),
    ],
)
def test_make_names_what_is_wrong(family, options, message):
    with pytest.raises(InputError, match=message):
        meshgen.make(family, **options)
