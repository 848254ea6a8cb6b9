"""Flows are right, or warn: thin cells, stresses, curved slip, large pressures, thin layers."""

import numpy as np
import pytest
import shapely
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.flows import ROBUST, each_scheme, held
from tests.numerics.manufactured import x, y
from tests.numerics.weak import TURN, mapped


def rotation(a, b):
    return -b, a


@each_scheme
@pytest.mark.parametrize("family", ["squares", "triangles", "hexagons"])
def test_a_turned_slider_bearing_has_the_pressure_of_reynolds(flow, family):
    grid, gap = mms.FAMILIES[family](8), 1e-4
    a, b = grid.vertices.T
    wedge = np.column_stack([a, gap * b * (2 - a)]) @ TURN.T
    mesh = meshgen.Mesh(wedge, grid.offsets, grid.indices, grid.boundaries)
    bearing = flow(**held(vs.Outflow(["left", "right"]), vs.Value("bottom", TURN[:, 0].tolist())))
    solution = bearing.solve(mesh)
    assert solution["pressure"](*TURN @ [0.5, gap / 2]) == pytest.approx(2 / 9 / gap**2, rel=0.02)
    assert not solution.warnings


@pytest.mark.parametrize(("length", "density"), [(5, 0), (30, 0), (3000, 0), (30, 100)])
def test_poiseuille_flow_at_order_1_on_long_cells(length, density):
    inflow = vs.Value("left", lambda a, b: (4 * b * (1 - b), 0))
    channel = vs.NavierStokes(density=density, **held(inflow, vs.Outflow("right")))
    solution = channel.solve(mapped(meshgen.squares(10), np.diag([length, 1])), 1)
    assert solution["pressure"](length / 2, 0.5) == pytest.approx(4 * length, rel=0.02)
    assert solution["velocity"](length / 2, 0.5)[0] == pytest.approx(1, rel=0.02)
    assert not solution.warnings


@each_scheme
def test_a_rigid_rotation_has_no_stress_whatever_the_viscosity(flow):
    given = {"viscosity": lambda a, b: np.exp(4 * a), **held(vs.Value("all", rotation))}
    solutions = {
        stress: flow(stress=stress, **given).solve(meshgen.hexagons(3))
        for stress in ("symmetric", "gradient", None)
    }
    assert solutions["symmetric"].force("right") == pytest.approx([0, 0], abs=1e-9)
    assert [len(solution.warnings) for solution in solutions.values()] == [0, 0, 1]
    assert "method.stress" in solutions[None].warnings[0]


@each_scheme
def test_under_the_symmetric_stress_an_outflow_is_a_free_surface(flow):
    """A sheet that is stretched at the rate 1 pulls with Trouton's 4μ."""
    pulled = held(
        vs.Slip(["left", "bottom"]), vs.Value("right", lambda a, b: (a, -b)), vs.Outflow("top")
    )
    solution = flow(viscosity=3, stress="symmetric", **pulled).solve(meshgen.hexagons(3))
    assert solution.force("right") == pytest.approx([-12, 0], abs=1e-8)


