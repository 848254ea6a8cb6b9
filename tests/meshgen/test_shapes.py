import numpy as np
import pytest

import meshgen
from meshgen import InputError, Mesh, refine, voronoi
from meshgen.generators.cutting import split_edges
from meshgen.generators.refinement import refinable
from tests.meshgen.checks import length
from vemcommon.warning import collected_warnings


def assert_on_circles(mesh):
    Mesh.checked(mesh, repair=False)
    assert mesh.circles
    for (x, y, radius), pairs in mesh.circles.items():
        assert np.hypot(*(mesh.vertices[pairs] - (x, y)).T) == pytest.approx(radius, rel=1e-8)


@pytest.mark.parametrize("scale, shift", [(1, 0), (1e-9, 0), (30, 5e6)])
def test_areas_converge_to_those_of_the_circles(scale, shift):
    def circle(x, y, radius):
        return {"circle": [shift + scale * x, shift + scale * y, scale * radius]}

    regions = {
        "half": {"rectangle": [shift + 0.3 * scale, shift - scale, shift + scale, shift + scale]},
        "lens": circle(-1, 0, 1),
    }
    mesh = voronoi(40, circle(0, 0, 1), regions=regions, lloyd_steps=10)
    exact = [np.pi, np.arccos(0.3) - 0.3 * 0.91**0.5, 2 * np.pi / 3 - 3**0.5 / 2]
    errors = []
    for _ in range(4):
        areas = [mesh.area, *(mesh.areas[cells].sum() for cells in mesh.regions.values())]
        errors.append(exact - np.array(areas) / scale**2)
        mesh = refine(mesh)
    assert_on_circles(mesh)
    assert errors[-2] / errors[-1] == pytest.approx(4, rel=0.15)


def test_a_hole_across_the_outline():
    mesh = voronoi(80, {"rectangle": [0, -1, 1, 1], "holes": {"ball": {"circle": [-0.1, 0, 0.5]}}})
    assert_on_circles(refine(mesh))
    assert mesh.vertices[:, 0].min() == 0
    assert length(mesh, "left") == pytest.approx(2 - 2 * 0.24**0.5)
    assert length(mesh, "outer") + length(mesh, "ball") == pytest.approx(length(mesh, "all"))


def test_circles_are_sampled_as_finely_as_their_cells():
    mesh = voronoi(400, "disk", spacing="1.1 + x", lloyd_steps=20)
    rim = mesh.boundary_edges
    ratios = mesh.edge_lengths[rim] / mesh.diameters[mesh.edge_cells[rim, 0]]
    assert 0.3 < np.quantile(ratios, 0.1) < ratios.max() <= 1
    assert mesh.n_cells == 400


def test_a_narrow_gap_between_circles_stays_open():
    domain = {"circle": [0, 0, 1], "holes": {"shaft": {"circle": [0.0799, 0.06, 0.9]}}}
    mesh = voronoi(60, domain, lloyd_steps=5)
    assert_on_circles(refine(mesh))
    assert length(mesh, "outer") == pytest.approx(2 * np.pi, rel=0.01)


def test_a_thin_coat_on_a_hole_shares_its_circle():
    domain = {"rectangle": [-1, -1, 1, 1], "holes": {"wire": {"circle": [0, 0, 0.5]}}}
    coat = {"circle": [0, 0, 0.501], "holes": {"wire": {"circle": [0, 0, 0.5]}}}
    mesh = refine(refine(voronoi(400, domain, regions={"coat": coat}, lloyd_steps=5)))
    assert_on_circles(mesh)
    assert mesh.areas[mesh.regions["coat"]].sum() == pytest.approx(np.pi * 1.001e-3, rel=0.05)


def test_points_of_the_true_rim_are_inside():
    mesh = voronoi(30, "annulus", lloyd_steps=5)
    rim = np.column_stack([np.cos(np.arange(99)), np.sin(np.arange(99))])
    assert (mesh.locate(np.vstack([rim, 0.9999 * rim, 0.5 * rim])) >= 0).all()
    assert (mesh.locate(np.vstack([1.00001 * rim, 0.48 * rim])) < 0).all()
    assert (np.hypot(*(mesh.centroids[mesh.locate(rim)] - rim).T) < mesh.h).all()
    assert_on_circles(split_edges(mesh, mesh.select("outer")[:2], [0.3, 0.9]))
    assert voronoi(seeds=rim[:9], domain="disk").n_cells == 9


def test_holes_that_touch_keep_their_numbers():
    holes = "(1 0, 1.4 0.3, 0.6 0.3, 1 0), (2 1, 3 1, 3 1.5, 2 1), (3 1, 3.5 0.5, 3.5 1, 3 1)"
    mesh = voronoi(60, f"POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0), {holes})", lloyd_steps=5)
    lengths = [length(mesh, name) for name in ("outer", "hole1", "hole2", "hole3")]
    assert lengths == pytest.approx([12, 1.8, 1.5 + 1.25**0.5, 1 + 0.5**0.5])


def test_a_hairline_hole_is_doubted_unless_it_has_a_name():
    hair = "(5 1, 5.0001 5, 5 9, 5 1)"
    with collected_warnings() as warnings:
        voronoi(9, {"rectangle": [0, 0, 10, 10], "holes": {"crack": f"POLYGON ({hair})"}})
        assert warnings == []
        voronoi(9, f"POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), {hair})")
    assert len(warnings) == 1 and "hairline hole near (5.000025, 5)" in warnings[0]


def test_refinement_goes_on_around_cells_at_round_off():
    mesh = meshgen.squares(2)
    for _ in range(48):
        mesh = refine(mesh, [np.argmax(mesh.centroids.sum(axis=1)), np.argmax(mesh.areas)])
    Mesh.checked(mesh, repair=False)
    assert not refinable(mesh).all()


@pytest.mark.parametrize(
    "holes, message",
    [
        ({"far": {"circle": [5, 5, 1]}}, "hole 'far' lies outside"),
        ({"huge": {"circle": [0, 0, 9]}}, "leave nothing"),
        ({"odd": {"circle": [0, 0]}}, "hole 'odd': a circle is"),
    ],
)
def test_refused_holes(holes, message):
    with pytest.raises(InputError, match=message):
        voronoi(9, {"polygon": "l-shape", "holes": holes}, lloyd_steps=0)
