import pickle
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely

import meshgen
import vemsolve as vs
from meshgen import InputError, cut
from meshgen.generators.cutting import split_edges
from tests.meshgen.checks import (
    FAMILIES,
    assert_identical,
    assert_tiles,
    length,
    random_domain,
    random_star,
    shapes,
)
from vemsolve.data import CellData

PLACES = [(1, 0), (1e-9, 0), (100, (470000, 5100000))]


def random_mesh(rng, number):
    if number % 8 < 6:
        return meshgen.make(FAMILIES[number % 8], size=int(rng.integers(1, 8)))
    domain = "square" if number % 8 == 6 else random_domain(rng)
    return meshgen.voronoi(int(rng.integers(20, 60)), domain, number, lloyd_steps=2)


def random_shape(rng, aligned):
    """A box, a star or a bent film. Aligned ones run along the families' edges and each other."""
    points = rng.integers(0, 7, (3, 2)) / 8 if aligned else rng.uniform(0, 0.8, (3, 2))
    return [
        shapely.box(*points[0], *(points[0] + points[1] + 0.125)),
        shapely.Polygon(points[0] + random_star(rng, 12) * 10 ** rng.uniform(-2, -0.3)),
        shapely.LineString(points + 0.01 * np.eye(3, 2)).buffer(
            5e-5, cap_style="flat", join_style="mitre"
        ),
    ][rng.integers(3)]


def area(mesh, region):
    return mesh.areas[mesh.regions[region]].sum()


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 200))]
)
def test_random_shapes_in_random_meshes(seed):
    rng = np.random.default_rng(seed)
    mesh, (scale, shift) = random_mesh(rng, seed), PLACES[seed % 3]
    domain = rest = shapely.union_all(shapes(mesh))
    regions, areas = {}, {}
    for name in "dcba":
        shape = random_shape(rng, aligned=seed % 5 < 2)
        if (shape & rest).area > 1e-6:
            regions, areas[name] = {name: shape} | regions, (shape & rest).area
            rest -= shape
    line = shapely.LineString([domain.point_on_surface(), *rng.random((2, 2))])

    def placed(shape):
        return shapely.transform(shape, lambda points: points * scale + shift)

    result = cut(
        replace(mesh, vertices=mesh.vertices * scale + shift),
        {name: placed(shape) for name, shape in regions.items()},
        {"line": placed(line)},
    )
    result = replace(result, vertices=(result.vertices - shift) / scale)
    assert_tiles(result, domain)
    assert {name: area(result, name) for name in regions} == pytest.approx(areas, abs=1e-9)
    assert length(result, "line") == pytest.approx((line & domain).length, abs=1e-6)
    for name in mesh.boundaries:
        assert length(result, name) == pytest.approx(length(mesh, name))


