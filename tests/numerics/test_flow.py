import numpy as np
import pytest
import shapely
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import x, y

# Ghia, Ghia and Shin (1982), Re = 100: u on x = ½ and v on y = ½.
GHIA_U = {0.0547: -0.03717, 0.1719: -0.10150, 0.2813: -0.15662, 0.4531: -0.21090, 0.5: -0.20581}
GHIA_U |= {0.6172: -0.13641, 0.7344: 0.00332, 0.8516: 0.23151, 0.9531: 0.68717}
GHIA_V = {0.0625: 0.09233, 0.1563: 0.16077, 0.2344: 0.17527, 0.5: 0.05454, 0.8047: -0.24533}
GHIA_V |= {0.9063: -0.16914, 0.9531: -0.08864}
FLOWS = [vs.NavierStokes, vs.Brinkman]


def cavity(viscosity):
    lid = [vs.Value("top", (1, 0))]
    return vs.NavierStokes(viscosity=viscosity, density=1, boundary={"velocity": lid})


def parabola(a, b):
    return 4 * b * (1 - b), 0


def test_the_driven_cavity_matches_ghia():
    velocity = cavity(0.01).solve(meshgen.hexagons(24), 2)["velocity"]
    np.testing.assert_allclose(velocity(0.5, list(GHIA_U))[0], list(GHIA_U.values()), atol=0.015)
    np.testing.assert_allclose(velocity(list(GHIA_V), 0.5)[1], list(GHIA_V.values()), atol=0.015)


def test_the_cavity_converges_when_convection_dominates():
    """Re = 1000, against the spectral solution of Botella and Peyret (1998)."""
    along = np.linspace(0, 1, 401)
    velocity = cavity(1e-3).solve(meshgen.squares(24), 2)["velocity"]
    u, v = velocity(0.5, along)[0], velocity(along, 0.5)[1]
    assert [u.min(), v.max(), v.min()] == pytest.approx([-0.38857, 0.37694, -0.52708], rel=0.015)
    assert along[u.argmin()] == pytest.approx(0.1717, abs=0.005)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_stokes_patch(order):
    problem = mms.navier_stokes(mms.curl(mms.polynomial(order + 1)), mms.polynomial(order - 1), 3)
    assert max(mms.errors(problem, meshgen.composite(4), order).values()) < 1e-9


@pytest.mark.parametrize(("projector", "exact"), [("k", True), ("k-1", False)])
def test_only_the_full_projector_keeps_a_pressure_of_degree_k(projector, exact):
    """On triangles, where b_h is exact too."""
    u, p = mms.curl(mms.polynomial(2)), mms.polynomial(1)
    errors = mms.errors(
        mms.navier_stokes(u, p, pressure_projector=projector), meshgen.triangles(4), 1
    )
    assert (max(errors.values()) < 1e-9) == exact


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("viscosity", [1 + x * y, 1e-4])
def test_navier_stokes_converges_at_the_order(order, viscosity):
    u, p = mms.curl(y + sp.sin(2 * x) * sp.cos(y) / 4), sp.cos(x + 2 * y)
    meshes = meshgen.nonconvex(6), meshgen.nonconvex(12)
    rates = mms.rates(mms.navier_stokes(u, p, viscosity, density=1), meshes, order)
    assert min(rates["velocity_h1"], rates["pressure_l2"]) > order - 0.15


@pytest.mark.parametrize("flow", FLOWS)
def test_poiseuille_flow_has_its_pressure_flux_and_forces(flow):
    boundary = [vs.Value("left", parabola), vs.Outflow("right")]
    solution = flow(viscosity=0.5, boundary={"velocity": boundary}).solve(meshgen.hexagons(5), 2)
    assert solution["pressure"]([0, 0.25, 1], 0.4) == pytest.approx([4, 3, 0], abs=1e-9)
    assert [solution.flux("left"), solution.flux("right")] == pytest.approx([-2 / 3, 2 / 3])
    assert solution.force("bottom") == pytest.approx([2, -2])
    assert solution.force("top") == pytest.approx([2, 2])
    assert solution.force("all") == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("flow", FLOWS)
