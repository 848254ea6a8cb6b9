import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics import weak
from tests.numerics.manufactured import x, y
from vemsolve.data import CellData
from vemsolve.solvers import linear

PERIODIC = [vs.Periodic("left", "right"), vs.Periodic("bottom", "top")]


def with_middle_line(mesh):
    pairs = mesh.edges[(mesh.vertices[mesh.edges, 0] == 0.5).all(axis=1)]
    upward = np.take_along_axis(pairs, np.argsort(mesh.vertices[pairs, 1]), axis=1)
    names = {**mesh.boundaries, "middle": upward}
    return meshgen.Mesh(mesh.vertices, mesh.offsets, mesh.indices, names)


def test_robin_gives_the_closed_form_linear_or_not():
    space = vs.scalar_space(meshgen.composite(4), 2)
    boundary = [vs.Value("left", 1), vs.Robin("right", transfer=3, ambient=5)]
    for u in weak.diffuse(space, 0, boundary), vs.solve_nonlinear(weak.stiffness, space, boundary):
        assert weak.errors(u, 1 + 3 * x)["h1"] < 1e-9


@pytest.mark.parametrize("order", [1, 3])
def test_doubly_periodic_with_zero_mean_converges(order):
    exact = sp.sin(2 * sp.pi * x + 1) * sp.cos(2 * sp.pi * y + 2)

    def errors(mesh):
        space = vs.scalar_space(weak.shuffled(mesh), order)
        u = weak.diffuse(space, mms.data(8 * sp.pi**2 * exact), [*PERIODIC, vs.ZeroMean()])
        assert abs(u.cell_means @ mesh.areas) < 1e-13
        assert np.ptp(u.vertex_values[np.isin(u.mesh.vertices, [0, 1]).all(axis=1)]) == 0
        return weak.errors(u, exact)

    assert weak.rates(errors, meshgen.squares(8), meshgen.squares(16))["l2"] > order + 0.8


def test_a_slanted_periodic_channel_with_a_slip_wall_is_exact():
    space = weak.flow_space(weak.mapped(weak.shuffled(meshgen.squares(3)), weak.TURN), 3)
    boundary = [PERIODIC[0], vs.Value("all", 0), vs.Slip("top")]
    u, p = weak.flow(space, 2 * weak.TURN[:, 0], boundary)
    height = -0.6 * x + 0.8 * y
    assert weak.errors(u, sp.Matrix([0.8, 0.6]) * height * (2 - height))["h1"] < 1e-11
    assert abs(p.dofs).max() < 1e-10


@pytest.mark.parametrize(
    ("boundary", "message"),
    [
        ([vs.Periodic("left", "top")], "must face each other"),
        ([vs.Periodic("left", "left")], "must face each other"),
        ([vs.Periodic("left", ["right", "top"])], "2 and 4 edges"),
        ([PERIODIC[0], vs.Value("left", 1)], "lies on periodic sides"),
        ([vs.Value("left", 1, component=0)], "vector field only"),
        ([vs.Value("left", 1, component=2)], "0 or 1"),
        ([vs.Robin("left", -1)], "non-negative"),
        ([vs.ZeroMean], r"ZeroMean\(\)"),
    ],
)
def test_a_malformed_condition_is_named(boundary, message):
    with pytest.raises(vs.InputError, match=message):
        weak.diffuse(vs.scalar_space(meshgen.squares(2)), 0, boundary)


def test_zero_mean_equals_a_lagrange_multiplier(caplog):
    space = vs.scalar_space(meshgen.hexagons(3), 2)
    matrix, weights = vs.assemble_matrix(weak.stiffness, space), weak.load(space, 1)
    rhs = weak.load(space, lambda a, b: a)
    for shift in (0, 1):
        own = matrix + shift * vs.assemble_matrix(lambda u, v, cell: cell.mass(u, v), space)
        bordered = np.block([[own.toarray(), weights[:, None]], [weights, 0]])
        expected = np.linalg.solve(bordered, np.append(rhs, 0))[:-1]
        assert vs.solve(own, rhs, space, [vs.ZeroMean()]).dofs == pytest.approx(expected, abs=1e-11)
    assert "net source of 0.5" in caplog.text


def test_balanced_fluxes_with_zero_mean_are_quiet_also_in_newton(caplog):
    space = vs.scalar_space(meshgen.hexagons(3), 2)
    boundary = [vs.Flux("left", -1), vs.Flux("right", 1), vs.ZeroMean()]
    newton = vs.solve_nonlinear(weak.stiffness, space, boundary, start=3)
    for u in weak.diffuse(space, 0, boundary), newton:
        assert weak.errors(u, x - 0.5)["l2"] < 1e-10
    assert not caplog.text


