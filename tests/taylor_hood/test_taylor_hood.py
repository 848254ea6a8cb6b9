import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import meshgen
from vemsolve import InputError, load_case
from vemsolve.cases.run import run_case
from workflow.taylor_hood.forms import Galerkin
from workflow.taylor_hood.run import run_taylor_hood
from workflow.taylor_hood.spaces import Spaces
from workflow.taylor_hood.triangles import triangulated

CASES = Path(__file__).parents[2] / "workflow/papers/electrokinetics/cases"
PARAMETERS = {"permittivity": 1, "alpha0": 1, "alpha1": 1, "electric_field": [0.5, -1]}


@pytest.fixture
def case(tmp_path):
    def load(parameters=(), **keys):
        content = {
            "problem": "stokes-poisson-boltzmann",
            "order": 2,
            "mesh": {"family": "triangles", "size": 4},
            "parameters": {"viscosity": 1, **PARAMETERS, **dict(parameters)},
        }
        (tmp_path / "case.yaml").write_text(yaml.safe_dump(content | keys))
        return load_case(tmp_path / "case.yaml")

    return load


@pytest.mark.parametrize("order", [1, 2])
def test_example_1_converges_at_the_rates_of_the_theory(order):
    example = load_case(CASES / "example1.yaml", {"order": order})
    coarse, fine = (run_taylor_hood(example, meshgen.triangles(n))["errors"] for n in (16, 32))
    rates = {name: np.log2(coarse[name] / fine[name]) for name in fine}
    assert rates["potential_h1"] == pytest.approx(order, abs=0.1)
    assert min(rates[name] for name in ("velocity_h1", "pressure_l2", "potential_l2")) > order + 0.9


@pytest.mark.parametrize("density", [0, 3])
@pytest.mark.parametrize(
    ("order", "stream", "pressure", "potential"),
    [(1, "x^2*y - y^3 + x*y", "3 + x - y", "x - 2*y"), (2, "x^3*y - y^4", "3 + x*y", "x^2 - x*y")],
)
def test_polynomials_of_the_spaces_are_exact(case, density, order, stream, pressure, potential):
    velocity = [f"diff({stream}, y)", f"-diff({stream}, x)"]
    summary = run_taylor_hood(
        case(
            {"density": density, "viscosity": "1 + x", "permittivity": "2 - y"},
            order=order,
            mesh={"family": "hexagons", "size": 3},
            exact={"velocity": velocity, "pressure": pressure, "potential": potential},
            method={"tolerance": 1e-11},
        )
    )
    assert len(summary["errors"]) == 5
    assert max(*summary["errors"].values(), summary["diagnostics"]["divergence"]) < 1e-8


def test_half_a_poiseuille_flow_with_slip_outflow_and_a_flux_of_potential(case):
    summary = run_taylor_hood(
        case(
            {"density": 1, "alpha0": 0, "permittivity": 2},
            boundary=[
                {"where": "top", "velocity": "slip", "potential": {"flux": 6}},
                {"where": "right", "velocity": "outflow"},
                {"where": "left", "velocity": ["y*(2 - y)", 0]},
                {"where": "bottom", "potential": 1},
            ],
            probes=[[0.3, 0.6]],
            lines={"beyond": {"from": [0, 1], "to": [2, 1], "points": 3}},
            fluxes={"in": "left", "out": "right"},
        )
    )
    [probe] = summary["probes"]
    assert probe["velocity"] == pytest.approx([0.6 * 1.4, 0], abs=1e-6)
    assert (probe["pressure"], probe["potential"]) == pytest.approx((2 * 0.7, 1 + 3 * 0.6))
    assert summary["fluxes"] == pytest.approx({"in": -2 / 3, "out": 2 / 3})
    assert summary["lines"]["beyond"]["potential"] == [pytest.approx(4), pytest.approx(4), None]
    json.dumps(summary, allow_nan=False)


def test_the_gouy_chapman_layer_drives_the_electro_osmotic_profile(case):
    layer = "2*log((1 + tanh(1)*exp(-3*y))/(1 - tanh(1)*exp(-3*y)))"
    flow = f"0.5*({layer} - 4)"
    summary = run_taylor_hood(
        case(
            {"alpha0": 9, "electric_field": [-0.5, 0]},
            mesh={"family": "triangles", "size": 16},
            boundary=[{"where": "all", "velocity": [f"-{flow}", 0], "potential": layer}],
            probes=[[0.5, 0.25]],
        )
    )
    [probe] = summary["probes"]
    potential = 4 * np.arctanh(np.tanh(1) * np.exp(-0.75))
    assert probe["potential"] == pytest.approx(potential, rel=2e-3)
    assert probe["velocity"] == pytest.approx([-0.5 * (potential - 4), 0], abs=3e-3)