def test_a_traction_drives_a_channel(flow):
    boundary = [vs.Flux("left", (8, 0)), vs.Outflow("right")]
    solution = flow(boundary={"velocity": boundary}).solve(meshgen.nonconvex(4), 2)
    assert solution["velocity"](0.3, 0.5) == pytest.approx([1, 0], abs=1e-9)


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize("angle", [0, 0.5, np.pi / 2])
def test_half_a_channel_with_a_slanted_slip_wall(flow, angle):
    along, across = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    grid = meshgen.hexagons(4)
    mesh = meshgen.Mesh(
        grid.vertices @ [along, across], grid.offsets, grid.indices, grid.boundaries
    )

    def profile(a, b):
        height = a * across[0] + b * across[1]
        return np.multiply.outer(along, height * (2 - height))

    boundary = [vs.Value("left", profile), vs.Slip("top"), vs.Outflow("right")]
    solution = flow(boundary={"velocity": boundary}).solve(mesh, 2)
    assert vs.error_norms(solution["velocity"], profile)["l2"] < 1e-9


@pytest.mark.parametrize(
    ("flow", "order"), [(vs.NavierStokes, 1), (vs.NavierStokes, 2), (vs.Brinkman, 2)]
)
def test_inside_a_curved_slip_wall_the_fluid_turns_as_a_rigid_body(flow, order):
    ring = shapely.Point(0, 0).buffer(2, 24).difference(shapely.Point(0, 0).buffer(1, 24))

    def rotation(a, b):
        return -b, a

    boundary = [vs.Value("all", rotation), vs.Slip(lambda a, b: np.hypot(a, b) > 1.5)]
    solution = flow(boundary={"velocity": boundary}).solve(meshgen.voronoi(400, ring), order)
    # Without the wall's curvature the speed at r = 1.9 would be 0.80.
    assert solution["velocity"](1.9, 0) == pytest.approx([0, 1.9], abs=0.03)


def test_drag_on_a_cylinder_matches_the_schaefer_turek_benchmark():
    """Case 2D-1, Re = 20: c_D = 5.5795 and a pressure difference of 0.1175."""
    domain = shapely.box(0, 0, 2.2, 0.41).difference(shapely.Point(0.2, 0.2).buffer(0.05, 16))
    mesh = meshgen.voronoi(1200, domain, spacing=lambda a, b: np.hypot(a - 0.2, b - 0.2) ** 0.8)
    boundary = [
        vs.Value("left", lambda a, b: (0.3 * parabola(a, b / 0.41)[0], 0)),
        vs.Outflow("right"),
    ]
    problem = vs.NavierStokes(viscosity=1e-3, density=1, boundary={"velocity": boundary})
    solution = problem.solve(mesh, 2)
    assert solution.force("hole1")[0] / (0.2**2 * 0.1 / 2) == pytest.approx(5.5795, rel=0.01)
    front, back = solution["pressure"]([0.15, 0.25], 0.2)
    assert front - back == pytest.approx(0.1175, rel=0.03)


@pytest.mark.parametrize("flow", FLOWS)
def test_each_closed_piece_gets_its_own_pressure_level(flow):
    square = meshgen.squares(3)
    mesh = meshgen.Mesh(
        np.vstack([square.vertices, square.vertices + np.array([2, 0])]),
        np.concatenate([square.offsets, square.offsets[1:] + square.offsets[-1]]),
        np.concatenate([square.indices, square.indices + square.n_vertices]),
    )
    problem = flow(source={"velocity": (1, 0)}, exact={"pressure": vs.Exact(lambda a, b: a)})
    solution = problem.solve(mesh, 2)
    assert solution["pressure"]([0.75, 2.75], 0.5) == pytest.approx([0.25, 0.25])
    assert problem.errors(solution)["pressure_l2"] < 1e-10


def water(**given):
    """Re = 100 in a box of 1 cm, entered from the left and left through the top."""
    grid = meshgen.squares(8)
    mesh = meshgen.Mesh(grid.vertices / 100, grid.offsets, grid.indices, grid.boundaries)
    inflow = vs.Value("left", lambda a, b: (parabola(a, 100 * b)[0] / 100, 0))
    boundary = {"velocity": [inflow, vs.Flux("top", (0, -given.pop("ambient", 0)))]}
    return vs.NavierStokes(viscosity=1e-3, density=1000, boundary=boundary, **given), mesh


