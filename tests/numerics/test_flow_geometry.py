"""Flows about an axis, between periodic sides, past inner walls and through regions."""

from pathlib import Path

import numpy as np
import pytest
import yaml

import meshgen
import vemsolve as vs
from tests.numerics.flows import ROBUST, each_scheme, held

# The Stokes stream function is x² times this.
SWIRL = {"constants": {"s": "cos(x^2 + y) / 2"}}
RING = ["-x*diff(s, y)", "2*s + x*diff(s, x)"]
CHARGED = {"permittivity": 1, "alpha0": 1, "alpha1": 1, "electric_field": ["x", 1]}
VARYING = {"viscosity": "1 + x^2 + y", "density": 2}


@pytest.fixture
def run(tmp_path):
    def summary(**case):
        (tmp_path / "case.yaml").write_text(yaml.safe_dump(case))
        return vs.run(tmp_path / "case.yaml").summary

    return summary


@pytest.mark.parametrize(
    ("problem", "order", "parameters", "method"),
    [
        ("navier-stokes", 1, {"viscosity": 1}, {}),
        ("navier-stokes", 2, VARYING, {"stress": "symmetric"}),
        ("navier-stokes", 3, {"viscosity": 1}, {}),
        ("navier-stokes", 2, VARYING, {"stress": "symmetric", **ROBUST}),
        ("stokes-poisson-boltzmann", 2, {"viscosity": 1, **CHARGED}, {}),
        ("brinkman", 3, {"inverse_permeability": 5}, {}),
        ("brinkman-control", 2, {"inverse_permeability": 5, "regularization": 1}, {}),
    ],
)
def test_full_order_up_to_the_axis(run, problem, order, parameters, method):
    exact = {"velocity": RING, "pressure": "cos(2*x)*y"}
    exact |= {"potential": "cos(2*x + y^2) + cos(2*x - y^2)"} if "alpha0" in parameters else {}
    exact |= {"adjoint_velocity": RING} if "control" in problem else {}
    case = {"problem": problem, "order": order, "parameters": parameters, "method": method}
    case |= {"coordinates": "axisymmetric", "exact": exact, **SWIRL}
    coarse, fine = (run(**case, mesh={"family": "squares", "size": n}) for n in (4, 8))
    for name in ("velocity_h1", "pressure_l2", *(f"{field}_l2" for field in exact)):
        assert np.log2(coarse["errors"][name] / fine["errors"][name]) > order - 0.2, name
    assert not fine["warnings"]


@each_scheme
def test_a_pipe_has_its_flux_and_the_force_on_its_whole_wall(flow):
    pipe = flow(**held(vs.Flux("bottom", (0, 104)), vs.Flux("top", (0, -100))))
    solution = pipe.solve(vs.axisymmetric(meshgen.hexagons(3)))
    assert solution.flux("top") == pytest.approx(np.pi / 2)
    assert solution["pressure"](0, 0.25) == pytest.approx(103)
    assert solution.force("right") == pytest.approx([0, 4 * np.pi])
    assert solution.force("all") == pytest.approx([0, 0], abs=1e-8)


@each_scheme
def test_a_closed_vessel_has_a_pressure_of_mean_zero_over_its_volume(flow):
    solution = flow(source={"velocity": (1, 0)}).solve(vs.axisymmetric(meshgen.hexagons(3)))
    assert solution["pressure"](0, 0.5) == pytest.approx(-2 / 3)


@pytest.mark.parametrize(
    ("wall", "stress", "drag"),
    [("slip", "gradient", 4), ("slip", "symmetric", 4), ([0, 0], "gradient", 6)],
)
def test_the_drag_of_a_bubble_and_of_a_ball(run, wall, stress, drag):
    """Hadamard's and Stokes's flows past the unit sphere, given on a box around it. The chords
    make the sphere a little smaller."""
    stream = "1 - 1/d" if wall == "slip" else "1 - 1.5/d + 0.5/d^3"
    summary = run(
        problem="navier-stokes",
        coordinates="axisymmetric",
        mesh={
            "family": "voronoi",
            "cells": 150,
            "domain": {"rectangle": [0, -2, 2, 2], "holes": {"ball": {"circle": [0, 0, 1]}}},
        },
        parameters={"viscosity": 1},
        method={"stress": stress},
        constants={"d": "hypot(x, y)", "s": f"({stream}) / 2"},
        boundary=[{"where": "all", "velocity": RING}, {"where": "ball", "velocity": wall}],
        forces={"ball": "ball"},
        fluxes={"ball": "ball"},
    )
    assert summary["forces"]["ball"] == pytest.approx([0, drag * np.pi], rel=0.02)
    assert summary["fluxes"]["ball"] == pytest.approx(0, abs=1e-12)