def test_a_fluid_at_rest_converges(case):
    summary = run_taylor_hood(case(source={"velocity": [0, -1]}, probes=[[0.5, 0.25]]))
    assert summary["probes"][0]["pressure"] == pytest.approx(0.25)
    assert summary["iterations"] <= 3


def test_the_pore_agrees_with_virtual_elements():
    pore = load_case(CASES / "example3_t_shaped.yaml", {"mesh": {"cells": 250}})
    solved = run_case(pore)
    reference = run_taylor_hood(pore, solved.solution.mesh)
    assert reference["fluxes"]["outlet"] == pytest.approx(-reference["fluxes"]["inlet"], rel=1e-6)
    for field in ("velocity", "pressure"):
        assert reference["probes"][0][field] == pytest.approx(
            solved.summary["probes"][0][field], abs=0.05
        )


def test_the_jacobian_is_the_derivative_of_the_residual(case):
    spaces = Spaces(meshgen.triangles(2), 2)
    forms = Galerkin(case({"density": "1 + x", "alpha1": 0.7}), spaces)
    state, step = np.random.default_rng(0).normal(size=(2, spaces.size))
    ahead, behind = (forms.residual(state + sign * 1e-6 * step, 1) for sign in (1, -1))
    assert forms.jacobian(state) @ step == pytest.approx((ahead - behind) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("order", [1, 2])
def test_unknowns_follow_the_count_of_the_paper(case, order):
    mesh, summary = meshgen.triangles(4), run_taylor_hood(case(order=order))
    interior = 2 * (order - 1) * mesh.n_cells
    assert summary["unknowns"] == 4 * mesh.n_vertices + (4 * order - 2) * mesh.n_edges + interior


@pytest.mark.parametrize(
    "make",
    [
        lambda: meshgen.squares(3),
        lambda: meshgen.composite(4),
        lambda: meshgen.refine(meshgen.nonconvex(3), [0, 4]),
        *(lambda seed=seed: meshgen.voronoi(40, "l-shape", seed, lloyd_steps=1) for seed in (0, 1)),
    ],
)
def test_the_triangulation_is_delaunay_and_keeps_the_domain(make):
    polygons = make()
    mesh = triangulated(polygons)
    meshgen.Mesh.from_cells(mesh.vertices, mesh.indices.reshape(-1, 3), repair=False)
    assert mesh.area == pytest.approx(polygons.area)
    for name in ("all", *polygons.boundaries):
        assert np.array_equal(mesh.edges[mesh.select(name)], polygons.edges[polygons.select(name)])
    opposite = np.pi - mesh.turns[mesh.previous_corner]
    assert opposite[mesh.edge_corners[mesh.edge_cells[:, 1] >= 0]].sum(axis=1).max() < np.pi + 1e-6
    assert triangulated(mesh) is mesh


WEDGE = {"family": "voronoi", "cells": 9, "domain": "POLYGON ((0 0, 1 0, 0 1, 0 0))"}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"order": 3}, "orders 1 and 2"),
        ({"mesh": WEDGE, "boundary": [{"where": "all", "velocity": "slip"}]}, "is slanted"),
        ({"boundary": [{"where": "left", "velocity": [1, 0]}]}, "net flux"),
        ({"parameters": {"viscosity": "x - 0.5"}}, "viscosity must be finite and positive"),
        ({"parameters": {"alpha0": 0}}, "no given potential and no charge"),
        ({"probes": [[2, 2]]}, "outside the domain"),
    ],
)
def test_refusals(case, keys, cause):
    with pytest.raises(InputError, match=cause):
        run_taylor_hood(case(**keys))


def test_other_problems_and_separate_pieces_are_refused(case):
    with pytest.raises(InputError, match="stokes-poisson-boltzmann only"):
        run_taylor_hood(load_case(Path(__file__).parents[2] / "examples/cavity.yaml"))
    corners = [(0, 0), (1, 0), (0, 1), (2, 0), (3, 0), (2, 1)]
    with pytest.raises(InputError, match="one piece"):
        run_taylor_hood(case(), meshgen.Mesh.from_cells(corners, [[0, 1, 2], [3, 4, 5]]))
