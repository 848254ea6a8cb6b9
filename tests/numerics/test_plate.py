"""Plates against closed forms, most of them from Timoshenko and Woinowsky-Krieger."""

import numpy as np
import pytest

import meshgen
import vemsolve as vs
from tests.numerics import weak


def bent(mesh, *conditions, order=3, load=1, rigidity=1, **more):
    plate = vs.Plate(
        rigidity=rigidity, source={"deflection": load}, boundary={"deflection": conditions}, **more
    )
    return plate.solve(mesh, order)


def regular(sides):
    angles = 2 * np.pi * np.arange(sides) / sides
    return np.column_stack([np.cos(angles), np.sin(angles)]).tolist()


@pytest.mark.parametrize("unit", [1e-4, 1e3])
def test_a_slanted_cantilever_is_a_beam(unit):
    mesh = weak.mapped(meshgen.nonconvex(3), unit * weak.TURN)
    beam = bent(mesh, vs.Clamped("left"), order=4, load=3, rigidity=2e7, poisson_ratio=0)
    tip, root = unit * weak.TURN @ [1, 0.3], unit * weak.TURN @ [0, 0.3]
    assert beam["deflection"](*tip) == pytest.approx(3 * unit**4 / 16e7, rel=1e-8, abs=0)
    moments = [beam[f"moment_{name}"](*root) / unit**2 for name in ("xx", "yy", "xy")]
    assert moments == pytest.approx(-1.5 * np.array([0.64, 0.36, 0.48]))
    assert beam.force("left") / unit**2 == pytest.approx(3)
    assert not beam.warnings


def test_two_supported_and_two_free_edges():
    bridge = bent(meshgen.voronoi(60), vs.Value(["left", "right"]), order=4)
    assert bridge["deflection"](0.5, [0.5, 0]) == pytest.approx([0.01309, 0.01501], rel=1e-3)
    assert bridge["moment_xx"](0.5, 0.5) == pytest.approx(0.1225, rel=2e-3)


def test_the_sides_of_a_square_bear_equal_shares_on_any_mesh():
    square = bent(meshgen.voronoi(150, seed=2), vs.Value("all"))
    forces = [square.force(side) for side in ("left", "right", "bottom", "top")]
    assert forces == pytest.approx([0.25] * 4, rel=0.01)
    assert sum(forces) == pytest.approx(1, rel=1e-9)
    assert not square.warnings


@pytest.mark.parametrize(
    ("edge", "sag", "moment"), [(vs.Value, 5.3 / 1.3, 3.3), (vs.Clamped, 1, 1.3)]
)
def test_round_plates(edge, sag, moment):
    disk = bent(meshgen.voronoi(300, "disk"), edge("all"))
    assert disk["deflection"](0, 0) == pytest.approx(sag / 64, rel=0.006)
    assert disk["moment_xx"](0, 0) == pytest.approx(moment / 16, rel=0.006)
    assert not disk.warnings


def test_a_point_load():
    pressed = {"deflection": [((0.5, 0.5), 2)]}
    square = bent(meshgen.voronoi(150), vs.Value("all"), load=0, point_sources=pressed)
    assert square["deflection"](0.5, 0.5) == pytest.approx(2 * 0.0116008, rel=0.005)
    assert square.force("all") == pytest.approx(2)


def test_an_inner_support_makes_a_continuous_beam():
    mesh = meshgen.cut(meshgen.squares(3), curves={"wall": [[0.5, 0], [0.5, 1]]})
    slab = bent(mesh, vs.Value(["left", "wall", "right"]), order=4, poisson_ratio=0)
    assert [slab.force("left"), slab.force("wall")] == pytest.approx([3 / 16, 5 / 8])


def test_a_periodic_strip_on_springs():
    springs = vs.Robin(["left", "right"], 10)
    strip = bent(meshgen.voronoi(9), springs, order=4, periodic=[("bottom", "top")])
    assert strip["deflection"](0.5, 0.1) == pytest.approx(5 / 384 + 0.05)


@pytest.mark.parametrize(("sides", "word"), [(8, "corner of 135°"), (12, "Babuška")])
def test_blunt_supported_corners_are_loud(sides, word):
    mesh = meshgen.voronoi(80, regular(sides))
    assert word in bent(mesh, vs.Value("all")).warnings[0]
    assert not bent(mesh, vs.Clamped("all")).warnings


def test_small_cells_at_blunt_corners_bring_the_right_answer():
    """A convex supported polygon is two Poisson problems."""
    corners = np.array(regular(8))
    mesh = meshgen.voronoi(40, corners.tolist())
    for _ in range(6):
        at_corner = np.isclose(np.hypot(*mesh.vertices.T), 1)
        mesh = meshgen.refine(mesh, np.unique(mesh.corner_cells[at_corner[mesh.indices]]))
    space, rim = vs.scalar_space(mesh, 3), [vs.Value("all")]
    exact = weak.diffuse(space, weak.diffuse(space, 1, rim), rim)
    octagon = bent(mesh, *rim)
    assert octagon["deflection"](0, 0) == pytest.approx(exact(0, 0), rel=0.01)
    assert not octagon.warnings


@pytest.mark.parametrize(
    ("conditions", "more", "cause"),
    [
        ([], {}, "no support"),
        ([vs.Robin("all", 0)], {}, "no support"),
        ([vs.Value("left")], {}, "in one line"),
        ([vs.Value("left")], {"periodic": [("bottom", "top")]}, "in one line"),
        ([vs.Clamped("all")], {"poisson_ratio": 0.7}, "poisson_ratio"),
    ],
)
def test_refusals(conditions, more, cause):
    with pytest.raises(vs.InputError, match=cause):
        bent(weak.mapped(meshgen.squares(2), weak.TURN), *conditions, **more)