def test_about_an_axis_only_a_slanted_slip_wall_holds_the_fluid():
    tube = vs.NavierStokes(**held(vs.Outflow(["top", "bottom"]), vs.Slip("right")))
    with pytest.raises(vs.InputError, match="singular"):
        tube.solve(vs.axisymmetric(meshgen.squares(2)))


@each_scheme
def test_the_walls_of_a_periodic_channel_bear_the_whole_load(flow):
    channel = flow(source={"velocity": lambda x, y: (8 + y**4, 0)}, periodic=[("left", "right")])
    solution = channel.solve(meshgen.voronoi(20))
    assert solution.flux("right") == pytest.approx(2 / 3 + 1 / 84, rel=1e-3)
    assert solution.flux("left") == pytest.approx(-solution.flux("right"))
    assert solution.force(["top", "bottom"]) == pytest.approx([8.2, 0], abs=1e-6)


BOTH_WAYS = [("left", "right"), ("bottom", "top")]


@each_scheme
def test_a_cylinder_alone_holds_a_periodic_flow(flow):
    """Sangani and Acrivos (1982), at a solid fraction of 0.4."""
    cell = {"rectangle": [0, 0, 1, 1], "holes": {"fibre": {"circle": [0.5, 0.5, 0.35682482]}}}
    array = flow(source={"velocity": (1, 0)}, periodic=BOTH_WAYS)
    solution = array.solve(meshgen.voronoi(150, cell))
    assert 1 / solution.flux("right") == pytest.approx(217.89, rel=0.02)
    assert solution.force("fibre") == pytest.approx([solution.mesh.areas.sum(), 0], abs=1e-9)


def test_the_examples_of_a_periodic_cell_and_of_a_heavy_tank():
    examples, coarse = Path(__file__).parents[2] / "examples", {"cells": 300}
    cell = vs.run(examples / "permeability.yaml", mesh=coarse).summary
    assert cell["fluxes"]["permeability"] == pytest.approx(0.5 / 217.89, rel=0.03)
    tank = vs.run(examples / "tank.yaml", mesh=coarse).summary
    assert tank["probes"][0]["velocity"] == pytest.approx([-1.597e-4, 0], abs=1e-6)
    assert not cell["warnings"] + tank["warnings"]


def test_drag_alone_holds_a_periodic_flow_and_nothing_does_not():
    given = {"source": {"velocity": (2, 4)}, "periodic": BOTH_WAYS}
    solution = vs.Brinkman(inverse_permeability=2, **given).solve(meshgen.hexagons(3))
    assert [solution.flux("right"), solution.flux("top")] == pytest.approx([1, 2])
    with pytest.raises(vs.InputError, match="singular"):
        vs.Brinkman(**given).solve(meshgen.hexagons(3))


def plated(line, cells=30):
    return meshgen.voronoi(cells, curves={"plate": f"LINESTRING ({line})"})


@each_scheme
def test_a_wall_across_a_channel_bears_the_difference_of_the_pressures(flow, tmp_path):
    ends = vs.Flux("left", (5, 0)), vs.Flux("right", (-2, 0))
    solution = flow(**held(*ends, vs.Value("plate"))).solve(plated("0.4 0, 0.6 1"))
    assert abs(solution["velocity"].dofs).max() < 1e-10
    vs.save_solution(solution, tmp_path / "dam.nc")
    stored = vs.load_solution(tmp_path / "dam.nc")
    assert stored["pressure"]([0.49, 0.51], 0.5) == pytest.approx([5, 2])
    assert stored.force("plate") == pytest.approx([3, -0.6])


