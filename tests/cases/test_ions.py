"""Poisson–Nernst–Planck against closed forms, manufactured solutions and its own balances."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.optimize import brentq

import meshgen
import vemsolve as vs
from vemsolve.cases.editors import json_schema
from vemsolve.cases.run import run_case
from vemsolve.cases.study import run_study
from vemsolve.forms.assembly import assemble_jacobian, assemble_residual

F, R, EPSILON, T = 96485.33212, 8.314462618, 6.950537e-10, 298.15
VOLT = R * T / F
SPECIES = {
    "K": {"valence": 1, "diffusivity": 1.96e-9},
    "Cl": {"valence": -1, "diffusivity": 2.03e-9},
}
SALT = {"permittivity": EPSILON, "temperature": T, "species": SPECIES}
CONDUCTIVITY = F / VOLT * 100 * 3.99e-9
DEBYE = (EPSILON * VOLT / (200 * F)) ** 0.5
NANOPORE = Path(__file__).parents[2] / "examples" / "nanopore.yaml"
# From -0.2 to 0.2 V, by NGSolve, whose orders 2 and 3 agree to 0.1 %.
PICOAMPERES = [-469.2, -346.9, -227.3, -111.6, 0, 108.5, 215.6, 323.2, 432.5]


@pytest.fixture
def solve(tmp_path):
    def run(**content):
        content = {"problem": "poisson-nernst-planck", "parameters": SALT} | content
        (tmp_path / "case.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
        return run_case(vs.load_case(tmp_path / "case.yaml"))

    return run


def box(width, height, cells=20, **more):
    return {
        "family": "voronoi",
        "cells": cells,
        "domain": {"rectangle": [0, 0, width, height]},
    } | more


def bath(where, potential=0, salt=100, **more):
    return {"where": where, "potential": potential, "K": salt, "Cl": salt} | more


def wall(charge, first=1e-10, **more):
    return {
        "mesh": box(1e-8, 1.5e-8, layers=[{"where": "bottom", "first": first}]),
        "boundary": [bath("top"), {"where": "bottom", "potential": {"charge": charge}}],
        "probes": [[5e-9, 0], [5e-9, 1e-9]],
    } | more


def grahame(charge):
    return 2 * np.arcsinh(charge * DEBYE / (2 * EPSILON * VOLT))


def test_a_charged_wall_has_the_layer_of_gouy_and_chapman_and_stirs_nothing(solve, tmp_path):
    run = solve(**wall(-0.05), parameters=SALT | {"viscosity": 1e-3}, forces={"wall": "bottom"})
    (at_wall, above), zeta = run.summary["probes"], grahame(-0.05)
    height = 4 * np.arctanh(np.tanh(zeta / 4) * np.exp(-1e-9 / DEBYE))
    assert run.summary["warnings"] == []
    assert [at_wall["potential"], above["potential"]] == pytest.approx(
        [VOLT * zeta, VOLT * height], rel=2e-3
    )
    assert above["K"] == pytest.approx(100 * np.exp(-above["potential"] / VOLT), rel=1e-7)
    assert abs(run.solution["velocity"].dofs).max() < 1e-9
    # The contact theorem, in a closed box whose mean pressure is zero.
    contact, far = 0.05**2 / (2 * EPSILON), run.solution["pressure"](5e-9, 1.4e-8)
    assert at_wall["pressure"] - far == pytest.approx(contact, rel=0.01)
    assert run.solution.mean("pressure") == pytest.approx(0, abs=1e-6 * contact)
    assert run.summary["forces"]["wall"][1] == pytest.approx(-1e-8 * (contact + far), rel=5e-3)

    vs.save_solution(run.solution, tmp_path / "solution.nc")
    stored = vs.load_solution(tmp_path / "solution.nc")
    assert stored["Cl"](5e-9, 1e-9) == pytest.approx(above["Cl"], rel=1e-12)


@pytest.mark.parametrize("size", [1e-8, 1e-3])
def test_ohms_law_holds_at_every_scale(solve, size):
    ends = [bath("top", 1.0, velocity="outflow"), bath("bottom", velocity="outflow")]
    summary = solve(
        coordinates="axisymmetric",
        mesh=box(size, 3 * size, 80),
        parameters=SALT | {"viscosity": 1e-3},
        boundary=ends,
        currents={"out": "bottom", "in": "top", "K": {"where": "bottom", "field": "K"}},
    ).summary
    ohm = CONDUCTIVITY * np.pi * size / 3
    expected = {"out": ohm, "in": -ohm, "K": ohm * 1.96 / 3.99}
    assert summary["currents"] == pytest.approx(expected, rel=1e-6, abs=0)
    assert summary["warnings"] == []


def test_a_junction_of_two_salt_solutions_has_plancks_potential_and_no_osmotic_flow(solve):
    species = SPECIES | {"K": {"valence": 1, "diffusivity": 9e-9}}
    planck = VOLT * (2.03 - 9) / (2.03 + 9) * float(np.log(5))
    summary = solve(
        mesh=box(1e-4, 1e-3, 60),
        parameters=SALT | {"species": species, "viscosity": 1e-3},
        boundary=[
            bath("top", planck, velocity="outflow"),
            bath("bottom", 0, 20, velocity="outflow"),
        ],
        currents={"all": "top", "K": {"where": "top", "field": "K"}},
        probes=[[5e-5, 5e-4]],
    ).summary
    assert abs(summary["currents"]["all"]) < 1e-3 * abs(summary["currents"]["K"])
    assert summary["probes"][0]["K"] == pytest.approx(60, rel=1e-3)
    # The osmotic pressure would drive 300 m/s; Maxwell's stress drives a few nm/s.
    assert abs(summary["probes"][0]["velocity"][1]) < 1e-8
    assert summary["warnings"] == []


def test_electro_osmosis_has_smoluchowskis_speed(solve):
    zeta = float(grahame(-0.03))
    layer = f"4 * atanh({np.tanh(zeta / 4)} * exp(-y / {DEBYE}))"
    ends = {
        "potential": f"{VOLT} * layer - 1e6 * x",
        "K": "100 * exp(-layer)",
        "Cl": "100 * exp(layer)",
    }
    summary = solve(
        mesh=box(1e-8, 1e-8, layers=[{"where": "bottom", "first": 2e-10}]),
        parameters=SALT | {"viscosity": 1e-3},
        constants={"layer": layer},
        boundary=[
            {"where": ["left", "right"], "velocity": "outflow", **ends},
            {"where": "top", "velocity": "slip"},
            {"where": "bottom", "potential": {"charge": -0.03}},
        ],
        probes=[[5e-9, 1e-8]],
    ).summary
    speed = -EPSILON * VOLT * zeta * 1e6 / 1e-3
    assert summary["probes"][0]["velocity"][0] == pytest.approx(speed, rel=5e-3)
    assert summary["warnings"] == []


# In these units the thermal voltage is 1, and so are all terms of the equations.
def manufactured(axisymmetric, time="1", **parameters):
    stream = f"{time} * x^2 * sin(x^2 + y)"
    species = {
        "A": {"valence": 2, "diffusivity": "1 + x^2/2"},
        "B": {"valence": -1, "diffusivity": 0.5},
        "C": {"valence": 0, "diffusivity": 1},
    }
    swirl = [f"x * {time} * cos(x^2 + y)", f"-2 * {time} * (sin(x^2 + y) + x^2 * cos(x^2 + y))"]
    return {
        "coordinates": "axisymmetric" if axisymmetric else "plane",
        "constants": {"stream": stream},
        "parameters": {"permittivity": F, "temperature": F / R, "species": species, "viscosity": F}
        | parameters,
        "exact": {
            "potential": f"{time} * cos(x) * sin(2*y)",
            "A": f"exp({time} * cos(x) * y / 2)",
            "B": f"2 * exp({time} * cos(x) * sin(y))",
            "C": f"exp({time} * cos(2*x) * y)",
            "velocity": swirl if axisymmetric else ["diff(stream, y)", "-diff(stream, x)"],
            "pressure": f"{F} * {time} * cos(x) * y",
        },
    }


@pytest.mark.parametrize(
    ("axisymmetric", "order", "method"),
    [
        (False, 1, {}),
        (True, 2, {}),
        pytest.param(False, 2, {"unknown": "concentration"}, marks=pytest.mark.slow),
        pytest.param(False, 3, {}, marks=pytest.mark.slow),
        pytest.param(True, 2, {"space": "divergence-free"}, marks=pytest.mark.slow),
    ],
)
def test_the_rate_in_space_is_the_order(solve, axisymmetric, order, method):
    coarse, fine = (
        solve(
            **manufactured(axisymmetric),
            order=order,
            method=method,
            mesh={"family": "hexagons", "size": size},
        ).summary
        for size in {1: (10, 20), 2: (8, 16), 3: (18, 28)}[order]
    )
    for name in ("potential_h1", "A_h1", "B_h1", "C_h1", "velocity_h1", "pressure_l2", "A_l2"):
        gain = np.log(coarse["errors"][name] / fine["errors"][name])
        assert gain / np.log(coarse["h"] / fine["h"]) > order + (name == "A_l2") - 0.25, name


@pytest.mark.slow
@pytest.mark.parametrize("axisymmetric", [False, True])
def test_the_rate_in_time_is_two(solve, axisymmetric):
    case = manufactured(axisymmetric, "sin(3*t)", density=F)
    runs = [
        solve(**case, mesh={"family": "hexagons", "size": 3}, time={"end": 0.4, "step": step})
        for step in (0.1, 0.05, 0.025)
    ]
    for name in ("potential", "A", "B", "velocity"):
        a, b, c = (run.solution[name].cell_means for run in runs)
        assert np.log2(np.linalg.norm(a - b) / np.linalg.norm(b - c)) > 1.8, name
        assert runs[-1].summary["errors"][f"{name}_l2_relative"] < 0.02


def test_a_capacitor_charges_in_the_time_that_theory_gives_and_keeps_its_ions(solve):
    gap = 40 * DEBYE
    species = {name: own | {"diffusivity": 2e-9} for name, own in SPECIES.items()}
    # The slowest mode of the linearised equations decays at the rate s D/λ², s √(1 − s) = 2λ/gap.
    s = brentq(lambda s: s * np.sqrt(1 - s) - 1 / 20, 0, 0.5)
    tau, amplitude = DEBYE**2 / (2e-9 * s), 0.0025 / (1 - s / (2 - 2 * s))
    run = solve(
        mesh=box(gap / 4, gap, 6, layers=[{"where": ["top", "bottom"], "first": DEBYE / 2}]),
        parameters=SALT | {"species": species},
        boundary=[{"where": "top", "potential": 0.005}, {"where": "bottom", "potential": -0.005}],
        initial={"K": 100, "Cl": 100},
        time={"end": tau, "step": tau / 5},
        probes=[[gap / 8, 3 * gap / 4]],
    )
    assert run.summary["probes"][0]["potential"] == pytest.approx(amplitude / np.e, rel=5e-3)
    assert run.solution.mean("K") == pytest.approx(100, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("before", [0, 10])
def test_salt_enters_water_by_the_error_function(solve, before):
    run = solve(
        mesh=box(1e-5, 1e-4, 30),
        boundary=[bath("bottom")],
        initial={"K": before, "Cl": before},
        time={"end": 0.1, "step": 0.02},
        probes=[[5e-6, 2e-5]],
    )
    assert run.summary["probes"][0]["K"] == pytest.approx(
        before + (100 - before) * 0.3167, rel=5e-3
    )
    assert run.solution["K"].vertex_values.min() >= 0


def test_an_electrode_that_takes_all_it_gets_and_one_that_is_slower(solve):
    tracer = SALT | {"species": SPECIES | {"O2": {"valence": 0, "diffusivity": 2e-9}}}
    for condition, share in ((0, 1), ({"transfer": 2e-5, "ambient": 0}, 0.5)):
        fluxes = solve(
            mesh=box(1e-4, 1e-4),
            parameters=tracer,
            boundary=[bath("top", O2=0.25), {"where": "bottom", "O2": condition}],
            fluxes={side: {"where": side, "field": "O2"} for side in ("top", "bottom")},
        ).summary["fluxes"]
        assert fluxes["bottom"] == pytest.approx(share * 5e-10, rel=1e-4)
        assert fluxes["top"] == pytest.approx(-fluxes["bottom"], rel=1e-6, abs=0)


@pytest.mark.slow
def test_a_fast_flow_carries_a_species_out_without_wiggles(solve):
    dye = SALT | {
        "viscosity": 1e-3,
        "species": SPECIES | {"dye": {"valence": 0, "diffusivity": 1e-10}},
    }
    inlet = bath("left", velocity=[1e-3, 0], dye="2 + cos(pi * y / 1e-4)")
    run = solve(
        mesh=box(3e-4, 1e-4, 80),
        parameters=dye,
        boundary=[
            inlet,
            {"where": ["top", "bottom"], "velocity": "slip"},
            bath("right", velocity="outflow", dye="outflow"),
        ],
        probes=[[2.5e-4, 0]],
        fluxes={"out": {"where": "right", "field": "dye"}},
    )
    assert run.summary["probes"][0]["dye"] == pytest.approx(2 + np.exp(-(np.pi**2) / 400), rel=5e-3)
    assert run.summary["fluxes"]["out"] == pytest.approx(2e-7, rel=2e-3)


def test_a_solid_holds_no_ions_and_no_flow_but_a_field(solve, tmp_path):
    solid = {"rectangle": [-1e-8, -1e-8, 2e-8, 0]}

    def by_region(inside, outside):
        return {"regions": {"oxide": inside}, "default": outside}

    species = {n: s | {"diffusivity": by_region(0, s["diffusivity"])} for n, s in SPECIES.items()}
    run = solve(
        mesh={
            "family": "voronoi",
            "cells": 30,
            "domain": {"rectangle": [0, -5e-9, 1e-8, 1.5e-8]},
            "regions": {"oxide": solid},
            "curves": {"surface": solid},
            "layers": [{"where": "surface", "first": 2e-10}],
        },
        parameters=SALT
        | {"species": species, "permittivity": by_region(3.5e-11, EPSILON), "viscosity": 1e-3},
        boundary=[
            bath("top", velocity=[0.01, 0]),
            {"where": "bottom", "potential": 1},
            {"where": "surface", "potential": {"charge": -0.02}},
        ],
        probes=[[5e-9, 0], [5e-9, -2e-9]],
    )
    surface, inside = run.summary["probes"]
    charge = -0.02 + 3.5e-11 * (1 - surface["potential"]) / 5e-9
    assert surface["potential"] == pytest.approx(VOLT * grahame(charge), rel=5e-3)
    assert (inside["K"], inside["velocity"]) == (0, pytest.approx([0, 0], abs=1e-12))
    assert run.summary["warnings"] == []
    vs.save_solution(run.solution, tmp_path / "solution.nc")
    stored = vs.load_solution(tmp_path / "solution.nc")["K"]
    assert stored(5e-9, [-2e-9, 1.4e-8]) == pytest.approx([0, 100], rel=1e-3)


def test_a_fixed_charge_has_donnans_equilibrium(solve):
    gel = {"regions": {"gel": -150 * F}, "default": 0}
    inside = solve(
        mesh=box(4e-9, 3e-8, 60, regions={"gel": {"rectangle": [0, 0, 4e-9, 1.5e-8]}}),
        parameters=SALT | {"fixed_charge": gel},
        boundary=[bath("top")],
        periodic=[["left", "right"]],
        probes=[[2e-9, 2e-9]],
    ).summary["probes"][0]
    assert (inside["K"], inside["Cl"]) == pytest.approx((200, 50), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (wall(-0.02, mesh=box(2e-8, 2e-8, 12)), "Debye layer"),
        (wall(-1e-4, mesh=box(1e-3, 1e-3)), "Debye layer"),
        (wall(-0.2, first=3e-11), "more than a solution can hold"),
    ],
)
def test_warnings(solve, changes, says):
    [warning] = solve(**changes).summary["warnings"]
    assert says in warning


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"boundary": [{"where": "top", "potential": 0, "K": 1}]}, "amount of Cl"),
        ({"boundary": [{"where": "top", "K": 1, "Cl": 1}]}, "given potential"),
        ({"boundary": [bath("top", salt=-1)]}, "non-negative"),
        ({"boundary": [bath("top", velocity="outflow")]}, "velocity"),
        ({"boundary": [bath("top", salt=0)], "method": {"unknown": "logarithm"}}, "method.unknown"),
        ({"parameters": SALT | {"density": 1000}}, "give a viscosity"),
        ({"parameters": SALT | {"species": {"Na+": SPECIES["K"]}}}, "cannot name a field"),
        ({"parameters": SALT | {"species": {"pressure": SPECIES["K"]}}}, "cannot be named"),
        (
            {"parameters": SALT | {"species": {f"s{i}": {**SPECIES["K"]} for i in range(51)}}},
            "1 to 50",
        ),
    ],
)
def test_refusals(solve, changes, says):
    with pytest.raises(vs.InputError, match=says):
        solve(**{"mesh": box(1e-8, 1e-8, 4), "boundary": [bath("top")]} | changes)


def test_the_jacobian_is_the_derivative_of_the_residual():
    species = {
        name: {"valence": z, "diffusivity": 1} for name, z in (("A", 2), ("B", -1), ("C", 1))
    }
    held = {name: [vs.Value("all", 1)] for name in ("potential", *species)}
    problem = vs.PoissonNernstPlanck(
        permittivity=F, temperature=F / R, species=species, viscosity=F, boundary=held
    )
    system = problem.discretize(vs.axisymmetric(meshgen.hexagons(2)), 2)
    state, step = np.random.default_rng(0).normal(0, 0.3, (2, system.space.size))
    for terms in (system.terms(), system.mass_terms()):
        ahead, behind = (
            assemble_residual(terms, system.space, state + h * step) for h in (1e-6, -1e-6)
        )
        slopes = assemble_jacobian(terms, system.space, state) @ step
        for group in system.groups:
            assert np.allclose(
                slopes[group], (ahead - behind)[group] / 2e-6, 0, 1e-6 * abs(slopes[group]).max()
            )


def test_an_editor_accepts_the_names_of_species():
    import jsonschema

    content = yaml.safe_load(NANOPORE.read_text())
    jsonschema.validate(content, json_schema())


@pytest.mark.slow
def test_the_nanopores_curve():
    runs = run_study(vs.load_case(NANOPORE, {"currents": {"back": "top"}}))
    out, back = (np.array([1e12 * s["currents"][key] for _, s in runs]) for key in ("pore", "back"))
    assert out == pytest.approx(PICOAMPERES, rel=3e-3, abs=1e-3)
    assert out == pytest.approx(-back, abs=1e-4)
    assert not any(summary["warnings"] for _, summary in runs)


@pytest.mark.slow
@pytest.mark.parametrize(("bias", "salt"), [(1, 100), (-1, 1)])
def test_a_cold_start_converges_far_from_equilibrium(bias, salt):
    boundary = [
        bath("top", bias, salt, velocity="outflow"),
        bath("bottom", 0, salt, velocity="outflow"),
        {"where": "membrane", "potential": {"charge": -0.1}},
    ]
    run = run_case(vs.load_case(NANOPORE, {"boundary": boundary, "currents": {"back": "top"}}))
    currents = run.summary["currents"]
    assert bias * currents["pore"] > 0
    assert currents["back"] == pytest.approx(-currents["pore"], rel=1e-7, abs=0)
    assert run.solution["Cl"].vertex_values.min() > 0