@pytest.mark.parametrize("order", [1, 2])
def test_the_ambient_pressure_moves_nothing(order):
    vacuum, air = (problem.solve(mesh, order) for problem, mesh in (water(), water(ambient=101325)))
    np.testing.assert_allclose(air["velocity"].dofs, vacuum["velocity"].dofs, atol=1e-9)
    np.testing.assert_allclose(air["pressure"].dofs - 101325, vacuum["pressure"].dofs, atol=1e-7)
    assert air.force("bottom") - vacuum.force("bottom") == pytest.approx([0, -1013.25], abs=1e-6)


def test_at_order_2_gravity_moves_nothing():
    cases = water(), water(source={"velocity": (0, -9810)})
    floating, heavy = (problem.solve(mesh, 2)["velocity"].dofs for problem, mesh in cases)
    np.testing.assert_allclose(heavy, floating, atol=1e-7)


def test_a_plug_inflow_keeps_its_flux_or_warns(caplog):
    plug = vs.NavierStokes(boundary={"velocity": [vs.Value("left", (1, 0)), vs.Outflow("right")]})
    for order in (2, 3):
        assert plug.solve(meshgen.squares(8), order).flux("right") == pytest.approx(1)
    assert not caplog.records
    plug.solve(meshgen.squares(8), 1)
    assert "use order 2" in caplog.text


def test_slip_walls_hold_the_fluid_in_a_square_but_not_in_a_disc():
    stirred = vs.Brinkman(
        source={"velocity": lambda a, b: (-b, a)}, boundary={"velocity": [vs.Slip("all")]}
    )
    assert stirred.solve(meshgen.squares(4)).flux("all") == pytest.approx(0)
    with pytest.raises(vs.InputError, match="it can spin"):
        stirred.solve(meshgen.voronoi(50, "disk"))


@pytest.mark.parametrize("flow", FLOWS)
def test_a_slip_wall_lets_nothing_through_where_it_meets_a_given_velocity(flow):
    diffuser = meshgen.voronoi(40, "POLYGON ((0 0, 4 0, 4 2, 0 1, 0 0))")
    conditions = [vs.Slip("all"), vs.Value("left", (1, 0)), vs.Outflow("right")]
    solution = flow(boundary={"velocity": conditions}).solve(diffuser)
    assert solution.flux(lambda a, b: (a > 0) & (a < 4)) == pytest.approx(0, abs=1e-12)
    assert solution.flux("right") == pytest.approx(1, abs=1e-7)


def test_a_cavity_with_slip_walls_beside_its_lid_stays_divergence_free():
    conditions = [vs.Slip(["left", "right"]), vs.Value("top", (1, 0))]
    solution = vs.Brinkman(boundary={"velocity": conditions}).solve(meshgen.hexagons(5))
    assert solution.diagnostics["divergence"] < 1e-12


@pytest.mark.parametrize(("order", "warned"), [(1, True), (2, False)])
def test_a_velocity_that_is_mere_pollution_by_the_pressure_earns_a_warning(caplog, order, warned):
    tank = vs.NavierStokes(viscosity=1e-3, source={"velocity": (0, -9810)})
    speed = abs(tank.solve(meshgen.hexagons(6), order)["velocity"].vertex_values).max()
    assert (speed > 1e-6) == ("pollutes" in caplog.text) == warned


@pytest.mark.parametrize(("cells", "warned"), [(1, True), (4, False)])
def test_an_opening_without_a_free_node_earns_a_warning(caplog, cells, warned):
    conditions = [vs.Flux("left", (1, 0)), vs.Outflow("right")]
    solution = vs.NavierStokes(boundary={"velocity": conditions}).solve(meshgen.squares(cells), 1)
    assert (solution.flux("right") == 0) == ("nothing can flow" in caplog.text) == warned


def test_the_first_guess_at_order_1_gives_no_advice_to_a_solve_at_order_2(caplog):
    conditions = [vs.Value("left", parabola), vs.Outflow("right")]
    flow = vs.NavierStokes(density=1, boundary={"velocity": conditions})
    assert flow.solve(meshgen.squares(1), 2).flux("right") == pytest.approx(2 / 3)
    assert "order 2" not in caplog.text