@each_scheme
def test_a_wall_along_a_periodic_channel_makes_two_chambers(flow):
    twin = flow(
        source={"velocity": (8, 1)}, periodic=[("left", "right")], **held(vs.Value("plate"))
    )
    solution = twin.solve(plated("0 0.5, 1 0.5"))
    assert solution.flux("right") == pytest.approx(1 / 6)
    assert solution["pressure"](0.3, [0.45, 0.55]) == pytest.approx([0.2, -0.2])
    assert solution.force("plate") == pytest.approx([4, 0.5])


def test_both_spaces_agree_on_a_baffle_with_inertia():
    inflow = vs.Value("left", lambda x, y: (4 * y * (1 - y), 0))
    given = held(inflow, vs.Outflow("right"), vs.Value("plate"))
    mesh = plated("0.5 0, 0.5 0.5", 150)
    equal, free = (vs.NavierStokes(density=5, **given, **own) for own in ({}, ROBUST))
    solution = equal.solve(mesh)
    assert solution.force("plate")[0] == pytest.approx(free.solve(mesh).force("plate")[0], rel=0.1)
    assert equal.solve(mesh, start=solution).iterations < solution.iterations


@each_scheme
def test_a_force_along_a_line_goes_into_a_jump_of_the_pressure(flow):
    pushed = flow(**held(vs.Flux("plate", (3, 0)))).solve(plated("0.5 0, 0.5 1"))
    assert pushed["pressure"]([0.45, 0.55], 0.5) == pytest.approx([-1.5, 1.5])


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        (vs.Slip("plate"), "slip cannot hold on an inner curve"),
        (vs.Value("plate", (1, 0)), "net flux"),
        (vs.Value("left", 0, component=0), "one component"),
    ],
)
def test_conditions_that_a_flow_cannot_take(condition, message):
    with pytest.raises(vs.InputError, match=message):
        vs.NavierStokes(**held(condition)).solve(plated("0.5 0, 0.5 1", 8))


@each_scheme
def test_two_fluids_by_region_shear_as_two_springs(flow):
    mesh = meshgen.voronoi(20, regions={"oil": {"rectangle": [0, 0.5, 1, 1]}})
    profile = vs.ByRegion({"oil": lambda x, y: (0.6 + 0.4 * y, 0)}, lambda x, y: (1.6 * y, 0))
    layers = flow(
        viscosity=vs.ByRegion({"oil": 4}, 1),
        stress="symmetric",
        exact={"velocity": vs.Exact(profile), "pressure": vs.Exact(vs.ByRegion({"oil": 1}, 1))},
        **held(vs.Value("all", profile)),
    )
    solution = layers.solve(mesh)
    assert max(layers.errors(solution).values()) < 1e-10
    assert solution.force("bottom") == pytest.approx([1.6, 0], abs=1e-9)


@each_scheme
def test_the_walls_bear_a_point_force(flow):
    solution = flow(point_sources={"velocity": [((0.1, 0.4), (1, 2))]}).solve(meshgen.hexagons(4))
    assert solution.force("all") == pytest.approx([1, 2])


@pytest.mark.parametrize("iteration", ["fixed-point", "newton"])
def test_a_point_charge_leaves_through_a_robin_wall_and_pulls_the_fluid(iteration):
    solution = vs.StokesPoissonBoltzmann(
        **{**CHARGED, "alpha0": 0, "electric_field": (1e-3, 0)},
        point_sources={"potential": [((0.5, 0.5), 2)]},
        boundary={"potential": [vs.Robin("all", 1e-2, 7)]},
        iteration=iteration,
    ).solve(meshgen.squares(4))
    assert solution.flux("all", "potential") == pytest.approx(2, rel=1e-4)
    assert solution["potential"](0, 0.25) == pytest.approx(57, rel=1e-3)
    assert solution.force("all") == pytest.approx([2e-3, 0], abs=1e-6)


def test_the_flux_of_the_potential_holds_what_the_fluid_carries():
    ends = [vs.Value("left", 1), vs.Value("right", 2)]
    solution = vs.StokesPoissonBoltzmann(
        **{**CHARGED, "alpha0": 0, "electric_field": (0, 0)},
        boundary={"velocity": [vs.Value("all", (1, 0))], "potential": ends},
    ).solve(meshgen.hexagons(4))
    carried = 1 - 1 / (np.e - 1)
    fluxes = [solution.flux(side, "potential") for side in ("left", "right")]
    assert fluxes == pytest.approx([-carried, carried], rel=1e-4)