@pytest.mark.parametrize("seed", range(8))
def test_a_patch_test_across_random_strata(seed):
    """The flux is constant through strata of contrast 1000, one of them 1e-4 thin."""
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, 2 * np.pi)
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    mesh = random_mesh(rng, seed)
    centre = mesh.centroids[mesh.n_cells // 2]
    depths, values = np.array([-9, -0.05, 0, 1e-4, 9]), np.array([1, 30, 1e-3, 0.1])
    regions = {
        str(number): centre + np.array([(low, -9), (high, -9), (high, 9), (low, 9)]) @ axes
        for number, (low, high) in enumerate(pairwise(depths))
        if number
    }
    mesh = cut(mesh, regions | {"island": centre + 0.02 * axes[0] + 0.01 * random_star(rng, 7)})
    diffusion = np.ones(mesh.n_cells)
    for name, cells in mesh.regions.items():
        diffusion[cells] = values[int(name.replace("island", "3"))]
    heads = np.cumsum([0, *np.diff(depths) / values])

    def exact(x, y):
        return np.interp((x - centre[0]) * axes[0, 0] + (y - centre[1]) * axes[0, 1], depths, heads)

    problem = vs.ConvectionDiffusion(
        diffusion=CellData(lambda x, y, cells: diffusion[cells], mesh.locate),
        boundary={"solution": [vs.Value("all", exact)]},
    )
    solution = problem.solve(mesh, 1 + seed % 2)["solution"]
    points = mesh.vertices[mesh.triangles].mean(axis=1)
    assert solution(*points.T) == pytest.approx(exact(*points.T), rel=1e-7)


def test_cuts_leave_no_slivers():
    regions = {"round": {"circle": [0.4, 0.4, 0.3]}, "wedge": [(0.5, 0.1), (0.9, 0.3), (0.6, 0.9)]}
    measures = meshgen.quality(meshgen.voronoi(300, regions=regions)).summary()
    assert min(measures["min_star_ratio"], measures["min_edge_ratio"]) > 0.03


def test_a_region_along_edges_cuts_nothing():
    mesh = meshgen.make("squares", size=4, regions={"low": {"rectangle": [-1, 0, 1, 0.5 + 1e-12]}})
    assert (mesh.n_cells, mesh.n_vertices, list(mesh.regions["low"])) == (16, 25, list(range(8)))


def test_a_second_cut_keeps_the_first_and_the_cell_data():
    mesh = replace(meshgen.hexagons(4), cell_data={"k": np.arange(25.0)})
    first = cut(mesh, {"a": {"rectangle": [0, 0, 0.51, 1]}}, {"pile": [(0.3, 1), (0.3, 0.42)]})
    frame = {
        "rectangle": [0.2, 0.2, 0.8, 0.8],
        "holes": {"pane": {"rectangle": [0.4, 0.4, 0.6, 0.6]}},
    }
    second = cut(first, {"b": frame})
    assert (area(second, "a"), area(second, "b")) == pytest.approx(
        (0.51 - 0.31 * 0.6 + 0.022, 0.32)
    )
    assert (length(second, "pile"), length(second, "pane")) == pytest.approx((0.58, 0.8))
    assert np.bincount(second.cell_data["k"].astype(int), second.areas) == pytest.approx(mesh.areas)


def test_labels_survive_every_operation(tmp_path):
    mesh = meshgen.make(
        "triangles",
        size=3,
        regions={"low": {"rectangle": [0, 0, 1, 0.4]}},
        curves={"pile": "LINESTRING (0.5 1, 0.5 0.45)", "ring": {"circle": [0.2, 0.7, 0.1]}},
    )
    mesh = replace(
        mesh, cell_data={"k": np.outer(np.isin(range(mesh.n_cells), mesh.regions["low"]), [1, 2])}
    )
    meshgen.write(mesh, tmp_path / "a.npz")
    other = replace(meshgen.squares(2), vertices=meshgen.squares(2).vertices + np.array([1, 0]))
    for result in (
        meshgen.read(tmp_path / "a.npz"),
        pickle.loads(pickle.dumps(mesh)),
        meshgen.refine(mesh),
        meshgen.glue(other, mesh),
        meshgen.add_layers(mesh, ["left", "pile"], 0.01),
        split_edges(mesh, mesh.select("pile").repeat(2), [0.7, 0.2] * len(mesh.select("pile"))),
    ):
        assert (area(result, "low"), length(result, "pile")) == pytest.approx((0.4, 0.55))
        assert result.areas @ np.nan_to_num(result.cell_data["k"]) == pytest.approx([0.4, 0.8])
        assert len(result.circles[0.2, 0.7, 0.1]) == len(result.select("ring")) >= 16
        assert not np.isin(result.select("pile"), result.select(["all", lambda x, y: True])).any()


def test_a_notebook_shows_names_as_text():
    mesh = meshgen.make("squares", size=2, regions={"<b>&": {"circle": [0.5, 0.5, 0.2]}})
    assert "<svg" in mesh._repr_html_() and "&lt;b&gt;&amp;" in mesh._repr_html_()


@pytest.mark.parametrize(
    "regions, curves, message",
    [
        ({"far": {"circle": [3, 3, 1]}}, None, "region 'far' is empty"),
        ({"under": {"circle": [0.5, 0.5, 0.1]}, "over": "square"}, None, "'under' is empty"),
        ({"a": {"circel": [0, 0, 1]}}, None, "region 'a'.*did you mean 'circle'"),
        ({"a": {"circle": [0, 0, -1]}}, None, "positive radius"),
        ({"a": {"circle": "0 0 1"}}, None, "a circle is"),
        ({"a": {"rectangle": [1, 0, 0, 1]}}, None, "x0 < x1"),
        ({"a": {"rectangle": [0, 0, 1, np.nan]}}, None, "a rectangle is"),
        ({"a": {"holes": {}}}, None, "exactly one"),
        ({"a": "LINESTRING (0 0, 1 1)"}, None, "must be a WKT POLYGON"),
        ({1: "square"}, None, "name must be text"),
        (["square"], None, "given by name"),
        (dict.fromkeys(map(str, range(10_001)), "square"), None, "10,000"),
        (None, {"far": [(2, 2), (3, 3)]}, "curve 'far' lies outside"),
        (None, {"a": "POINT (0 0)"}, "curve 'a'.*LINESTRING"),
        (None, {"a": [(0, 0), (0, 0)]}, "with a length"),
        (None, {"all": [(0, 0), (1, 1)]}, "cannot be named 'all'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(regions, curves, message):
    with pytest.raises(InputError, match=message):
        cut(meshgen.squares(3), regions, curves)


def test_stored_meshes_of_both_versions_open(tmp_path):
    data = Path(__file__).parents[1] / "data"
    first, second = (meshgen.read(data / f"mesh-v{version}.npz") for version in (1, 2))
    assert not (first.regions or first.cell_data or first.circles)
    meshgen.write(first, tmp_path / "migrated.npz")
    migrated = meshgen.read(tmp_path / "migrated.npz")
    assert_identical(migrated, first)
    assert {name: length(migrated, name) for name in migrated.boundaries} == pytest.approx(
        dict.fromkeys(["left", "right", "bottom", "top"], 1)
    )
    assert length(second, "pile") == pytest.approx(0.3)
    assert area(second, "core") == pytest.approx(np.pi / 16, rel=0.02)
    assert list(second.circles) == [(0.5, 0.5, 0.25)]
    assert second.cell_data["centre"] == pytest.approx(second.centroids)


def test_a_thin_round_shell_gets_straight_cells_and_its_resistance():
    """Concentric resistances in series, half of the total in a shell of 1/5000 of the radius."""
    shell = {"circle": [0, 0, 0.75], "holes": {"inside": {"circle": [0, 0, 0.74985]}}}
    mesh = meshgen.voronoi(150, "annulus", lloyd_steps=10, regions={"shell": shell})
    assert meshgen.quality(mesh).star_ratio.min() > 0
    resistance = np.log(0.75 / 0.74985)
    diffusion = np.ones(mesh.n_cells)
    diffusion[mesh.regions["shell"]] = resistance / (np.log(2) - resistance)
    problem = vs.ConvectionDiffusion(
        diffusion=CellData(lambda x, y, cells: diffusion[cells], mesh.locate),
        boundary={"solution": [vs.Value("hole1", 0), vs.Value("outer", 1)]},
    )
    value = problem.solve(mesh, 2)["solution"](0.7, 0)
    assert value == pytest.approx(np.log(1.4) / (2 * np.log(2)), rel=0.02)