def test_a_value_for_one_component_leaves_the_other_its_condition():
    space = vs.vector_space(vs.scalar_space(meshgen.hexagons(3), 2))
    rollers = [vs.Value("left", 0, component=0), vs.Value("bottom", 0, component=1)]
    pulls = [vs.Flux("right", (2, 0)), vs.Flux("top", (0, -1)), vs.Flux("left", 0)]
    u = weak.diffuse(space, (0, 0), rollers + pulls)
    assert weak.errors(u, sp.Matrix([2 * x, -y]))["h1"] < 1e-11
    lid = weak.diffuse(space, (0, 0), [vs.Value("all", (0, 3)), vs.Value("all", 1, component=0)])
    assert lid(0.4, 0.6) == pytest.approx([1, 3])


def test_inner_edges_take_values_sources_and_walls():
    mesh = with_middle_line(weak.shuffled(meshgen.squares(4)))
    space, ends = vs.scalar_space(mesh, 2), vs.Value(["left", "right"], 0)
    for line in vs.Value("middle", 1), vs.Flux("middle", 4), vs.Robin("middle", 2, 3):
        assert weak.diffuse(space, 0, [ends, line])([0.25, 0.5], [0.3, 1]) == pytest.approx(
            [0.5, 1]
        )
    measured = vs.integrate(lambda edge: [1, *edge.normal], space, over="middle").sum(axis=1)
    assert measured == pytest.approx([1, 1, 0])
    turned = vs.vector_space(vs.scalar_space(weak.mapped(mesh, weak.TURN), 2))
    u = weak.diffuse(turned, (0, 0), [vs.Value(["left", "right"], (1, 0)), vs.Slip("middle")])
    assert weak.TURN.T @ u(*weak.TURN @ [0.5, 0.5]) == pytest.approx([0, -0.6], abs=1e-11)


def test_data_by_cell_are_told_their_cells():
    mesh = meshgen.squares(2)
    heights = CellData(lambda a, b, cells: mesh.centroids[cells, 1], locate=None)
    space = vs.scalar_space(mesh, 2)
    u = weak.diffuse(
        space, heights, [vs.Value("left", heights), vs.Robin("right", heights, heights)]
    )
    assert u.trace(mesh.select("left"), [0.5])[:, 0] == pytest.approx([0.25, 0.75])
    assert space.interpolate(heights).cell_means == pytest.approx(mesh.centroids[:, 1])


@pytest.mark.parametrize("point", [(0.3, 0.4), (0.5, 0.5), (0.5, 0.1), (1, 1)])
@pytest.mark.parametrize(
    "make", [vs.scalar_space, vs.discontinuous_space, vs.divergence_free_space]
)
def test_a_point_load_evaluates_polynomials(make, point):
    space = make(meshgen.squares(2), 2)
    value = mms.data(mms.polynomial(2))
    data, strength = ([value, 1], (3, 0)) if space.shape else (value, 3)
    applied = vs.point_load(space, point, strength) @ space.interpolate(data).dofs
    assert applied == pytest.approx(3 * value(*point))


def test_cells_that_meet_at_a_point_source_share_it():
    space = vs.discontinuous_space(meshgen.squares(2), 0)
    assert vs.point_load(space, (0.5, 0.5)) == pytest.approx([0.25] * 4)
    with pytest.raises(vs.InputError, match="outside"):
        vs.point_load(space, (2, 0))


def test_a_solver_keeps_its_factors_until_the_conditions_change_in_kind(monkeypatch):
    made, build = [], linear.LinearSolver.__init__
    monkeypatch.setattr(
        linear.LinearSolver, "__init__", lambda *a, **k: made.append(1) or build(*a, **k)
    )
    space = vs.scalar_space(meshgen.hexagons(3), 2)
    matrix, zero = vs.assemble_matrix(weak.stiffness, space), np.zeros(space.size)
    solver = vs.Solver(matrix, space, [vs.Value("left", 0), vs.Robin("right", 1, 2)])
    assert solver.solve(zero)(1, 0.5) == pytest.approx(1)
    changed = [vs.Value("left", 2), vs.Robin("right", 1, 4)]
    assert solver.solve(zero, changed)(1, 0.5) == solver.solve(zero)(1, 0.5) == pytest.approx(3)
    assert len(made) == 1
    stronger = [vs.Value("left", 0), vs.Robin("right", 3, 4)]
    assert solver.solve(zero, stronger)(1, 0.5) == pytest.approx(3)
    assert solver.solve(zero, [vs.Value("top", 7)])(1, 0.5) == pytest.approx(7)