@each_scheme
@pytest.mark.parametrize(("order", "stress"), [(2, "gradient"), (4, "symmetric")])
def test_a_round_slip_wall_brakes_nothing_at_any_order(flow, order, stress):
    """Nor does the weight of the fluid stir it."""
    walls = held(vs.Value("hole1", rotation), vs.Slip("outer"))
    ring = flow(stress=stress, source={"velocity": (0, -1e3)}, **walls)
    solution = ring.solve(meshgen.voronoi(40, "annulus"), order)
    assert vs.error_norms(solution["velocity"], rotation)["l2"] < 1e-9
    assert solution.flux(lambda a, b: (a > 0.3) & (b > 0.7)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_polygon_with_several_edges_to_a_side_still_stands_for_its_circle(order):
    ring = shapely.Point(0, 0).buffer(2, 4).difference(shapely.Point(0, 0).buffer(1, 4))
    turning = vs.NavierStokes(**held(vs.Value("hole1", rotation), vs.Slip("outer")))
    solution = turning.solve(meshgen.voronoi(60, ring), order)
    wrong = vs.error_norms(solution["velocity"], rotation)["l2"] > 1e-9
    assert wrong == (order == 1) == any("brake" in warning for warning in solution.warnings)
    assert solution.flux("outer") == pytest.approx(0, abs=1e-12)


@each_scheme
def test_a_uniform_flow_earns_no_warning(flow):
    assert not flow(**held(vs.Value("all", (1, 0)))).solve(meshgen.voronoi(30)).warnings


STRATIFIED = {"velocity": lambda a, b: (0, -9.81 * (1010 - 10 * np.tanh(10 * (b - 0.5))))}


@pytest.mark.parametrize("flow", [vs.NavierStokes, vs.Brinkman])
@pytest.mark.parametrize("order", [2, 3])
def test_a_stratified_tank_rests_or_warns(flow, order):
    mesh = meshgen.voronoi(60)
    stirred, still = (
        flow(viscosity=1e-3, source=STRATIFIED, **own).solve(mesh, order) for own in ({}, ROBUST)
    )
    assert abs(stirred["velocity"].dofs).max() > 1e-4 and "hydrostatic" in stirred.warnings[0]
    assert abs(still["velocity"].dofs).max() < 1e-7 and not still.warnings


@pytest.mark.parametrize(
    "posed",
    [
        lambda u, p: mms.navier_stokes(u, p, density=10, **ROBUST),
        lambda u, p: mms.brinkman(u, p, 50, **ROBUST),
        lambda u, p: mms.electrokinetics(u, p, x * y, **ROBUST),
    ],
    ids=["navier-stokes", "brinkman", "electrokinetics"],
)
def test_a_pressure_a_million_times_larger_moves_nothing(posed):
    u, p = mms.curl(sp.sin(2 * x) * sp.sin(y + 1)), sp.cos(3 * x + y)
    small, large = (mms.errors(posed(u, scale * p), meshgen.hexagons(4), 2) for scale in (1, 1e6))
    assert large["velocity_h1"] == pytest.approx(small["velocity_h1"], rel=1e-5)


@pytest.mark.parametrize(
    ("order", "posed"),
    [
        (2, lambda u, p: mms.navier_stokes(u, p, 0.05, 1, **ROBUST)),
        (3, lambda u, p: mms.navier_stokes(u, p, 0.05, 1, **ROBUST)),
        (3, lambda u, p: mms.brinkman(u, p, 20)),
        (4, lambda u, p: mms.brinkman(u, p, 20, **ROBUST)),
    ],
)
def test_divergence_free_flows_converge_at_their_order(order, posed):
    problem = posed(mms.curl(sp.sin(2 * x) * sp.sin(y + 1)), sp.cos(3 * x + y))
    rates = mms.rates(problem, (meshgen.nonconvex(3), meshgen.nonconvex(6)), order)
    assert min(rates["velocity_h1"], rates["pressure_l2"]) > order - 0.25


@pytest.mark.slow
def test_the_divergence_free_cavity_at_re_1000():
    """Botella and Peyret (1998)."""
    mesh = meshgen.voronoi(500, spacing=lambda a, b: 0.15 + np.min([a, 1 - a, b, 1 - b], axis=0))
    cavity = vs.NavierStokes(viscosity=1e-3, density=1, **held(vs.Value("top", (1, 0))), **ROBUST)
    assert cavity.solve(mesh, 3)["velocity"](0.5, 0.1717)[0] == pytest.approx(-0.38857, rel=0.03)


@pytest.mark.parametrize("method", [{}, ROBUST])
@pytest.mark.parametrize("family", ["triangles", "distorted-squares", "hexagons"])
def test_only_the_permeability_along_the_layers_counts(family, method):
    layered = vs.Brinkman(
        inverse_permeability=(TURN @ np.diag([100, 1e10]) @ TURN.T).tolist(),
        source={"velocity": TURN[:, 0].tolist()},
        **held(vs.Outflow(["left", "right"])),
        **method,
    )
    solution = layered.solve(mapped(mms.FAMILIES[family](8), TURN))
    assert solution.flux("right") == pytest.approx((1 - np.tanh(5) / 5) / 100, rel=0.01)


@pytest.mark.parametrize("order", [2, 3])
def test_a_fluid_turns_freely_in_round_layers(order):
    def resistance(a, b):
        radial = 1e8 * np.array([[a * a, a * b], [a * b, b * b]]) / (a * a + b * b)
        return radial + 100 * np.multiply.outer(np.eye(2), np.ones_like(a))

    pushed = {"velocity": lambda a, b: (-100 * b, 100 * a)}
    ring = vs.Brinkman(
        inverse_permeability=resistance, source=pushed, **held(vs.Value("all", rotation))
    )
    solution = ring.solve(meshgen.voronoi(40, "annulus"), order)
    assert vs.error_norms(solution["velocity"], rotation)["l2"] < 1e-6


def test_a_strong_anisotropy_keeps_the_patch_test():
    resistance = sp.Matrix([[1e6, 2e6], [2e6, 4e6 + 5]])
    problem = mms.brinkman(mms.curl(mms.polynomial(3)), mms.polynomial(1), resistance)
    assert mms.errors(problem, meshgen.hexagons(3), 2)["velocity_h1"] < 1e-7


def charged(**given):
    return vs.StokesPoissonBoltzmann(alpha1=1, **given)


@pytest.mark.parametrize("order", [1, 2])
def test_the_outlet_layer_of_a_convected_potential_does_not_ring(order):
    ends = [vs.Value("left", 0), vs.Value("right", 1)]
    boundary = {"velocity": [vs.Value("all", (1, 0))], "potential": ends}
    carried = charged(permittivity=1e-4, alpha0=1e-9, electric_field=(0, 0), boundary=boundary)
    solution = carried.solve(meshgen.voronoi(100), order)
    assert abs(solution["potential"](np.linspace(0, 0.6, 30), 0.5)).max() < 5e-3
    assert not solution.warnings


@pytest.mark.parametrize("wall", [vs.Value("bottom", -1), vs.Flux("bottom", -2e3 * np.sinh(0.5))])
@pytest.mark.parametrize("method", [{}, ROBUST])
def test_a_debye_layer_is_resolved_or_named(wall, method):
    velocity = [vs.Outflow(["left", "right"]), vs.Slip("top")]
    boundary = {"velocity": velocity, "potential": [wall]}
    channel = charged(
        permittivity=1, alpha0=1e6, electric_field=(1, 0), boundary=boundary, **method
    )
    mesh = meshgen.voronoi(12)
    assert any("Debye" in warning for warning in channel.solve(mesh).warnings)
    resolved = channel.solve(meshgen.add_layers(mesh, "bottom", 2e-4, 1.6))
    assert resolved.flux("right") == pytest.approx(0.999014, rel=1e-3)
    assert not resolved.warnings


def test_a_field_across_a_double_layer_only_presses_on_the_wall():
    mesh = meshgen.hexagons(8)
    wall = {"potential": [vs.Value("bottom", -1)]}
    given = {"permittivity": 1, "alpha0": 30, "electric_field": (0, 1), "boundary": wall}
    equal, free = (charged(**given, **own).solve(mesh) for own in ({}, ROBUST))
    speeds = [vs.error_norms(own["velocity"], (0, 0))["l2"] for own in (equal, free)]
    assert speeds[1] < speeds[0] / 10
    assert equal.warnings and not free.warnings
